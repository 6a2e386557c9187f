"""Adaptive large neighbourhood search: frees some sorties of a plan, and plans them anew."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cached_property

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.cancelling import now
from uavdsl.optimiser.column_generation import generate, separate
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.heuristics.diving import dive
from uavdsl.optimiser.heuristics.routing import Routing
from uavdsl.optimiser.heuristics.search import Search
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.quotas import Quotas
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable

MANY_STOPS = 4.5
"""In a sortie: from here on, annealing finds routes that pricing misses."""
_ROUTING_IF_SPLIT = 0.5
_CUT_ROUNDS = 3
_FEWEST_ROUTED = 14
_TO_REROUTE = 300
"""Iterations for each customer."""
_ROUTED_CUSTOMERS = 200
_SMALL_NEIGHBOURHOOD = 60
_LARGE_NEIGHBOURHOOD = 180
_SHIFTS_IN_A_NEIGHBOURHOOD = 12
_TRIES_PER_LARGE = 3
_TIME_TO_USE_ROUTES = 0.2
_MEMORY_SECONDS = 2.0
_LEAST_CREDIT = 0.15
"""What an operator that gains nothing still gets, against the best one."""


class _Operator(Enum):
    SMALL = auto()
    LARGE = auto()
    ROUTE = auto()


class LargeNeighbourhoodSearch(Search):
    """It destroys and repairs by column generation, and by `Routing`."""

    def dive(self, master: RestrictedMaster, until: float, noise: float = 0) -> None:
        """Looks for a better plan by diving in a master of the entire mission."""
        pace = min(len(self.plan) / 1000, 0.15)
        cutoff = master.rows.value_of(self.plan.columns()) if noise else np.inf
        self.consider(dive(master, until, self._random, noise=noise, pace=pace, cutoff=cutoff))
        self._pool.add(master.cheapest(len(master.columns)))

    def run(self, patience: int, until: float, done: Callable[[], bool]) -> None:
        """Destroys and repairs, until so many tries in a row fail."""
        failures, goals = 0, (self.constraints.leading, self.constraints.cost)
        while failures < patience and (began := now()) < until and not done():
            self.look()
            weights, before = self._weights(), self.plan.values()
            operator = self._shares.next(weights)
            small, routes = operator is _Operator.SMALL, operator is _Operator.ROUTE
            improved = self._reroute(until) if routes else self._reprice(small, until)
            after = self.plan.values()
            gain = sum(max(1 - after[g] / before[g], 0) for g in goals if before[g])
            self._shares.record(operator, weights[operator], gain, now() - began)
            failures = 0 if improved else failures + (1 if small else _TRIES_PER_LARGE)

    @cached_property
    def _shares(self) -> "_TimeShares":
        return _TimeShares()

    def _annealing(self, start: Timetable) -> Routing:
        instance = start.instance
        nothing, customers = Timetable(instance), np.flatnonzero(self.reachable)
        return Routing(nothing, start.columns(), customers, self.constraints, self._seed())

    def _reroute(self, until: float) -> bool:
        """Repairs a large neighbourhood with a choice among the routes that `Routing` passes."""
        subproblem, freed = self._destroy(_ROUTED_CUSTOMERS)
        if not len(customers := subproblem.nodes[subproblem.demand > 0]):
            return False
        routing = Routing(subproblem.kept, freed, customers, self.constraints, self._seed())
        routing.cool(_TO_REROUTE * len(customers), until, lambda: False, self._random.random())
        master = RestrictedMaster(subproblem, self.constraints.cost)
        master.add(Columns.join([freed, subproblem.adopt(routing.passed())]))
        until += _TIME_TO_USE_ROUTES
        if master.solve(until):
            self._pool.add(master.cheapest(len(customers)))
        improved = self.consider(routing.best())
        return self.consider(dive(master, until, self._random, repricing=False)) or improved

    def _weights(self) -> dict[_Operator, float]:
        routing = self._routing_share()
        large = np.count_nonzero(self.reachable) > 2 * _LARGE_NEIGHBOURHOOD and routing == 0
        return {
            _Operator.LARGE: 0.3 * large,
            _Operator.SMALL: 1 - routing,
            _Operator.ROUTE: routing,
        }

    def _routing_share(self) -> float:
        """Of the time: the longer the sorties, the worse pricing does and the better annealing."""
        instance = self.plan.instance
        if not instance.tabulated or self._size < _FEWEST_ROUTED:
            return 0.0
        share = np.interp(self.stops_per_sortie, [MANY_STOPS, 5, 10, 20], [0, 0.1, 0.4, 1])
        return max(float(share), _ROUTING_IF_SPLIT * bool(instance.step))

    def _reprice(self, small: bool, until: float) -> bool:
        """Repairs a neighbourhood by column generation and diving."""
        random, constraints = self._random, self.constraints
        most = min(_SMALL_NEIGHBOURHOOD, 1.5 * len(self.reachable))
        size = int(random.uniform(0.35, 1) * most) + 1 if small else _LARGE_NEIGHBOURHOOD
        subproblem, freed = self._destroy(size)
        if not subproblem.demand.any():
            return False
        master = RestrictedMaster(subproblem, constraints.cost)
        master.add(Columns.join([freed, subproblem.adopt(self._pool.columns)]))
        cutoff = master.rows.value_of(freed) - 1e-6
        if not constraints.met_by(self.plan.values()) and not constraints.serve_most:
            cutoff = np.inf
        generate(master, until, efforts=(2,))
        for _ in range(_CUT_ROUNDS if small else 1):
            if master.value < cutoff and separate(master):
                generate(master, until, efforts=(1,))
        self._pool.add(master.cheapest(3 * len(subproblem.nodes)))
        noise, pace = (random.choice([0, 0.2, 0.5, 1]), 0) if small else (0, 0.1)
        return self.consider(dive(master, until, random, noise=noise, pace=pace, cutoff=cutoff))

    def _destroy(self, size: int) -> tuple[Subproblem, Columns]:
        """Frees the sorties around a place or two, with about `size` customers, and gives them."""
        plan, random, instance = self.plan, self._random, self.plan.instance
        departures, columns = list(plan), plan.columns()
        waiting = np.flatnonzero((plan.missing > 0) & self.reachable)
        distance = self._distances(waiting)
        closeness = np.where(columns.called, distance[columns.stops], np.inf).min(axis=1)
        order = np.argsort(closeness * random.uniform(1, 1.4, len(columns)))
        order = order[: max(np.searchsorted(np.cumsum(columns.sizes[order]), size) + 1, 2)]
        freed, kept = columns.take(order), plan.without([departures[n] for n in order.tolist()])
        appeal = distance[waiting] / instance.priority[waiting] * random.uniform(1, 2, len(waiting))
        customers = np.union1d(freed.stops[freed.called], waiting[np.argsort(appeal)[:size]])
        shifts = np.flatnonzero(Quotas(instance, self.constraints, kept.columns()).shift > 0)
        if len(shifts) > _SHIFTS_IN_A_NEIGHBOURHOOD:
            others = random.choice(shifts, _SHIFTS_IN_A_NEIGHBOURHOOD // 2, replace=False)
            shifts = np.union1d(freed.shift, others)
        subproblem = Subproblem(kept, self.constraints, customers, shifts)
        return subproblem, subproblem.adopt(freed)

    def _distances(self, waiting: Ints) -> Floats:
        """From each node to the nearest seed. Two seeds let distant sorties trade their windows."""
        instance, random = self.plan.instance, self._random
        seeds = random.choice(np.flatnonzero(instance.demand), 2 if random.random() < 0.25 else 1)
        if len(waiting) and random.random() < 0.5:
            seeds[0] = random.choice(waiting)
        network = instance.physics.network
        positions = network.positions * 1.0
        distance = np.linalg.norm(positions[:, None] - positions[seeds], axis=2)
        if random.random() < 0.5:
            # Customers on the way to a seed are cheap to share a sortie with.
            out = np.linalg.norm(positions[:, None] - positions[network.bases], axis=2).min(axis=1)
            distance -= 0.7 * np.abs(out[:, None] - out[seeds])
        return np.asarray(distance.min(axis=1) + 1)


class _TimeShares:
    """Shares the time among the operators, by what each has gained of late."""

    def __init__(self) -> None:
        self._gain = dict.fromkeys(_Operator, 0.0)
        self._seconds = dict.fromkeys(_Operator, 1e-9)
        self._charged = dict.fromkeys(_Operator, 0.0)

    def next(self, weights: Mapping[_Operator, float]) -> _Operator:
        """The one that is furthest behind its share. `weights` are the shares among equals."""
        return min((each for each in weights if weights[each]), key=self._charged.__getitem__)

    def record(self, operator: _Operator, weight: float, gain: float, seconds: float) -> None:
        kept = _MEMORY_SECONDS / (_MEMORY_SECONDS + seconds)
        self._gain[operator] = self._gain[operator] * kept + gain
        self._seconds[operator] = self._seconds[operator] * kept + seconds
        rates = {each: self._gain[each] / self._seconds[each] for each in _Operator}
        credit = (rates[operator] / (max(rates.values()) or 1)) ** 2
        self._charged[operator] += seconds / weight / max(credit, _LEAST_CREDIT)
