"""The paths between all places, stored as one tree for each place of departure."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from uavdsl.airspace.graph import Graph, Paths
from uavdsl.arrays import Bools, Floats, Ints, ranks_within
from uavdsl.cancelling import checkpoint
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
            checkpoint()
            used[fresh] = True
            fresh = parents[fresh]
        # Bends are numbered by depth, so that each level is a slice.
        levels, waiting = [own], np.flatnonzero(used)[count:]
        waiting = waiting[np.argsort(parents[waiting], kind="stable")]
        children = np.bincount(parents[waiting], minlength=len(parents))
        first_child = np.cumsum(children) - children
        while (sizes := children[levels[-1]]).any():
            checkpoint()
            levels.append(waiting[np.repeat(first_child[levels[-1]], sizes) + ranks_within(sizes)])
        kept, renumbered = np.concatenate(levels), np.empty_like(parents)
        renumbered[kept] = np.arange(len(kept))

        self.last_bend: Ints = np.ascontiguousarray(renumbered[tips].T)
        """By tail and head. The tail itself if the leg is straight, or if there is no path."""
        self.parent: Ints = renumbered[parents[kept]]
        self._vertices = np.concatenate([graph.places, graph.corners])
        self._vertex = np.concatenate([own, kept[count:] // count - 1 + count])
        self.points: Ints = self._vertices.take(self._vertex, axis=0)
        self.depth: Ints = np.repeat(np.arange(len(levels)), list(map(len, levels)))
        """How many pieces lead to each bend."""
        self._levels = [slice(*ends) for ends in pairwise(np.cumsum(list(map(len, levels))))]

    @property
    def straight(self) -> bool:
        """Whether no leg has a bend."""
        return not self._levels

    @property
    def pieces(self) -> Floats:
        """Metres east and north of each piece that ends at a bend. Many bends share one."""
        ends, starts = np.divmod(self._distinct_pieces[0], len(self._vertices))
        return (self._vertices[ends] - self._vertices[starts]) / 1000

    @cached_property
    def _distinct_pieces(self) -> tuple[Ints, Ints]:
        keys = self._vertex * len(self._vertices) + self._vertex[self.parent]
        distinct = np.unique(keys)
        return distinct, np.searchsorted(distinct, keys)

    def accumulate(self, values: Floats, combine: np.ufunc) -> Floats:
        """From a value for each of the `pieces`, one for the whole way to each bend."""
        totals = values.take(self._distinct_pieces[1])
        for level in self._levels:
            combine(totals[level], totals.take(self.parent[level]), out=totals[level])
        return totals

    def track(self, tail: Point, head: Point) -> tuple[Point, ...]:
        """The corners of a leg, its ends included. The straight line if there is no path."""
        bend = self.last_bend[self.place_at[tail], self.place_at[head]]
        corners = []
        while self.depth[bend]:
            corners.append(Point(*self.points[bend].tolist()))
            bend = self.parent[bend]
        return (tail, *reversed(corners), head)
