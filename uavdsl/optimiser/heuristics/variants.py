"""Columns near a plan, among which a solver may find one that keeps the user's own rules."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from uavdsl.flight.routes import Routes
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable

_NEIGHBOURS = 6
_MOST_SHIFTS = 24
_MOST_TRIED = 20_000

_Route = tuple[tuple[int, float], ...]
"""Nodes with their amounts."""


def variants(whole: Subproblem, plan: Timetable, most: int) -> Columns:
    """Ways to serve the customers that the rules name otherwise; the plainest come first."""
    tried = list(dict.fromkeys(islice(_routes(whole, plan), _MOST_TRIED)))
    tried = [(shift, route) for shift, route in tried if route and whole.slot[shift] >= 0]
    if not tried:
        return Columns.listed()
    stops = [[int(whole.local[node]) for node, _ in route] for _, route in tried]
    routes = Routes.of(stops, [[amount for _, amount in route] for _, route in tried])
    return whole.columns(whole.slot[[shift for shift, _ in tried]], routes).take(slice(most))


def _routes(whole: Subproblem, plan: Timetable) -> Iterator[tuple[int, _Route]]:
    instance = whole.instance
    named = np.flatnonzero(instance.ruled * instance.demand).tolist()
    flown = [(c.shift, tuple(zip(c.stops, c.amounts, strict=True))) for c, _, _ in plan]
    touched = [(shift, route) for shift, route in flown if instance.any_ruled(_nodes(route))]
    parcels = {node: float(instance.demand[node]) for node in named}

    def shifts_for(node: int) -> list[int]:
        able = whole.shifts[whole.reachable[:, whole.local[node]]]
        return list(able[np.linspace(0, len(able) - 1, _MOST_SHIFTS * bool(len(able)), dtype=int)])

    for shift, route in touched:
        yield shift, tuple(stop for stop in route if not instance.ruled[stop[0]])
        yield from ((shift, route[:n] + route[n + 1 :]) for n in range(len(route)))
    for node, amount in parcels.items():
        yield from ((shift, ((node, amount),)) for shift in shifts_for(node))
    for shift, route in touched:
        yield from ((shift, part) for n in range(len(route)) for part in (route[:n], route[n:]))
        for other in (shift, *shifts_for(route[0][0])):
            yield from ((other, route), (other, route[::-1]))
    home = {node: (shift, route) for shift, route in flown for node, _ in route}
    nearest = whole.nodes[whole.nearest(whole.demand > 0, _NEIGHBOURS)]
    for node, amount in parcels.items():
        for other in [*named[:_NEIGHBOURS], *nearest[whole.local[node]].tolist()]:
            yield from _exchanges((node, amount), other, home)


def _exchanges(
    stop: tuple[int, float], other: int, home: dict[int, tuple[int, _Route]]
) -> Iterator[tuple[int, _Route]]:
    """The stop joins another customer's sortie, or takes the place of one of that sortie's."""
    if other not in home or stop[0] in _nodes(home[other][1]):
        return
    shift, theirs = home[other]
    own_shift, ours = home.get(stop[0], (shift, (stop,)))
    at, place = _nodes(ours).index(stop[0]), _nodes(theirs).index(other)
    yield from ((shift, (*theirs[:n], stop, *theirs[n:])) for n in (place, place + 1))
    yield from ((each, (theirs[place], stop)) for each in (shift, own_shift))
    for n in range(len(theirs)):
        yield shift, (*theirs[:n], stop, *theirs[n + 1 :])
        if theirs[n][0] not in _nodes(ours):
            yield own_shift, (*ours[:at], theirs[n], *ours[at + 1 :])


def _nodes(route: _Route) -> list[int]:
    return [node for node, _ in route]
