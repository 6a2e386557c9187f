"""The paths between all places, stored as one tree for each place of departure."""

import numpy as np

from uavdsl.airspace.graph import Graph, Paths
from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.mission import Point


class Tracks:
    """A *bend* is a corner as it is reached from one place. The places are the first bends.

    Legs that begin alike share their bends, so a sum along every leg takes one step a leg.
    """

    def __init__(self, graph: Graph, paths: Paths) -> None:
        count = len(graph.places)
        self.place_at = {Point(*point): n for n, point in enumerate(graph.places.tolist())}
        self.connected: Bools = np.ascontiguousarray(paths.millimetres.T >= 0)
        """By tail and head."""

        # Every corner from every place gets a number, after the places themselves.
        own = np.arange(count)
        parents, tips = (
            (corner + 1) % (len(graph.corners) + 1) * count + own
            for corner in (paths.previous, paths.last)
        )
        parents = np.concatenate([own, parents.ravel()])
        used = np.arange(len(parents)) < count
        fresh = tips.ravel()
        while len(fresh := fresh[~used[fresh]]):
            used[fresh] = True
            fresh = parents[fresh]
        kept, renumbered = np.flatnonzero(used), np.cumsum(used) - 1

        self.last_bend: Ints = np.ascontiguousarray(renumbered[tips].T)
        """By tail and head. The tail itself if the leg is straight, or if there is no path."""
        self.parent: Ints = renumbered[parents[kept]]
        self.points: Ints = np.concatenate([graph.places, graph.corners[kept[count:] // count - 1]])
        self.depth: Ints = np.zeros(len(kept), dtype=np.int64)
        """How many pieces lead to each bend."""
        self._levels: list[Ints] = []
        waiting = np.arange(count, len(kept))
        while len(waiting):
            above = self.parent[waiting]
            ready = (above < count) | (self.depth[above] > 0)
            self._levels.append(waiting[ready])
            self.depth[waiting[ready]] = len(self._levels)
            waiting = waiting[~ready]

    @property
    def straight(self) -> bool:
        """Whether no leg has a bend."""
        return not self._levels

    def accumulate(self, values: Floats, combine: np.ufunc) -> Floats:
        """From a value for the piece that ends at each bend, one for the whole way there."""
        totals = values.copy()
        for level in self._levels:
            totals[level] = combine(totals[level], totals[self.parent[level]])
        return totals

    def track(self, tail: Point, head: Point) -> tuple[Point, ...]:
        """The corners of a leg, its ends included. The straight line if there is no path."""
        bend = self.last_bend[self.place_at[tail], self.place_at[head]]
        corners = []
        while self.depth[bend]:
            corners.append(Point(*self.points[bend].tolist()))
            bend = self.parent[bend]
        return (tail, *reversed(corners), head)
