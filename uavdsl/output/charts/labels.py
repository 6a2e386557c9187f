"""Finds room for names on a map."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.arrays import Floats
from uavdsl.output.charts.canvas import Box, Canvas, text_width

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_SIDE_COST = np.arange(len(_SIDES)) / len(_SIDES)


class LabelPlacer:
    """A label never covers another or a mark, and as little of the routes as it can."""

    def __init__(self, canvas: Canvas, frame: Box, marks: ArrayLike, routes: Floats) -> None:
        """`routes` holds points that lie closely along every line."""
        self._canvas = canvas
        self._frame = np.array(frame)
        centres = np.reshape(marks, (-1, 2))
        self._taken = np.hstack([centres - 2, centres + 2])
        self._routes = routes

    def place(
        self, point: ArrayLike, text: str, size: float, gap: float | Floats = 5.0, **how: Any
    ) -> None:
        """Beside the point, or nowhere if there is no room. `gap` may differ across and up."""
        half = np.array([text_width(text, size) / 2, size * 0.55])
        point = np.asarray(point)
        centres = point + _SIDES * (half + gap / np.hypot(*_SIDES.T)[:, None])
        low, high = centres[:, None] - half, centres[:, None] + half
        inside = ((low >= self._frame[:2]) & (high <= self._frame[2:])).all(axis=(1, 2))
        covers = ((low < self._taken[:, 2:]) & (high > self._taken[:, :2])).all(axis=2).any(axis=1)
        near = self._routes[(abs(self._routes - point) < 2 * half + gap).all(axis=1)]
        crossed = ((low - 2 < near) & (high + 2 > near)).all(axis=2).sum(axis=1)
        cost = np.where(inside & ~covers, crossed + _SIDE_COST, np.inf)
        best = int(cost.argmin())
        if np.isfinite(cost[best]):
            self._taken = np.vstack([self._taken, np.hstack([low[best], high[best]])])
            side, (x, y) = _SIDES[best, 0], centres[best]
            anchor = ("right", "center", "left")[side + 1]
            self._canvas.text(x - side * half[0], y, text, size=size, ha=anchor, **how)
