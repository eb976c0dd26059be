"""What OpenStreetMap's tags say about driving a car along a way or past a node."""

import re
from collections.abc import Mapping
from functools import lru_cache
from statistics import harmonic_mean

from app.roads.map_options import DEFAULT_KPH, MAX_KPH, MIN_KPH, MapOptions

Tags = Mapping[str, str]

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The most specific key that is present decides."""
CLOSED = {
    "no",
    "private",
    "permit",
    "agricultural",
    "forestry",
    "delivery",
    "emergency",
    "military",
    "bus",
    "psv",
}
MINOR_SERVICES = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
SOLID_BARRIERS = {"bollard", "block", "bus_trap", "chain", "cycle_barrier", "jersey_barrier", "planter"}
KPH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
NAMED_KPH = {"walk": 6, "living_street": 10, "urban": 50}

_LIMIT = re.compile(r"(?:[a-z]{2}:zone:?)?(\d+(?:\.\d+)?) *(mph|knots|km/?h|kph)?")


def why_not_drivable(tags: Tags) -> str | None:
    """The reason under which to count a way that cars cannot use."""
    if tags.get("highway") not in DEFAULT_KPH or tags.get("area") == "yes":
        return "ways_not_for_cars"
    if tags.get("service") in MINOR_SERVICES:
        return "driveways_and_parking_aisles"
    if _closed(tags):
        return "ways_closed_to_cars"
    if tags.get("oneway") == "reversible":
        return "reversible_ways"
    return None


def blocks_cars(node_tags: Tags) -> bool:
    """Gates and toll booths let cars pass, and bollards do not, unless an access tag says otherwise."""
    closed = _closed(node_tags)
    if closed is None:
        return node_tags.get("barrier") in SOLID_BARRIERS and node_tags.get("bollard") != "rising"
    return closed


def speeds_along(tags: Tags, options: MapOptions) -> tuple[float, float]:
    """km/h in the way's own direction and against it; 0 where cars may not go that way."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    oneway = next(
        (tags[key] for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway") if key in tags),
        "yes" if implied else "no",
    )

    def kph(direction: str, forbidden_by: tuple[str, ...]) -> float:
        if oneway.lower() in forbidden_by or _closed(tags, f":{direction}"):
            return 0.0
        limit = limit_kph(tags.get(f"maxspeed:{direction}", "")) or limit_kph(tags.get("maxspeed", ""))
        return limit or options.default_kph(tags["highway"])

    return kph("forward", ("-1", "reverse")), kph("backward", ("yes", "true", "1"))


@lru_cache(maxsize=1024)
def limit_kph(maxspeed: str) -> float | None:
    """A `maxspeed` value in km/h; of several, their mean pace. None for `none`, `signals` and the like."""
    limits = []
    for part in re.split(r" *[;|] *", maxspeed.strip().lower()):
        if number := _LIMIT.fullmatch(part):
            limits.append(float(number[1]) * KPH_PER_UNIT.get(number[2], 1))
        else:
            limits.append(NAMED_KPH.get(part.rpartition(":")[2], 0))
    limits = [kph for kph in limits if MIN_KPH <= kph <= MAX_KPH]
    return harmonic_mean(limits) if limits else None


def _closed(tags: Tags, suffix: str = "") -> bool | None:
    for key in ACCESS_KEYS:
        if value := tags.get(key + suffix):
            return all(part.strip() in CLOSED for part in value.split(";"))
    return None
