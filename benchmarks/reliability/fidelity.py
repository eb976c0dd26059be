"""A live replay passes the audit, and serves about as many riders as the simulation."""

import subprocess

from benchmarks.reliability.stage import GRACE_SECONDS, Replay, Stage, read_summary
from tests.servers import eride_command, eride_serve

TOLERANCE = 0.03


def fidelity(stage: Stage) -> None:
    # The short form's faster clock turns each stall of a busy machine into minutes, so it is judged loosely.
    limit, speed, grace, tolerance = (
        (100, 80, 900, 0.2) if stage.short else (None, 10, GRACE_SECONDS, TOLERANCE)
    )
    workload = stage.real("manhattan-hour", 200 if stage.short else 1000, limit)
    out = stage.folder / "simulation"
    simulate = eride_command("simulate", *workload.options, "--rules=paper", f"--out={out}")
    subprocess.run(simulate, check=True, capture_output=True)
    simulated = read_summary(out)

    options = (
        "--rules",
        "paper",
        "--clock-speed",
        speed * stage.pace,
        *(["--silence=3600"] if stage.short else []),
    )
    with (
        eride_serve(workload.network, stage.folder, *options) as service,
        Replay(service.url, workload, stage.folder / "replay") as replay,
    ):
        live = replay.finish()

    for name in ("requests", "service_rate", "unified_cost", "mean_wait_seconds"):
        stage.figures[name] = f"{live[name]:,} live, {simulated[name]:,} simulated"
    stage.figures |= {name: live[name] for name in ("late_share", "lateness_seconds", "cpu_seconds")}
    stage.audit(replay, grace)
    stage.require(not live["lost"], f"{live['lost']} requests were lost")
    gap = abs(live["service_rate"] - simulated["service_rate"])
    stage.require(gap <= tolerance, f"the service rates are {100 * gap:.1f} points apart")
