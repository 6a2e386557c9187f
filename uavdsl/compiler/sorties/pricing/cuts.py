"""Limits that every plan obeys, and that a fractional one may break."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Columns, Keys, Table

_VIOLATION = 0.05
_CUTS_PER_CUSTOMER = 2
_PARTNERS = 14
_MOST_TOLLS = 192
_BLOCK = 4_000_000


@dataclass(frozen=True)
class Cuts(Columns):
    """Each allows at most `limit` of the sorties that it hits, and is of one of two kinds.

    A trio hits the sorties that serve two of three customers, if deliveries are whole. A crowd
    hits the sorties of a period that last so long that few of them can take turns at the base.
    """

    limit: Ints
    trio: Ints
    """Local nodes; all 0 in a crowd."""
    period: Ints
    seconds: Ints
    """A crowd hits the sorties that last at least so long."""

    @staticmethod
    def none() -> "Cuts":
        empty = np.zeros(0, dtype=np.int64)
        return Cuts(empty, empty.reshape(0, 3), empty, empty)

    @property
    def has_crowds(self) -> bool:
        return bool((self.trio[:, 0] == 0).any())

    def hits(self, part: Part, table: Table) -> tuple[Ints, Ints]:
        """Pairs of a row and a cut."""
        member = np.zeros((len(part.nodes), len(self)), dtype=np.uint8)
        member[self.trio, np.arange(len(self))[:, None]] = 1
        member[0] = 0
        crowds = np.flatnonzero(self.trio[:, 0] == 0)
        stops, period = part.local[table.stops], part.instance.shift_period[table.shift]
        found = [np.zeros(0, dtype=np.int64)]
        step = _BLOCK // max(len(self), 1)
        for top in range(0, len(table), step):
            rows = slice(top, top + step)
            hit = np.asarray(sum(member[column] for column in stops[rows].T)) > 1
            hit[:, crowds] = (period[rows, None] == self.period[crowds]) & (
                table.seconds[rows, None] >= self.seconds[crowds]
            )
            found.append(np.flatnonzero(hit) + top * len(self))
        return np.divmod(np.concatenate(found), max(len(self), 1))


class TrioTolls:
    """The prices of the dearest trios, as bit masks, so that a sortie pays them while it grows."""

    def __init__(self, cuts: Cuts, prices: Floats, nodes: int) -> None:
        trios = np.flatnonzero(cuts.trio[:, 0])
        trios = trios[np.argsort(-prices[trios], kind="stable")[:_MOST_TOLLS]]
        bits = -(-len(trios) // 64) * 64
        member = np.zeros((nodes, bits), dtype=bool)
        member[cuts.trio[trios], np.arange(len(trios))[:, None]] = True
        packed = np.packbits(member, axis=1).tobytes()
        self.masks: Keys = np.frombuffer(packed, dtype=np.uint64).reshape(nodes, bits // 64)
        """By node: the trios that it is in."""
        by_bit = np.pad(prices[trios], (0, bits - len(trios))).reshape(-1, 8)
        self._by_byte = by_bit @ np.unpackbits(np.arange(256, dtype=np.uint8)[None, :], axis=0)

    def due(self, met_once: Keys, node: Ints) -> Floats:
        """For calling at a second customer of a trio."""
        toll = np.zeros(len(node))
        hit = met_once & self.masks[node]
        rows = np.flatnonzero(hit.any(axis=1))
        if len(rows):
            flags = hit[rows].view(np.uint8)
            toll[rows] = self._by_byte[np.arange(flags.shape[1]), flags].sum(axis=1)
        return toll


def broken_crowds(part: Part, table: Table, share: Floats) -> Cuts:
    """Of n + 1 sorties in a window, one starts or lands n turns late, and is that much shorter."""
    instance, quotas = part.instance, part.quotas
    found = []
    periods = instance.shift_period[table.shift]
    for period in np.unique(periods).tolist() if instance.spacing else ():
        seconds = table.seconds[periods == period]
        turns = np.unique((quotas.span[period] - seconds) // instance.spacing + 1)
        least = quotas.span[period] - turns * instance.spacing + 1
        kept = quotas.kept_seconds[quotas.kept_period == period]
        limit = turns * instance.repeats[period] - (kept >= least[:, None]).sum(axis=1)
        excess = (seconds >= least[:, None]) @ share[periods == period] - limit
        for worst in np.argsort(-excess)[:3].tolist():
            if excess[worst] > _VIOLATION:
                found.append((limit[worst], period, least[worst]))
    limits, where, seconds = np.array(found, dtype=np.int64).reshape(-1, 3).T
    return Cuts(limits, np.zeros((len(found), 3), dtype=np.int64), where, seconds)


def broken_trios(part: Part, table: Table, share: Floats) -> Cuts:
    """The subset-row inequalities of Jepsen et al. on three customers, the most violated first."""
    split = (share > 1e-6) & (share < 1 - 1e-6)
    if part.instance.step or not split.any():
        return Cuts.none()
    stops, share = part.local[table.stops[split]], share[split]
    serves = np.zeros((len(part.nodes), len(stops)), dtype=np.uint8)
    serves[stops, np.arange(len(stops))[:, None]] = 1
    serves[0] = 0
    together = (serves * share) @ serves.T
    np.fill_diagonal(together, 0)
    together[together > 1 - 1e-6] = 0
    trios = set()
    for node, partners in enumerate(np.argsort(-together, axis=1)[:, :_PARTNERS].tolist()):
        partners = [other for other in partners if together[node, other] > 0]
        trios |= {tuple(sorted((node, *pair))) for pair in combinations(partners, 2)}
    trio = np.array(sorted(trios), dtype=np.int64).reshape(-1, 3)
    trio = trio[together[trio, trio[:, [1, 2, 0]]].sum(axis=1) > 1 + _VIOLATION]
    excess = (serves[trio].sum(axis=1, dtype=np.uint8) > 1) @ share - 1
    uses = np.zeros(len(part.nodes), dtype=np.int64)
    chosen = []
    for number in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > _VIOLATION)]:
        if uses[trio[number]].max() < _CUTS_PER_CUSTOMER:
            uses[trio[number]] += 1
            chosen.append(number)
    ones = np.ones(len(chosen), dtype=np.int64)
    return Cuts(ones, trio[chosen], -ones, ones)
