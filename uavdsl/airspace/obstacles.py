"""Polygons that stand in for zones: a little larger, and with corners in place of curves."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from uavdsl.airspace.zones import Zone
from uavdsl.arrays import Floats, Ints
from uavdsl.cancelling import checkpoint
from uavdsl.mission import CircleZone

CLEARANCE = 20.0
"""Millimetres. More than is lost by rounding to millimetres here, and to 1e-7° in an autopilot."""

# Either way a detour is at most 0.5 % longer than on the true curve.
_CIRCLE_SIDES = 32
_SIDES_OF_A_QUARTER_TURN = 12
_BULGE = 1 / math.cos(math.pi / _CIRCLE_SIDES)
# GEOS spreads a turn evenly over its sides, so one may span up to 1.5 times its share.
_MARGIN_BULGE = 1 / math.cos(0.75 * (math.pi / 2) / _SIDES_OF_A_QUARTER_TURN)


def obstacles(zones: Sequence[Zone], places: Ints) -> Geometry:
    """One shape that covers all the zones."""
    cores = [zone.core for zone in zones]
    reaches = np.array([zone.reach for zone in zones])
    return shapely.union_all(
        [
            _round_circle(zone, places, cores, reaches)
            if isinstance(zone.source, CircleZone)
            else _round_polygon(zone)
            for zone in zones
        ]
    )


def _round_polygon(zone: Zone) -> Geometry:
    checkpoint()
    if zone.reach == 0:
        return zone.core.buffer(CLEARANCE, join_style="mitre")
    return zone.core.buffer(zone.reach * _MARGIN_BULGE + CLEARANCE, _SIDES_OF_A_QUARTER_TURN)


def _round_circle(zone: Zone, places: Ints, cores: Sequence[Geometry], reaches: Floats) -> Geometry:
    """Every side is a tangent. One faces each close place or zone, which a corner could cover."""
    checkpoint()
    centre, radius = shapely.get_coordinates(zone.core)[0], zone.reach + CLEARANCE
    nearest = shapely.get_coordinates(shapely.shortest_line(zone.core, cores))[1::2]
    offsets = np.concatenate([places, nearest]) - centre
    widths = np.concatenate([np.zeros(len(places)), reaches])
    distances = np.hypot(*offsets.T)
    close = (distances - widths >= zone.reach) & (distances <= (radius + widths) * _BULGE)
    regular = np.linspace(-math.pi, math.pi, _CIRCLE_SIDES, endpoint=False)
    facing = np.arctan2(offsets[close, 1], offsets[close, 0])
    tangents = np.unique(np.concatenate([regular, facing]))
    halves = np.diff(tangents, append=tangents[0] + 2 * math.pi) / 2
    tangents, halves = tangents[halves > 1e-9], halves[halves > 1e-9]
    directions = np.column_stack([np.cos(tangents + halves), np.sin(tangents + halves)])
    return shapely.polygons(centre + directions * (radius / np.cos(halves))[:, None])
