"""The options that name a network, a trace and a fleet. They reach a command as `inputs`."""

from dataclasses import dataclass
from pathlib import Path

import click

from app.errors import InputError
from app.roads.loading import load_network
from eride.cli.options import bundle, option
from loadgen.inputs import fleet_at_pickups, load_fleet, load_trace
from loadgen.scenario import Scenario

DEFAULT_VEHICLES = 100
FILE = click.Path(path_type=Path)


@dataclass(frozen=True)
class Inputs:
    network: Path | None
    trace: Path | None
    fleet: Path | None
    vehicles: int | None
    limit: int | None

    def scenario(self, seed: int) -> Scenario:
        if self.network is None or self.trace is None:
            raise InputError("give both --network and --trace")
        network = load_network(self.network)
        trace = load_trace(self.trace, network, limit=self.limit)
        if self.fleet is None:
            return Scenario(
                network, trace, fleet_at_pickups(trace, self.vehicles or DEFAULT_VEHICLES, seed=seed)
            )
        return Scenario(network, trace, load_fleet(self.fleet, network, vehicles=self.vehicles))


input_options = bundle(
    "inputs",
    Inputs,
    option("--network", type=FILE, help="The road network."),
    option("--trace", type=FILE, help="The trips."),
    option("--fleet", type=FILE, help="The vehicles. [default: at seeded pickup points]"),
    option("--vehicles", type=click.IntRange(min=1), help="How many vehicles: the fleet file's first rows."),
    option("--limit", type=click.IntRange(min=1), help="Take only the first requests of the trace."),
)
