"""What the engine does about real drivers: their reports, their confirmations, and their failures."""

from dataclasses import dataclass

from app.engine.board import Board, Ride
from app.engine.events import PositionReported, Refusal, StopConfirmed, VehicleRegistered
from app.engine.headings import likeliest_heading
from app.engine.methods.base import Method
from app.engine.model import NEVER, Reason, Status, StopKind, VehicleStatus
from app.engine.movement import confirm_stop, locate, reposition
from app.engine.plans import NONE
from app.engine.reassignment import Reassignment
from app.engine.routes import position_of, publish
from app.kernels import invoke

FORGET_SECONDS = 6 * 3600
"""An empty vehicle that is silent for this long has gone offline without saying so."""


@dataclass(slots=True, eq=False)
class Driver:
    row: int
    heard_at: int
    located_at: int
    """Reports from this moment or before are old."""
    status: VehicleStatus = VehicleStatus.ACTIVE
    check_at: int = NEVER


class Drivers:
    def __init__(self, board: Board, method: Method, *, simulated: bool) -> None:
        self._board, self._fleet, self._method = board, board.fleet, method
        self._reassignment = Reassignment(board, method)
        self._simulated = simulated
        self.by_id: dict[str, Driver] = {}

    def register(self, event: VehicleRegistered) -> Refusal | None:
        board, fleet = self._board, self._fleet
        capacity = board.settings.capacity or event.capacity
        if driver := self.by_id.get(event.vehicle_id):
            anchor = fleet.plans.stops[driver.row, 0]
            if anchor["seats_taken"] > capacity or anchor["places_taken"] > event.wheelchair_places:
                return Refusal.NO_ROOM
            driver.located_at = board.now - 1
            fleet.run(locate, driver.row, event.node, board.now)
        else:
            driver = self.add(event.vehicle_id, event.node, board.now)
        fleet.set_terms(driver.row, capacity, event.wheelchair_places, event.shift_end)
        self.set_status(driver, VehicleStatus.ACTIVE)
        self._hear(driver)
        self._reassignment.relieve(driver.row)
        return None

    def add(self, vehicle_id: str, node: int, ready_at: int) -> Driver:
        now = self._board.now
        driver = self.by_id[vehicle_id] = Driver(
            self._fleet.add_vehicle(vehicle_id, node, ready_at), now, now - 1
        )
        self._watch(driver, now + self._board.settings.silence)
        return driver

    def forget(self, vehicle_id: str) -> None:
        driver = self.by_id.pop(vehicle_id)
        driver.check_at = NEVER
        self._fleet.remove_vehicle(driver.row)

    def excuse_silence(self, now: int) -> None:
        for driver in self.by_id.values():
            if not self._fleet.plans.vehicles["frozen"].item(driver.row):
                driver.heard_at = max(driver.heard_at, now)

    def go_offline(self, driver: Driver) -> None:
        self.set_status(driver, VehicleStatus.OFFLINE)
        self._reassignment.release_all(driver.row, Reason.VEHICLE_OFFLINE)

    def report(self, driver: Driver, event: PositionReported) -> Refusal | None:
        board, fleet = self._board, self._fleet
        at = min(event.at, board.now)
        if at <= driver.located_at:
            return Refusal.STALE_POSITION
        driver.located_at = at
        self._hear(driver)
        goal = fleet.plans.vehicles["goal_node"].item(driver.row)
        node, seconds, _ = likeliest_heading(board.network, fleet.plans, driver.row, event.headings, at)
        lateness = fleet.run(locate, driver.row, node, at + seconds)
        if node == goal and seconds == 0 and not len(fleet.route(driver.row)):
            reposition(fleet.plans, driver.row, NONE)
        if lateness > board.settings.late_tolerance:
            self._reassignment.offer_late_riders(driver.row)
        return None

    def confirm(self, driver: Driver, event: StopConfirmed) -> Refusal | None:
        self._hear(driver)
        kind, _, subject = event.stop_id.partition(".")
        if kind == StopKind.REPOSITION:
            return self._confirm_reposition(driver, subject, event.no_show)
        ride = self._board.by_id.get(subject)
        if ride is None or self._fleet.vehicle_of(ride.slot) != driver.row:
            return Refusal.STOP_NOT_ON_ROUTE
        if kind == StopKind.PICKUP:
            return self._confirm_pickup(driver, ride, event.no_show)
        if kind != StopKind.DROPOFF:
            return Refusal.STOP_NOT_ON_ROUTE
        if event.no_show:
            return Refusal.NOT_A_PICKUP
        if ride.request.status is not Status.ON_BOARD:
            return Refusal.NOT_ON_BOARD
        self._make_stop(driver, ride, pickup=False)
        self._board.finish(ride, Status.COMPLETED)
        return None

    def set_status(self, driver: Driver, status: VehicleStatus) -> None:
        driver.status = status
        self._fleet.plans.vehicles["available"][driver.row] = status is VehicleStatus.ACTIVE
        self._fleet.plans.vehicles["changed"][driver.row] = True

    def set_silent(self, driver: Driver, silent: bool) -> None:
        """Stop or resume reckoning where the vehicle is, and flag or clear its riders on board."""
        board, plans = self._board, self._fleet.plans
        plans.vehicles["frozen"][driver.row] = silent
        publish(plans, driver.row)
        if driver.status is not VehicleStatus.OFFLINE:
            self.set_status(driver, VehicleStatus.SILENT if silent else VehicleStatus.ACTIVE)
        for slot in self._fleet.route(driver.row)["trip"].tolist():
            request = board.rides[slot].request
            if request.status is Status.ON_BOARD and request.stranded != silent:
                request.stranded = silent
                board.changed[request.id] = request

    def _confirm_reposition(self, driver: Driver, node: str, no_show: bool) -> Refusal | None:
        fleet = self._fleet
        target = fleet.plans.vehicles["target"].item(driver.row)
        if target == NONE or node != str(target):
            return Refusal.STOP_NOT_ON_ROUTE
        if no_show:
            return Refusal.NOT_A_PICKUP
        driver.located_at = max(driver.located_at, self._board.now - 1)
        fleet.run(locate, driver.row, target, self._board.now)
        reposition(fleet.plans, driver.row, NONE)
        return None

    def _confirm_pickup(self, driver: Driver, ride: Ride, no_show: bool) -> Refusal | None:
        board, plans, request = self._board, self._fleet.plans, ride.request
        if request.status is Status.ON_BOARD:
            return Refusal.ALREADY_ON_BOARD if no_show else None
        anchor, vehicle = plans.stops[driver.row, 0], plans.vehicles[driver.row]
        if not no_show and (
            anchor["seats_taken"] + request.passengers > vehicle["capacity"]
            or anchor["places_taken"] + request.wheelchairs > vehicle["places"]
        ):
            return Refusal.NO_ROOM
        if ride.open:
            self._method.withdraw(ride)
            board.confirm(ride)
        self._make_stop(driver, ride, pickup=True)
        if no_show:
            board.unplace(ride)
            board.finish(ride, Status.NO_SHOW)
        else:
            board.pick_up(ride)
            self._reassignment.relieve(driver.row)
        return None

    def _make_stop(self, driver: Driver, ride: Ride, *, pickup: bool) -> None:
        fleet = self._fleet
        driver.located_at = max(driver.located_at, self._board.now - 1)
        fleet.run(confirm_stop, driver.row, invoke(position_of, fleet.plans, driver.row, ride.slot, pickup))

    def _hear(self, driver: Driver) -> None:
        driver.heard_at = self._board.now
        if self._fleet.plans.vehicles["frozen"].item(driver.row):
            self.set_silent(driver, False)
            self._watch(driver, driver.heard_at + self._board.settings.silence)

    def _watch(self, driver: Driver, moment: int) -> None:
        if not self._simulated:
            driver.check_at = moment
            self._board.at(moment, self._check, driver, moment)

    def _check(self, driver: Driver, moment: int) -> None:
        board = self._board
        if moment != driver.check_at:
            return
        if (silent_from := driver.heard_at + board.settings.silence) > board.now:
            self._watch(driver, silent_from)
            return
        if board.now - driver.heard_at >= FORGET_SECONDS and driver.status is VehicleStatus.SILENT:
            self.set_status(driver, VehicleStatus.OFFLINE)
        self.set_silent(driver, True)
        self._reassignment.release_all(driver.row, Reason.VEHICLE_SILENT)
        self._watch(driver, board.now + FORGET_SECONDS)
