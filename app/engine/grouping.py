"""Keeps a state graph of the open requests, costed on real roads."""

from collections.abc import Sequence

import numpy as np

from app.engine.board import Board, Ride
from app.engine.groups import route_alone
from app.engine.shareability import MAX_PARTNERS, find_partners
from app.engine.state_graph import StateGraph
from app.roads.travel import FAR

MAX_GROUP = 6
"""Bigger vehicles fill up from several groups."""


class Grouping:
    """Requests go by their slots here."""

    def __init__(self, board: Board) -> None:
        self._board, self._fleet = board, board.fleet
        self.graph = StateGraph(self)
        self._partners = np.empty((MAX_PARTNERS, 2), np.int64)
        # The graph's nodes again, packed for the kernel.
        self._slots = np.empty(64, np.int64)
        self._position: dict[int, int] = {}

    @property
    def largest_group(self) -> int:
        return min(MAX_GROUP, self._fleet.largest_capacity)

    def saving(self, members: Sequence[int], above: int) -> int | None:
        apart = sum(self._board.rides[slot].request.direct_seconds for slot in members)
        together, _ = self._route(members, apart - above)
        return None if together == FAR else apart - together

    def slack(self, members: Sequence[int]) -> int:
        """How much later than now the group's route could start."""
        together, slack = self._route(members, FAR)
        return 0 if together == FAR else slack

    def add(self, ride: Ride) -> list[tuple[int, ...]]:
        """Returns the groups that its arrival formed."""
        fleet, count = self._fleet, len(self._position)
        found = fleet.run(
            find_partners,
            ride.slot,
            self._slots[:count],
            fleet.largest_capacity,
            fleet.most_places,
            self._partners,
        )
        if count == len(self._slots):
            self._slots = np.resize(self._slots, 2 * count)
        self._slots[count], self._position[ride.slot] = ride.slot, count
        return self.graph.arrive(ride.slot, self._partners[:found].tolist())

    def remove(self, slots: Sequence[int]) -> None:
        for slot in slots:
            gap = self._position.pop(slot)
            last = self._slots.item(len(self._position))
            if last != slot:
                self._slots[gap], self._position[last] = last, gap
        self.graph.leave(slots)

    def _route(self, members: Sequence[int], ceiling: int) -> tuple[int, int]:
        fleet = self._fleet
        slots = np.array(members, np.int64)
        return fleet.run(route_alone, slots, fleet.largest_capacity, fleet.most_places, ceiling)
