"""Kernels that put a draft's stops in their cheapest feasible order, by branch and bound."""

from app.engine.plans import MAX_ORDERED, NONE, Plans
from app.engine.routes import open_stop, schedule
from app.kernels import inline_kernel, kernel
from app.roads.travel import FAR, LEAVING, SPARE_ROW, Roads, from_pinned, pin, unpin

MAX_STEPS = 2000
"""Nearest stops are tried first, so a search that is cut short here still holds a good order."""


@inline_kernel
def append_trip(plans: Plans, draft: int, slot: int) -> None:
    """Add a trip's stops at the end, unscheduled, for `reorder` to place."""
    for pickup in (True, False):
        open_stop(plans, draft, slot, pickup, plans.vehicles[draft].count + 1)


@kernel
def reorder(roads: Roads, plans: Plans, draft: int, locked: int, ceiling: int) -> int:
    """Order the stops for the least driving and return it; FAR, with no change, unless below `ceiling`.

    `locked` is 1 to keep the first stop first. An anchor at node NONE is a vehicle that starts at whichever
    pickup suits it.
    """
    count, route, search = plans.vehicles[draft].count, plans.stops[draft], plans.search[0]
    if count > MAX_ORDERED:
        return FAR
    _measure(roads, plans, draft, ceiling)
    best = _search(plans, draft, locked, ceiling)
    if best == FAR:
        return FAR
    for k in range(1, count + 1):
        route[count + k] = route[k]
    for k in range(1, count + 1):
        route[k] = route[count + search.best[k]]
        route[k].leg = search.seconds[search.best[k - 1], search.best[k]]
    schedule(plans, draft)
    return best


@kernel
def _measure(roads: Roads, plans: Plans, draft: int, ceiling: int) -> None:
    """Fill in the travel times that could be of use, and which pickup each drop-off needs."""
    count, route, search = plans.vehicles[draft].count, plans.stops[draft], plans.search[0]
    for a in range(count + 1):
        source, earliest = route[a].node, route[0].departure + (search.seconds[0, a] if a else 0)
        search.needs[a] = 0
        if source == NONE:
            for b in range(1, count + 1):
                search.seconds[a, b] = 0
            continue
        pin(roads, SPARE_ROW, source, LEAVING)
        for b in range(1, count + 1):
            if a == 0 or route[a].trip != route[b].trip:
                limit = min(route[b].latest - earliest, ceiling)
                search.seconds[a, b] = from_pinned(roads, SPARE_ROW, source, route[b].node, limit)
            elif route[a].seats > 0:
                search.seconds[a, b] = plans.trips[route[a].trip].direct
            elif a != b:
                search.needs[a] = 1 << b
        unpin(roads, SPARE_ROW, source, LEAVING)


@kernel
def _search(plans: Plans, draft: int, locked: int, ceiling: int) -> int:
    """Depth first, with `search.order` as the stack and `visited` as a bit for each stop on it."""
    count, route, search = plans.vehicles[draft].count, plans.stops[draft], plans.search[0]
    search.order[0], search.cost[0] = 0, 0
    search.seats[0], search.places[0] = route[0].seats_taken, route[0].places_taken
    best, depth, visited, tried = ceiling, 0, 1, 0
    for _ in range(MAX_STEPS):
        stop = _next_stop(plans, draft, depth, visited, tried, best)
        if depth < locked:
            stop = NONE if tried or stop == NONE else 1
        if stop == NONE:
            if depth == 0:
                break
            tried = search.order[depth]
            depth, visited = depth - 1, visited & ~(1 << tried)
            continue
        search.order[depth + 1] = stop
        search.cost[depth + 1] = search.cost[depth] + search.seconds[search.order[depth], stop]
        search.seats[depth + 1] = search.seats[depth] + route[stop].seats
        search.places[depth + 1] = search.places[depth] + route[stop].wheelchairs
        depth, visited, tried = depth + 1, visited | 1 << stop, 0
        if depth == count:
            best = search.cost[depth]
            for k in range(count + 1):
                search.best[k] = search.order[k]
    return best if best < ceiling else FAR


@inline_kernel
def _next_stop(plans: Plans, draft: int, depth: int, visited: int, tried: int, best: int) -> int:
    """The nearest stop that may come next, after `tried` unless that is 0; NONE if the branch is hopeless."""
    vehicle, route, search = plans.vehicles[draft], plans.stops[draft], plans.search[0]
    here, cost = search.order[depth], search.cost[depth]
    departure = route[0].departure + cost + (depth + 1) * plans.state[0].dwell
    after = (search.seconds[here, tried] if tried else NONE, tried)
    nearest = (FAR, NONE)
    for stop in range(1, vehicle.count + 1):
        if visited >> stop & 1:
            continue
        seconds = search.seconds[here, stop]
        if cost + seconds >= best or departure + seconds > min(route[stop].latest, vehicle.shift_end):
            return NONE
        if (
            after < (seconds, stop) < nearest
            and not search.needs[stop] & ~visited
            and search.seats[depth] + route[stop].seats <= vehicle.capacity
            and search.places[depth] + route[stop].wheelchairs <= vehicle.places
        ):
            nearest = (seconds, stop)
    return nearest[1]
