"""Loads traces and fleets from a user's files."""

from loadgen.fleets import fleet_at_pickups, load_fleet
from loadgen.traces.loaded import LoadedTrace
from loadgen.traces.loading import load_trace

__all__ = ["LoadedTrace", "fleet_at_pickups", "load_fleet", "load_trace"]
