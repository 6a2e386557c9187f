"""Lays out the names of a map that zooms: each gets a side of its point, and a least scale.

Text keeps its size as points draw apart, so two names overlap in just one range of scales. A name
shows from the end of the last such range that it has with a mark, or with a name before it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.cancelling import checkpoint

_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_MARK = np.array([-3.0, -3.0]), np.array([3.0, 3.0])


class Screen(NamedTuple):
    """The whole map, as a screen of some size shows it."""

    scale: float
    """In pixels per metre."""
    corners: Floats

    def cuts(self, point: Floats, low: Floats, high: Floats) -> Bools:
        """Whether each box of a label reaches over the edge."""
        least, most = (self.corners - point) * self.scale
        return np.asarray(((low < least) | (high > most)).any(axis=1))


class Label(NamedTuple):
    """Positions are in metres and sizes in pixels, both to the right and down."""

    point: Floats
    size: tuple[float, float]
    gap: float
    """Between the point and the text."""
    away: Floats
    """The direction that it would rather lie in."""
    vital: bool
    """Whether it may cover marks."""


class Placement(NamedTuple):
    side: int
    """-1 to the left of the point, 0 above or below it, and 1 to the right."""
    dx: float
    dy: float
    """From the point to the middle of the text's near end."""
    least_scale: float
    """In pixels per metre."""


def lay_out(labels: Sequence[Label], wide: Screen, narrow: Screen, air: float) -> list[Placement]:
    """Earlier labels come first. Each takes the side that suits a wide screen, and then a narrow.

    `air` is the room in pixels that stays free around each.
    """
    points = np.array([label.point for label in labels])
    lows, highs = np.zeros((2, len(labels), 2))
    shown_from = np.zeros(len(labels))
    placements = []
    for at, label in enumerate(labels):
        checkpoint()
        half = np.array(label.size) / 2
        centres = _SIDES * (half + label.gap / np.hypot(*_SIDES.T)[:, None])
        low, high, apart = centres - half, centres + half, points - label.point
        least = _clear_from(
            low - air, high + air, apart[:at], lows[:at], highs[:at], shown_from[:at]
        )
        if not label.vital:
            least = np.maximum(least, _clear_from(low, high, apart, *_MARK, np.zeros(1)))
        leaning = _SIDES @ label.away / np.hypot(*_SIDES.T) + 0.25 * (_SIDES[:, 1] == 0)
        faults = [
            fault
            for screen in (wide, narrow)
            for fault in (screen.cuts(label.point, low, high), np.maximum(least, screen.scale))
        ]
        best = np.lexsort([*faults, -leaning][::-1])[0]
        lows[at], highs[at], shown_from[at] = low[best], high[best], least[best]
        side, (dx, dy) = int(_SIDES[best, 0]), centres[best]
        placements.append(Placement(side, dx - side * half[0], dy, least[best]))
    return placements


def _clear_from(
    low: Floats, high: Floats, apart: Floats, lows: Floats, highs: Floats, shown_from: Floats
) -> Floats:
    """For each box of a label, the scale above which it overlaps none of the other boxes."""
    enters, leaves = shown_from, np.array(np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        for axis in (0, 1):
            one = (low[:, axis, None] - highs[..., axis]) / apart[:, axis]
            other = (high[:, axis, None] - lows[..., axis]) / apart[:, axis]
            enters = np.maximum(enters, np.minimum(one, other))
            leaves = np.minimum(leaves, np.maximum(one, other))
    return np.asarray(np.where(enters < leaves, leaves, 0).max(axis=1, initial=0))
