"""The kernel that sends free vehicles to the zones where the forecast values them most."""

import numpy as np

from app.engine.forecast import Forecast, resting_place, shift_vehicle, worth_of_another, worth_of_staying
from app.engine.movement import reposition
from app.engine.plans import DRAFTS, NONE, Plans
from app.kernels import Floats, Ints, allocating_kernel, inline_kernel, kernel
from app.roads.travel import Roads, lower_bound, travel_seconds

DRIVING_WEIGHT = 0.5
"""Less than 1, because a vehicle that drives toward demand often meets a rider on the way."""
PATIENCE_SECONDS = 3000
"""A zone this far away counts for half: its demand may have passed."""
MARGIN = 10
"""What a move must gain, beyond the rules' own minimum."""
MAX_TARGETS = 400


@allocating_kernel
def send_free_vehicles(roads: Roads, plans: Plans, forecast: Forecast) -> None:
    """Greedy: those with most to gain go first, and each move lowers what its zone offers the next."""
    worths = np.array([worth_of_another(zone) for zone in forecast.zones])
    targets = np.flatnonzero(worths > MARGIN + plans.state[0].min_gain)
    targets = targets[np.argsort(-worths[targets])[:MAX_TARGETS]]
    worths = worths[targets]
    gains = np.zeros(plans.state[0].rows)
    for row in range(DRAFTS, len(gains)):
        if plans.vehicles[row].available and not plans.vehicles[row].count:
            gains[row], _ = _best_move(roads, plans, forecast, row, targets, worths)
    rows = np.flatnonzero(gains)
    for row in rows[np.argsort(-gains[rows])]:
        _, zone = _best_move(roads, plans, forecast, row, targets, worths)
        if zone != NONE:
            shift_vehicle(forecast, forecast.zone_of[resting_place(plans, row)], zone)
            reposition(plans, row, forecast.centres[zone])


@kernel
def _best_move(
    roads: Roads, plans: Plans, forecast: Forecast, row: int, targets: Ints, worths: Floats
) -> tuple[float, int]:
    """The gain and zone of the vehicle's best move; no gain and NONE if it should carry on.

    `worths` are those of `targets` before any move, greatest first.
    """
    node, place, state = plans.stops[row, 0].node, resting_place(plans, row), plans.state[0]
    staying = worth_of_staying(forecast.zones[forecast.zone_of[place]])
    to_beat = (
        _net(staying, 0 if node == place else travel_seconds(roads, node, place)) + MARGIN + state.min_gain
    )
    best, best_zone = to_beat, NONE
    for k, zone in enumerate(targets):
        if worths[k] <= best:
            break
        at_least = lower_bound(roads, node, forecast.centres[zone])
        if worths[k] - DRIVING_WEIGHT * at_least <= best:
            continue
        worth = worth_of_another(forecast.zones[zone])
        if _net(worth, at_least) > best:
            seconds = travel_seconds(roads, node, forecast.centres[zone])
            if _net(worth, seconds) > best and state.now + seconds < plans.vehicles[row].shift_end:
                best, best_zone = _net(worth, seconds), zone
    return best - to_beat, best_zone


@inline_kernel
def _net(worth: float, seconds: int) -> float:
    return worth / (1 + seconds / PATIENCE_SECONDS) - DRIVING_WEIGHT * seconds
