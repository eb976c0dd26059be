"""The default method: the paper's windows, state graph and bandit, with no vehicle waiting for the decision.

A request gets a provisional vehicle at once. While it stays open it may move to a cheaper vehicle, alone or
with its group, or out of the way of a request that fits nowhere else.
"""

import numpy as np

from app.engine.board import Board, Ride
from app.engine.exchanges import displace, move_group, review
from app.engine.grouping import Grouping
from app.engine.methods.base import Method
from app.engine.plans import NONE
from app.engine.policy import Policy, promptness
from app.engine.routes import can_move
from app.engine.scan import place
from app.engine.settings import REJECTION_PENALTY
from app.kernels import invoke
from app.roads.travel import FAR

DEFAULT_EPSILON = 0.98
DISCOUNT = 0.8
"""See `pricing`."""
REVIEW_SECONDS = 20
OVERLOAD_SHARE = 0.15
OVERLOAD_MEMORY = 150
"""The fleet is overloaded when this share of about this many recent requests fitted nowhere on arrival."""
FULL_SAVING_SECONDS = 60
"""Saving this much driving earns the whole of the reward's cost term."""
CONTEXTS = 4
"""A bandit learns for each band of added driving over direct time: a poor placement has more to gain."""


class AwmPlus(Method):
    provisional = True
    policy: Policy

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.policy = Policy(board.settings, "bandit", DEFAULT_EPSILON, CONTEXTS)
        self.grouping = Grouping(board) if board.settings.state_graph else None
        board.fleet.plans.state["discount"] = DISCOUNT
        self._misfit_share = 0.0

    @property
    def _tolerance(self) -> float:
        """The most that a rescue may cost, in direct times of the request that it saves.

        An overloaded fleet would spend the same time on cheaper riders, so the rejection penalty is the
        right limit only while most requests fit.
        """
        return REJECTION_PENALTY / (1 + (self._misfit_share / OVERLOAD_SHARE) ** 6)

    def arrive(self, ride: Ride) -> None:
        board, fleet, request = self._board, self._fleet, ride.request
        fleet.plans.trips["movable"][ride.slot] = True
        added = request.direct_seconds
        if fleet.vehicle_of(ride.slot) == NONE:
            added = fleet.run(place, ride.slot)
            self._misfit_share += ((added == FAR) - self._misfit_share) / OVERLOAD_MEMORY
            if added == FAR and board.settings.replan:
                added = fleet.run(displace, ride.slot, int(self._tolerance * request.direct_seconds))
        if self.grouping:
            for group in self.grouping.add(ride):
                fleet.run(move_group, np.array(group, np.int64), self._tolerance)

        context = min(max(0, int(2.5 * added / max(1, request.direct_seconds))), CONTEXTS - 1)
        if request.window_end <= board.now or (added != FAR and self.policy.leaves(ride, context)):
            self._decide(ride)
        else:
            self._review_later(ride)

    def withdraw(self, ride: Ride) -> None:
        if self.grouping:
            self.grouping.remove([ride.slot])
        saved = self._fleet.plans.trips["saved"].item(ride.slot)
        self.policy.reward(ride, saved / FULL_SAVING_SECONDS, promptness([ride], self._board.now))

    def _decide(self, ride: Ride) -> None:
        self.withdraw(ride)
        if self._fleet.vehicle_of(ride.slot) == NONE:
            self._board.reject(ride)
        else:
            self._board.confirm(ride)

    def _review_later(self, ride: Ride) -> None:
        """Each request has its own timer: reviewing all at once would hold up a busy dispatcher."""
        moment = min(self._board.now + REVIEW_SECONDS, _closing_time(ride))
        self._board.while_open(moment, self._review, ride)

    def _review(self, ride: Ride) -> None:
        if self._board.settings.replan:
            self._fleet.run(review, ride.slot, self._tolerance)
        if self._board.now < _closing_time(ride) and invoke(can_move, self._fleet.plans, ride.slot):
            self._review_later(ride)
        else:
            self._decide(ride)


def _closing_time(ride: Ride) -> int:
    """With no vehicle by its latest pickup it never will have one; with one, it is about to board."""
    return min(ride.request.window_end, ride.request.latest_pickup)
