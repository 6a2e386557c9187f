"""The air between the obstacles: its corners, and what can be seen from a point in it."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from uavdsl.arrays import Bools, Floats, Ints, ranks_within
from uavdsl.cancelling import checkpoint

# Sight is tested against walls set back by this many millimetres, so that a rounded corner, or a
# line along a wall, is never a borderline case. It comes out of the obstacles' clearance.
_SETBACK = 3.0
_MOST_ROUNDS_OF_FILLING = 100


class FreeAir:
    """Dead ends that hold none of the places are filled in, which changes no shortest path."""

    def __init__(self, air: Geometry, places: Ints) -> None:
        parts = shapely.get_parts(air)
        visited = parts[shapely.intersects(parts, shapely.multipoints(places))]
        rings = _Rings(visited)
        rings.fill_dead_ends(places)
        jutting = np.flatnonzero(rings.alive & (rings.turns() < 0))
        self.corners: Floats = rings.points[jutting]
        """The only points at which a shortest path can bend."""
        neighbours = np.stack([rings.before[jutting], rings.after[jutting]])
        self.flanks: Floats = rings.points[neighbours] - self.corners
        """Shape (2, corners, 2): from each corner to its two neighbours."""
        widened = shapely.buffer(rings.polygons(), _SETBACK, join_style="mitre")
        self._walls = walls = _Rings(shapely.get_parts(widened))
        self._sides = walls.points[walls.after] - walls.points

    def sees(self, origin: Ints, targets: Ints) -> Bools:
        """Each wall that faces the origin hides the targets behind it, within its angle."""
        checkpoint()
        points, rays = self._walls.points - origin, targets - origin
        facing = np.flatnonzero(cross(points, self._sides) > 0)
        starts, sides = points.take(facing, axis=0), self._sides.take(facing, axis=0)
        ends = points.take(self._walls.after[facing], axis=0)
        opening, closing, angles = (np.arctan2(v[:, 1], v[:, 0]) for v in (starts, ends, rays))
        order = np.argsort(angles)
        first = np.searchsorted(angles[order], opening, "left")
        last = np.searchsorted(angles[order], closing, "right")
        wraps_round = opening - closing > 1
        counts = np.maximum(last - first + wraps_round * len(targets), 0)
        wall = np.repeat(np.arange(len(starts)), counts)
        target = order.take(first[wall] + ranks_within(counts), mode="wrap")
        leftward = sides[wall, 0] * rays[target, 1] - sides[wall, 1] * rays[target, 0]
        visible = np.ones(len(targets), dtype=bool)
        visible[target[leftward < cross(sides, starts)[wall]]] = False
        return visible


class _Rings:
    """The rings of polygons as linked lists, each with the air on its left."""

    def __init__(self, polygons: Sequence[Geometry]) -> None:
        oriented = shapely.reverse(shapely.normalize(polygons))
        rings, self._polygon_of_ring = shapely.get_rings(oriented, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        repeats_first = np.diff(ring, append=-1) != 0
        self.points: Floats = points[~repeats_first]
        self._ring: Ints = ring[~repeats_first]
        self.alive: Bools = np.ones(len(self.points), dtype=bool)
        sizes = np.bincount(self._ring)
        rank, size = ranks_within(sizes), sizes[self._ring]
        first = np.arange(len(rank)) - rank
        self.before: Ints = first + (rank - 1) % size
        self.after: Ints = first + (rank + 1) % size

    def turns(self) -> Floats:
        """Positive in a nook of the air, and negative where an obstacle juts into it."""
        return cross(self.points - self.points[self.before], self.points[self.after] - self.points)

    def polygons(self) -> Sequence[Geometry]:
        rings = shapely.linearrings(self.points[self.alive], indices=self._ring[self.alive])
        polygons: Sequence[Geometry] = shapely.polygons(rings, indices=self._polygon_of_ring)
        return polygons

    def fill_dead_ends(self, places: Ints) -> None:
        """Cuts off empty nooks, round after round, but never two neighbours at once."""
        # Scattered, so that a long row of nooks loses a third of them in each round.
        precedence = np.arange(1, len(self.points) + 1) * 2654435761 % 2**32
        for _ in range(_MOST_ROUNDS_OF_FILLING):
            checkpoint()
            claim = np.zeros_like(precedence)
            empty = self._empty_nooks(places)
            claim[empty] = precedence[empty]
            cut = np.flatnonzero((claim > claim[self.before]) & (claim > claim[self.after]))
            if len(cut) == 0:
                return
            before, after = self.before[cut], self.after[cut]
            self.after[before], self.before[after], self.alive[cut] = after, before, False

    def _empty_nooks(self, places: Ints) -> Ints:
        """Those whose triangle holds no place and no other vertex."""
        nooks = np.flatnonzero(self.alive & (self.turns() >= 0))
        vertices = np.column_stack([self.before[nooks], nooks, self.after[nooks]])
        numbers = np.concatenate([np.flatnonzero(self.alive), np.full(len(places), -1)])
        points = np.concatenate([self.points[self.alive], places])
        triangles = self.points[vertices]
        nook, point = shapely.STRtree(shapely.points(points)).query(shapely.linestrings(triangles))
        inside = (vertices[nook] != numbers[point, None]).all(axis=1)
        for side in range(3):
            start, end = triangles[nook, side - 1], triangles[nook, side]
            inside &= cross(end - start, points[point] - start) >= 0
        return np.delete(nooks, nook[inside])


def cross(first: Floats, second: Floats) -> Floats:
    """Positive if the second vector points to the left of the first."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
