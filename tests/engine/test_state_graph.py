from itertools import combinations

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from app.engine.board import Board
from app.engine.grouping import Grouping
from app.engine.settings import Settings
from app.engine.state_graph import StateGraph
from tests.towns import lopsided_grid

TOWN = lopsided_grid(4)


class Table:
    """Savings looked up by group."""

    largest_group = 4

    def __init__(self, savings=None):
        self.savings = savings or {}

    def saving(self, members, above):
        saving = self.savings.get(tuple(sorted(members)), 0)
        return saving if saving > above else None


def test_a_new_request_buys_from_the_partner_that_saves_most():
    graph = StateGraph(Table())
    graph.arrive(1, [])
    graph.arrive(2, [])
    assert graph.arrive(3, [(1, 5), (2, 8)]) == [(2, 3)]
    assert graph.group_of(1) == (1,)


def test_a_conflict_node_is_handled_again():
    graph = StateGraph(Table({(2, 3, 4): 20, (1, 2, 4): 30}))
    graph.arrive(5, [])
    graph.arrive(2, [])
    graph.arrive(3, [(2, 10), (5, 4)])
    graph.arrive(4, [(2, 9), (3, 9)])
    assert graph.groups() == [(2, 3, 4)]
    # As in the paper's Example 11: 1 takes the place of 3, which then finds another group.
    graph.arrive(1, [(2, 9), (4, 9)])
    assert graph.groups() == [(2, 4, 1), (5, 3)]


def test_a_buyer_leaves_its_group_only_for_a_fall_in_total_cost():
    graph = StateGraph(Table())
    graph.arrive(1, [])
    graph.arrive(2, [(1, 10)])
    assert graph.arrive(3, [(2, 10)]) == []
    assert graph.arrive(4, [(2, 11)]) == [(2, 4)]
    assert graph.group_of(1) == (1,)


def test_buyers_stay_together_when_their_seller_leaves():
    graph = StateGraph(Table({(1, 2, 3): 20}))
    graph.arrive(1, [])
    graph.arrive(2, [(1, 10)])
    graph.arrive(3, [(1, 5), (2, 5)])
    graph.leave([1])
    assert graph.groups() == [(2, 3)]


class AnyEvents(RuleBasedStateMachine):
    @initialize(capacity=st.integers(1, 5))
    def start(self, capacity):
        self.capacity, self.open, self.count = capacity, [], 0
        self.board = Board(TOWN, Settings(rules="paper", gamma=3), simulated=True)
        self.board.fleet.set_terms(self.board.fleet.add_vehicle("v", 0, 0), capacity, 0, None)
        self.grouping = Grouping(self.board)

    @rule(trips=st.lists(st.tuples(st.integers(0, 5), st.integers(10, 15)), min_size=1, max_size=4))
    def arrive(self, trips):
        for pickup, dropoff in trips:
            self.count += 1
            direct, now = TOWN.seconds(pickup, dropoff), self.board.now
            request = self.board.settings.request(
                str(self.count), pickup=pickup, dropoff=dropoff, direct_seconds=direct, released_at=now
            )
            ride = self.board.admit(request)
            self.open.append(ride.slot)
            self.grouping.add(ride)

    @precondition(lambda self: self.open)
    @rule(data=st.data(), with_group=st.booleans())
    def leave(self, data, with_group):
        slot = data.draw(st.sampled_from(self.open))
        leaving = self.grouping.graph.group_of(slot) if with_group else [slot]
        self.grouping.remove(leaving)
        for slot in leaving:
            self.open.remove(slot)
            self.board.reject(self.board.rides[slot])

    @rule(seconds=st.integers(1, 40))
    def time_passes(self, seconds):
        self.board.now += seconds
        self.board.fleet.move(self.board.now)

    @invariant()
    def degrees_are_limited_and_groups_are_cliques(self):
        graph = self.grouping.graph
        assert sorted(graph.shareable) == sorted(self.open)
        members = [member for group in graph.groups() for member in group]
        assert len(members) == len(set(members))  # Equation 5, and nobody both buys and sells.
        assert graph.seller_of == {buyer: seller for seller, *buyers in graph.groups() for buyer in buyers}
        for group in graph.groups():
            assert 0 < len(group) - 1 < self.capacity  # Equation 4.
            assert all(graph.shareable.has_edge(*pair) for pair in combinations(group, 2))  # Theorem 7.


TestAnyEvents = AnyEvents.TestCase
TestAnyEvents.settings = settings(max_examples=60)
