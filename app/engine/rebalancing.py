"""Moves free vehicles toward the demand that the recent past suggests. Works with any method."""

import numpy as np

from app.engine.board import Board, Ride
from app.engine.forecast import CALL, ZONE, Forecast, note_call, refresh
from app.engine.repositioning import send_free_vehicles
from app.kernels import invoke
from app.roads.zones import cut_zones

ZONE_METRES = 250
PERIOD_SECONDS = 15
MIN_HORIZON_SECONDS, MAX_HORIZON_SECONDS = 400, 2400
REMEMBERED_CALLS = 1500
MIN_WATCHED_SECONDS = 120
"""The first few calls are not read as a rate."""


class Rebalancer:
    """Requests drive it, not a timer, so that a fleet with no demand stands still."""

    def __init__(self, board: Board) -> None:
        self._board, self._fleet = board, board.fleet
        centres, zone_of = cut_zones(board.network.graph, ZONE_METRES)
        zones = np.zeros(len(centres), ZONE)
        zones["free_share"] = 1
        self._forecast = Forecast(np.zeros(REMEMBERED_CALLS, CALL), zones, centres, zone_of)
        self._calls = 0
        self._next_round = 0

    def observe(self, ride: Ride) -> None:
        """Call it before the request has a vehicle."""
        now = self._board.now
        self._calls += self._fleet.run(note_call, self._forecast, ride.slot, self._calls % REMEMBERED_CALLS)
        if self._calls and now >= self._next_round:
            self._next_round = now + PERIOD_SECONDS
            self._board.at(now, self._send)

    def _send(self) -> None:
        plans = self._fleet.plans
        forecast = self._forecast._replace(calls=self._forecast.calls[: self._calls])
        watched = max(self._board.now - int(forecast.calls["at"].min()), MIN_WATCHED_SECONDS)
        free = np.count_nonzero(plans.vehicles["available"] & (plans.vehicles["count"] == 0))
        # A move pays for as long as the vehicle would stay free: by Little's law, about half of this.
        free_seconds = int(free) * watched // len(forecast.calls)
        horizon = min(max(MIN_HORIZON_SECONDS, free_seconds // 2), MAX_HORIZON_SECONDS)
        invoke(refresh, plans, forecast, watched, horizon)
        self._fleet.run(send_free_vehicles, forecast)
