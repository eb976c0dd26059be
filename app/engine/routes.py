"""Kernels that edit one route and keep its times, loads and slack consistent."""

from app.engine.model import NEVER
from app.engine.plans import DRAFTS, NONE, Plans
from app.engine.visits import NO_REQUEST, TURN
from app.kernels import inline_kernel, kernel
from app.roads.travel import Roads, travel_seconds


@kernel
def schedule(plans: Plans, row: int) -> None:
    """Work out departures, loads and slack from the anchor and the legs."""
    vehicle, route, dwell = plans.vehicles[row], plans.stops[row], plans.state[0].dwell
    for k in range(1, vehicle.count + 1):
        before, stop = route[k - 1], route[k]
        trip = plans.trips[stop.trip]
        stop.departure = before.departure + stop.leg + dwell
        stop.latest = max(stop.departure, trip.latest_pickup if stop.seats > 0 else trip.latest_dropoff)
        stop.seats_taken = before.seats_taken + stop.seats
        stop.places_taken = before.places_taken + stop.wheelchairs
    route[vehicle.count].slack = max(0, vehicle.shift_end - route[vehicle.count].departure)
    for k in range(vehicle.count, 0, -1):
        route[k - 1].slack = min(route[k].slack, route[k].latest - route[k].departure)


@inline_kernel
def catch_up(plans: Plans, row: int) -> None:
    """Bring a parked vehicle's anchor up to the present. Nothing else moves it."""
    vehicle, anchor, state = plans.vehicles[row], plans.stops[row, 0], plans.state[0]
    if vehicle.count == 0 and anchor.departure < state.now + state.reaction:
        anchor.departure = state.now + state.reaction
        anchor.slack = max(0, vehicle.shift_end - anchor.departure)


@inline_kernel
def locked_stops(plans: Plans, row: int) -> int:
    """1 if the vehicle is so near its next stop that the stop must stay next, else 0."""
    state = plans.state[0]
    if plans.vehicles[row].count == 0:
        return 0
    return int(plans.stops[row, 1].departure - state.dwell < state.now + state.lock)


@inline_kernel
def driving(plans: Plans, row: int) -> int:
    """Seconds of driving from the anchor to the last stop."""
    count, route = plans.vehicles[row].count, plans.stops[row]
    seconds: int = route[count].departure - route[0].departure - count * plans.state[0].dwell
    return seconds


@inline_kernel
def position_of(plans: Plans, row: int, slot: int, pickup: bool) -> int:
    for k in range(1, plans.vehicles[row].count + 1):
        if plans.stops[row, k].trip == slot and (plans.stops[row, k].seats > 0) == pickup:
            return k
    return NONE


@inline_kernel
def can_move(plans: Plans, slot: int) -> bool:
    trip = plans.trips[slot]
    if not trip.movable or trip.vehicle == NONE:
        return bool(trip.movable)
    return position_of(plans, trip.vehicle, slot, True) > locked_stops(plans, trip.vehicle)


@kernel
def copy_route(plans: Plans, source: int, destination: int) -> None:
    catch_up(plans, source)
    original, copy = plans.vehicles[source], plans.vehicles[destination]
    copy.count, copy.shift_end = original.count, original.shift_end
    copy.capacity, copy.places = original.capacity, original.places
    for k in range(original.count + 1):
        plans.stops[destination, k] = plans.stops[source, k]


@kernel
def measure_leg(roads: Roads, plans: Plans, row: int, k: int) -> None:
    if k <= plans.vehicles[row].count:
        plans.stops[row, k].leg = travel_seconds(
            roads, plans.stops[row, k - 1].node, plans.stops[row, k].node
        )


@inline_kernel
def open_stop(plans: Plans, row: int, slot: int, pickup: bool, k: int) -> None:
    """Make stop `k` one of the trip's. The legs around it are left for the caller to set."""
    vehicle, route, trip = plans.vehicles[row], plans.stops[row], plans.trips[slot]
    for later in range(vehicle.count, k - 1, -1):
        route[later + 1] = route[later]
    vehicle.count += 1
    stop, sign = route[k], 1 if pickup else -1
    stop.trip, stop.seats, stop.wheelchairs = slot, sign * trip.seats, sign * trip.wheelchairs
    stop.node = trip.pickup if pickup else trip.dropoff
    stop.latest = trip.latest_pickup if pickup else trip.latest_dropoff


@kernel
def append_stop(roads: Roads, plans: Plans, row: int, slot: int, pickup: bool) -> None:
    open_stop(plans, row, slot, pickup, plans.vehicles[row].count + 1)
    measure_leg(roads, plans, row, plans.vehicles[row].count)


@inline_kernel
def drop_stop(plans: Plans, row: int, k: int) -> None:
    """The leg to the stop that takes its place is left for the caller to measure."""
    vehicle, route = plans.vehicles[row], plans.stops[row]
    for later in range(k, vehicle.count):
        route[later] = route[later + 1]
    vehicle.count -= 1


@kernel
def remove_trip(roads: Roads, plans: Plans, row: int, slot: int) -> None:
    route = plans.stops[row]
    for k in range(plans.vehicles[row].count, 0, -1):
        if route[k].trip == slot:
            # Its stops sum to nothing unless the party is on board, and then it leaves the anchor's load.
            route[0].seats_taken += route[k].seats
            route[0].places_taken += route[k].wheelchairs
            drop_stop(plans, row, k)
            measure_leg(roads, plans, row, k)
    if row >= DRAFTS and plans.trips[slot].vehicle == row:
        plans.trips[slot].vehicle = NONE
    publish(plans, row)


@kernel
def adopt(plans: Plans, draft: int, row: int) -> None:
    copy_route(plans, draft, row)
    publish(plans, row)


@kernel
def publish(plans: Plans, row: int) -> None:
    """Finish an edit: schedule the route and, unless it is a draft, have the vehicle follow it."""
    schedule(plans, row)
    if row < DRAFTS:
        return
    vehicle, route, state = plans.vehicles[row], plans.stops[row], plans.state[0]
    for k in range(1, vehicle.count + 1):
        plans.trips[route[k].trip].vehicle = row
    if vehicle.count:
        vehicle.target = NONE
    node, slot = (route[1].node, route[1].trip) if vehicle.count else (vehicle.target, NONE)
    if node != vehicle.goal_node or slot != vehicle.goal_trip:
        if vehicle.driven:
            record_visit(plans, row, TURN, NO_REQUEST)
            vehicle.junction, vehicle.junction_at = route[0].node, route[0].departure
        vehicle.goal_node, vehicle.goal_trip, vehicle.path_length = node, slot, 0
    state.edition += 1
    vehicle.edition, vehicle.changed = state.edition, True
    plans.due[row] = NEVER if node == NONE or vehicle.frozen else state.now


@kernel
def record_visit(plans: Plans, row: int, event: int, request: int) -> None:
    """Record that the vehicle is at its anchor."""
    state, anchor = plans.state[0], plans.stops[row, 0]
    plans.vehicles[row].driven = False
    if state.simulated:
        visit = plans.visits[state.visit_count]
        visit.vehicle, visit.time, visit.node = row - DRAFTS, anchor.departure, anchor.node
        visit.event, visit.request = event, request
        state.visit_count += 1
