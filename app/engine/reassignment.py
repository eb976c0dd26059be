"""Finds other vehicles for waiting riders whose own has failed them. Riders on board are never moved."""

from app.engine.board import Board, Ride
from app.engine.methods.base import Method
from app.engine.model import Reason, Status
from app.engine.movement import reposition
from app.engine.plans import NONE
from app.engine.routes import locked_stops
from app.engine.scan import hand_over, place
from app.roads.travel import FAR

RESCUE_SECONDS = 600
"""If no vehicle can keep the first promise, a pickup within this long is better than a rejection."""
WORTHWHILE_SECONDS = 60
"""A rider leaves a late vehicle only for one that comes this much sooner."""


class Reassignment:
    def __init__(self, board: Board, method: Method) -> None:
        self._board, self._fleet, self._method = board, board.fleet, method

    def release_all(self, row: int, reason: Reason) -> None:
        """The vehicle must already be unavailable."""
        self._release([ride for ride, _ in self._waiting(row)], reason)
        if not len(self._fleet.route(row)):
            reposition(self._fleet.plans, row, NONE)

    def relieve(self, row: int) -> None:
        """Release waiting riders until the route fits: after a pickup out of order, or with fewer seats."""
        while True:
            route, vehicle = self._fleet.route(row), self._fleet.plans.vehicles[row]
            over = (route["seats_taken"] > vehicle["capacity"]) | (route["places_taken"] > vehicle["places"])
            if not over.any():
                return
            self._release([self._board.rides[route["trip"].item(over.argmax())]], Reason.VEHICLE_FULL)

    def offer_late_riders(self, row: int) -> None:
        board, fleet = self._board, self._fleet
        for ride, eta in self._waiting(row)[self._at_pickup(row) :]:
            request = ride.request
            if eta - request.latest_pickup <= board.settings.late_tolerance:
                continue
            delay = max(0, eta - WORTHWHILE_SECONDS - request.latest_pickup)
            fleet.set_limits(ride.slot, request.latest_pickup + delay, request.deadline + delay)
            if not fleet.run(hand_over, ride.slot):
                fleet.set_limits(ride.slot, request.latest_pickup, request.deadline)
                continue
            self._extend(ride, delay)
            if not ride.open:
                self._tell(ride, Reason.VEHICLE_LATE)
                board.confirm(ride)

    def _release(self, rides: list[Ride], reason: Reason) -> None:
        board, fleet = self._board, self._fleet
        for ride in rides:
            board.unplace(ride)
        for ride in rides:
            placed = fleet.run(place, ride.slot) != FAR
            if ride.open:
                continue  # It was promised nothing, and its method goes on trying.
            self._tell(ride, reason)
            if placed:
                board.confirm(ride)
            else:
                self._extend(ride, max(0, board.now + RESCUE_SECONDS - ride.request.latest_pickup))
                ride.opened_at, ride.request.window_end = board.now, board.now + board.settings.window
                board.set_status(ride, Status.MATCHING)
                self._method.arrive(ride)

    def _tell(self, ride: Ride, reason: Reason) -> None:
        request = ride.request
        request.reason, request.reassignments = reason, request.reassignments + 1
        request.vehicle_id = request.pickup_eta = request.dropoff_eta = None

    def _extend(self, ride: Ride, seconds: int) -> None:
        request = ride.request
        request.latest_pickup += seconds
        request.deadline += seconds
        self._fleet.set_limits(ride.slot, request.latest_pickup, request.deadline)
        self._board.changed[request.id] = request

    def _waiting(self, row: int) -> list[tuple[Ride, int]]:
        """The riders that the vehicle has yet to pick up, each with when it will arrive."""
        route, dwell = self._fleet.route(row), self._board.rules.dwell
        pickups = route[route["seats"] > 0][["trip", "departure"]].tolist()
        return [(self._board.rides[slot], departure - dwell) for slot, departure in pickups]

    def _at_pickup(self, row: int) -> int:
        return int(locked_stops(self._fleet.plans, row) and self._fleet.route(row)["seats"][0] > 0)
