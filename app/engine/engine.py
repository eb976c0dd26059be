"""The engine that the live dispatcher and the simulator share."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from app.engine import snapshots
from app.engine.board import Board
from app.engine.drivers import Drivers
from app.engine.events import (
    Event,
    PositionReported,
    Refusal,
    RequestCancelled,
    RequestClosed,
    RequestSubmitted,
    StopConfirmed,
    VehicleRegistered,
    VehicleWentOffline,
)
from app.engine.methods import create_method
from app.engine.model import Changes, Quote, Reason, Request, Status, Vehicle
from app.engine.overview import Overview
from app.engine.plans import NONE
from app.engine.policy import LEAVE, STAY
from app.engine.rebalancing import Rebalancer
from app.engine.scan import estimate
from app.engine.settings import Settings
from app.engine.visits import DROPOFF, PICKUP
from app.kernels import Records
from app.roads.network import Network


class Engine:
    """Deterministic: the same events at the same times give the same decisions.

    It reads no clock. Each call says what time it is, and `next_wakeup` says when to call `advance`.
    Live, stops wait for `StopConfirmed`; when `simulated`, vehicles make them as planned.
    """

    def __init__(self, network: Network, settings: Settings, *, simulated: bool = False) -> None:
        self._board = board = Board(network, settings, simulated=simulated)
        self._method = create_method(board)
        self._drivers = Drivers(board, self._method, simulated=simulated)
        rebalance = settings.method == "awm-plus" if settings.rebalance is None else settings.rebalance
        self._rebalancer = Rebalancer(board) if rebalance else None

    @classmethod
    def restore(
        cls,
        network: Network,
        settings: Settings,
        now: int,
        requests: Iterable[Request],
        vehicles: Iterable[Vehicle],
        memory: dict[str, Any],
    ) -> Self:
        """Carry on from stored changes. Every vehicle counts as heard at `now`: it caused no outage."""
        engine = cls(network, settings)
        board, method = engine._board, engine._method
        board.now = now
        board.fleet.move(now)
        snapshots.restore(board, engine._drivers, requests, vehicles)
        board.fleet.move(now)
        if method.policy and memory.get("method") == settings.method:
            method.policy.resume(memory["arms"])
        waiting = [ride for ride in board.rides.values() if ride.open]
        if not method.provisional:
            for ride in waiting:
                board.unplace(ride)
        for ride in waiting:
            method.arrive(ride)
        return engine

    def handle(self, now: int, event: Event) -> Refusal | None:
        self.advance(now)
        refusal = self._apply(event)
        self._board.fire_timers()
        return refusal

    def advance(self, now: int) -> None:
        """Move the vehicles and do what is due. Time never runs backwards: an earlier `now` is ignored."""
        board = self._board
        if now > board.now:
            self._follow(board.fleet.move(now))
            board.now = now
        board.fire_timers()

    def excuse_silence(self, now: int) -> None:
        """The service could not hear until `now`, so the time before does not count as silence."""
        self._drivers.excuse_silence(now)

    def next_wakeup(self) -> int | None:
        return self._board.next_timer()

    def take_changes(self) -> Changes:
        """The requests are the engine's own objects: read them before the next call."""
        return snapshots.take_changes(self._board, self._drivers)

    def take_changed_requests(self) -> list[Request]:
        """For a simulation, which needs no routes and no estimates."""
        requests, self._board.changed = list(self._board.changed.values()), {}
        return requests

    def quote(self, now: int, request: Request) -> Quote | Reason:
        """When the request would be served if it were booked now. Books nothing."""
        self.advance(now)
        fleet = self._board.fleet
        if reason := fleet.cannot_hold(request):
            return reason
        slot = fleet.add_trip(request, NONE)
        pickup_eta, dropoff_eta = fleet.run(estimate, slot)
        fleet.remove_trip(slot)
        return Reason.NO_VEHICLE if pickup_eta == NONE else Quote(pickup_eta, dropoff_eta)

    def memory(self) -> dict[str, Any]:
        """What the engine has learned, as JSON for `restore`."""
        policy = self._method.policy
        return {"method": self._board.settings.method, "arms": policy.counts() if policy else []}

    def overview(self) -> Overview:
        board, plans = self._board, self._board.fleet.plans
        policy, grouping = self._method.policy, self._method.grouping
        rows = np.array([driver.row for driver in self._drivers.by_id.values()], np.int64)
        groups = grouping.graph.groups() if grouping else []
        return Overview(
            vehicle_ids=list(self._drivers.by_id),
            nodes=plans.nodes[rows].tolist(),
            loads=plans.stops["seats_taken"][rows, 0].tolist(),
            stop_counts=plans.vehicles["count"][rows].tolist(),
            statuses=[driver.status for driver in self._drivers.by_id.values()],
            open_requests=[ride.request for ride in board.rides.values() if ride.open],
            groups=[[board.rides[slot].request.id for slot in group] for group in groups],
            stays=policy.pulls(STAY) if policy else 0,
            leaves=policy.pulls(LEAVE) if policy else 0,
        )

    def visits(self) -> Records:
        """A simulation's `VISIT` rows, vehicle after vehicle."""
        plans = self._board.fleet.plans
        visits = plans.visits[: plans.state["visit_count"].item(0)]
        return visits[np.argsort(visits["vehicle"], kind="stable")]

    def _apply(self, event: Event) -> Refusal | None:
        match event:
            case RequestSubmitted(request):
                return self._submit(request)
            case RequestCancelled() | RequestClosed():
                return self._end(event)
            case VehicleRegistered():
                return self._drivers.register(event)
        if (driver := self._drivers.by_id.get(event.vehicle_id)) is None:
            return Refusal.UNKNOWN_VEHICLE
        match event:
            case PositionReported():
                return self._drivers.report(driver, event)
            case StopConfirmed():
                return self._drivers.confirm(driver, event)
            case VehicleWentOffline():
                self._drivers.go_offline(driver)
                return None

    def _submit(self, request: Request) -> Refusal | None:
        board = self._board
        if request.id in board.by_id:
            return Refusal.DUPLICATE_REQUEST
        ride = board.admit(request)
        board.changed[request.id] = request
        if reason := board.fleet.cannot_hold(request):
            board.reject(ride, reason)
            return None
        if self._rebalancer:
            self._rebalancer.observe(ride)
        self._method.arrive(ride)
        return None

    def _end(self, event: RequestCancelled | RequestClosed) -> Refusal | None:
        board = self._board
        if (ride := board.by_id.get(event.request_id)) is None:
            return Refusal.UNKNOWN_REQUEST
        on_board, status = ride.request.status is Status.ON_BOARD, Status.CANCELLED
        if isinstance(event, RequestClosed):
            if not on_board:
                return Refusal.NOT_ON_BOARD
            ride.request.reason, status = Reason.CLOSED_BY_OPERATOR, Status(event.status)
        elif on_board:
            return Refusal.ALREADY_ON_BOARD
        if ride.open:
            self._method.withdraw(ride)
        board.unplace(ride)
        board.finish(ride, status)
        return None

    def _follow(self, visits: Records) -> None:
        """Update the requests whose stops simulated vehicles have made."""
        board = self._board
        for moment, number, _, _, event in visits.tolist():
            board.now = moment
            if event == PICKUP:
                ride = board.by_number[number]
                if ride.open:
                    self._method.withdraw(ride)
                    board.confirm(ride)
                board.pick_up(ride)
            elif event == DROPOFF:
                board.finish(board.by_number[number], Status.COMPLETED)
