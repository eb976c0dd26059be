"""Kernels that search the whole fleet for one trip."""

from app.engine.insertion import (
    Insertion,
    cheapest_insertion,
    insert_trip,
    no_insertion,
    pin_trip,
    unpin_trip,
)
from app.engine.plans import DRAFTS, NONE, TRIAL, Plans
from app.engine.pricing import added_price, driving_ceiling
from app.engine.routes import copy_route, remove_trip
from app.kernels import Records, kernel
from app.roads.travel import FAR, Roads, lower_bound


@kernel
def within_reach(roads: Roads, plans: Plans, trip: Records, edition: int) -> int:
    """List in `offers` the other vehicles that changed after `edition` and may get to the pickup in time."""
    state, pickup, near = plans.state[0], trip.pickup, 0
    reach = trip.latest_pickup - state.dwell - state.now
    # No branch depends on the data: that is what makes this loop quick.
    for row in range(DRAFTS, state.rows):
        plans.scratch[near, 0] = row
        near += lower_bound(roads, plans.nodes[row], pickup) <= reach
    count = 0
    for k in range(near):
        row = plans.offers[count].vehicle = plans.scratch[k, 0]
        count += (
            plans.vehicles[row].available & (plans.vehicles[row].edition > edition) & (row != trip.vehicle)
        )
    return count


@kernel
def cheapest_vehicle(
    roads: Roads, plans: Plans, slot: int, ceiling: int, edition: int
) -> tuple[int, int, Insertion]:
    """The added price, row and insertion of the best vehicle within reach; NONE unless below `ceiling`."""
    trip = plans.trips[slot]
    lowest, best_row, best = ceiling, NONE, no_insertion()
    count = within_reach(roads, plans, trip, edition)
    pin_trip(roads, trip)
    for offer in plans.offers[:count]:
        insertion = cheapest_insertion(roads, plans, offer.vehicle, trip, driving_ceiling(plans, lowest))
        if insertion.driving != FAR:
            cost = added_price(plans, offer.vehicle, slot, insertion)
            if cost < lowest:
                lowest, best_row, best = cost, offer.vehicle, insertion
    unpin_trip(roads, trip)
    return FAR if best_row == NONE else lowest, best_row, best


@kernel
def list_offers(roads: Roads, plans: Plans, slot: int, ceiling: int) -> int:
    """List in `offers` every other vehicle that can take the trip for less driving than `ceiling`."""
    trip, count = plans.trips[slot], 0
    pin_trip(roads, trip)
    for k in range(within_reach(roads, plans, trip, NONE)):
        row = plans.offers[k].vehicle
        insertion = cheapest_insertion(roads, plans, row, trip, ceiling)
        if insertion.driving != FAR:
            plans.offers[count].vehicle, plans.offers[count].cost = row, insertion.driving
            count += 1
    unpin_trip(roads, trip)
    return count


@kernel
def sort_offers(plans: Plans, count: int, wanted: int) -> int:
    """Bring the `wanted` cheapest of the first `count` offers to the front, in order. Returns how many."""
    for front in range(min(wanted, count)):
        bring_forward(plans, front, count)
    return min(wanted, count)


@kernel
def bring_forward(plans: Plans, front: int, count: int) -> None:
    """Swap the cheapest of `offers[front:count]` into `front`."""
    offers, cheapest, spare = plans.offers, front, len(plans.offers) - 1
    for k in range(front + 1, count):
        if offers[k].cost < offers[cheapest].cost:
            cheapest = k
    offers[spare] = offers[cheapest]
    offers[cheapest] = offers[front]
    offers[front] = offers[spare]


@kernel
def place(roads: Roads, plans: Plans, slot: int) -> int:
    """Give a trip to the cheapest vehicle, unless it has one. Returns the added price; FAR if none fits."""
    if plans.trips[slot].vehicle != NONE:
        return 0
    cost, row, insertion = cheapest_vehicle(roads, plans, slot, FAR, NONE)
    if row != NONE:
        insert_trip(plans, row, slot, insertion)
    plans.trips[slot].reviewed = plans.state[0].edition
    return cost


@kernel
def hand_over(roads: Roads, plans: Plans, slot: int) -> bool:
    """Move a trip to the cheapest other vehicle, whatever that costs, if there is one."""
    _, row, insertion = cheapest_vehicle(roads, plans, slot, FAR, NONE)
    if row != NONE:
        remove_trip(roads, plans, plans.trips[slot].vehicle, slot)
        insert_trip(plans, row, slot, insertion)
    return row != NONE


@kernel
def estimate(roads: Roads, plans: Plans, slot: int) -> tuple[int, int]:
    """When the cheapest vehicle would pick the trip up and drop it off; NONE if it fits nowhere."""
    _, row, insertion = cheapest_vehicle(roads, plans, slot, FAR, NONE)
    if row == NONE:
        return NONE, NONE
    copy_route(plans, row, TRIAL)
    insert_trip(plans, TRIAL, slot, insertion)
    pickup, dropoff = (
        plans.stops[TRIAL, insertion.pickup_after + 1],
        plans.stops[TRIAL, insertion.dropoff_after + 2],
    )
    return pickup.departure - plans.state[0].dwell, dropoff.departure - plans.state[0].dwell
