"""Owns the arrays that kernels work on: hands out their rows, and grows them before they fill."""

from collections.abc import Callable
from typing import Any, Concatenate

import numpy as np

from app.engine.model import NEVER, Reason, Request
from app.engine.movement import move_fleet
from app.engine.plans import (
    DRAFTS,
    MAX_ORDERED,
    NONE,
    OFFER,
    PATH_NODES,
    SEARCH,
    STATE,
    STOP,
    TRIP,
    VEHICLE,
    Plans,
)
from app.engine.routes import publish, record_visit
from app.engine.settings import Rules
from app.engine.visits import NO_REQUEST, START, VISIT
from app.kernels import Arguments, Ints, Result, invoke
from app.roads.network import Network
from app.roads.travel import Roads

SPARE_OFFERS = 16
STOPS_A_SEAT = 6
"""Routes have room for this many stops for each seat of the largest vehicle, and for 40 at least."""


class Fleet:
    """A vehicle goes by its row, and an unfinished request by its slot. Both are reused."""

    def __init__(self, network: Network, rules: Rules, *, simulated: bool) -> None:
        self.roads = network.roads
        self.ids: dict[int, str] = {}
        self.rows: dict[str, int] = {}
        self.largest_capacity = self.most_places = 0
        self._dwell = rules.dwell
        self._visits_seen = 0
        self._free_rows: list[int] = []
        self._free_slots: list[int] = []
        state = np.zeros(1, STATE)
        state[0] = (0, rules.dwell, rules.reaction, rules.lock, rules.min_gain, simulated, DRAFTS, 0, 0, 0)
        self.plans = Plans(
            state=state,
            trips=np.zeros(0, TRIP),
            vehicles=np.zeros(DRAFTS, VEHICLE),
            stops=np.zeros(
                (DRAFTS, 2 * MAX_ORDERED + 1), STOP
            ),  # `reorder` shuffles through the second half.
            nodes=np.zeros(DRAFTS, np.uint32),
            due=np.zeros(DRAFTS, np.int64),
            paths=np.zeros((DRAFTS, PATH_NODES, 2), np.int32),
            visits=np.zeros(0, VISIT),
            offers=np.zeros(SPARE_OFFERS, OFFER),
            scratch=np.zeros((2 * len(network), 2), np.int32),
            search=np.zeros(1, SEARCH),
        )

    def run(
        self,
        kernel: Callable[Concatenate[Roads, Plans, Arguments], Result],
        *arguments: Arguments.args,
        **none: Arguments.kwargs,
    ) -> Result:
        """Call a kernel that takes the roads and the plans first."""
        return invoke(kernel, self.roads, self.plans, *arguments, **none)

    def add_vehicle(self, vehicle_id: str, node: int, ready_at: int) -> int:
        """Add a vehicle that takes nobody until `set_terms` is called."""
        row = self._free_rows.pop() if self._free_rows else self._new_row()
        self.ids[row], self.rows[vehicle_id] = vehicle_id, row
        plans = self.plans
        plans.vehicles[row], plans.stops[row, 0] = 0, 0
        for field in ("target", "junction", "goal_node", "goal_trip"):
            plans.vehicles[row][field] = NONE
        anchor = plans.stops[row, 0]
        anchor["node"], anchor["departure"] = node, ready_at
        plans.nodes[row], plans.due[row] = node, NEVER
        self._reserve_visits()
        invoke(record_visit, self.plans, row, START, NO_REQUEST)
        return row

    def set_terms(self, row: int, capacity: int, places: int, shift_end: int | None) -> None:
        vehicle = self.plans.vehicles[row]
        vehicle["capacity"], vehicle["places"] = capacity, places
        vehicle["shift_end"] = NEVER if shift_end is None else shift_end
        self.reserve_stops(STOPS_A_SEAT * capacity)
        invoke(publish, self.plans, row)
        self._measure_vehicles()

    def remove_vehicle(self, row: int) -> None:
        del self.rows[self.ids.pop(row)]
        self.plans.vehicles[row], self.plans.due[row] = 0, NEVER
        self._free_rows.append(row)
        self._measure_vehicles()

    def add_trip(self, request: Request, number: int) -> int:
        if not self._free_slots:
            used = len(self.plans.trips)
            self._grow(trips=2 * used + 64)
            self._free_slots = list(reversed(range(used, len(self.plans.trips))))
        slot = self._free_slots.pop()
        self.plans.trips[slot] = (
            number,
            request.pickup,
            request.dropoff,
            request.direct_seconds,
            request.latest_pickup + self._dwell,
            request.deadline + self._dwell,
            request.passengers,
            request.wheelchairs,
            NONE,
            False,
            NONE,
            0,
        )
        return slot

    def set_limits(self, slot: int, latest_pickup: int, deadline: int) -> None:
        trip = self.plans.trips[slot]
        trip["latest_pickup"], trip["latest_dropoff"] = latest_pickup + self._dwell, deadline + self._dwell

    def remove_trip(self, slot: int) -> None:
        self._free_slots.append(slot)

    def cannot_hold(self, request: Request) -> Reason | None:
        """Why no vehicle of the fleet could ever take this party, if none could."""
        if not self.rows or (request.passengers <= self.largest_capacity and not request.wheelchairs):
            return None
        if request.passengers > self.largest_capacity:
            return Reason.PARTY_TOO_LARGE
        vehicles = self.plans.vehicles[DRAFTS:]
        fits = (vehicles["capacity"] >= request.passengers) & (vehicles["places"] >= request.wheelchairs)
        return None if fits.any() else Reason.NO_WHEELCHAIR_PLACE

    def vehicle_of(self, slot: int) -> int:
        row: int = self.plans.trips["vehicle"].item(slot)
        return row

    def route(self, row: int) -> Ints:
        """The vehicle's stops, without the anchor."""
        stops: Ints = self.plans.stops[row, 1 : 1 + self.plans.vehicles["count"].item(row)]
        return stops

    def reserve_stops(self, count: int) -> None:
        """Make sure that a route may have this many stops."""
        if (missing := count + 1 - self.plans.stops.shape[1]) > 0:
            self.plans = self.plans._replace(stops=np.pad(self.plans.stops, ((0, 0), (0, missing))))

    def move(self, now: int) -> Ints:
        """Move every vehicle up to `now`. Returns the visits recorded since the last call."""
        self._reserve_visits()
        start, self._visits_seen = self._visits_seen, self.run(move_fleet, now)
        visits: Ints = self.plans.visits[start : self._visits_seen]
        return visits

    def _reserve_visits(self) -> None:
        # Between two moves a trip makes two visits at most; a vehicle starts, turns and parks.
        needed = self._visits_seen + 2 * len(self.plans.trips) + 4 * len(self.plans.vehicles)
        if needed > len(self.plans.visits):
            self._grow(visits=needed + needed // 2)

    def _new_row(self) -> int:
        row: int = self.plans.state["rows"].item(0)
        if row == len(self.plans.vehicles):
            size = 2 * row
            self._grow(vehicles=size, stops=size, nodes=size, due=size, paths=size)
            self._grow(offers=size + SPARE_OFFERS, scratch=max(size, len(self.plans.scratch)))
        self.plans.state["rows"] += 1
        return row

    def _grow(self, **lengths: int) -> None:
        grown: dict[str, Any] = {}
        for name, length in lengths.items():
            old = getattr(self.plans, name)
            grown[name] = np.zeros((length, *old.shape[1:]), old.dtype)
            grown[name][: len(old)] = old
        self.plans = self.plans._replace(**grown)

    def _measure_vehicles(self) -> None:
        vehicles = self.plans.vehicles[DRAFTS:]
        self.largest_capacity = int(vehicles["capacity"].max(initial=0))
        self.most_places = int(vehicles["places"].max(initial=0))
