"""Small scenarios built in memory."""

import numpy as np

from loadgen.scenario import UNSET, Fleet, Scenario, Trace


def scenario_of(network, trips, starts, seats=4):
    """`trips` are (time, pickup node, drop-off node), and `starts` the vehicles' nodes."""
    times, pickups, dropoffs = np.array(trips).T
    points, unset = network.graph.points, np.full(len(trips), UNSET)
    trace = Trace(
        ids=[f"r{row}" for row in range(len(trips))],
        times=times,
        pickups=points[pickups],
        dropoffs=points[dropoffs],
        pickup_nodes=pickups,
        dropoff_nodes=dropoffs,
        direct_seconds=network.seconds_between(pickups, dropoffs),
        passengers=np.ones(len(trips), np.int64),
        windows=unset,
        deadlines=unset,
    )
    fleet = Fleet([f"v{row}" for row in range(len(starts))], np.array(starts), np.full(len(starts), seats))
    return Scenario(network, trace, fleet)


def random_scenario(network, requests, vehicles, seconds=600):
    rng = np.random.default_rng(0)
    times = np.sort(rng.integers(seconds, size=requests))
    trips = [(time, *rng.choice(len(network), 2, replace=False)) for time in times]
    return scenario_of(network, trips, rng.integers(len(network), size=vehicles))
