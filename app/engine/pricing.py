"""What a route costs the fleet, by which methods choose between vehicles.

The paper's methods count driving alone. `awm-plus` counts a second of driving for less while the vehicle has
seats and slack to spare, because riders who have not yet called can share that second.
"""

import math

from app.engine.insertion import Insertion, insert_trip
from app.engine.plans import PRICED, Plans
from app.engine.routes import copy_route, driving
from app.kernels import inline_kernel, kernel

USEFUL_SLACK = 60
"""With this much slack, a route earns half of its discount."""
USEFUL_SEATS = 4
"""Further empty seats earn nothing more."""


@kernel
def price(plans: Plans, row: int) -> int:
    vehicle, route, spare = plans.vehicles[row], plans.stops[row], 0.0
    for k in range(vehicle.count):
        seats = min(vehicle.capacity - route[k].seats_taken, USEFUL_SEATS) / min(
            vehicle.capacity, USEFUL_SEATS
        )
        spare += (
            route[k + 1].leg * math.sqrt(max(seats, 0)) * route[k].slack / (route[k].slack + USEFUL_SLACK)
        )
    return driving(plans, row) - int(plans.state[0].discount * spare)


@inline_kernel
def added_price(plans: Plans, row: int, slot: int, insertion: Insertion) -> int:
    if not plans.state[0].discount:
        return insertion.driving
    copy_route(plans, row, PRICED)
    insert_trip(plans, PRICED, slot, insertion)
    return price(plans, PRICED) - price(plans, row)


@inline_kernel
def driving_ceiling(plans: Plans, price_to_beat: int) -> int:
    """More driving than this is not worth pricing. Discounts above a half are rare enough to miss."""
    return 2 * price_to_beat if plans.state[0].discount else price_to_beat
