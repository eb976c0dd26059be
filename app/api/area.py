"""The service area: which region holds a point, at which node, and if none does, why not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.api.bodies import Fix
from app.api.problems import invalid
from app.store.gathering import Gatherer
from app.store.region import Region


class Spot(NamedTuple):
    region: Region
    node: int
    metres: float


class Area:
    def __init__(self, regions: Sequence[Region], reach_metres: float) -> None:
        self._regions = regions
        self._reach = reach_metres
        # Snapping many points costs little more than snapping one, so concurrent callers share a call.
        self._snap = Gatherer(self._snap_all)

    async def locate(self, field: str, point: Fix) -> Spot:
        [spots] = await self._snap([point])
        return self._nearest(field, point, spots)

    async def locate_ride(self, pickup: Fix, dropoff: Fix) -> tuple[Spot, Spot]:
        """Both ends, in the region that holds the pickup."""
        near_pickup, near_dropoff = await self._snap([pickup, dropoff])
        start = self._nearest("pickup", pickup, near_pickup)
        end = near_dropoff[near_pickup.index(start)]
        if end.metres > self._reach:
            other = self._nearest("dropoff", dropoff, near_dropoff).region
            raise invalid("dropoff", f"is in region {other.name}, but the pickup is in {start.region.name}")
        if start.node == end.node:
            raise invalid("dropoff", "is at the same node of the road network as the pickup")
        return start, end

    async def refusals(self, region: Region, points: list[Fix]) -> list[str | None]:
        """For each point, why this region does not hold it, or None if it does."""
        column = self._regions.index(region)
        return [
            None if spots[column].metres <= self._reach else self._explain(point, spots[column])
            for point, spots in zip(points, await self._snap(points), strict=True)
        ]

    def _nearest(self, field: str, point: Fix, spots: Sequence[Spot]) -> Spot:
        nearest = min(spots, key=lambda spot: spot.metres)
        if nearest.metres > self._reach:
            raise invalid(field, self._explain(point, nearest))
        return nearest

    def _explain(self, point: Fix, nearest: Spot) -> str:
        [swapped] = self._spots([(point.lon, point.lat)])
        if min(spot.metres for spot in swapped) <= self._reach:
            return "is outside the service area, but would be inside with lat and lon swapped"
        if abs(point.lat) > 90 or abs(point.lon) > 180:
            return "lat should be between -90 and 90, and lon between -180 and 180"
        if point.lat == point.lon == 0:
            return (
                "is 0,0, which is outside the service area and usually means that there was no position fix"
            )
        distance = f"{nearest.metres:,.0f} m from the road network, and the limit is {self._reach:g} m"
        return f"is outside the service area: it is {distance}"

    async def _snap_all(self, groups: list[list[Fix]]) -> list[list[tuple[Spot, ...]]]:
        spots = iter(self._spots([(point.lat, point.lon) for group in groups for point in group]))
        return [[next(spots) for _ in group] for group in groups]

    def _spots(self, points: list[tuple[float, float]]) -> list[tuple[Spot, ...]]:
        """For each point, the nearest node of each region."""
        degrees = np.array(points)
        # Degrees past their range would wrap around the globe, and might land in the area.
        impossible = (np.abs(degrees) > (90, 180)).any(axis=1)
        columns = []
        for region in self._regions:
            nodes, metres = region.network.snapper.nearest(degrees)
            metres[impossible] = np.inf
            columns.append(
                [Spot(region, *spot) for spot in zip(nodes.tolist(), metres.tolist(), strict=True)]
            )
        return list(zip(*columns, strict=True))
