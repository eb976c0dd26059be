"""The arrays that kernels work on: every vehicle's route and every unfinished request's limits.

A route is a row of `stops`. Its first entry, the anchor, is the first place and moment at which the vehicle
can turn. Times in these arrays are departures, so they include the dwell at the stop.
"""

from typing import NamedTuple

import numpy as np

from app.kernels import Ints, Records

NONE = -1
DRAFTS = 4
TRIAL, BEST, WITHOUT, PRICED = range(DRAFTS)
"""The first rows are drafts: copies on which a search tries changes without touching a real route."""
PATH_NODES = 40
"""How much of its path a vehicle remembers before it looks up more."""
PATH_NODES_BEHIND = 8
"""How many of those it then keeps: a report comes from behind the anchor."""
MAX_ORDERED = 20
"""The most stops that are ever put in a new order. Longer routes grow by insertion alone."""

TRIP = np.dtype(
    [
        ("number", np.int64),
        ("pickup", np.int64),
        ("dropoff", np.int64),
        ("direct", np.int64),
        ("latest_pickup", np.int64),
        ("latest_dropoff", np.int64),
        ("seats", np.int64),
        ("wheelchairs", np.int64),
        ("vehicle", np.int64),
        ("movable", np.bool_),
        ("reviewed", np.int64),  # The plans' edition when other vehicles were last asked.
        ("saved", np.int64),  # Cost that the fleet has saved because this trip could still move.
    ],
    align=True,
)

STOP = np.dtype(
    [
        ("node", np.int64),
        ("departure", np.int64),
        ("latest", np.int64),  # Never before the planned departure: a late vehicle has zero slack.
        ("slack", np.int64),  # How much the rest of the route, after this stop, may be delayed.
        ("trip", np.int32),
        ("leg", np.int32),  # Driving from the stop before.
        ("seats", np.int16),  # Positive at a pickup, negative at a drop-off, as `wheelchairs`.
        ("wheelchairs", np.int16),
        ("seats_taken", np.int16),  # On leaving, as `places_taken`.
        ("places_taken", np.int16),
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("count", np.int64),  # Stops after the anchor.
        ("capacity", np.int32),
        ("places", np.int32),
        ("shift_end", np.int64),
        ("target", np.int64),  # Where it repositions to while it has no stops.
        ("edition", np.int64),  # The plans' edition when its route last changed.
        ("available", np.bool_),
        ("frozen", np.bool_),  # Nobody knows where it is, so it is not moved.
        ("driven", np.bool_),  # Since its last visit.
        ("changed", np.bool_),  # Since its last snapshot.
        ("announced", np.int64),  # The departure from its next stop in that snapshot.
        ("junction", np.int64),  # Where it was last told to turn, until it is known to have got there.
        ("junction_at", np.int64),
        ("goal_node", np.int64),
        ("goal_trip", np.int32),
        ("path_at", np.int16),
        ("path_length", np.int16),
    ],
    align=True,
)

STATE = np.dtype(
    [
        ("now", np.int64),
        ("dwell", np.int64),
        ("reaction", np.int64),
        ("lock", np.int64),
        ("min_gain", np.int64),
        ("simulated", np.bool_),  # Vehicles make their stops unasked, and visits are recorded.
        ("rows", np.int64),  # Drafts and vehicles.
        ("visit_count", np.int64),
        ("edition", np.int64),  # Counts changes to routes.
        ("discount", np.float64),  # The most that is taken off the price of a second of driving.
    ],
    align=True,
)

OFFER = np.dtype(
    [
        ("cost", np.int64),
        ("vehicle", np.int64),
        ("displaced", np.int64),
    ],
    align=True,
)

SEARCH = np.dtype(
    [
        ("seconds", np.int64, (MAX_ORDERED + 1, MAX_ORDERED + 1)),  # Between two stops.
        ("needs", np.int64, MAX_ORDERED + 1),  # For a drop-off, the bit of its pickup.
        *((by_depth, np.int64, MAX_ORDERED + 1) for by_depth in ("order", "cost", "seats", "places", "best")),
    ],
    align=True,
)


class Plans(NamedTuple):
    state: Records
    """One STATE row."""
    trips: Records
    vehicles: Records
    stops: Records
    nodes: Ints
    """Each anchor's node again, packed for the scan of the fleet."""
    due: Ints
    """When each vehicle next needs moving."""
    paths: Ints
    """For each vehicle, rows of (node, seconds from the node before) toward its goal."""
    visits: Records
    offers: Records
    """Scratch: what a scan of the fleet found."""
    scratch: Ints
    """Scratch: two columns, long enough for any path and any list of vehicles."""
    search: Records
    """Scratch: one SEARCH row, for ordering stops."""
