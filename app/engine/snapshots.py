"""Turns routes into the records that callers store and show, and stored records back into routes."""

from collections.abc import Iterable

import numpy as np

from app.engine.board import Board
from app.engine.drivers import Driver, Drivers
from app.engine.model import NEVER, Changes, Request, Stop, StopKind, Vehicle, VehicleStatus
from app.engine.movement import ETA_TOLERANCE
from app.engine.plans import NONE
from app.engine.routes import append_stop, publish


def take_changes(board: Board, drivers: Drivers) -> Changes:
    fleet, vehicles = board.fleet, []
    for row in np.flatnonzero(fleet.plans.vehicles["changed"]).tolist():
        vehicle = snapshot(board, drivers.by_id[fleet.ids[row]])
        vehicles.append(vehicle)
        _follow_estimates(board, vehicle)
        fleet.plans.vehicles["changed"][row] = False
        fleet.plans.vehicles["announced"][row] = (
            vehicle.stops[0].eta + board.rules.dwell if vehicle.stops else 0
        )
        if vehicle.status is VehicleStatus.OFFLINE and not vehicle.stops:
            drivers.forget(vehicle.id)
    requests, board.changed = list(board.changed.values()), {}
    return Changes(requests, vehicles)


def snapshot(board: Board, driver: Driver) -> Vehicle:
    plans = board.fleet.plans
    count, capacity, places, shift_end, target, *_ = plans.vehicles.item(driver.row)
    (node, node_at, *_), *route = plans.stops[driver.row, : count + 1].tolist()
    stops = []
    for stop_node, departure, _, _, slot, _, seats, *_ in route:
        ride, kind = board.rides[slot], StopKind.PICKUP if seats > 0 else StopKind.DROPOFF
        stops.append(Stop(kind, ride.request.id, stop_node, departure - board.rules.dwell, ride.open))
    if target != NONE:
        stops.append(
            Stop(StopKind.REPOSITION, None, target, node_at + board.network.seconds(node, target), False)
        )
    return Vehicle(
        id=board.fleet.ids[driver.row],
        capacity=capacity,
        wheelchair_places=places,
        shift_end=None if shift_end == NEVER else shift_end,
        status=driver.status,
        node=node,
        node_at=node_at,
        heard_at=driver.heard_at,
        stops=tuple(stops),
    )


def _follow_estimates(board: Board, vehicle: Vehicle) -> None:
    for stop in vehicle.stops:
        if stop.request_id is not None and not stop.provisional:
            request = board.by_id[stop.request_id].request
            field = "pickup_eta" if stop.kind is StopKind.PICKUP else "dropoff_eta"
            told = getattr(request, field)
            if told is None or abs(stop.eta - told) >= ETA_TOLERANCE:
                setattr(request, field, stop.eta)
                board.changed[request.id] = request


def restore(board: Board, drivers: Drivers, requests: Iterable[Request], vehicles: Iterable[Vehicle]) -> None:
    for request in sorted(requests, key=lambda request: (request.released_at, request.id)):
        if not request.status.final:
            board.admit(request)
    for vehicle in sorted(vehicles, key=lambda vehicle: vehicle.id):
        if vehicle.status is not VehicleStatus.OFFLINE or vehicle.stops:
            _restore_vehicle(board, drivers, vehicle)


def _restore_vehicle(board: Board, drivers: Drivers, vehicle: Vehicle) -> None:
    fleet = board.fleet
    driver = drivers.add(vehicle.id, vehicle.node, vehicle.node_at)
    row, stranded = driver.row, False
    fleet.set_terms(row, vehicle.capacity, vehicle.wheelchair_places, vehicle.shift_end)
    fleet.reserve_stops(len(vehicle.stops))
    for stop in vehicle.stops:
        if stop.request_id is None:
            fleet.plans.vehicles["target"][row] = stop.node
        else:
            ride = board.by_id[stop.request_id]
            stranded |= ride.request.stranded
            fleet.run(append_stop, row, ride.slot, stop.kind is StopKind.PICKUP)
    # Whoever is dropped off without being picked up is on board.
    anchor, route = fleet.plans.stops[row, 0], fleet.route(row)
    anchor["seats_taken"], anchor["places_taken"] = -route["seats"].sum(), -route["wheelchairs"].sum()
    publish(fleet.plans, row)
    drivers.set_status(driver, vehicle.status)
    if stranded or vehicle.status is VehicleStatus.SILENT:
        drivers.set_silent(driver, True)
    fleet.plans.vehicles["changed"][row] = False
    fleet.plans.vehicles["announced"][row] = route["departure"][0] if len(route) else 0
