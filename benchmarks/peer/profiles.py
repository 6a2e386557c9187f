"""Legs as PyVRP can see them: one cost and one duration each, at half load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal

MEAN_ROUND_TRIP = 10_000
"""PyVRP's penalties have a fixed range, so costs are scaled to suit it."""
FORBIDDEN = 10**8


class Shift(NamedTuple):
    """A fleet in one window or, with `turnaround`, in all that follow each other with no gap."""

    fleet: int
    windows: range


class Profile(NamedTuple):
    costs: Ints
    seconds: Ints
    battery: int
    """In the unit of the costs."""


def shifts_of(physics: Physics) -> list[Shift]:
    mission = physics.mission
    return [
        Shift(fleet, range(window, physics.last_window(fleet, window) + 1))
        for window in range(len(mission.windows))
        for fleet in range(len(mission.fleets))
        if not physics.legs(fleet, window).grounded
        and (
            window == 0
            or physics.last_window(fleet, window - 1) < window
            or physics.legs(fleet, window - 1).grounded
        )
    ]


def profiles_of(physics: Physics, shifts: Sequence[Shift]) -> tuple[list[Profile], list[int]]:
    """The different profiles, and the number of each shift's."""
    mission, numbers = physics.mission, np.arange(len(physics.mission.nodes))
    by_distance = next((g for g in mission.goals if not g.maximized), None) is Goal.DISTANCE
    keys = [(s.fleet, *(physics.legs(s.fleet, w) for w in s.windows)) for s in shifts]
    alike = dict(zip(keys, shifts, strict=True))
    profiles, scale = [], 0.0
    for shift in alike.values():
        seconds, costs = _expected_legs(physics, shift)
        battery, flyable = mission.fleets[shift.fleet].usable_energy, np.isfinite(costs)
        if by_distance:
            # A route has one cost, so the battery becomes a range at the mean consumption.
            metres = physics.networks[shift.windows[0]].length(numbers[:, None], numbers)
            battery *= metres[flyable].sum() / (costs[flyable].sum() or 1)
            costs = np.where(flyable, metres, np.inf)
        base = physics.network.base_of[shift.fleet]
        trips = (costs[base] + costs[:, base])[len(mission.bases) :]
        if not scale and (trips := trips[np.isfinite(trips) & (trips > 0)]).size:
            scale = MEAN_ROUND_TRIP / trips.mean()
        whole = np.where(flyable, np.rint(costs * (scale or 1)), FORBIDDEN).astype(np.int64)
        seconds = np.where(flyable, np.minimum(seconds, FORBIDDEN), FORBIDDEN)
        np.fill_diagonal(whole, 0)
        np.fill_diagonal(seconds, 0)
        profiles.append(Profile(whole, seconds, min(int(battery * scale), FORBIDDEN - 1)))
    return profiles, list(map(list(alike).index, keys))


def _expected_legs(physics: Physics, shift: Shift) -> tuple[Ints, Floats]:
    """PyVRP's legs do not change with the time of day. So each gets its longest time and its mean
    energy in the windows in which both its ends can be served."""
    network, numbers = physics.network, np.arange(len(physics.mission.nodes))
    tail, head = numbers[:, None], numbers[None, :]
    opens = np.maximum(network.release, network.opens)
    first, last = (
        np.maximum(opens[tail], opens[head]),
        np.minimum(network.closes[tail], network.closes[head]),
    )
    first, last = np.minimum(first, last), np.maximum(first, last) + 1
    cargo = physics.mission.fleets[shift.fleet].payload / 2
    longest, joules, weights = 0 * first, np.zeros(first.shape), np.zeros(first.shape)
    for number in shift.windows:
        window, legs = physics.mission.windows[number], physics.legs(shift.fleet, number)
        seconds, energy = legs.fly(tail, head, cargo)
        energy = energy + legs.stop_energy(cargo, head) * ~network.is_base[head]
        overlap = np.minimum(last, window.end) - np.maximum(first, window.start)
        weight = (overlap > 0 if len(shift.windows) > 1 else True) & np.isfinite(energy)
        longest = np.maximum(longest, seconds * weight)
        share = weight * np.maximum(overlap, 1)
        joules += share * np.where(weight, energy, 0)
        weights += share
    return longest, np.where(weights > 0, joules / np.maximum(weights, 1), np.inf)
