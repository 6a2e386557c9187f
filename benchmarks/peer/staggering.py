"""Take-off times for routes that keep to their windows, with the fewest breaches of separation."""

import random
from collections import defaultdict
from dataclasses import replace

import numpy as np

from uavdsl.flight.sortie import Flight, Physics

_ROUNDS = 200

Span = tuple[int, int]
Clashes = dict[tuple[int, int], list[Span]]
"""For two flights, the open spans in which the second's take-off less the first's must not lie."""


def staggered(physics: Physics, flights: list[Flight]) -> list[Flight]:
    by_window = defaultdict(list)
    for flight in flights:
        by_window[flight.window].append(flight)
    return [flight for together in by_window.values() for flight in _window(physics, together)]


def _window(physics: Physics, flights: list[Flight]) -> list[Flight]:
    """Places the flights one by one, tightest first; those that clash move up for the next try."""
    spans = [_takeoff_span(physics, flight) for flight in flights]
    clashes = _clashes(physics, flights)
    order = sorted(range(len(flights)), key=lambda index: spans[index][1])
    chance = random.Random(0)
    tries = []
    for _ in range(_ROUNDS):
        takeoffs, faults = _place(order, spans, clashes)
        tries.append((sum(faults.values()), takeoffs))
        if not tries[-1][0]:
            break
        for index in filter(faults.__getitem__, faults):
            position = order.index(index)
            order.insert(chance.randrange(position), order.pop(position))
    _, takeoffs = min(tries, key=lambda attempt: attempt[0])
    return [replace(flight, takeoff=takeoffs[index]) for index, flight in enumerate(flights)]


def _place(
    order: list[int], spans: list[Span], clashes: Clashes
) -> tuple[dict[int, int], dict[int, int]]:
    """Each flight's earliest take-off with the fewest clashes, and their number."""
    takeoffs: dict[int, int] = {}
    faults = {}
    for index in order:
        first, last = spans[index]
        barred = [
            (takeoff + low, takeoff + high)
            for other, takeoff in takeoffs.items()
            for low, high in clashes[other, index]
        ]
        lows, highs = np.array(barred, dtype=np.int64).reshape(-1, 2).T
        times = np.unique(np.clip(np.append(highs, first), first, last))[:, None]
        counts = ((lows < times) & (times < highs)).sum(axis=1)
        takeoffs[index], faults[index] = int(times[counts.argmin(), 0]), int(counts.min())
    return takeoffs, faults


def _takeoff_span(physics: Physics, flight: Flight) -> Span:
    """The first and last take-off that keep the window and, if any does, the customers' hours."""
    mission = physics.mission
    window = mission.windows[flight.window]
    *arrivals, landing = (physics.log(flight).arrivals - flight.takeoff).tolist()
    widest = first, last = window.start, max(window.end - landing, window.start)
    for node, arrival in zip(flight.stops, arrivals, strict=True):
        customer = mission.customers[node - len(mission.bases)]
        first = max(first, customer.release)
        if hours := customer.hours:
            first, last = max(first, hours[0] - arrival), min(last, hours[1] - arrival)
    return (first, last) if first <= last else widest


def _clashes(physics: Physics, flights: list[Flight]) -> Clashes:
    legs, owner = physics.timed_legs(flights)
    first, second = np.nonzero(owner[:, None] != owner[None, :])
    found = physics.separation.clashes(legs, first, legs, second)
    clashes: Clashes = defaultdict(list)
    rows = np.column_stack([owner[found.first], owner[found.second], found.low, found.high])
    for one, other, *span in rows.tolist():
        clashes[one, other].append(tuple(span))
    return clashes
