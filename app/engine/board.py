"""What every part of the engine shares: the time, the fleet, the unfinished requests and the timers."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from app.engine.fleet import Fleet
from app.engine.model import Reason, Request, Status
from app.engine.plans import NONE
from app.engine.routes import remove_trip
from app.engine.settings import RULES, Settings
from app.roads.network import Network


@dataclass(slots=True, eq=False)
class Ride:
    """A request while the engine holds it."""

    request: Request
    slot: int
    number: int
    opened_at: int
    """When its window opened: its release, or the loss of its vehicle."""

    @property
    def open(self) -> bool:
        return self.request.status is Status.MATCHING


class Board:
    def __init__(self, network: Network, settings: Settings, *, simulated: bool) -> None:
        self.network, self.settings, self.rules = network, settings, RULES[settings.rules]
        if not simulated:
            reaction, lock = (max(rule, settings.delivery) for rule in (self.rules.reaction, self.rules.lock))
            self.rules = replace(self.rules, reaction=reaction, lock=lock)
        self.fleet = Fleet(network, self.rules, simulated=simulated)
        self.now = 0
        self.rides: dict[int, Ride] = {}
        """By slot."""
        self.by_id: dict[str, Ride] = {}
        self.by_number: dict[int, Ride] = {}
        self.changed: dict[str, Request] = {}
        self._timers: list[tuple[int, int, Callable[..., None], tuple[Any, ...]]] = []
        self._timer_order, self._numbers = count(), count()

    def at(self, moment: int, action: Callable[..., None], *arguments: Any) -> None:
        """Timers are never cancelled: an action checks that it still applies."""
        heapq.heappush(self._timers, (moment, next(self._timer_order), action, arguments))

    def while_open(self, moment: int, action: Callable[[Ride], None], ride: Ride) -> None:
        """A timer that lapses once the request's present window has closed, even if another has opened."""
        self.at(moment, _if_still_open, action, ride, ride.opened_at)

    def next_timer(self) -> int | None:
        return self._timers[0][0] if self._timers else None

    def fire_timers(self) -> None:
        while self._timers and self._timers[0][0] <= self.now:
            _, _, action, arguments = heapq.heappop(self._timers)
            action(*arguments)

    def admit(self, request: Request) -> Ride:
        number = next(self._numbers)
        ride = Ride(request, self.fleet.add_trip(request, number), number, request.released_at)
        self.rides[ride.slot] = self.by_id[request.id] = self.by_number[number] = ride
        return ride

    def confirm(self, ride: Ride) -> None:
        """Promise the rider the vehicle that has its stops."""
        self.fleet.plans.trips["movable"][ride.slot] = False
        row = self.fleet.vehicle_of(ride.slot)
        self.fleet.plans.vehicles["changed"][row] = True
        ride.request.vehicle_id = self.fleet.ids[row]
        self.set_status(ride, Status.ASSIGNED)

    def reject(self, ride: Ride, reason: Reason = Reason.NO_VEHICLE) -> None:
        # One who lost a vehicle and found no other keeps the cause of that loss.
        ride.request.reason = ride.request.reason or reason
        self.finish(ride, Status.REJECTED)

    def pick_up(self, ride: Ride) -> None:
        ride.request.picked_up_at = ride.request.pickup_eta = self.now
        self.set_status(ride, Status.ON_BOARD)

    def finish(self, ride: Ride, status: Status) -> None:
        """Give a request its final status and forget it. Its stops must have left their route."""
        request = ride.request
        request.finished_at, request.stranded = self.now, False
        request.pickup_eta = request.picked_up_at
        request.dropoff_eta = request.finished_at if status is Status.COMPLETED else None
        self.set_status(ride, status)
        del self.rides[ride.slot], self.by_id[request.id], self.by_number[ride.number]
        self.fleet.remove_trip(ride.slot)

    def unplace(self, ride: Ride) -> None:
        """Take its stops off whatever route has them."""
        if (row := self.fleet.vehicle_of(ride.slot)) != NONE:
            self.fleet.run(remove_trip, row, ride.slot)

    def set_status(self, ride: Ride, status: Status) -> None:
        request = ride.request
        if request.decided_at is None:
            request.decided_at = self.now
        request.status = status
        self.changed[request.id] = request


def _if_still_open(action: Callable[[Ride], None], ride: Ride, opened_at: int) -> None:
    if ride.open and ride.opened_at == opened_at:
        action(ride)
