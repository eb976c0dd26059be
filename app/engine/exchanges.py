"""Kernels that improve provisional plans by moving trips whose windows are still open."""

from app.engine.groups import added_driving
from app.engine.insertion import (
    TO_PICKUP,
    cheapest_insertion,
    insert_trip,
    no_insertion,
    pin_trip,
    unpin_trip,
)
from app.engine.plans import BEST, NONE, TRIAL, WITHOUT, Plans
from app.engine.pricing import added_price, driving_ceiling, price
from app.engine.routes import adopt, can_move, copy_route, locked_stops, remove_trip
from app.engine.scan import cheapest_vehicle, list_offers, sort_offers, within_reach
from app.engine.settings import REJECTION_PENALTY
from app.kernels import Ints, kernel
from app.roads.travel import FAR, Roads, to_pinned

DISPLACEMENTS_TRIED = 4
GROUP_VEHICLES_TRIED = 2


@kernel
def review(roads: Roads, plans: Plans, slot: int, tolerance: float) -> None:
    """Find a trip a cheaper vehicle or, if it has none, a place for `tolerance` times its direct time."""
    trip = plans.trips[slot]
    if trip.vehicle != NONE:
        if can_move(plans, slot):
            relocate(roads, plans, slot)
        return
    ceiling = int(tolerance * trip.direct)
    _, row, insertion = cheapest_vehicle(roads, plans, slot, ceiling, NONE)
    if row != NONE:
        insert_trip(plans, row, slot, insertion)
    if row != NONE or displace(roads, plans, slot, ceiling) != FAR:
        trip.saved += REJECTION_PENALTY * trip.direct


@kernel
def relocate(roads: Roads, plans: Plans, slot: int) -> None:
    """Move a trip to a vehicle that takes it for less. Only routes that changed since last time are asked."""
    trip, state = plans.trips[slot], plans.state[0]
    own = trip.vehicle
    gain = _draft_without(roads, plans, own, slot)
    since = NONE if plans.vehicles[own].edition > trip.reviewed else trip.reviewed
    cost, row, insertion = cheapest_vehicle(roads, plans, slot, gain - state.min_gain + 1, since)
    if row != NONE:
        adopt(plans, WITHOUT, own)
        insert_trip(plans, row, slot, insertion)
        trip.saved += gain - cost
    trip.reviewed = state.edition


@kernel
def displace(roads: Roads, plans: Plans, slot: int, ceiling: int) -> int:
    """Make room for a trip by moving an open one to another vehicle. Returns the added price, or FAR."""
    count = sort_offers(plans, _list_displacements(roads, plans, slot), DISPLACEMENTS_TRIED)
    # The scans below reuse the front of `offers`, so the few worth trying wait at its back.
    shortlist = plans.offers[len(plans.offers) - count :]
    for k in range(count):
        shortlist[k] = plans.offers[k]

    best, chosen, refuge, insertion = ceiling, NONE, NONE, no_insertion()
    for k, offer in enumerate(shortlist):
        cost, row, found = cheapest_vehicle(roads, plans, offer.displaced, best - offer.cost, NONE)
        if row != NONE:
            best, chosen, refuge, insertion = offer.cost + cost, k, row, found
    if chosen == NONE:
        return FAR
    row, displaced, trip = shortlist[chosen].vehicle, shortlist[chosen].displaced, plans.trips[slot]
    _draft_without(roads, plans, row, displaced)
    pin_trip(roads, trip)
    insert_trip(plans, WITHOUT, slot, cheapest_insertion(roads, plans, WITHOUT, trip, FAR))
    unpin_trip(roads, trip)
    adopt(plans, WITHOUT, row)
    insert_trip(plans, refuge, displaced, insertion)
    plans.trips[displaced].saved += REJECTION_PENALTY * trip.direct
    return best


