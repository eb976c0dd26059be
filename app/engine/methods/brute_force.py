"""The paper's brute force (Algorithm 1): in each batch, every vehicle takes the group that suits it best."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from app.engine.board import Board, Ride
from app.engine.groups import added_driving, give_group
from app.engine.methods.base import Method, hold_until
from app.engine.scan import list_offers, place
from app.engine.settings import REJECTION_PENALTY
from app.roads.travel import FAR

MAX_GROUPS = 40
"""Only this many of the best groups of one size are grown further, so that a crowd cannot stall a batch."""

Group = tuple[int, ...]


class BruteForce(Method):
    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self._batches: dict[int, list[Ride]] = {}

    def arrive(self, ride: Ride) -> None:
        """Line 3: a request joins the last batch before it expires."""
        board, request, period = self._board, ride.request, self._board.settings.batch_period
        expiry = hold_until(board.now, request.latest_pickup - board.now, request.window_end)
        moment = expiry - expiry % period
        if moment <= board.now:
            moment = max(board.now, min(board.now - board.now % period + period, request.window_end))
        if moment not in self._batches:
            board.at(moment, self._run_batch, moment)
        self._batches.setdefault(moment, []).append(ride)

    def _run_batch(self, moment: int) -> None:
        board, fleet = self._board, self._fleet
        waiting = {ride.slot: ride for ride in self._batches.pop(moment) if ride.open}
        offers: list[tuple[int, int, int]] = []
        for slot in waiting:
            found = fleet.plans.offers[: fleet.run(list_offers, slot, FAR)]
            offers += [(cost, row, slot) for cost, row, _ in found.tolist()]
        # The paper leaves the order of vehicles open. Cheapest offer first does far better than chance.
        in_reach: dict[int, list[int]] = defaultdict(list)
        for _, row, slot in sorted(offers):
            in_reach[row].append(slot)
        for row, slots in in_reach.items():
            if (left := sorted(waiting.keys() & slots)) and (group := self._best_group(row, left)):
                fleet.run(give_group, row, np.array(group, np.int64))
                for slot in group:
                    board.confirm(waiting.pop(slot))
        for slot, ride in waiting.items():
            if fleet.run(place, slot) == FAR:
                board.reject(ride)
            else:
                board.confirm(ride)

    def _best_group(self, row: int, slots: list[int]) -> Group:
        """Lines 5 to 9. A group is tried only if all groups one smaller within it are feasible."""
        falls = level = self._falls(row, [(slot,) for slot in slots])
        for size in range(2, self._fleet.plans.vehicles["capacity"].item(row) + 1):
            if len(level) < size:
                break
            grown = {
                tuple(sorted({*one, *other}))
                for one, other in combinations(level, 2)
                if one[:-1] == other[:-1]
            }
            level = self._falls(
                row,
                sorted(
                    group for group in grown if all(part in level for part in combinations(group, size - 1))
                ),
            )
            falls = falls | level
        return max(falls, key=falls.__getitem__, default=())

    def _falls(self, row: int, groups: list[Group]) -> dict[Group, int]:
        """How much the unified cost falls if this vehicle serves each feasible group."""
        fleet, falls = self._fleet, {}
        for group in groups:
            added = fleet.run(added_driving, row, np.array(group, np.int64), FAR)
            if added != FAR:
                direct = sum(self._board.rides[slot].request.direct_seconds for slot in group)
                falls[group] = REJECTION_PENALTY * direct - added
        return dict(sorted(falls.items(), key=lambda item: -item[1])[:MAX_GROUPS])
