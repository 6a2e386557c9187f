"""Long sorties from PyVRP. It knows neither falling mass nor separation, so its routes are only
candidates, to be costed exactly in every shift and both directions."""

import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.mission import Goal

_UNITS = 10_000
"""In the cost of a typical trip, and in a payload."""
_BARRED = 10**9
_PRIZE = 20 * _UNITS
_SOLUTIONS_KEPT = 12


def routed(part: Part, start: Table, iterations: int, seed: int, until: float) -> Table:
    """The routes of the last few best solutions, searching from the sorties of `start`."""
    random = np.random.default_rng(seed)
    customers = np.flatnonzero(part.demand)
    data = _problem(part, customers, battery_share=random.uniform(0.96, 1.01))
    client = np.cumsum(part.demand > 0) - 1
    routes = [
        pyvrp.Route(data, client[part.local[stops[stops > 0]]].tolist(), int(slot))
        for stops, slot in zip(start.stops, part.slot[start.shift], strict=True)
    ]
    bests = _Bests()
    done = iter(range(iterations, -1, -1))
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        pyvrp.solve(
            data,
            stop=lambda best_cost: not next(done) or time.monotonic() > until,
            seed=seed,
            collect_stats=False,
            params=pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=bests)),
            initial_solution=pyvrp.Solution(data, routes) if routes else None,
        )
    found = {
        tuple(customers[[call.idx for call in route if call.is_client()]].tolist())
        for solution in bests.solutions
        for route in solution.routes()
    }
    return _in_every_shift(part, sorted({*found, *(stops[::-1] for stops in found)}))


class _Bests(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self) -> None:
        self.solutions: list[pyvrp.Solution] = []

    def on_best(self, best: pyvrp.Solution) -> None:
        self.solutions = [*self.solutions[1 - _SOLUTIONS_KEPT :], best]


def _problem(part: Part, customers: Ints, battery_share: float) -> pyvrp.ProblemData:
    nodes, stop_time = np.append(0, customers), part.instance.mission.stop_time
    per_kg = _UNITS / min(part.payload.max(), part.demand.sum())
    half_load = np.minimum(part.payload, part.demand.sum()) / 2
    costs, durations, vehicles = [], [], []
    for slot, shift in enumerate(part.shifts.tolist()):
        seconds, joules = part.legs.fly(np.array(slot), nodes[:, None], nodes, half_load[slot])
        joules += part.stop_energy[slot] * (nodes > 0)
        usable = np.isfinite(joules) & ((nodes == 0) | part.reachable[slot, nodes])
        other = {Goal.DISTANCE: part.legs.metres[nodes][:, nodes].T, Goal.FLIGHT_TIME: seconds}
        cost = other.get(part.terms.cost, joules) * (_UNITS / part.scale)
        cost_per_joule = cost[usable].sum() / (joules[usable].sum() or 1)
        costs.append(_matrix(np.where(usable, cost, _BARRED)))
        durations.append(_matrix(np.where(usable, seconds, 0)))
        vehicles.append(
            pyvrp.VehicleType(
                num_available=int(min(part.quotas.shift[shift], len(customers))),
                capacity=[int(min(part.payload[slot], part.demand.sum()) * per_kg + 0.5)],
                tw_early=int(part.start[slot]),
                tw_late=int(part.start[slot] + part.span[slot]),
                max_distance=int(min(part.battery[slot] * battery_share * cost_per_joule, _BARRED)),
                profile=slot,
            )
        )
    worth = np.minimum(part.worth / part.worth[customers].min(), 1000)
    clients = [
        pyvrp.Client(
            location=place,
            delivery=[int(part.demand[node] * per_kg + 1e-6)],
            service_duration=stop_time,
            tw_early=int(part.opens[node]),
            tw_late=int(part.closes[node]),
            prize=int(_PRIZE * worth[node]),
            required=False,
        )
        for place, node in enumerate(customers.tolist(), 1)
    ]
    positions = part.instance.physics.network.positions[part.nodes[nodes]].tolist()
    places = [pyvrp.Location(*position) for position in positions]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], vehicles, costs, durations)


def _matrix(values: Floats) -> Any:
    matrix = np.round(values).astype(np.int64)
    np.fill_diagonal(matrix, 0)
    return matrix


def _in_every_shift(part: Part, routes: Iterable[tuple[int, ...]]) -> Table:
    routes = list(routes)
    width = max(map(len, routes), default=1)
    stops = np.array([route + (0,) * (width - len(route)) for route in routes], dtype=np.int64)
    stops = np.tile(stops.reshape(-1, width), (len(part.shifts), 1))
    slot = np.repeat(np.arange(len(part.shifts)), len(routes))
    return part.tabulate(slot, stops, part.demand[stops])
