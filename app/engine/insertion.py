"""Kernels that find where a trip fits into routes whose stops keep their order.

One route takes linear time (Tong and others, 2018): the best drop-off position pairs with the cheapest
pickup position before it. Each travel time is asked with the most that could still be of use, so landmark
bounds answer most questions without reading a label.
"""

from app.engine.plans import DRAFTS, NONE, TRIAL, Plans
from app.engine.routes import catch_up, copy_route, insert_trip, locked_stops
from app.kernels import Records, inline_kernel, kernel
from app.roads.travel import ARRIVING, FAR, LEAVING, Roads, from_pinned, lower_bound, pin, to_pinned, unpin

TO_PICKUP, FROM_PICKUP, TO_DROPOFF, FROM_DROPOFF = range(4)


@kernel
def pin_trip(roads: Roads, trip: Records) -> None:
    pin(roads, TO_PICKUP, trip.pickup, ARRIVING)
    pin(roads, FROM_PICKUP, trip.pickup, LEAVING)
    pin(roads, TO_DROPOFF, trip.dropoff, ARRIVING)
    pin(roads, FROM_DROPOFF, trip.dropoff, LEAVING)


@kernel
def unpin_trip(roads: Roads, trip: Records) -> None:
    unpin(roads, TO_PICKUP, trip.pickup, ARRIVING)
    unpin(roads, FROM_PICKUP, trip.pickup, LEAVING)
    unpin(roads, TO_DROPOFF, trip.dropoff, ARRIVING)
    unpin(roads, FROM_DROPOFF, trip.dropoff, LEAVING)


@inline_kernel
def cheapest_insertion(
    roads: Roads, plans: Plans, row: int, trip: Records, ceiling: int
) -> tuple[int, int, int]:
    """Added driving and the stops that pickup and drop-off follow; FAR unless it adds less than `ceiling`.

    The trip must be pinned.
    """
    catch_up(plans, row)
    vehicle, route, dwell = plans.vehicles[row], plans.stops[row], plans.state[0].dwell
    if vehicle.count + 2 >= len(route):
        return FAR, NONE, NONE
    best, best_pickup, best_dropoff = ceiling + 2 * dwell, NONE, NONE  # As delay to the rest of the route.
    detour, detour_after = FAR, NONE  # The cheapest pickup so far that leaves room up to this stop.
    in_reach = True
    for k in range(locked_stops(plans, row), vehicle.count + 1):
        stop = route[k]
        if (
            stop.seats_taken + trip.seats > vehicle.capacity
            or stop.places_taken + trip.wheelchairs > vehicle.places
        ):
            detour = FAR
            continue
        last = k == vehicle.count
        old_leg = 0 if last else route[k + 1].leg
        most = min(best - 1, stop.slack)

        # The soonest that the drop-off could be left if it came next, counted from this stop's departure.
        ride, pickup_after, approach = FAR, NONE, FAR
        reach = trip.latest_pickup - dwell - stop.departure
        in_reach = in_reach and lower_bound(roads, stop.node, trip.pickup) <= reach
        if in_reach:
            onward = trip.direct if last else lower_bound(roads, trip.pickup, route[k + 1].node)
            limit = min(reach, most + old_leg - dwell - onward)
            approach = to_pinned(roads, TO_PICKUP, stop.node, trip.pickup, limit)
            ride, pickup_after = approach + trip.direct + 2 * dwell, k
        if detour != FAR:
            limit = min(ride, most + old_leg, trip.latest_dropoff - stop.departure) - detour - dwell
            carried = detour + dwell + to_pinned(roads, TO_DROPOFF, stop.node, trip.dropoff, limit)
            if carried <= ride:
                ride, pickup_after = carried, detour_after
        if ride <= min(most + old_leg, trip.latest_dropoff - stop.departure):
            delay = ride - old_leg
            if not last:
                delay += from_pinned(roads, FROM_DROPOFF, trip.dropoff, route[k + 1].node, most - delay)
            if delay <= most:
                best, best_pickup, best_dropoff = delay, pickup_after, k

        if approach != FAR and not last:
            delay = approach + dwell - old_leg
            limit = min(detour - 1, best - 1 - dwell, stop.slack) - delay
            onward = from_pinned(roads, FROM_PICKUP, trip.pickup, route[k + 1].node, limit)
            if onward != FAR:
                detour, detour_after = delay + onward, k
        if not in_reach and detour == FAR:
            break
    return FAR if best_pickup == NONE else best - 2 * dwell, best_pickup, best_dropoff


