"""Turns ways into edges between junctions. The points between junctions are kept only for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.kernels import Floats, Ints
from app.roads.readers.draft import KPH_PER_METRE_A_SECOND, Draft, step_metres

NODE_SPACING_METRES = 500
"""Riders board at nodes, so a longer stretch with no junction gets nodes at some of its points."""


@dataclass(frozen=True)
class Ways:
    """The points of all ways, one way after another."""

    refs: Ints
    points: Floats
    numbers: Ints
    """For each point, the way that it belongs to."""
    speeds: Floats
    """For each way, km/h forward and backward; 0 where it is closed."""

    def draft(self, usable: NDArray[np.bool_], dropped: Mapping[str, int]) -> Draft:
        """Ways are cut, never bridged, where a point is not `usable`."""
        onward = np.zeros_like(usable)
        onward[:-1] = usable[:-1] & usable[1:] & (self.numbers[:-1] == self.numbers[1:])
        reached = np.roll(onward, 1)
        metres = np.r_[0, np.cumsum(np.where(onward[:-1], step_metres(self.points), 0))]

        used = onward | reached
        refs, uses = np.unique(self.refs[used], return_counts=True)
        junctions = used & ((onward != reached) | np.isin(self.refs, refs[uses > 1]))
        stops = np.flatnonzero(junctions | (used & _spaced(metres, junctions)))
        ids, first_seen, nodes = np.unique(self.refs[stops], return_index=True, return_inverse=True)

        # Edges are pairs of places in `stops`: all the forward ones, then all the backward ones.
        stretches = np.flatnonzero(onward[stops])
        kph = self.speeds[self.numbers[stops[stretches]]].T.ravel()
        tails, heads = np.r_[stretches, stretches + 1][kph > 0], np.r_[stretches + 1, stretches][kph > 0]
        starts, ends = stops[tails], stops[heads]
        counts = np.abs(ends - starts) - 1
        steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
        return Draft(
            ids=np.array(ids.tolist(), np.str_),
            points=self.points[stops[first_seen]],
            sources=nodes[tails],
            targets=nodes[heads],
            seconds=np.abs(metres[ends] - metres[starts]) * KPH_PER_METRE_A_SECOND / kph[kph > 0],
            bend_counts=counts,
            bends=self.points[np.repeat(starts, counts) + steps * np.repeat(heads - tails, counts)],
            dropped=dropped,
        )


def _spaced(metres: Floats, junctions: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The first point past each multiple of the spacing, counted from the junction before it."""
    since = metres[: len(junctions)] - np.maximum.accumulate(np.where(junctions, metres, 0))
    return np.asarray(np.diff(since // NODE_SPACING_METRES, prepend=0) > 0)
