"""Compiles the kernels, or loads them from the cache, before the first real request can be kept waiting."""

from app.engine.engine import Engine
from app.engine.events import (
    PositionReported,
    RequestCancelled,
    RequestSubmitted,
    StopConfirmed,
    VehicleRegistered,
)
from app.engine.kl_ucb import Arm, pull
from app.engine.settings import METHODS, MethodName, Settings
from app.roads.network import Network
from app.roads.snapping import Heading


def warm_up(network: Network, method: MethodName | None = None) -> None:
    """Play a short scene that calls every kernel of one method, or of all."""
    here, there = 0, len(network) - 1
    direct = network.seconds(here, there)
    network.path(here, there)
    pull((Arm(), Arm()))  # The scene's requests all stay, so it asks no bandit.
    for name in [method] if method else METHODS:
        settings = Settings(method=name, policy="stay", rebalance=True, gamma=4, late_tolerance=0)
        engine = Engine(network, settings)
        first, second, third = (
            settings.request(str(k), pickup=here, dropoff=there, direct_seconds=direct, released_at=1)
            for k in range(3)
        )
        engine.handle(1, VehicleRegistered("near", here, 4))
        engine.handle(1, VehicleRegistered("far", there, 4))
        engine.quote(1, first)
        for request in (first, second, third):
            engine.handle(1, RequestSubmitted(request))
        engine.advance(30)
        engine.advance(61)
        engine.handle(61, StopConfirmed("near", "pickup.0"))
        engine.handle(61, RequestCancelled("1"))
        engine.handle(62, PositionReported("near", (Heading(there, 10 * direct + 1000),), 62))
        changes = engine.take_changes()
        Engine.restore(network, settings, 62, changes.requests, changes.vehicles, engine.memory()).advance(
            1000
        )
