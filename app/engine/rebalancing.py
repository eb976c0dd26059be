"""Sends idle vehicles toward where riders have lately been missed or reached from far away."""

import numpy as np

from app.engine.board import Board, Ride
from app.engine.movement import reposition
from app.engine.plans import NONE

FAR_PICKUP_SECONDS = 120


class Rebalancer:
    def __init__(self, board: Board) -> None:
        self._board, self._fleet = board, board.fleet

    def observe(self, ride: Ride) -> None:
        fleet, request = self._fleet, ride.request
        row = NONE if request.status.final else fleet.vehicle_of(ride.slot)
        if row != NONE:
            route = fleet.route(row)
            if route["departure"][route["trip"] == ride.slot][0] - self._board.now <= FAR_PICKUP_SECONDS:
                return
        vehicles = fleet.plans.vehicles
        idle = np.flatnonzero(vehicles["available"] & (vehicles["goal_node"] == NONE))
        if len(idle):
            seconds = self._board.network.seconds_between(
                fleet.plans.nodes[idle], [request.pickup] * len(idle)
            )
            reposition(fleet.plans, int(idle[seconds.argmin()]), request.pickup)
