"""The kernel that finds which open requests a new one could share a vehicle with."""

from app.engine.insertion import FROM_DROPOFF, FROM_PICKUP, TO_DROPOFF, TO_PICKUP, pin_trip, unpin_trip
from app.engine.plans import Plans
from app.kernels import Ints, Records, inline_kernel, kernel
from app.roads.travel import FAR, Roads, from_pinned, to_pinned

MAX_PARTNERS = 12
"""A request is linked to those that save most, so a crowd at one corner does not make a complete graph."""


@kernel
def find_partners(
    roads: Roads, plans: Plans, slot: int, others: Ints, capacity: int, places: int, partners: Ints
) -> int:
    """Fill `partners` with rows of (slot, driving saved by riding together), best first; return how many.

    A pair that saves nothing is left out: no group is formed for it.
    """
    new, count = plans.trips[slot], 0
    pin_trip(roads, new)
    for other_slot in others:
        other = plans.trips[other_slot]
        if new.seats + other.seats > capacity or new.wheelchairs + other.wheelchairs > places:
            continue
        saving = new.direct + other.direct - _pair_driving(roads, plans, new, other)
        if saving <= (partners[count - 1, 1] if count == MAX_PARTNERS else 0):
            continue
        count = min(count + 1, MAX_PARTNERS)
        k = count - 1
        while k and partners[k - 1, 1] < saving:
            partners[k, 0], partners[k, 1] = partners[k - 1, 0], partners[k - 1, 1]
            k -= 1
        partners[k, 0], partners[k, 1] = other_slot, saving
    unpin_trip(roads, new)
    return count


@inline_kernel
def _pair_driving(roads: Roads, plans: Plans, new: Records, other: Records) -> int:
    """The best of the four orders that have both on board, starting now; FAR if none keeps both deadlines."""
    state = plans.state[0]
    both_aboard = state.now + 2 * state.dwell
    # The spatial filter: nearly every pair ends here, on a landmark bound between its pickups.
    new_first = from_pinned(
        roads, FROM_PICKUP, new.pickup, other.pickup, min(other.latest_pickup - both_aboard, new.direct)
    )
    other_first = to_pinned(
        roads, TO_PICKUP, other.pickup, new.pickup, min(new.latest_pickup - both_aboard, other.direct)
    )
    if new_first == FAR and other_first == FAR:
        return FAR

    # Driving allowed before each drop-off if it comes first; one dwell less if it comes last.
    for_new = new.latest_dropoff - both_aboard - state.dwell
    for_other = other.latest_dropoff - both_aboard - state.dwell
    until_new = min(
        other_first + new.direct,
        new_first + to_pinned(roads, TO_DROPOFF, other.pickup, new.dropoff, for_new - new_first),
    )
    until_other = min(
        new_first + other.direct,
        other_first + from_pinned(roads, FROM_PICKUP, new.pickup, other.dropoff, for_other - other_first),
    )
    best = FAR
    if until_new <= for_new:
        limit = for_other - state.dwell - until_new
        best = min(best, until_new + from_pinned(roads, FROM_DROPOFF, new.dropoff, other.dropoff, limit))
    if until_other <= for_other:
        limit = for_new - state.dwell - until_other
        best = min(best, until_other + to_pinned(roads, TO_DROPOFF, other.dropoff, new.dropoff, limit))
    return best
