"""The paper's EGWM (Algorithms 2 to 4) and AWM (Algorithm 5): requests wait in groups, then get a vehicle."""

from collections.abc import Sequence

import numpy as np

from app.engine.board import Board, Ride
from app.engine.grouping import Grouping
from app.engine.groups import place_group
from app.engine.methods.base import Method, hold_until
from app.engine.policy import Policy, promptness
from app.engine.scan import place
from app.engine.settings import PolicyName
from app.roads.travel import FAR

DEFAULT_EPSILON = 0.9


class Windowed(Method):
    policy: Policy
    grouping: Grouping

    def __init__(self, board: Board, *, default_policy: PolicyName, nearest: bool) -> None:
        """A group takes the `nearest` feasible vehicle, or else the one that earns the best reward."""
        super().__init__(board)
        self.policy = Policy(board.settings, default_policy, DEFAULT_EPSILON)
        self.grouping = Grouping(board)
        self._nearest = nearest

    def arrive(self, ride: Ride) -> None:
        board, request = self._board, ride.request
        for group in self.grouping.add(ride):
            leave_at = hold_until(board.now, self.grouping.slack(group), request.window_end)
            board.at(leave_at, self._group_expires, board.rides[group[0]], group)
        if self.policy.leaves(ride):
            self._leave(ride)
        else:
            leave_at = hold_until(board.now, request.latest_pickup - board.now, request.window_end)
            board.while_open(leave_at, self._leave, ride)

    def _group_expires(self, seller: Ride, group: tuple[int, ...]) -> None:
        if seller.open and self.grouping.graph.group_of(seller.slot) == group:
            self._leave(seller)

    def _leave(self, ride: Ride) -> None:
        """Algorithm 4. The members of a group that no vehicle can take are tried singly."""
        group = self.grouping.graph.group_of(ride.slot)
        self.grouping.remove(group)
        if len(group) > 1 and self._dispatch(group):
            return
        for slot in group:
            if not self._dispatch([slot]):
                self.policy.reward(self._board.rides[slot], 0, 0)
                self._board.reject(self._board.rides[slot])

    def _dispatch(self, group: Sequence[int]) -> bool:
        board, fleet = self._board, self._fleet
        added = fleet.run(place_group, np.array(group, np.int64), self._nearest)
        if added == FAR and len(group) == 1:
            added = fleet.run(place, group[0])  # Routes too long to reorder can still take it.
        if added == FAR:
            return False
        rides = [board.rides[slot] for slot in group]
        saving = 1 - added / max(1, sum(ride.request.direct_seconds for ride in rides))
        prompt = promptness(rides, board.now)
        for ride in rides:
            self.policy.reward(ride, saving, prompt)
            board.confirm(ride)
        return True
