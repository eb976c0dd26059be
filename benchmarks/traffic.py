"""A real trace and fleet as the bodies of HTTP calls."""

import asyncio
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import click

from app.roads.loading import load_network
from eride.cli.options import Decorator, bundle
from loadgen.fleets import load_fleet
from loadgen.replay.api import Api
from loadgen.traces.loading import load_trace

Body = dict[str, Any]


@dataclass(frozen=True)
class Traffic:
    network: Path
    rides: list[Body]
    vehicles: dict[str, Body]

    @classmethod
    def load(cls, network: Path, trace: Path, fleet: Path, vehicles: int) -> "Traffic":
        roads = load_network(network)
        trips, cars = load_trace(trace, roads), load_fleet(fleet, roads, vehicles=vehicles)
        places = [{"lat": lat, "lon": lon} for lat, lon in roads.graph.points.tolist()]
        rides = [
            {"pickup": places[pickup], "dropoff": places[dropoff], "passengers": int(passengers)}
            for pickup, dropoff, passengers in zip(
                trips.pickup_nodes, trips.dropoff_nodes, trips.passengers, strict=True
            )
        ]
        terms = [
            {"position": places[node], "capacity": int(capacity)}
            for node, capacity in zip(cars.nodes, cars.capacities, strict=True)
        ]
        return cls(network, rides, {f"van-{number}": body for number, body in enumerate(terms)})

    async def register(self, api: Api) -> dict[str, str]:
        """Returns each vehicle's token."""
        calls = (api.call("PUT", f"/vehicles/{name}", terms) for name, terms in self.vehicles.items())
        return {answer.json()["id"]: answer.json()["token"] for answer in await asyncio.gather(*calls)}


def traffic_options(vehicles: int) -> Decorator:
    file = partial(click.option, type=click.Path(exists=True, path_type=Path), required=True)
    files = file("--network"), file("--trace"), file("--fleet")
    return bundle("traffic", Traffic.load, *files, click.option("--vehicles", default=vehicles))
