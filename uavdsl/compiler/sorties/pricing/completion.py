"""Lower bounds on the reduced cost of getting from the base to a label."""

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.part import Part

_MOST_ENTRIES = 20_000_000
_MOST_LEVELS = 250
_FEW_LEVELS = 3
"""So many are worth their memory even in a large mission."""
_LEGS_AT_ONCE = 1_000_000


class Loads:
    """Counts cargo in whole levels, so that no valid sortie has more than `top` of them."""

    def __init__(self, part: Part, menu: Floats) -> None:
        amounts = np.unique(menu[np.isfinite(menu)])
        entries = len(part.shifts) * len(menu) * menu.size
        most = min(_MOST_ENTRIES // entries, _MOST_LEVELS)
        most = max(most, min(_FEW_LEVELS * _MOST_ENTRIES // entries, _FEW_LEVELS))
        least = amounts[0]
        self.top: Ints
        if part.payload.max() / least < most + 1:
            # A finer unit loses less in rounding, where the amounts are no multiples of the least.
            finer = range(1, int(min(most * least / part.payload.max(), 8)) + 1) or [1]
            waste = [(amounts % (least / n) / amounts).sum() + n * 1e-6 for n in finer]
            self.unit = least / finer[int(np.argmin(waste))] * (1 - 1e-12)
            self.top = (part.payload / self.unit).astype(np.int64)
            self._least_cargo = self.unit
        else:
            self.unit = 0.0
            self.top = part.most_stops
            self._least_cargo = least
        self.fits = self.top.max() <= most

    def levels(self, amounts: Floats) -> Ints:
        finite = np.where(np.isfinite(amounts), amounts, 0)
        counted = np.maximum(finite // self.unit, 1) if self.unit else np.ones_like(finite)
        return np.asarray(counted, dtype=np.int64)

    def cargo(self, level: int) -> float:
        """No label at that level carries less."""
        return float(level * self._least_cargo)


class Completion:
    """A dynamic program over levels of cargo. It ignores the battery, and may come back to a
    customer, though not after just one other."""

    def __init__(self, prices: Prices, menu: Floats, loads: Loads) -> None:
        self._prices, self._menu, self._loads = prices, menu, loads
        top, slots, nodes = int(loads.top.max()), len(prices.part.shifts), len(menu)
        self.least: Floats = np.full((top + 2, slots, nodes), np.inf)
        """By level, slot and node: the cheapest way from the base to a label there."""
        self.through: Floats = np.empty((top, slots, nodes, *menu.shape))
        """The same, with a given stop and amount just before the label. Level 0 has one node."""
        self._previous = np.zeros(self.least.shape, dtype=np.int64)
        self._regret = np.zeros(self.least.shape)
        """What it adds to come from another node than the best previous one."""
        step = max(_LEGS_AT_ONCE // nodes**2, 1)
        for first in range(0, slots, step):
            for level in range(top, -1, -1):
                self._work_out(level, slice(first, first + step))

    def _work_out(self, level: int, slots: slice) -> None:
        prices, part, top = self._prices, self._prices.part, len(self.through)
        slot, node = np.arange(len(part.shifts))[slots, None, None], np.arange(len(part.nodes))
        heads, tails = node[: 1 if level == 0 else None], node[: 1 if level == top else None]
        cargo = np.array(self._loads.cargo(level))
        seconds, joules = part.legs.fly(slot, tails, heads[:, None], cargo)
        ways = prices.of_flight(seconds, joules, part.legs.metres[: len(heads), : len(tails)])
        own = level, slots, slice(len(heads))
        if level < top:
            fuller = np.minimum(level + self._loads.levels(self._menu), top + 1)
            before, through = (fuller, slot, node[:, None]), self.through[own]
            np.add(ways[..., None], (self._calls(slots) + self.least[before])[:, None], out=through)
            previous, choice = self._previous[before], np.arange(self._menu.shape[1])
            if level:
                regret = np.where(previous > 0, self._regret[before], 0)
                through[slot - slot[0], previous, node[:, None], choice] += regret
            ways[:, :, 1:] = through[:, :, 1:].min(axis=3)
        ways[self._loads.top[slots] < level] = np.inf
        best = ways.argmin(axis=2)[..., None]
        least = np.take_along_axis(ways, best, axis=2)[..., 0]
        np.put_along_axis(ways, best, np.inf, axis=2)
        self.least[own], self._previous[own] = least, best[..., 0]
        np.subtract(ways.min(axis=2), least, out=self._regret[own], where=least < np.inf)

    def _calls(self, slots: slice) -> Floats:
        """By slot, node and amount: what a stop costs, less what it earns."""
        prices, part, offered = self._prices, self._prices.part, np.isfinite(self._menu)
        stop = prices.of_flight(part.instance.mission.stop_time, part.stop_energy[slots], 0)
        earned = prices.prize[:, None] * np.where(offered, self._menu, 0)
        possible = offered & part.reachable[slots, :, None]
        return np.asarray(np.where(possible, stop[:, None, None] - earned, np.inf))
