"""What the engine asks of a method."""

from abc import ABC, abstractmethod

from app.engine.board import Board, Ride
from app.engine.grouping import Grouping
from app.engine.policy import Policy

HOLD_SHARE = 0.03
"""The share of its slack that a request without a vehicle may spend waiting for company.

A window can outlast the slack, and whatever slack is spent is lost to the vehicle that must still come.
"""


class Method(ABC):
    """Confirms or rejects, through the board, each request that it is given, by the end of its window."""

    provisional = False
    """Whether an open request may be on a route."""
    policy: Policy | None = None
    grouping: Grouping | None = None

    def __init__(self, board: Board) -> None:
        self._board, self._fleet = board, board.fleet

    @abstractmethod
    def arrive(self, ride: Ride) -> None: ...

    def withdraw(self, ride: Ride) -> None:
        """An open request is about to be settled from outside: cancelled, or picked up."""
        if self.grouping:
            self.grouping.remove([ride.slot])
        if self.policy:
            self.policy.forget(ride)


def hold_until(now: int, slack: int, window_end: int) -> int:
    return min(window_end, now + int(HOLD_SHARE * slack))
