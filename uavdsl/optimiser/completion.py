"""Completion bounds: the least reduced cost of getting from the base to a label."""

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.optimiser.duals import Duals
from uavdsl.optimiser.subproblem import Subproblem

_MOST_ENTRIES = 20_000_000
_MOST_LEVELS = 250
_FEW_LEVELS = 3
"""So many are worth their memory even in a large mission."""
_LEGS_AT_ONCE = 1_000_000


def even_unit(amounts: Floats, payload: float, most_levels: float) -> float:
    """The fraction of the least of some sorted amounts that loses least in rounding them down."""
    least = amounts[0]
    finer = range(1, int(min(most_levels * least / payload, 8)) + 1) or [1]
    waste = [(amounts % (least / n) / amounts).sum() + n * 1e-6 for n in finer]
    return float(least / finer[int(np.argmin(waste))] * (1 - 1e-12))


class LoadLevels:
    """Cargo counted in whole levels, rounded down, so that no sortie has more than `top`."""

    def __init__(self, subproblem: Subproblem, quantities: Floats) -> None:
        amounts, payload = np.unique(quantities[np.isfinite(quantities)]), subproblem.payload
        entries = len(subproblem.shifts) * len(quantities) * quantities.size
        most = min(_MOST_ENTRIES // entries, _MOST_LEVELS)
        most = max(most, min(_FEW_LEVELS * _MOST_ENTRIES // entries, _FEW_LEVELS))
        least = amounts[0]
        # If the payload holds too many of the least amount, a level is a stop.
        self._unit, self._least_cargo, self.top = 0.0, least, subproblem.most_stops
        if payload.max() / least < most + 1:
            self._unit = self._least_cargo = even_unit(amounts, payload.max(), most)
            self.top = (payload / self._unit).astype(np.int64)
        self.fits = self.top.max() <= most
        """Whether the dynamic program has room for so many levels."""

    def of(self, amounts: Floats) -> Ints:
        """The levels that each amount adds."""
        finite = np.where(np.isfinite(amounts), amounts, 0)
        counted = np.maximum(finite // self._unit, 1) if self._unit else np.ones_like(finite)
        return np.asarray(counted, dtype=np.int64)

    def least_cargo(self, level: int) -> float:
        """No label at that level carries less."""
        return float(level * self._least_cargo)


class CompletionBounds:
    """A dynamic program over q-routes without 2-cycles.

    It is a relaxation: it ignores the battery, the hours and the cuts, flies each leg with the
    least cargo of its level, and may come back to a customer. So no bound is too high.
    """

    def __init__(self, duals: Duals, quantities: Floats, levels: LoadLevels) -> None:
        self._duals, self._quantities, self._levels = duals, quantities, levels
        top, slots, nodes = int(levels.top.max()), len(duals.subproblem.shifts), len(quantities)
        self.least: Floats = np.full((top + 2, slots, nodes), np.inf)
        """By level, slot and node: the cheapest way from the base to a label there."""
        self.through: Floats = np.empty((top, slots, nodes, *quantities.shape))
        """The same, with a given stop and amount just before the label. Level 0 has only bases."""
        self._previous = np.zeros(self.least.shape, dtype=np.int64)
        self._regret = np.zeros(self.least.shape)
        """What it adds to come from another node than the best previous one."""
        step = max(_LEGS_AT_ONCE // nodes**2, 1)
        for first in range(0, slots, step):
            for level in range(top, -1, -1):
                self._work_out(level, slice(first, first + step))

    def _work_out(self, level: int, slots: slice) -> None:
        duals, subproblem, top = self._duals, self._duals.subproblem, len(self.through)
        slot = np.arange(len(subproblem.shifts))[slots, None, None]
        node, bases, legs = np.arange(len(subproblem.nodes)), subproblem.bases, subproblem.legs
        heads, tails = (
            node[: bases if level == 0 else None],
            node[: bases if level == top else None],
        )
        cargo = np.array(self._levels.least_cargo(level))
        seconds, joules = legs.fly(slot, tails, heads[:, None], cargo)
        ways = duals.of_flight(seconds, joules, legs.metres[: len(heads), : len(tails)])
        own = level, slots, slice(len(heads))
        if level < top:
            fuller = np.minimum(level + self._levels.of(self._quantities), top + 1)
            before, through = (fuller, slot, node[:, None]), self.through[own]
            np.add(ways[..., None], (self._calls(slots) + self.least[before])[:, None], out=through)
            previous, choice = self._previous[before], np.arange(self._quantities.shape[1])
            if level:
                regret = np.where(previous >= bases, self._regret[before], 0)
                through[slot - slot[0], previous, node[:, None], choice] += regret
            ways[:, :, bases:] = through[:, :, bases:].min(axis=3)
        ways[self._levels.top[slots] < level] = np.inf
        best = ways.argmin(axis=2)[..., None]
        least = np.take_along_axis(ways, best, axis=2)[..., 0]
        np.put_along_axis(ways, best, np.inf, axis=2)
        self.least[own], self._previous[own] = least, best[..., 0]
        np.subtract(ways.min(axis=2), least, out=self._regret[own], where=least < np.inf)

    def _calls(self, slots: slice) -> Floats:
        """By slot, node and amount: what a stop costs at least, less what it earns."""
        duals, subproblem = self._duals, self._duals.subproblem
        offered, stop_time = np.isfinite(self._quantities), subproblem.instance.mission.stop_time
        stop = duals.of_flight(stop_time, subproblem.least_stop_energy[slots], 0)
        earned = duals.delivery[:, None] * np.where(offered, self._quantities, 0)
        possible = offered & subproblem.reachable[slots, :, None]
        return np.asarray(np.where(possible, stop[:, None, None] - earned, np.inf))
