"""A live replay passes the audit, and serves about as many riders as the simulation."""

import subprocess
from typing import Any

from benchmarks.reliability.stage import Replay, Stage, Workload, read_summary
from tests.servers import eride_command, eride_serve

GRACE_SECONDS = 30
TOLERANCE = 0.03


def fidelity(stage: Stage) -> None:
    if stage.short:  # At this speed a busy machine's stalls last minutes, so lateness is not judged.
        _replay(stage, stage.real("manhattan-hour", 200, limit=100), speed=80, grace=86_400)
        return
    workload, out = stage.real("manhattan-hour", 1000), stage.folder / "simulation"
    simulate = eride_command("simulate", *workload.options, "--rules=paper", f"--out={out}")
    subprocess.run(simulate, check=True, capture_output=True)
    simulated, live = read_summary(out), _replay(stage, workload, speed=10, grace=GRACE_SECONDS)
    for name in ("service_rate", "unified_cost", "mean_wait_seconds"):
        stage.figures[name] = f"{live[name]:,} live, {simulated[name]:,} simulated"
    gap = abs(live["service_rate"] - simulated["service_rate"])
    stage.require(gap <= TOLERANCE, f"the service rates are {100 * gap:.1f} points apart")


def _replay(stage: Stage, workload: Workload, speed: int, grace: int) -> dict[str, Any]:
    options = "--rules=paper", "--clock-speed", speed * stage.pace, "--silence", 12 * speed
    with (
        eride_serve(workload.network, stage.folder, *options) as service,
        Replay(service.url, workload, stage.folder / "replay") as replay,
    ):
        live = replay.finish()
    stage.figures |= {
        name: live[name] for name in ("requests", "late_share", "lateness_seconds", "cpu_seconds")
    }
    stage.audit(replay, grace)
    stage.require(live["served"], "nobody was served")
    stage.require(not live["lost"], f"{live['lost']} requests were lost")
    return live
