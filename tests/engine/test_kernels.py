"""Each search kernel against a plain search of every possibility."""

from itertools import combinations_with_replacement, permutations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from app.engine.fleet import Fleet
from app.engine.groups import added_driving, route_alone
from app.engine.model import NEVER, Request
from app.engine.plans import NONE
from app.engine.scan import place
from app.engine.settings import Rules
from app.engine.shareability import MAX_PARTNERS, find_partners
from app.roads.travel import FAR
from tests.towns import lopsided_grid

TOWN = lopsided_grid()
nodes = st.integers(0, len(TOWN) - 1)
dwells = st.sampled_from([0, 7])


@st.composite
def requests(draw):
    pickup, dropoff = draw(st.lists(nodes, min_size=2, max_size=2, unique=True))
    direct, slack = TOWN.seconds(pickup, dropoff), draw(st.integers(7, 400))
    latest_pickup = min(slack - 7, draw(st.integers(0, 600)))
    seats, wheelchairs = draw(st.sampled_from([(1, 0), (1, 0), (1, 1), (2, 0)]))
    return Request("", pickup, dropoff, seats, wheelchairs, direct, 0, 0, latest_pickup, direct + slack)


class Case:
    """One vehicle with one wheelchair place. A stop is (slot, whether it is the pickup)."""

    def __init__(self, start, capacity, dwell, shift_end=None):
        self.start, self.capacity, self.dwell, self.shift_end = start, capacity, dwell, shift_end or NEVER
        self.fleet, self.requests = Fleet(TOWN, Rules(0, dwell, 0, 0, 1), simulated=False), {}
        self.row = self.fleet.add_vehicle("v", start, 0)
        self.fleet.set_terms(self.row, capacity, 1, shift_end)
        self.fleet.plans.vehicles["available"][self.row] = True

    def add(self, request):
        slot = self.fleet.add_trip(request, 0)
        self.requests[slot] = request
        return slot

    def stops(self):
        return [(slot, seats > 0) for slot, seats in self.fleet.route(self.row)[["trip", "seats"]].tolist()]

    def driving(self, stops, node):
        """FAR if the order breaks any constraint. A vehicle at node None starts at its first stop."""
        driven, aboard = 0, []
        for made, (slot, pickup) in enumerate(stops):
            request = self.requests[slot]
            target = request.pickup if pickup else request.dropoff
            driven, node = driven + (0 if node is None else TOWN.seconds(node, target)), target
            if not pickup and slot not in aboard:
                return FAR
            aboard = [*aboard, slot] if pickup else [other for other in aboard if other != slot]
            arrival = driven + made * self.dwell
            if (
                arrival
                > min(request.latest_pickup if pickup else request.deadline, self.shift_end - self.dwell)
                or sum(self.requests[other].passengers for other in aboard) > self.capacity
                or sum(self.requests[other].wheelchairs for other in aboard) > 1
            ):
                return FAR
        return driven


def stops_of(*slots):
    return [(slot, pickup) for slot in slots for pickup in (True, False)]


@settings(max_examples=400)
@given(nodes, st.integers(1, 4), dwells, st.none() | st.integers(100, 500), st.lists(requests(), max_size=8))
def test_insertion_equals_exhaustive_search(start, capacity, dwell, shift_end, trips):
    case = Case(start, capacity, dwell, shift_end)
    for request in trips:
        slot, stops = case.add(request), case.stops()
        before = case.driving(stops, start)
        best = min(
            case.driving([*stops[:i], (slot, True), *stops[i:j], (slot, False), *stops[j:]], start)
            for i, j in combinations_with_replacement(range(len(stops) + 1), 2)
        )
        assert case.fleet.run(place, slot) == (FAR if best == FAR else best - before)
        after = case.driving(case.stops(), start)
        assert after == (before if best == FAR else best) == case.fleet.route(case.row)["leg"].sum()


def test_a_trip_that_has_a_vehicle_is_not_placed_on_a_second():
    case = Case(0, 4, 0)
    slot = case.add(Request("", 1, 2, 1, 0, TOWN.seconds(1, 2), 0, 0, 900, 999))
    case.fleet.run(place, slot)
    other = case.fleet.add_vehicle("w", 1, 0)
    case.fleet.set_terms(other, 4, 0, None)
    case.fleet.plans.vehicles["available"][other] = True
    assert case.fleet.run(place, slot) == 0
    assert (case.stops(), len(case.fleet.route(other))) == ([(slot, True), (slot, False)], 0)


@given(nodes, st.integers(1, 4), dwells, st.lists(requests(), min_size=3, max_size=3))
def test_a_group_joins_a_route_in_the_best_of_all_orders(start, capacity, dwell, trips):
    case = Case(start, capacity, dwell)
    first, *group = map(case.add, trips)
    case.fleet.run(place, first)
    best = min(case.driving(order, start) for order in permutations(case.stops() + stops_of(*group)))
    added = case.fleet.run(added_driving, case.row, np.array(group), FAR)
    assert added == (FAR if best == FAR else best - case.driving(case.stops(), start))


@given(st.integers(1, 4), dwells, st.lists(requests(), min_size=1, max_size=3))
def test_a_group_alone_takes_the_best_of_all_orders(capacity, dwell, trips):
    case = Case(0, capacity, dwell)
    slots = [case.add(request) for request in trips]
    best = min(case.driving(order, None) for order in permutations(stops_of(*slots)))
    assert case.fleet.run(route_alone, np.array(slots), capacity, 1, FAR)[0] == best


@settings(max_examples=200)
@given(st.integers(1, 4), dwells, st.lists(requests(), min_size=2, max_size=10))
def test_partners_are_the_requests_with_which_one_route_saves_driving(capacity, dwell, trips):
    case = Case(0, capacity, dwell)
    new, *others = map(case.add, trips)
    savings = {
        other: trips[0].direct_seconds
        + case.requests[other].direct_seconds
        - min(case.driving(order, None) for order in permutations(stops_of(new, other)))
        for other in others
    }
    partners = np.full((MAX_PARTNERS, 2), NONE)
    found = partners[: case.fleet.run(find_partners, new, np.array(others), capacity, 1, partners)].tolist()
    assert dict(found) == {other: saving for other, saving in savings.items() if saving > 0}
    assert found == sorted(found, key=lambda partner: -partner[1])
