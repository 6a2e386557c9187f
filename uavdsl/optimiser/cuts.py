"""Cutting planes: inequalities that every plan obeys, and that a fractional one may break."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints, Records
from uavdsl.optimiser.columns import Columns, Keys
from uavdsl.optimiser.subproblem import Subproblem

_VIOLATION = 0.05
_CUTS_PER_CUSTOMER = 2
_PARTNERS = 14
_MOST_IN_LABELS = 192
_BLOCK = 4_000_000


@dataclass(frozen=True)
class Cuts(Records):
    """Each allows at most `limit` of the columns that it hits, and is of one of two kinds.

    A *subset-row cut* hits the columns that serve two of three customers. A *base-capacity cut*
    hits the columns of a site that last so long that few of them can take turns at the base.
    The fields of the other kind mean nothing.
    """

    limit: Ints
    is_subset_row: Bools
    customers: Ints
    """Three local nodes."""
    site: Ints
    seconds: Ints
    """The least duration that is hit."""

    @staticmethod
    def subset_rows(customers: Ints) -> "Cuts":
        """One for each row of three customers."""
        ones = np.ones(len(customers), dtype=np.int64)
        return Cuts(ones, ones > 0, customers, ones, ones)

    @staticmethod
    def none() -> "Cuts":
        """An empty list."""
        return Cuts.subset_rows(np.zeros((0, 3), dtype=np.int64))

    def hits(self, subproblem: Subproblem, columns: Columns) -> tuple[Ints, Ints]:
        """The nonzero coefficients, which are all 1, as pairs of a column and a cut."""
        member = np.zeros((len(subproblem.nodes), len(self)), dtype=np.uint8)
        member[self.customers, np.arange(len(self))[:, None]] = self.is_subset_row[:, None]
        capacity = np.flatnonzero(~self.is_subset_row)
        stops, site = subproblem.local[columns.stops], subproblem.instance.shift_site[columns.shift]
        found = [np.zeros(0, dtype=np.int64)]
        step = _BLOCK // max(len(self), 1)
        for top in range(0, len(columns) if len(self) else 0, step):
            block = slice(top, top + step)
            # Padding names a base, which is in no cut.
            hit = np.asarray(sum(member[nodes] for nodes in stops[block].T)) > 1
            hit[:, capacity] = (site[block, None] == self.site[capacity]) & (
                columns.seconds[block, None] >= self.seconds[capacity]
            )
            found.append(np.flatnonzero(hit) + top * len(self))
        return np.divmod(np.concatenate(found), max(len(self), 1))


class SubsetRowDuals:
    """The largest duals of subset-row cuts as bit masks, so that a label pays them as it grows.

    Leaving a cut out only lowers a label's cost, which thus stays a lower bound.
    """

    def __init__(self, cuts: Cuts, duals: Floats, nodes: int) -> None:
        kept = np.flatnonzero(cuts.is_subset_row)
        kept = kept[np.argsort(-duals[kept], kind="stable")[:_MOST_IN_LABELS]]
        bits = -(-len(kept) // 64) * 64
        member = np.zeros((nodes, bits), dtype=bool)
        member[cuts.customers[kept], np.arange(len(kept))[:, None]] = True
        packed = np.packbits(member, axis=1).tobytes()
        self.masks: Keys = np.frombuffer(packed, dtype=np.uint64).reshape(nodes, bits // 64)
        """By node: the cuts that it is in."""
        by_bit = np.pad(duals[kept], (0, bits - len(kept))).reshape(-1, 8)
        self._by_byte = by_bit @ np.unpackbits(np.arange(256, dtype=np.uint8)[None, :], axis=0)

    def due(self, met_once: Keys, node: Ints) -> Floats:
        """What each label pays for calling at the second customer of some cuts."""
        due = np.zeros(len(node))
        hit = met_once & self.masks[node]
        paying = np.flatnonzero(hit.any(axis=1))
        if len(paying):
            flags = hit[paying].view(np.uint8)
            due[paying] = self._by_byte[np.arange(flags.shape[1]), flags].sum(axis=1)
        return due


def separate_base_capacity(subproblem: Subproblem, columns: Columns, share: Floats) -> Cuts:
    """The most violated base-capacity cuts of each site.

    They are valid by `Separation.spacing`: of n + 1 sorties in a window, one is n turns shorter
    than the window.
    """
    instance, kept = subproblem.instance, subproblem.kept.columns()
    spacing, sites = instance.physics.separation.spacing, instance.shift_site[columns.shift]
    found = []
    for site in np.unique(sites).tolist() if spacing else ():
        period, seconds = instance.site_period[site], columns.seconds[sites == site]
        span = subproblem.quotas.room[period]
        turns = np.unique((span - seconds) // spacing + 1)
        least = span - turns * spacing + 1
        taken = kept.seconds[instance.shift_site[kept.shift] == site] >= least[:, None]
        limit = turns * instance.repeats[period] - taken.sum(axis=1)
        excess = (seconds >= least[:, None]) @ share[sites == site] - limit
        for worst in np.argsort(-excess)[:3].tolist():
            if excess[worst] > _VIOLATION:
                found.append((limit[worst], site, least[worst]))
    limits, where, seconds = np.array(found, dtype=np.int64).reshape(-1, 3).T
    nobody = np.zeros((len(found), 3), dtype=np.int64)
    return Cuts(limits, np.zeros(len(found), dtype=bool), nobody, where, seconds)


def separate_subset_rows(subproblem: Subproblem, columns: Columns, share: Floats) -> Cuts:
    """The subset-row inequalities of Jepsen et al. on three customers, the most violated first.

    They are valid only if each customer is visited once, so split deliveries get none.
    """
    fractional = (share > 1e-6) & (share < 1 - 1e-6)
    if subproblem.instance.step or not fractional.any():
        return Cuts.none()
    columns, share = columns.take(fractional), share[fractional]
    serves = np.zeros((len(subproblem.nodes), len(columns)), dtype=np.uint8)
    serves[subproblem.local[columns.stops[columns.called]], columns.called.nonzero()[0]] = 1
    together = (serves * share) @ serves.T
    np.fill_diagonal(together, 0)
    together[together > 1 - 1e-6] = 0
    found = set()
    for node, partners in enumerate(np.argsort(-together, axis=1)[:, :_PARTNERS].tolist()):
        partners = [other for other in partners if together[node, other] > 0]
        found |= {tuple(sorted((node, *pair))) for pair in combinations(partners, 2)}
    triples = np.array(sorted(found), dtype=np.int64).reshape(-1, 3)
    triples = triples[together[triples, triples[:, [1, 2, 0]]].sum(axis=1) > 1 + _VIOLATION]
    excess = (serves[triples].sum(axis=1, dtype=np.uint8) > 1) @ share - 1
    uses = np.zeros(len(subproblem.nodes), dtype=np.int64)
    chosen = []
    for number in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > _VIOLATION)]:
        if uses[triples[number]].max() < _CUTS_PER_CUSTOMER:
            uses[triples[number]] += 1
            chosen.append(number)
    return Cuts.subset_rows(triples[chosen])
