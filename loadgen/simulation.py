"""Runs the engine in simulated time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import asdict

from app.engine.engine import Engine
from app.engine.events import RequestSubmitted, VehicleRegistered
from app.engine.model import NEVER, Request, Status
from app.engine.settings import Settings
from app.engine.warm_up import warm_up
from loadgen.run import REJECTED, SERVED, Outcome, Run
from loadgen.scenario import UNSET, Scenario, Trace

CHUNK = 500
"""Requests between two reports of progress."""


class TimeLimitError(Exception):
    def __init__(self, done: int, total: int) -> None:
        super().__init__(f"stopped at its time limit after {done:,} of {total:,} requests")
        self.done = done


def simulate(
    scenario: Scenario,
    settings: Settings,
    *,
    on_progress: Callable[[int], None] = lambda done: None,
    cpu_limit: float | None = None,
) -> Run:
    """Dispatch the scenario's trace until its last rider is dropped off.

    Args:
        on_progress: Told from time to time how many requests have been released.
        cpu_limit: Seconds of CPU after which to give up with `TimeLimitError`.
    """
    trace, fleet = scenario.trace, scenario.fleet
    warm_up(scenario.network, settings.method)
    engine = Engine(scenario.network, settings, simulated=True)
    for vehicle_id, node, capacity in zip(
        fleet.ids, fleet.nodes.tolist(), fleet.capacities.tolist(), strict=True
    ):
        engine.handle(0, VehicleRegistered(vehicle_id, node, capacity))

    outcomes: dict[str, Outcome] = {}
    cpu_seconds = 0.0
    for start in range(0, len(trace), CHUNK):
        started = time.process_time()
        for request in _requests(trace, settings, slice(start, start + CHUNK)):
            _wake_until(engine, request.released_at)
            engine.handle(request.released_at, RequestSubmitted(request))
        if start + CHUNK >= len(trace):
            _wake_until(engine, NEVER)
            engine.advance(NEVER // 2)
        cpu_seconds += time.process_time() - started
        outcomes.update((r.id, _outcome(r)) for r in engine.take_changed_requests() if r.status.final)
        done = min(start + CHUNK, len(trace))
        on_progress(done)
        if cpu_limit is not None and cpu_seconds > cpu_limit and done < len(trace):
            raise TimeLimitError(done, len(trace))

    overview = engine.overview()
    details = {"settings": asdict(settings), "stays": overview.stays, "leaves": overview.leaves}
    return Run(scenario, [outcomes[name] for name in trace.ids], engine.visits(), cpu_seconds, details)


def _wake_until(engine: Engine, moment: int) -> None:
    while (wakeup := engine.next_wakeup()) is not None and wakeup < moment:
        engine.advance(wakeup)


def _requests(trace: Trace, settings: Settings, rows: slice) -> Iterator[Request]:
    columns = trace.times, trace.pickup_nodes, trace.dropoff_nodes, trace.direct_seconds
    options = trace.passengers, trace.windows, trace.deadlines
    for name, released_at, pickup, dropoff, direct, passengers, window, deadline in zip(
        trace.ids[rows], *(column[rows].tolist() for column in columns + options), strict=True
    ):
        yield settings.request(
            name,
            pickup=pickup,
            dropoff=dropoff,
            direct_seconds=direct,
            released_at=released_at,
            passengers=passengers,
            window=None if window == UNSET else window,
            deadline=None if deadline == UNSET else deadline,
        )


def _outcome(request: Request) -> Outcome:
    assert request.decided_at is not None
    if request.status is Status.COMPLETED:
        return Outcome(SERVED, "", request.vehicle_id or "", request.decided_at)
    return Outcome(REJECTED, request.reason or "", "", request.decided_at)
