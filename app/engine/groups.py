"""Kernels that cost a group of trips, alone or on a vehicle, and give it to one."""

from app.engine.insertion import TO_PICKUP
from app.engine.model import NEVER
from app.engine.ordering import append_trip, reorder
from app.engine.plans import BEST, MAX_ORDERED, NONE, TRIAL, Plans
from app.engine.routes import adopt, copy_route, driving, locked_stops
from app.engine.scan import bring_forward, within_reach
from app.kernels import Ints, kernel
from app.roads.travel import ARRIVING, FAR, Roads, pin, to_pinned, unpin


@kernel
def route_alone(
    roads: Roads, plans: Plans, slots: Ints, capacity: int, places: int, ceiling: int
) -> tuple[int, int]:
    """Driving and slack of the group's best route in an empty vehicle that is at its first pickup now."""
    vehicle, anchor = plans.vehicles[TRIAL], plans.stops[TRIAL, 0]
    vehicle.count, vehicle.capacity, vehicle.places, vehicle.shift_end = 0, capacity, places, NEVER
    anchor.node, anchor.departure, anchor.seats_taken, anchor.places_taken = NONE, plans.state[0].now, 0, 0
    for slot in slots:
        append_trip(plans, TRIAL, slot)
    return reorder(roads, plans, TRIAL, 0, ceiling), anchor.slack


@kernel
def added_driving(roads: Roads, plans: Plans, row: int, slots: Ints, ceiling: int) -> int:
    """What the group adds to a route in the best order of all stops, which is left in the TRIAL draft."""
    if plans.vehicles[row].count + 2 * len(slots) > MAX_ORDERED:
        return FAR
    copy_route(plans, row, TRIAL)
    for slot in slots:
        append_trip(plans, TRIAL, slot)
    before = driving(plans, row)
    after = reorder(roads, plans, TRIAL, locked_stops(plans, row), min(FAR, before + ceiling))
    return FAR if after == FAR else after - before


@kernel
def give_group(roads: Roads, plans: Plans, row: int, slots: Ints) -> int:
    cost = added_driving(roads, plans, row, slots, FAR)
    if cost != FAR:
        adopt(plans, TRIAL, row)
    return cost


@kernel
def place_group(roads: Roads, plans: Plans, slots: Ints, nearest: bool) -> int:
    """Give the group to the cheapest vehicle that fits it, or the nearest. Returns the added driving."""
    count, longest = _list_approaches(roads, plans, slots), 0
    for slot in slots:
        longest = max(longest, plans.trips[slot].direct)
    best, best_row = FAR, NONE
    for k, offer in enumerate(plans.offers[:count]):
        if best == FAR:  # Nearest first until one fits; its cost then rules most others out.
            bring_forward(plans, k, count)
        if not plans.vehicles[offer.vehicle].count:
            wait = max(0, plans.stops[offer.vehicle, 0].departure - plans.state[0].now)
            if offer.cost - wait + longest >= best:
                continue
        cost = added_driving(roads, plans, offer.vehicle, slots, best)
        if cost < best:
            best, best_row = cost, offer.vehicle
            copy_route(plans, TRIAL, BEST)
            if nearest:
                break
    if best_row != NONE:
        adopt(plans, BEST, best_row)
    return best


@kernel
def _list_approaches(roads: Roads, plans: Plans, slots: Ints) -> int:
    """List in `offers` the vehicles that could be at every pickup in time, each with how soon at one."""
    offers, now = plans.offers, plans.state[0].now
    count = within_reach(roads, plans, plans.trips[slots[0]], NONE)
    for offer in offers[:count]:
        offer.cost = FAR
    for slot in slots:
        trip, kept = plans.trips[slot], 0
        pin(roads, TO_PICKUP, trip.pickup, ARRIVING)
        for k in range(count):
            anchor = plans.stops[offers[k].vehicle, 0]
            start = max(anchor.departure, now)
            approach = to_pinned(roads, TO_PICKUP, anchor.node, trip.pickup, trip.latest_pickup - start)
            if approach != FAR:
                offers[kept].vehicle, offers[kept].cost = (
                    offers[k].vehicle,
                    min(offers[k].cost, start - now + approach),
                )
                kept += 1
        unpin(roads, TO_PICKUP, trip.pickup, ARRIVING)
        count = kept
    return count
