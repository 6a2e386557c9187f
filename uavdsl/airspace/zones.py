"""No-fly zones as Shapely shapes, in millimetres."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.cancelling import checkpoint
from uavdsl.mission import CircleZone, PolygonZone

_NOISE = 1e-3


class Zone:
    """Everything closer than `reach` to `core`. The edge itself may be touched."""

    def __init__(self, source: CircleZone | PolygonZone) -> None:
        self.source = source
        if isinstance(source, CircleZone):
            self.reach, (xs, ys) = source.radius * 1000, zip(source.centre, strict=True)
        else:
            self.reach, (xs, ys) = source.margin * 1000, zip(*source.outline, strict=True)
        reach = self.reach
        self.box = (min(xs) - reach, min(ys) - reach, max(xs) + reach, max(ys) + reach)

    @cached_property
    def core(self) -> Geometry:
        """A circle's centre, or a polygon, mended if its rings cross."""
        source = self.source
        if isinstance(source, CircleZone):
            return shapely.Point(source.centre)
        outline, *holes = (
            shapely.make_valid(shapely.polygons(ring)) for ring in (source.outline, *source.holes)
        )
        for hole in holes:
            outline = outline.difference(hole)
        shapely.prepare(outline)
        return outline


class Zones:
    """The zones of a mission. One that is never near anything is never turned into a shape."""

    def __init__(self, sources: Sequence[CircleZone | PolygonZone]) -> None:
        self._zones = [Zone(source) for source in sources]
        self._boxes = np.array([zone.box for zone in self._zones]).reshape(-1, 4)

    def near(self, shape: Geometry, distance: float = 0.0) -> list[Zone]:
        """Those that come within `distance` of the shape, in the mission's order."""
        checkpoint()
        box = shapely.bounds(shape)
        lows, highs = self._boxes[:, :2] - distance, self._boxes[:, 2:] + distance
        close = np.flatnonzero(((lows <= box[2:]) & (highs >= box[:2])).all(axis=1))
        zones = (self._zones[number] for number in close)
        return [zone for zone in zones if shapely.dwithin(zone.core, shape, zone.reach + distance)]


def hull(points: Ints | Floats) -> Geometry:
    """The convex hull of some points."""
    return shapely.multipoints(points).convex_hull


def lines(starts: Ints, ends: Ints) -> Sequence[Geometry]:
    """A segment from each start to its end."""
    segments: Sequence[Geometry] = shapely.linestrings(np.stack([starts, ends], axis=1))
    return segments


def stay_out(shapes: Sequence[Geometry], zones: Sequence[Zone]) -> Bools:
    """For each point or line: does it stay out of every zone, with its true curves?"""
    clear = np.ones(len(shapes), dtype=bool)
    tree = shapely.STRtree(shapes)
    for zone in zones:
        checkpoint()
        if zone.reach > _NOISE:
            clear[tree.query(zone.core, "dwithin", zone.reach - _NOISE)] = False
    # United first: the border between two neighbours is no way through.
    bare = shapely.union_all([zone.core for zone in zones if zone.reach <= _NOISE])
    clear[tree.query(bare.buffer(-_NOISE, join_style="mitre"), "intersects")] = False
    return clear
