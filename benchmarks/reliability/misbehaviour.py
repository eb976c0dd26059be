"""Riders cancel and stay away, drivers are slow and go silent, and every request still ends once."""

import httpx

from benchmarks.reliability.stage import Replay, Stage
from benchmarks.reliability.witness import Witness
from tests.servers import eride_serve


def misbehaviour(stage: Stage) -> None:
    if stage.short:  # Larger shares, so that a small run has some of each.
        workload, speed, no_shows, silent = stage.city(requests=150, seconds=450, vehicles=40), 80, 0.15, 0.5
    else:
        workload, speed, no_shows, silent = stage.real("manhattan-hour", 1000), 10, 0.03, 0.05
    lapses = "--cancellations=0.1", "--slowness=0.2", f"--no-shows={no_shows}", f"--silent={silent}"
    with (
        eride_serve(workload.network, stage.folder, "--clock-speed", speed * stage.pace) as service,
        Witness(service.url) as witness,
        Replay(service.url, workload, stage.folder / "replay", *lapses) as replay,
    ):
        summary = replay.finish()
        witness.testify(stage, {"": replay})
        still_stranded = httpx.get(f"{service.url}/stranded", trust_env=False).json()["requests"]

    latest = witness.latest()
    flagged = {name for name, history in witness.requests.items() if any(r["stranded"] for r in history)}
    closed = {request["id"] for request in latest if request["reason"] == "closed_by_operator"}
    stage.figures |= {
        "flagged as stranded": len(flagged),
        "closed by the operator": len(closed),
        "lost a confirmed vehicle": sum(request["reassignments"] > 0 for request in latest),
        **{name: summary[name] for name in ("not_served", "late_share", "lateness_seconds")},
    }
    for reason in ("cancelled", "no_show", "closed_by_operator"):
        stage.require(reason in summary["not_served"], f"no request ended as {reason}, so that is untested")
    stage.require(closed <= flagged, f"{len(closed - flagged)} riders were closed without being flagged")
    stage.require(not still_stranded, f"{len(still_stranded)} riders are still listed as stranded")
