"""A Lagrangian bound on a cost that needs no master and no elementary pricing.

Its columns are the q-routes of `native/q_routes.hpp`. Its rows are the customers, the cap on a
shortfall, rounded capacity cuts, and the quota of each *kind* of sortie: a fleet in one weather.
The duals climb a smoothed dual function, in which each route flies exp(-reduced cost / heat) times,
while the heat falls. That proves nothing. `_prove` does, and for any duals at all.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.cancelling import now
from uavdsl.flight.legs import Legs
from uavdsl.mission import Goal
from uavdsl.native import Kernel
from uavdsl.optimiser.ascent import Ascent, Point
from uavdsl.optimiser.capacity_bounds import Service
from uavdsl.optimiser.cargo_grid import CargoGrid, cargo_grid
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import COSTS, StageConstraints, Values
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.quotas import Quotas
from uavdsl.optimiser.subproblem import Subproblem

_STATES = 10_000
"""For each second allowed, so many states leave time for the ascent to come to rest."""
_MOST_HASTE = 8
_LEGS = 1.2e8
"""That a proof gets through in a second."""
_MOST_STATES, _STATES_HELD = 400_000, 800_000
_LEVELS_PER_STOP = 5
_MOST_LEVELS = 200
_NEIGHBOURS = 12
_MOST_REMEMBERED = 4
_MOST_CUT = 2000
"""Customers. A proof with cuts needs a table of all pairs."""

_HOT, _COLD = 0.1, 0.0005
"""In the cost of a typical order."""
_COLDER_IF_SPLIT = 6
"""A choice of amounts makes for far more routes, each of which adds to the smoothing."""
_LINGERING = 1.6
"""Above 1, the heat falls slowly at first, while the duals still move freely."""
_BY_LEVEL = 0.7
"""The part of a rounded delivery's dual that goes by its levels. It only conditions the ascent."""
_ROUNDS, _FEWEST_ROUNDS, _STEPS = 32, 12, 25
_ROUNDS_PER_STOP = 5
_SETTLED = 0.02
"""The mean share by which customers are served too much or too little, when a round may end."""
_PROVING_SHARE = 0.2
_GRACE = 0.25
"""The share of the time by which the last proof may be late."""
_MARGIN = 2e-6
"""For floating point, and for the crumbs that a plan may leave."""


class _Kinds(NamedTuple):
    fleet: Ints
    window: Ints
    quota: Floats
    reachable: Bools
    """By kind and node."""


class _Duals(NamedTuple):
    serving: Floats
    """By customer: for the whole order."""
    rounding: Floats
    """By customer: for each level by which a whole delivery is rounded up. Those average 0."""
    launch: Floats
    of_cuts: Floats


