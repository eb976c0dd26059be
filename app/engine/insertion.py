"""The kernel that finds where a trip fits into one route whose stops keep their order.

It takes linear time (Tong and others, 2018): each drop-off position pairs with the cheapest pickup position
before it. Each travel time is asked with the most that could still be of use, so landmark bounds answer
most questions without reading a label.
"""

from typing import NamedTuple

from app.engine.plans import NONE, Plans
from app.engine.routes import catch_up, locked_stops, open_stop, publish
from app.kernels import Records, inline_kernel, kernel
from app.roads.travel import ARRIVING, FAR, LEAVING, Roads, from_pinned, lower_bound, pin, to_pinned, unpin

TO_PICKUP, FROM_PICKUP, TO_DROPOFF, FROM_DROPOFF = range(4)


class Insertion(NamedTuple):
    """A way to add a trip to a route. Positions count the stops of the route as it is."""

    driving: int
    """What it adds; FAR if the trip does not fit."""
    pickup_after: int
    to_pickup: int
    from_pickup: int
    dropoff_after: int
    to_dropoff: int
    from_dropoff: int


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
def no_insertion() -> Insertion:
    return Insertion(FAR, NONE, 0, 0, NONE, 0, 0)


@inline_kernel
def cheapest_insertion(roads: Roads, plans: Plans, row: int, trip: Records, ceiling: int) -> Insertion:
    """The insertion of a pinned trip that adds least driving, if that is less than `ceiling`."""
    catch_up(plans, row)
    vehicle, route, dwell = plans.vehicles[row], plans.stops[row], plans.state[0].dwell
    best = no_insertion()
    if vehicle.count + 2 >= len(route):
        return best
    # The cheapest pickup so far that leaves room up to this stop, and the delay that it causes.
    earlier, detour = (NONE, 0, 0), FAR
    in_reach = True
    for k in range(locked_stops(plans, row), vehicle.count + 1):
        stop, last = route[k], k == vehicle.count
        reach = trip.latest_pickup - dwell - stop.departure
        in_reach = in_reach and lower_bound(roads, stop.node, trip.pickup) <= reach
        if not in_reach and detour == FAR:
            break
        if (
            stop.seats_taken + trip.seats > vehicle.capacity
            or stop.places_taken + trip.wheelchairs > vehicle.places
        ):
            detour = FAR
            continue
        # The most that may pass between leaving this stop and getting to the next.
        old_leg = 0 if last else route[k + 1].leg
        allowed = old_leg + min(stop.slack, min(ceiling, best.driving) - 1 + 2 * dwell)
        in_time = min(allowed, trip.latest_dropoff - stop.departure)

        approach = FAR
        if in_reach:
            onward = trip.direct if last else lower_bound(roads, trip.pickup, route[k + 1].node)
            approach = to_pinned(
                roads, TO_PICKUP, stop.node, trip.pickup, min(reach, allowed - dwell - onward)
            )

        # To drop off next, either pick up just before or carry the rider from the earlier pickup.
        pickup, to_dropoff, ride = (k, approach, 0), trip.direct, approach + trip.direct + 2 * dwell
        if detour != FAR:
            leg = to_pinned(roads, TO_DROPOFF, stop.node, trip.dropoff, min(ride, in_time) - detour - dwell)
            if leg != FAR:
                pickup, to_dropoff, ride = earlier, leg, detour + leg + dwell
        if ride <= in_time:
            onward = (
                0
                if last
                else from_pinned(roads, FROM_DROPOFF, trip.dropoff, route[k + 1].node, allowed - ride)
            )
            if onward != FAR:
                best = Insertion(ride + onward - old_leg - 2 * dwell, *pickup, k, to_dropoff, onward)

        if approach != FAR and not last:
            limit = min(allowed, old_leg + detour - 1) - approach - dwell
            onward = from_pinned(roads, FROM_PICKUP, trip.pickup, route[k + 1].node, limit)
            if onward != FAR:
                earlier, detour = (k, approach, onward), approach + dwell + onward - old_leg
    return best


@kernel
def insert_trip(plans: Plans, row: int, slot: int, insertion: Insertion) -> None:
    catch_up(plans, row)
    route, pickup, dropoff = plans.stops[row], insertion.pickup_after + 1, insertion.dropoff_after + 2
    open_stop(plans, row, slot, True, pickup)
    open_stop(plans, row, slot, False, dropoff)
    route[pickup].leg, route[pickup + 1].leg = insertion.to_pickup, insertion.from_pickup
    route[dropoff].leg = insertion.to_dropoff
    if dropoff < plans.vehicles[row].count:
        route[dropoff + 1].leg = insertion.from_dropoff
    publish(plans, row)
