"""Kernels that move vehicles along shortest paths.

A simulated vehicle makes each stop as it gets there. A live one is reckoned forward in the same way between
its reports, but waits at its next stop until the driver confirms it.
"""

from app.engine.model import NEVER
from app.engine.plans import DRAFTS, NONE, PATH_NODES, PATH_NODES_BEHIND, Plans
from app.engine.routes import catch_up, drop_stop, measure_leg, publish, record_visit, schedule
from app.engine.visits import DROPOFF, PICKUP
from app.kernels import inline_kernel, kernel
from app.roads.travel import Roads, trace_path

ETA_TOLERANCE = 15
"""Estimates are announced again once they drift by this many seconds."""


@kernel
def move_fleet(roads: Roads, plans: Plans, now: int) -> int:
    """Move the vehicles that have reached a node since the last call. Returns the count of visits so far."""
    state = plans.state[0]
    state.now = now
    for row in range(DRAFTS, state.rows):
        if plans.due[row] <= now:
            _move(roads, plans, row)
    return int(state.visit_count)


@kernel
def _move(roads: Roads, plans: Plans, row: int) -> None:
    vehicle, anchor, state = plans.vehicles[row], plans.stops[row, 0], plans.state[0]
    while vehicle.goal_node != NONE:
        if anchor.node != vehicle.goal_node:
            if anchor.departure >= state.now + state.reaction:
                plans.due[row] = anchor.departure - state.reaction + 1
                return
            _drive_one_edge(roads, plans, row)
        elif anchor.departure > state.now:
            plans.due[row] = anchor.departure
            return
        elif not state.simulated:
            _wait_for_driver(plans, row)
            return
        elif vehicle.count:
            stop = plans.stops[row, 1]
            record_visit(plans, row, PICKUP if stop.seats > 0 else DROPOFF, plans.trips[stop.trip].number)
            _leave_stop(plans, row, 1, stop.departure)
            publish(plans, row)
        else:
            vehicle.target = NONE
            publish(plans, row)


@inline_kernel
def _drive_one_edge(roads: Roads, plans: Plans, row: int) -> None:
    vehicle, anchor, path = plans.vehicles[row], plans.stops[row, 0], plans.paths[row]
    if vehicle.path_at >= vehicle.path_length:
        _extend_path(roads, plans, row)
    node, seconds = path[vehicle.path_at, 0], path[vehicle.path_at, 1]
    anchor.node = plans.nodes[row] = node
    anchor.departure += seconds
    vehicle.path_at += 1
    vehicle.driven = True
    if vehicle.count:
        plans.stops[row, 1].leg -= seconds
    else:
        anchor.slack = max(0, vehicle.shift_end - anchor.departure)


@kernel
def _extend_path(roads: Roads, plans: Plans, row: int) -> None:
    vehicle, path, whole = plans.vehicles[row], plans.paths[row], plans.scratch
    if vehicle.path_length == 0:
        path[0, 0], vehicle.path_length = plans.stops[row, 0].node, 1
    kept = min(vehicle.path_length, PATH_NODES_BEHIND)
    for k in range(kept):
        old = vehicle.path_length - kept + k
        path[k, 0], path[k, 1] = path[old, 0], path[old, 1]
    edges = trace_path(roads, plans.stops[row, 0].node, vehicle.goal_node, whole) - 1
    vehicle.path_at, vehicle.path_length = kept, min(kept + edges, PATH_NODES)
    for k in range(vehicle.path_length - kept):
        path[kept + k, 0], path[kept + k, 1] = whole[k + 1, 0], whole[k + 1, 1] - whole[k, 1]


@inline_kernel
def _wait_for_driver(plans: Plans, row: int) -> None:
    anchor, state = plans.stops[row, 0], plans.state[0]
    if plans.vehicles[row].count == 0:
        plans.due[row] = NEVER
        return
    anchor.departure = max(anchor.departure, state.now - state.dwell)
    plans.due[row] = state.now + 1
    _reschedule(plans, row)


@inline_kernel
def _reschedule(plans: Plans, row: int) -> None:
    vehicle = plans.vehicles[row]
    schedule(plans, row)
    if vehicle.count and abs(plans.stops[row, 1].departure - vehicle.announced) >= ETA_TOLERANCE:
        vehicle.changed = True


@inline_kernel
def _leave_stop(plans: Plans, row: int, k: int, departure: int) -> None:
    anchor, stop = plans.stops[row, 0], plans.stops[row, k]
    anchor.node = plans.nodes[row] = stop.node
    anchor.departure = departure
    anchor.seats_taken += stop.seats
    anchor.places_taken += stop.wheelchairs
    drop_stop(plans, row, k)


@kernel
def confirm_stop(roads: Roads, plans: Plans, row: int, k: int) -> None:
    """The driver has just made stop `k`, which need not have been the next one."""
    _leave_stop(plans, row, k, plans.state[0].now)
    measure_leg(roads, plans, row, 1)
    measure_leg(roads, plans, row, k)
    vehicle = plans.vehicles[row]
    vehicle.path_length, vehicle.junction, vehicle.driven = 0, NONE, False
    publish(plans, row)


@kernel
def locate(roads: Roads, plans: Plans, row: int, node: int, arrival: int) -> int:
    """Correct the plan: the vehicle gets to `node` at `arrival`. Returns the worst lateness of a pickup."""
    vehicle, route = plans.vehicles[row], plans.stops[row]
    anchor = route[0]
    if node == anchor.node == vehicle.goal_node and arrival <= plans.state[0].now:
        arrival = min(arrival, anchor.departure)  # It is dwelling there, not arriving anew.
    if vehicle.goal_node == NONE and node != anchor.node:
        vehicle.changed = True
    if node != vehicle.junction or arrival <= plans.state[0].now:
        vehicle.junction = NONE
    anchor.node = plans.nodes[row] = node
    anchor.departure = arrival
    _rejoin_path(plans, row, node)
    measure_leg(roads, plans, row, 1)
    _reschedule(plans, row)
    _move(roads, plans, row)
    lateness = 0
    for k in range(1, vehicle.count + 1):
        if route[k].seats > 0:
            lateness = max(lateness, route[k].departure - plans.trips[route[k].trip].latest_pickup)
    return lateness


@inline_kernel
def _rejoin_path(plans: Plans, row: int, node: int) -> None:
    """Keep the remembered path if the node is on it: the next report is read against its streets."""
    vehicle = plans.vehicles[row]
    for k in range(vehicle.path_length):
        if plans.paths[row, k, 0] == node:
            vehicle.path_at = k + 1
            return
    vehicle.path_length = 0


@kernel
def reposition(plans: Plans, row: int, target: int) -> None:
    """Send a vehicle that has no stops to `target`, or park it if that is NONE."""
    catch_up(plans, row)
    plans.vehicles[row].target = target
    publish(plans, row)