def relaxed_bounds(
    instance: Instance,
    constraints: StageConstraints,
    whole: Subproblem | None,
    plan: Values,
    until: float,
) -> Iterator[float]:
    """Lower bounds on the cost of every plan within the constraints, or -infinity in between.

    `whole` is the subproblem of the entire mission, if it has one. `plan` only sets the scale.
    """
    service, kinds = Service(instance, constraints, whole), _kinds(instance, constraints, whole)
    nodes = np.flatnonzero(service.reached & kinds.reachable.any(axis=0))
    seconds, cost = until - now(), plan[constraints.cost]
    if constraints.cost is Goal.WAITING or min(len(nodes), cost, seconds) <= 0:
        return
    reached, payloads = kinds.reachable[:, nodes].sum(axis=1), instance.payload[kinds.fleet]
    # Figures for each level of cargo, and then numbers of levels.
    states, proving = len(nodes) * len(payloads), reached @ reached / _LEGS
    affordable = min(_STATES * seconds, _MOST_STATES) / reached.sum()
    suitable = _LEVELS_PER_STOP * payloads.max() / (instance.delivered[nodes].mean() or np.inf)
    # A few steps on a grid that suits the parcels prove more than many on a coarser one.
    levels = max(affordable, min(suitable, _MOST_HASTE * affordable))
    levels = min(levels, _STATES_HELD / states, seconds / proving / 3 + 1, _MOST_LEVELS)
    grid = cargo_grid(instance, nodes, payloads, max(int(levels), 3), service.needed)
    if grid is None or (top := int(grid.top.max())) * states > 2 * _STATES_HELD:
        return
    if (proving := proving * (top - 1)) < seconds:
        spare = math.log2(max(affordable / top / 2, 1))
        remembered = min(int(spare), _MOST_REMEMBERED, max(top // int(grid.fewest.min()) - 3, 0))
        relaxation = _Relaxation(instance, constraints.cost, service, kinds, grid, remembered)
        yield from relaxation.bounds(cost, cost / max(plan[Goal.DISTANCE], 1), proving, until)


def _kinds(instance: Instance, constraints: StageConstraints, whole: Subproblem | None) -> _Kinds:
    quota, network = Quotas(instance, constraints, Columns.listed()).shift, instance.physics.network
    alike: dict[Legs, list[int]] = {}
    for shift in np.flatnonzero(quota > 0).tolist():
        if not (legs := instance.legs(shift)).grounded:
            alike.setdefault(legs, []).append(shift)
    reachable = np.zeros((len(alike), len(instance.demand)), dtype=bool)
    for row, shifts in zip(reachable, alike.values(), strict=True):
        if whole:
            row[whole.nodes] = whole.reachable[whole.slot[shifts]].any(axis=0)
            continue
        for period in instance.shift_period[shifts].tolist():
            start = instance.start[period]
            in_time = network.closes >= start + instance.first_takeoff[period]
            in_time &= network.opens <= start + instance.length[period]
            row |= in_time & (network.release <= start + instance.last_takeoff[period])
    first = [instance.shifts[shifts[0]] for shifts in alike.values()]
    fleet, window = np.array(first, dtype=np.int64).reshape(-1, 2).T
    quotas = np.array([quota[shifts].sum() for shifts in alike.values()], dtype=float)
    return _Kinds(fleet, window, quotas, reachable)


class _Relaxation:
    def __init__(
        self,
        instance: Instance,
        cost: Goal,
        service: Service,
        kinds: _Kinds,
        grid: CargoGrid,
        remembered: int,
    ) -> None:
        self._grid, self._quota, self._splits = grid, kinds.quota, bool(instance.step)
        self._optional = service.needed[grid.nodes] < 1 - _MARGIN / 2
        self._worth, self._allowed = service.worth[grid.nodes][self._optional], service.allowed
        self._rounded = (grid.most > grid.fewest) & (not self._splits)
        self._by_level = np.where(self._rounded, _BY_LEVEL, 1)
        """How far a customer's row counts levels, and not visits."""
        self._cut_sorties = np.zeros(0)
        self._size = len(grid.nodes)
        self._stops = max(float(grid.top.max() / grid.levels.mean()), 1) * (1 + self._splits)
        """About so many in a sortie."""
        self._kernel = Kernel(
            "QRoutes",
            instance.estimates.kernel,
            weights=[goal is cost for goal in COSTS],
            nodes=grid.nodes,
            fewest_levels=grid.fewest,
            most_levels=grid.most,
            loads=grid.loads,
            cargo=grid.cargo,
            top=grid.top,
            fleet=kinds.fleet,
            window=kinds.window,
            reachable=kinds.reachable[:, grid.nodes],
            neighbours=_NEIGHBOURS,
            remembered=remembered,
        )

    def bounds(
        self, plan_cost: float, per_metre: float, proving: float, until: float
    ) -> Iterator[float]:
        """One after each round. A proof is expected to take `proving` seconds."""
        began, spent, at = now(), 0.0, per_metre * self._first_guess()
        hot = _HOT / (_COLDER_IF_SPLIT if self._splits else 1)
        rounds = min(max(round(_ROUNDS_PER_STOP * self._stops), _FEWEST_ROUNDS), _ROUNDS)
        for number in range(1, rounds + 1):
            seconds = max(until - proving - began, 1e-9)
            end = min(now() - began + seconds / _FEWEST_ROUNDS, seconds)
            progress = max(number / rounds, end / seconds)
            heat = plan_cost / self._size * hot * (_COLD / hot) ** progress**_LINGERING
            at, bound = self._climb(at, heat, began + end), -math.inf
            if progress == 1 or spent + proving / 2 < _PROVING_SHARE * (now() - began):
                start, bound = now(), self._prove(self._split(at), heat, until + _GRACE * seconds)
                proving = now() - start
                spent += proving
            yield bound
            if progress == 1:
                return
            at = self._cut(at) if self._size <= _MOST_CUT and number < rounds - 2 else at

    def _first_guess(self) -> Floats:
        """In metres: each customer's share of a round trip, and a hop to its neighbours."""
        metres, grid = self._kernel.call("distances"), self._grid
        shares = 2 * metres["to_base"] * grid.levels / grid.top.max()
        shares += 0.6 * metres["to_neighbours"]
        return np.pad(0.95 * shares, (0, self._size + len(self._quota)))

    def _split(self, at: Floats) -> _Duals:
        size = self._size
        return _Duals(*np.split(at, [size, 2 * size, 2 * size + len(self._quota)]))

    def _climb(self, at: Floats, heat: float, until: float) -> Floats:
        grid, size = self._grid, self._size
        ascent = Ascent(partial(self._smoothed, heat), at, np.arange(len(at)) < 2 * size, heat)
        parts = np.minimum(grid.levels, 1), np.full(size, 2), 1 / self._quota, 1 / self._cut_sorties
        scales = np.concatenate(parts) / (2 * self._stops)
        for _ in range(_STEPS):
            slope = self._split(ascent.point.slope)
            broken = max(slope.of_cuts.max(initial=0), (slope.launch / self._quota).max())
            if now() > until or max(np.abs(slope.serving).mean(), broken) < _SETTLED:
                break
            ascent.step(scales)
        return ascent.point.at

    def _cut(self, at: Floats) -> Floats:
        """Swaps the cuts that have no dual for some that are broken."""
        *others, of_cuts = self._split(at)
        found = self._kernel.call("separate", wanted=of_cuts > 0, most=10 + self._size // 10)
        self._cut_sorties, kept = found["sorties"], of_cuts[of_cuts > 0]
        return np.concatenate([*others, kept, np.zeros(len(self._cut_sorties) - len(kept))])

    def _prices(self, duals: _Duals) -> dict[str, Floats]:
        levels, by_level = self._grid.levels, self._by_level
        return {
            "per_visit": (1 - by_level) * duals.serving - duals.rounding * levels,
            "per_level": by_level * duals.serving / levels + duals.rounding,
            "launch": duals.launch,
            "of_cuts": duals.of_cuts,
        }

    def _value(self, duals: _Duals, heat: float) -> tuple[float, Floats]:
        """The dual objective, which is smoothed at a heat above 0; and the share of each customer
        that is then served. The dual of the shortfall is the best that suits the others."""
        value = duals.serving.sum() - duals.launch @ self._quota + duals.of_cuts @ self._cut_sorties
        served, earned = np.ones(self._size), duals.serving[self._optional]
        if len(earned):
            width = heat or 1e-9 * np.abs(earned).max() or 1
            low, high = 0.0, max(((earned + 40 * width) / self._worth).max(), 0)
            for _ in range(45):
                price = (low + high) / 2
                missing = 0.5 + 0.5 * np.tanh((earned - price * self._worth) / (2 * width))
                low, high = (price, high) if missing @ self._worth > self._allowed else (low, price)
            # This is never below the exact gain of leaving each one out.
            gains = width * np.logaddexp(0, (earned - price * self._worth) / width)
            value -= price * self._allowed + gains.sum()
            served[self._optional] -= missing
        return float(value), served

    def _smoothed(self, heat: float, at: Floats) -> Point:
        """All duals first move together, so that the routes carry as much as is to be served."""
        levels, duals = self._grid.levels, self._split(at.copy())
        total = max(float(levels @ self._value(duals, heat)[1]), 1e-6)
        flows = self._kernel.call("flows", **self._prices(duals), heat=heat, total_levels=total)
        duals.serving[:] += flows["reward"] * levels
        duals.rounding[:] += flows["reward"] * (1 - self._by_level)
        (value, served), visits = self._value(duals, heat), flows["visits"]
        slope = (
            served - visits - self._by_level * (flows["levels"] / levels - visits),
            self._rounded * (levels * visits - flows["levels"]),
            flows["sorties"] - self._quota,
            self._cut_sorties - flows["exits"],
        )
        value -= heat * flows["sorties"].sum()
        return Point(np.concatenate(duals), value, np.concatenate(slope))

    def _prove(self, duals: _Duals, heat: float, until: float) -> float:
        """By weak duality, a plan costs the dual objective plus its routes' reduced costs, or more.

        Those add up to no less than the least for each level, times the levels carried. With whole
        deliveries, no two routes have the same first stop, which gives a second limit.
        """
        levels, by_first_stop, per_level = self._grid.levels, np.zeros(self._size), math.inf
        for kind in range(len(self._quota)):
            seconds, prices = until - now(), self._prices(duals)
            found = self._kernel.call("least", **prices, kind=kind, heat=heat, seconds=seconds)
            if "per_level" not in found:
                return -math.inf
            by_first_stop = np.minimum(by_first_stop, found["by_first_stop"])
            per_level = min(per_level, found["per_level"][0])
        if not math.isfinite(per_level):
            return -math.inf
        routes = per_level * levels.sum(where=~self._optional | (per_level < 0))
        routes = routes if self._splits else max(routes, by_first_stop.sum())
        noise = _MARGIN * (np.abs(duals.serving).sum() + duals.of_cuts @ self._cut_sorties)
        return float(self._value(duals, 0)[0] + routes - noise)
