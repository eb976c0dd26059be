"""What an operator or a study can choose, and the deadlines that follow from it."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from app.engine.model import Request
from app.errors import InputError, require_between

MethodName = Literal["awm-plus", "awm", "egwm", "bf", "prunegdp"]
RulesName = Literal["service", "paper"]
PolicyName = Literal["bandit", "stay", "leave", "coin"]
METHODS: tuple[MethodName, ...] = get_args(MethodName)
POLICIES: tuple[PolicyName, ...] = get_args(PolicyName)

REJECTION_PENALTY = 10
"""β of the unified cost: a rejection costs this many times the request's direct seconds."""
MAX_WINDOW_SECONDS = 3600
MAX_CAPACITY = 100


@dataclass(frozen=True)
class Rules:
    allowance: int
    """Added to every deadline."""
    dwell: int
    """Spent at every stop."""
    reaction: int
    """How long a driver needs before following a new route."""
    lock: int
    """This close to its next stop, a vehicle is not diverted and the stop is not moved."""
    min_gain: int
    """The least driving that a re-plan must save; it keeps routes from flickering."""


RULES: dict[RulesName, Rules] = {
    "service": Rules(allowance=300, dwell=20, reaction=5, lock=30, min_gain=30),
    "paper": Rules(allowance=0, dwell=0, reaction=0, lock=0, min_gain=1),
}


@dataclass(frozen=True)
class Settings:
    """How requests are matched. `None` leaves a choice to the method."""

    method: MethodName = "awm-plus"
    rules: RulesName = "service"
    gamma: float = 1.5
    window: int = 60
    epsilon: float | None = None
    rebalance: bool | None = None
    capacity: int | None = None
    """Overrides every vehicle's own."""
    seed: int = 0
    batch_period: int = 1
    """τ of the `bf` method."""
    policy: PolicyName | None = None
    """Who chooses between staying open and leaving."""
    state_graph: bool = True
    replan: bool = True
    silence: int = 120
    """A live vehicle not heard from for this long is silent."""
    late_tolerance: int = 120
    """A waiting rider whose pickup slips this far past its limit is offered to other vehicles."""
    delivery: int = 4
    """How long a route or a confirmation may be on its way. Live, no reaction time or lock is shorter."""

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("rules", tuple(RULES)), ("policy", (None, *POLICIES))):
            if getattr(self, name) not in choices:
                listed = ", ".join(filter(None, choices))
                raise InputError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        for name, low, high in (
            ("gamma", 1, 100),
            ("window", 0, MAX_WINDOW_SECONDS),
            ("epsilon", 0, 1),
            ("capacity", 1, MAX_CAPACITY),
            ("seed", 0, 2**63 - 1),
            ("batch_period", 1, MAX_WINDOW_SECONDS),
            ("silence", 1, 86_400),
            ("late_tolerance", 0, 86_400),
            ("delivery", 0, 300),
        ):
            require_between(name, getattr(self, name), low, high)

    def request(
        self,
        request_id: str,
        *,
        pickup: int,
        dropoff: int,
        direct_seconds: int,
        released_at: int,
        passengers: int = 1,
        wheelchairs: int = 0,
        window: int | None = None,
        deadline: int | None = None,
        max_wait: int | None = None,
    ) -> Request:
        """A new request. No vehicle can serve it if its `latest_pickup` is before its release."""
        rules = RULES[self.rules]
        if deadline is None:
            deadline = released_at + math.floor(self.gamma * direct_seconds + 1e-9) + rules.allowance
        latest_pickup = deadline - direct_seconds - rules.dwell
        if max_wait is not None:
            latest_pickup = min(latest_pickup, released_at + max_wait)
        window_end = released_at + (self.window if window is None else window)
        return Request(
            request_id,
            pickup,
            dropoff,
            passengers,
            wheelchairs,
            direct_seconds,
            released_at,
            window_end,
            latest_pickup,
            deadline,
        )
