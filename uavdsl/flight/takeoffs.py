"""When a route may take off: by its window, its customers' times, and the windows it runs into."""

from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.routes import Routes, arrival_times
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival, survival
from uavdsl.flight.wind import NEVER
from uavdsl.tolerances import BATTERY_NOISE


class RunOn(NamedTuple):
    """By route: how far it may run on."""

    last_landing: Ints
    undecided: Bools
    """Whether that passes a window whose `uncertainty` it is proven neither to survive nor not."""


def allowed_by_customers(physics: Physics, routes: Routes, seconds: Ints) -> tuple[Ints, Ints]:
    """The first and the last take-off that keep every release and all hours, given the seconds of
    the legs."""
    network, stops, called = physics.network, routes.stops, routes.called
    arrival = arrival_times(seconds[:, :-1], network.stop_time[stops])
    first = np.maximum(network.opens[stops] - arrival, network.release[stops])
    last = network.closes[stops] - arrival
    return first.max(axis=1, initial=0, where=called), last.min(axis=1, initial=NEVER, where=called)


def running_on(physics: Physics, fleet: int, window: int, routes: Routes, wanted: Ints) -> RunOn:
    """The last second at which each route may land, as far as the second `wanted` or beyond.

    In every window touched, the route must keep out of the zones and survive the `uncertainty`.
    Each leg and each stop is charged the most that it costs in any of them.
    """
    windows, own = physics.mission.windows, physics.legs(fleet, window)
    last, undecided = np.full(len(routes), windows[window].end), np.zeros(len(routes), dtype=bool)
    rows = np.flatnonzero(wanted > last)
    if not len(rows):
        return RunOn(last, undecided)
    charged = energy_by_part(physics, fleet, window, routes.take(rows), window)
    for later in range(window + 1, physics.last_window(fleet, window) + 1):
        some, weather = routes.take(rows), windows[later].weather
        charged = np.maximum(charged, energy_by_part(physics, fleet, window, some, later))
        fine = charged.sum(axis=1) <= own.fleet.usable_energy * (1 + BATTERY_NOISE)
        fine &= own.network.keeps_out(*some.legs(own.base), physics.networks[later]).all(axis=1)
        if weather.uncertainty and fine.any():
            sorties = Exposures(physics, fleet, window, some.take(fine), weather)
            answers = survival(sorties, complex(*weather.wind.vector), weather.uncertainty)
            undecided[rows[fine]] |= answers == Survival.UNDECIDED
            fine[fine] = answers != Survival.FAILS
        last[rows[fine]] = windows[later].end
        fine &= wanted[rows] > windows[later].end
        if not len(rows := rows[fine]):
            break
        charged = charged[fine]
    return RunOn(last, undecided)


def energy_by_part(physics: Physics, fleet: int, window: int, routes: Routes, later: int) -> Floats:
    """The joules of each leg, then each stop, on a window's tracks in a `later` one's weather."""
    legs = physics.legs(fleet, window, physics.mission.windows[later].weather)
    cargo = physics.cargo(routes)
    _, joules = legs.fly(*routes.legs(legs.base), cargo)
    at_stops = legs.stop_energy(cargo[:, :-1], routes.stops) * routes.called
    return np.hstack([np.where(routes.flown, joules, 0), at_stops])