@kernel
def within_reach(roads: Roads, plans: Plans, trip: Records, edition: int) -> int:
    """List in `offers` the vehicles that may get to the pickup in time and changed after `edition`."""
    state = plans.state[0]
    reach = trip.latest_pickup - state.dwell - state.now
    near = 0
    for row in range(DRAFTS, state.rows):
        plans.scratch[near, 0] = row
        near += lower_bound(roads, plans.nodes[row], trip.pickup) <= reach
    count = 0
    for k in range(near):
        row = plans.scratch[k, 0]
        if plans.vehicles[row].available and plans.vehicles[row].edition > edition and row != trip.vehicle:
            plans.offers[count].vehicle = row
            count += 1
    return count


@kernel
def cheapest_vehicle(
    roads: Roads, plans: Plans, slot: int, ceiling: int, edition: int
) -> tuple[int, int, int, int]:
    """The best of `cheapest_insertion` over other vehicles than the trip's own: cost, row and positions."""
    trip = plans.trips[slot]
    best, best_row, best_pickup, best_dropoff = ceiling, NONE, NONE, NONE
    count = within_reach(roads, plans, trip, edition)
    if count:
        pin_trip(roads, trip)
        for offer in plans.offers[:count]:
            cost, pickup_after, dropoff_after = cheapest_insertion(roads, plans, offer.vehicle, trip, best)
            if cost < best:
                best, best_row, best_pickup, best_dropoff = cost, offer.vehicle, pickup_after, dropoff_after
        unpin_trip(roads, trip)
    return FAR if best_row == NONE else best, best_row, best_pickup, best_dropoff


@kernel
def list_offers(roads: Roads, plans: Plans, slot: int, ceiling: int) -> int:
    """List in `offers` every other vehicle that can take the trip for less than `ceiling`."""
    trip = plans.trips[slot]
    count = 0
    pin_trip(roads, trip)
    for k in range(within_reach(roads, plans, trip, NONE)):
        row = plans.offers[k].vehicle
        cost, _, _ = cheapest_insertion(roads, plans, row, trip, ceiling)
        if cost != FAR:
            plans.offers[count].vehicle, plans.offers[count].cost = row, cost
            count += 1
    unpin_trip(roads, trip)
    return count


@kernel
def place(roads: Roads, plans: Plans, slot: int) -> int:
    """Insert a trip where it adds least driving, and return that; FAR if it fits nowhere."""
    cost, row, pickup_after, dropoff_after = cheapest_vehicle(roads, plans, slot, FAR, NONE)
    if row != NONE:
        insert_trip(roads, plans, row, slot, pickup_after, dropoff_after)
    plans.trips[slot].reviewed = plans.state[0].edition
    return cost


@kernel
def estimate(roads: Roads, plans: Plans, slot: int) -> tuple[int, int]:
    """When `place` would have the trip picked up and dropped off; NONE if it fits nowhere."""
    _, row, pickup_after, dropoff_after = cheapest_vehicle(roads, plans, slot, FAR, NONE)
    if row == NONE:
        return NONE, NONE
    copy_route(plans, row, TRIAL)
    insert_trip(roads, plans, TRIAL, slot, pickup_after, dropoff_after)
    route, dwell = plans.stops[TRIAL], plans.state[0].dwell
    return route[pickup_after + 1].departure - dwell, route[dropoff_after + 2].departure - dwell