@kernel
def _list_displacements(roads: Roads, plans: Plans, slot: int) -> int:
    """List in `offers`, for each vehicle, the open trip whose removal makes the cheapest room."""
    trip, count = plans.trips[slot], 0
    pin_trip(roads, trip)
    for candidate in range(within_reach(roads, plans, trip, NONE)):
        row = plans.offers[candidate].vehicle
        route, offer = plans.stops[row], plans.offers[count]
        if (
            to_pinned(roads, TO_PICKUP, route[0].node, trip.pickup, trip.latest_pickup - route[0].departure)
            == FAR
        ):
            continue
        offer.cost = FAR
        for k in range(1 + locked_stops(plans, row), plans.vehicles[row].count + 1):
            if route[k].seats > 0 and plans.trips[route[k].trip].movable:
                gain = _draft_without(roads, plans, row, route[k].trip)
                insertion = cheapest_insertion(roads, plans, WITHOUT, trip, FAR)
                if insertion.driving != FAR:
                    cost = added_price(plans, WITHOUT, slot, insertion) - gain
                    if cost < offer.cost:
                        offer.cost, offer.vehicle, offer.displaced = cost, row, route[k].trip
        count += offer.cost != FAR
    unpin_trip(roads, trip)
    return count


@kernel
def move_group(roads: Roads, plans: Plans, slots: Ints, tolerance: float) -> None:
    """Bring a group together in one vehicle, if that lowers the price. Members need not have a place yet."""
    if _together(plans, slots):
        return
    gain = 0
    for k, slot in enumerate(slots):
        row = plans.trips[slot].vehicle
        if not can_move(plans, slot):
            return
        if row == NONE:
            gain += int(tolerance * plans.trips[slot].direct)
        elif not _carries_any(plans, row, slots[:k]):
            gain += _draft_without_group(roads, plans, row, slots)

    best, best_row = gain - plans.state[0].min_gain + 1, NONE
    count = list_offers(roads, plans, slots[0], driving_ceiling(plans, best))
    count = sort_offers(plans, count, GROUP_VEHICLES_TRIED)
    for k, slot in enumerate(slots):
        row = plans.trips[slot].vehicle
        if row != NONE and not _carries_any(plans, row, slots[:k]):
            plans.offers[count].vehicle = row
            count += 1

    for offer in plans.offers[:count]:
        _draft_without_group(roads, plans, offer.vehicle, slots)
        if added_driving(roads, plans, WITHOUT, slots, driving_ceiling(plans, best)) != FAR:
            cost = price(plans, TRIAL) - price(plans, WITHOUT)
            if cost < best:
                best, best_row = cost, offer.vehicle
                copy_route(plans, TRIAL, BEST)
    if best_row == NONE:
        return
    for slot in slots:
        trip = plans.trips[slot]
        trip.saved += (gain - best) // len(slots)
        if trip.vehicle != NONE and trip.vehicle != best_row:
            remove_trip(roads, plans, trip.vehicle, slot)
    adopt(plans, BEST, best_row)


@kernel
def _together(plans: Plans, slots: Ints) -> bool:
    row = plans.trips[slots[0]].vehicle
    together: bool = row != NONE
    for slot in slots:
        together &= plans.trips[slot].vehicle == row
    return together


@kernel
def _carries_any(plans: Plans, row: int, slots: Ints) -> bool:
    carried = False
    for slot in slots:
        carried |= plans.trips[slot].vehicle == row
    return carried


@kernel
def _draft_without(roads: Roads, plans: Plans, row: int, slot: int) -> int:
    """Copy a route into the WITHOUT draft, less one trip, and return how far that lowers its price."""
    copy_route(plans, row, WITHOUT)
    remove_trip(roads, plans, WITHOUT, slot)
    return price(plans, row) - price(plans, WITHOUT)


@kernel
def _draft_without_group(roads: Roads, plans: Plans, row: int, slots: Ints) -> int:
    copy_route(plans, row, WITHOUT)
    for slot in slots:
        if plans.trips[slot].vehicle == row:
            remove_trip(roads, plans, WITHOUT, slot)
    return price(plans, row) - price(plans, WITHOUT)
