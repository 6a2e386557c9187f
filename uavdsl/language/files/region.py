"""The part of the globe round a base, and how shapes drawn in degrees come onto its plane."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from uavdsl.geo import Projection

Line = NDArray[np.float64]
"""One row for each point: longitude and latitude, or east and north."""

_METRES_PER_DEGREE = 110_000
_WIDEST_DEGREES = 40
"""Keeps the far side of the globe out, where the plane turns shapes inside out."""
_STRAIGHT_DEGREES = 0.005
_LONGEST_DEGREES = 0.5
_TOLERANCE_MM = 100
_TURNS = (-720, -360, 0, 360, 720)


class Region:
    """A box of degrees that holds everything within `reach` metres of the base."""

    def __init__(self, projection: Projection, reach: float) -> None:
        self.projection, self.reach = projection, reach
        latitude, longitude = projection.origin.latitude, projection.origin.longitude
        tall = min(reach / _METRES_PER_DEGREE, _WIDEST_DEGREES)
        wide = 180.0
        if abs(latitude) + tall < 90:
            sine = math.sin(math.radians(tall)) / math.cos(math.radians(latitude))
            wide = math.degrees(math.asin(min(sine, 1)))
        self._west, self._east = longitude - wide, longitude + wide
        self._south, self._north = max(latitude - tall, -90), min(latitude + tall, 90)
        self._box = shapely.box(self._west, self._south, self._east, self._north)

    def may_hold(self, line: Line) -> bool:
        return bool(self._turns(*line.min(axis=0), *line.max(axis=0)))

    def clip(self, shape: Any) -> Any:
        """The part of a shape inside the box, whichever way its longitudes are counted."""
        turns = self._turns(*shape.bounds)
        moved = [translate(shape, turn) if turn else shape for turn in turns]
        if len(moved) == 1 and self._box.covers(moved[0].envelope):
            return moved[0]
        return shapely.union_all([self._box.intersection(part) for part in moved])

    def flatten(self, line: Line) -> Line:
        """In millimetres. An edge is straight in degrees, so a long one bends on the plane."""
        spans = np.abs(np.diff(line, axis=0)).max(axis=1)
        if spans.max() <= _STRAIGHT_DEGREES:
            return self._project(line)
        line = _divided(line, np.ceil(spans / _LONGEST_DEGREES))
        flat = self._project(line)
        chords = np.diff(flat, axis=0)
        middles = self._project((line[:-1] + line[1:]) / 2) - flat[:-1]
        areas = np.abs(chords[:, 0] * middles[:, 1] - chords[:, 1] * middles[:, 0])
        bows = areas / np.maximum(np.hypot(*chords.T), 1)
        if bows.max() <= _TOLERANCE_MM:
            return flat
        # The bow of an arc shrinks with the square of its length.
        return self._project(_divided(line, np.ceil(np.sqrt(bows / _TOLERANCE_MM))))

    def _turns(self, west: float, south: float, east: float, north: float) -> list[int]:
        if north < self._south or south > self._north:
            return []
        return [turn for turn in _TURNS if west + turn < self._east and east + turn > self._west]

    def _project(self, line: Line) -> Line:
        points = self.projection.to_plane(line[:, 1].tolist(), line[:, 0].tolist())
        return np.array(points, dtype=float)


def _divided(line: Line, pieces: Line) -> Line:
    """The line with each edge cut into its number of equal pieces."""
    corners = np.concatenate([[0], np.cumsum(np.maximum(pieces, 1))])
    places = np.arange(corners[-1] + 1)
    return np.column_stack([np.interp(places, corners, axis) for axis in line.T])


def unwrapped(line: Line) -> Line:
    """Makes an edge from 179 to -179 short. One from -180 to 180 does go round the globe."""
    jumps = np.diff(line[:, 0])
    if np.abs(jumps).max(initial=0) <= 180:
        return line
    seam = np.abs(np.abs(jumps) - 360) < 1e-6
    # Such a jump is a mere change of sign where the ring's other edges are all short.
    round_globe = seam & ((seam.sum() > 1 and len(line) <= 5) | (np.abs(line[1:, 1]) == 90))
    turns = np.where((np.abs(jumps) > 180) & ~round_globe, -360 * np.sign(jumps), 0)
    return np.column_stack([line[:, 0] + np.concatenate([[0], np.cumsum(turns)]), line[:, 1]])
