"""Reads a position report in the light of the vehicle's plan.

A point does not say which of two crossing streets a vehicle is on, which way it faces, or whether it has
made its last turn yet. A wrong guess promises riders a vehicle that is a one-way loop away.
"""

from itertools import pairwise

from app.engine.plans import NONE, Plans
from app.roads.network import Network
from app.roads.snapping import Heading

JUNCTION_TOLERANCE = 15
"""A vehicle that would reach its junction this many seconds off the plan is no longer going there."""


def likeliest_heading(
    network: Network, plans: Plans, row: int, headings: tuple[Heading, ...], at: int
) -> Heading:
    """Where the vehicle can next turn, and how long after `at`.

    Of the readings that fit the way that it was given, the one nearest the planned time wins.
    A vehicle that has left that way is taken to face its goal.
    """
    approach = _approach(network, plans, row, headings, at)
    if len(headings) == 1 and not approach:
        return headings[0]
    goal, (node, departure, *_) = plans.vehicles["goal_node"].item(row), plans.stops.item(row, 0)
    if goal == NONE:
        return approach or min(headings, key=lambda heading: (heading.node != node, heading.seconds))

    def arrival(heading: Heading) -> int:
        return at + heading.seconds + network.seconds(heading.node, goal)

    planned = departure + network.seconds(node, goal)
    readings = _on_path(plans, row, headings) or [min(headings, key=arrival)]
    if approach:
        readings.insert(0, approach)
    return min(readings, key=lambda heading: abs(arrival(heading) - planned))


def _on_path(plans: Plans, row: int, headings: tuple[Heading, ...]) -> list[Heading]:
    path = plans.paths[row, : plans.vehicles["path_length"].item(row), 0].tolist()
    if not path:  # None is traced until the vehicle nears its anchor.
        return [heading for heading in headings if heading.node == plans.nodes.item(row)]
    steps = {*pairwise(path), *((None, node) for node in path)}
    return [heading for heading in headings if (heading.behind, heading.node) in steps]


def _approach(
    network: Network, plans: Plans, row: int, headings: tuple[Heading, ...], at: int
) -> Heading | None:
    """The junction at which its route starts, if it may still be driving on to there."""
    vehicle = plans.vehicles[row]
    if (junction := int(vehicle["junction"])) == NONE:
        return None
    planned = int(vehicle["junction_at"]) - at
    ways = (heading.seconds + network.seconds(heading.node, junction) for heading in headings)
    seconds = min(ways, key=lambda seconds: abs(seconds - planned))
    return Heading(junction, seconds) if abs(seconds - planned) <= JUNCTION_TOLERANCE else None
