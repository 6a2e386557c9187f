"""The take-off variables of a model whose times go by the clock, and the UAVs that they need."""

from typing import Any

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.rendering import index_sets
from uavdsl.compiler.sorties.candidates import Candidates

_MOST_RIVALS = 800
"""Pairs of launches whose order is searched. Beyond that, `cumulative` works alone."""
_FEW_RIVALS, _NARROW = 100, 20
"""It also does beyond so few, if no take-off can move by more seconds than that."""


class Launches:
    """The data of `takeoffs.mzn.j2`.

    The candidates of a fleet that begin with the same visit exclude each other, so they share one
    *launch*. Launches are numbered in the order of the start plan's take-offs.
    """

    def __init__(self, candidates: Candidates, first_visit: Ints) -> None:
        self._candidates, instance = candidates, candidates.subproblem.instance
        self._fleet = instance.shift_fleet[candidates.columns.shift]
        self._delays = candidates.start_delays
        keys = first_visit * len(instance.count) + self._fleet
        _, first, number = np.unique(keys, return_index=True, return_inverse=True)
        times = np.append(self._delays, candidates.columns.earliest[len(self._delays) :])
        order = np.argsort(times[first], kind="stable")
        self._first: Ints = first[order]
        self.of: Ints = np.argsort(order)[number]
        """By candidate."""

    def data(self) -> dict[str, Any]:
        """By the names in the template."""
        instance, columns = self._candidates.subproblem.instance, self._candidates.columns
        windows = instance.mission.windows
        known = np.full(len(self._first), -1)
        known[self.of[: len(self._delays)]] = self._delays
        data = {
            "window_name": [window.name for window in windows],
            "sortie_window": instance.shift_period[columns.shift] + 1,
            "launch": self.of + 1,
            "launching": index_sets(self.of, np.arange(len(self.of)), 0),
            "first_takeoff": columns.earliest,
            "last_takeoff": columns.latest,
            "start_takeoff": known,
        }
        if instance.mission.has_turnaround:
            data |= {"turnaround": instance.turnaround, "rivals": self._rivals() + 1}
        return data

    def _rivals(self) -> Ints:
        """Rows of two launches of one fleet that may need UAVs at the same time."""
        instance, columns = self._candidates.subproblem.instance, self._candidates.columns
        begins, ends = np.full(len(self._first), np.inf), np.zeros(len(self._first))
        np.minimum.at(begins, self.of, columns.earliest)
        np.maximum.at(ends, self.of, columns.latest + instance.busy(columns))
        fleet = self._fleet[self._first]
        overlap = (begins[:, None] < ends) & (begins < ends[:, None]) & (fleet[:, None] == fleet)
        pairs = np.argwhere(overlap & ~np.eye(len(fleet), dtype=bool))
        narrow = len(pairs) > _FEW_RIVALS and (columns.latest - columns.earliest).max() <= _NARROW
        return pairs[:0] if narrow or len(pairs) > _MOST_RIVALS else pairs
