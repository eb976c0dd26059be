"""2,000 requests from one corner within a minute, among 3,000 six-seaters: does the engine keep up?

    python -m benchmarks.crowd

Each second's work is timed, and queued behind any that is unfinished, as it would be in the dispatcher.
"""

import time

import click
import numpy as np

from app.engine.engine import Engine
from app.engine.events import RequestSubmitted, VehicleRegistered
from app.engine.model import Request, Status
from app.engine.settings import METHODS, RULES, Settings
from app.engine.warm_up import warm_up
from app.roads.loading import load_network
from benchmarks.runs import Case, print_row
from loadgen.fleets import load_fleet
from loadgen.scenario import Scenario
from loadgen.traces.loading import load_trace

REQUESTS, SECONDS, CAPACITY = 2000, 60, 6


def crowd(scenario: Scenario, settings: Settings) -> list[Request]:
    """From the trace's busiest corner to its first drop-offs."""
    corner, dropoffs = int(np.bincount(scenario.trace.pickup_nodes).argmax()), scenario.trace.dropoff_nodes
    return [
        settings.request(
            str(k),
            pickup=corner,
            dropoff=dropoff,
            direct_seconds=scenario.network.seconds(corner, dropoff),
            released_at=1 + k * SECONDS // REQUESTS,
        )
        for k, dropoff in enumerate(dropoffs[dropoffs != corner][:REQUESTS].tolist())
    ]


def play(scenario: Scenario, settings: Settings) -> None:
    engine, requests = Engine(scenario.network, settings), crowd(scenario, settings)
    for name, node in zip(scenario.fleet.ids, scenario.fleet.nodes.tolist(), strict=True):
        engine.handle(0, VehicleRegistered(name, node, CAPACITY))
    engine.take_changes()
    total, behind = 0.0, [0.0]
    for now in range(1, SECONDS + settings.window + 1):
        arrivals = [request for request in requests if request.released_at == now]
        started = time.perf_counter()
        engine.advance(now)
        for request in arrivals:
            engine.handle(now, RequestSubmitted(request))
        engine.take_changes()
        spent = time.perf_counter() - started
        total += spent
        behind.append(max(0, behind[-1] - 1) + spent)
    missed = sum(
        r.decided_at is None or r.decided_at + int(behind[r.decided_at]) > r.window_end for r in requests
    )
    assigned = sum(request.status is Status.ASSIGNED for request in requests)
    print_row(
        f"`{settings.method}`",
        settings.rules,
        f"{assigned:,}",
        f"{total:.1f} s",
        f"{max(behind):.2f} s",
        missed,
    )


@click.command(help=__doc__)
def main() -> None:
    case = Case.named("manhattan-hour", 3000)
    network = load_network(case.network)
    scenario = Scenario(
        network, load_trace(case.trace, network), load_fleet(case.fleet, network, vehicles=3000)
    )
    warm_up(network)
    print_row("Method", "Rules", "Assigned", "Work in all", "Longest delay", "Windows missed")
    for method in METHODS:
        for rules in RULES:
            play(scenario, Settings(method=method, rules=rules, silence=3600))


if __name__ == "__main__":
    main()
