"""Whatever riders, drivers and restarts do, the stored records stay consistent."""

from collections import defaultdict

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from app.engine.events import RequestCancelled, RequestClosed, VehicleWentOffline
from app.engine.model import Status, StopKind, VehicleStatus
from app.engine.settings import METHODS
from tests.engine.scenes import Scene
from tests.towns import lopsided_grid

TOWN = lopsided_grid()
nodes, vehicles, picks = st.integers(0, len(TOWN) - 1), st.sampled_from("uvw"), st.integers(0, 99)


class AnyEvents(RuleBasedStateMachine):
    @initialize(
        method=st.sampled_from(("awm-plus", *METHODS)),
        rules=st.sampled_from(["service", "paper"]),
        start=nodes,
    )
    def start(self, method, rules, start):
        self.scene = Scene(
            TOWN, method=method, rules=rules, gamma=4, rebalance=True, silence=200, late_tolerance=20
        )
        self.seen = {}
        for name, capacity in zip("uvw", (2, 3, 4), strict=True):
            self.scene.vehicle(name, start, capacity, wheelchair_places=1)

    @rule(name=vehicles, node=nodes, capacity=st.integers(1, 4), places=st.integers(0, 1))
    def register(self, name, node, capacity, places):
        self.scene.vehicle(name, node, capacity, wheelchair_places=places)

    @rule(
        trips=st.lists(st.tuples(nodes, st.integers(1, len(TOWN) - 1)), min_size=1, max_size=4),
        passengers=st.integers(1, 3),
        wheelchairs=st.sampled_from([0, 0, 1]),
        window=st.integers(0, 300),
    )
    def book(self, trips, **wishes):
        for pickup, offset in trips:
            self.scene.book(str(len(self.scene.requests)), pickup, (pickup + offset) % len(TOWN), **wishes)

    @rule(pick=picks, by_operator=st.booleans())
    def end(self, pick, by_operator):
        name = str(pick % max(1, len(self.scene.requests)))
        self.scene.send(RequestClosed(name, Status.CANCELLED) if by_operator else RequestCancelled(name))

    @rule(name=vehicles, pick=st.sampled_from([0, 0, 1, 2, 3]), no_show=st.sampled_from([False, False, True]))
    def confirm(self, name, pick, no_show):
        if route := self.scene.route(name):
            self.scene.confirm(name, route[pick % len(route)], no_show)

    @rule(name=vehicles, node=nodes, seconds=st.integers(0, 400), age=st.integers(-5, 30))
    def report(self, name, node, seconds, age):
        self.scene.report(name, node, seconds, at=self.scene.now - age)

    @rule(name=vehicles)
    def go_offline(self, name):
        self.scene.send(VehicleWentOffline(name))

    @rule(seconds=st.integers(1, 120))
    def wait(self, seconds):
        self.scene.wait(seconds)

    @rule(method=st.sampled_from(METHODS))
    def restart(self, method):
        self.scene.restart(method=method)

    @invariant()
    def routes_agree_with_requests(self):
        stops = defaultdict(list)
        for vehicle in self.scene.vehicles.values():
            for stop in vehicle.stops:
                stops[stop.request_id].append((vehicle.id, stop.kind, stop.provisional))
        for request in self.scene.requests.values():
            found, vehicle = stops[request.id], request.vehicle_id
            if request.status is Status.MATCHING:
                assert self.scene.now < request.window_end
                expected = [(found[0][0], kind, True) for kind in ("pickup", "dropoff")] if found else []
            elif request.status is Status.ASSIGNED:
                assert self.scene.vehicles[vehicle].status is VehicleStatus.ACTIVE
                expected = [(vehicle, "pickup", False), (vehicle, "dropoff", False)]
            else:
                expected = [(vehicle, "dropoff", False)] if request.status is Status.ON_BOARD else []
            assert found == expected
            if (
                request.status is Status.ON_BOARD
                and self.scene.vehicles[vehicle].status is VehicleStatus.SILENT
            ):
                assert request.stranded

    @invariant()
    def no_vehicle_is_ever_over_capacity(self):
        for vehicle in self.scene.vehicles.values():
            seats = places = 0
            for stop in reversed([stop for stop in vehicle.stops if stop.request_id]):
                request, sign = (
                    self.scene.requests[stop.request_id],
                    1 if stop.kind is StopKind.DROPOFF else -1,
                )
                seats, places = seats + sign * request.passengers, places + sign * request.wheelchairs
                assert seats <= vehicle.capacity
                assert places <= vehicle.wheelchair_places

    @invariant()
    def final_statuses_and_promises_are_kept(self):
        for name, before in self.seen.items():
            now = self.scene.requests[name]
            if before.status.final:
                assert now == before
            elif before.vehicle_id and now.vehicle_id != before.vehicle_id:
                assert now.reassignments > before.reassignments
                assert now.reason.startswith("vehicle_")
        self.seen = dict(self.scene.requests)

    def teardown(self):
        """Once every driver has gone and the operator has closed the rest, every request has ended."""
        if hasattr(self, "scene"):
            self.scene.wait(1000)
            for request in list(self.scene.requests.values()):
                if request.stranded:
                    self.scene.send(RequestClosed(request.id, Status.COMPLETED))
            assert all(request.status.final for request in self.scene.requests.values())


TestAnyEvents = AnyEvents.TestCase
TestAnyEvents.settings = settings(max_examples=200, stateful_step_count=40)
