"""How many vehicles serve a given share of a trace, read from a sweep of vehicles."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from loadgen.compare.results import Trial


class Measured(NamedTuple):
    vehicles: int
    service_rate: float


@dataclass(frozen=True)
class FleetSize:
    target: float
    short: Measured | None
    """The largest fleet that missed the target, among those smaller than `enough`."""
    enough: Measured | None
    """The smallest fleet that met it."""

    @classmethod
    def from_trials(cls, trials: list[Trial], target: float) -> Self:
        # The summary's own rate is rounded, and could pass for the target while just under it.
        fleets = sorted(Measured(t.vehicles, t.summary["served"] / t.requests) for t in trials if t.profile)
        enough = next((fleet for fleet in fleets if fleet.service_rate >= target), None)
        short = max((fleet for fleet in fleets if enough is None or fleet < enough), default=None)
        return cls(target, short, enough)

    @property
    def estimate(self) -> int | None:
        """On a straight line between the two fleets."""
        if not (self.short and self.enough):
            return None
        share = (self.target - self.short.service_rate) / (self.enough.service_rate - self.short.service_rate)
        return self.short.vehicles + math.ceil(share * (self.enough.vehicles - self.short.vehicles) - 1e-9)

    @property
    def midpoint(self) -> int | None:
        """The fleet to try next, if one would narrow the answer."""
        if self.short and self.enough and self.enough.vehicles - self.short.vehicles > 1:
            return (self.short.vehicles + self.enough.vehicles) // 2
        return None

    @property
    def answer(self) -> str:
        if self.estimate:
            return f"about {self.estimate:,}"
        if self.enough:
            return f"at most {self.enough.vehicles:,}"
        return f"more than {self.short.vehicles:,}" if self.short else "unknown"

    @property
    def evidence(self) -> str:
        fleets = filter(None, (self.short, self.enough))
        return ", ".join(f"{count:,} served {rate:.2%}" for count, rate in fleets) or "no run finished"
