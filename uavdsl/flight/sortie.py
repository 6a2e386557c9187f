"""A sortie as it is decided, and the figures that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.commitments import NO_COMMITMENTS, Commitments
from uavdsl.flight.legs import Legs
from uavdsl.flight.network import Network
from uavdsl.flight.routes import Routes, arrival_times, load_profile
from uavdsl.flight.separation import Separation, TimedLegs
from uavdsl.mission import Mission, Strategy, Weather


@dataclass(frozen=True)
class Flight:
    """The decisions behind one sortie. Windows, fleets and nodes are numbered as in the mission."""

    window: int
    fleet: int
    takeoff: int
    stops: tuple[int, ...]
    amounts: tuple[float, ...]
    """The kilograms handed over and collected, together. A pick-up is always taken whole."""


@dataclass(frozen=True)
class FlightLog:
    """What follows from a `Flight`. Arrays have one entry a leg, the homeward one last."""

    tail: Ints
    head: Ints
    cargo: Floats
    metres: Floats
    seconds: Ints
    joules: Floats
    """Without the energy of the stops."""
    stop_joules: Floats
    """One entry a stop."""
    arrivals: Ints
    energy: float
    """Of the whole sortie, stops included."""


def routes_of(flights: Sequence[Flight]) -> Routes:
    """The stops and amounts of flights, a row each."""
    return Routes.of([flight.stops for flight in flights], [flight.amounts for flight in flights])


class Physics:
    """The way into this package: a mission's networks, legs and separation, each made once."""

    def __init__(
        self,
        mission: Mission,
        commitments: Commitments = NO_COMMITMENTS,
        lifted: frozenset[int] = frozenset(),
    ) -> None:
        """The zones of those numbers are `lifted` in every window."""
        self.commitments = commitments
        self.mission, network_of = mission, cache(partial(Network, mission))
        self.networks = [
            network_of(mission.airspace.lifted(each) | lifted) for each in mission.windows
        ]
        """By window. Those in which the same zones count share one."""
        self.network = self.networks[0]
        """For all that is the same in every window."""
        self.separation = Separation(mission, self.networks, commitments.legs)
        self.detours_never_help = mission.strategy is Strategy.CONSTANT_AIRSPEED and all(
            network.obeys_triangle_inequality for network in set(self.networks)
        )
        """Whether, in any one wind, a further stop never saves a sortie exact time or energy.

        At constant airspeed in a uniform wind the straight line is the quickest way, and the power
        depends on the cargo alone. At constant ground speed a dogleg can be cheaper.
        """
        self.has_pickups = bool(self.network.pickup.any())
        self._legs, self._last_windows = cache(self._make_legs), cache(self._ends_of_runs)

    def legs(self, fleet: int, window: int, weather: Weather | None = None) -> Legs:
        """The legs of a fleet on a window's tracks, by default in that window's weather."""
        weather = weather or self.mission.windows[window].weather
        return self._legs(fleet, self.networks[window], weather)

    def last_window(self, fleet: int, window: int) -> int:
        """No sortie runs on beyond this one, for a gap or `max_wind` or want of a `turnaround`."""
        return self._last_windows(fleet)[window] if self.mission.has_turnaround else window

    def cargo(self, routes: Routes) -> Floats:
        """On each leg of each route."""
        collected = self.network.pickup[routes.stops] * routes.called if self.has_pickups else None
        return load_profile(routes.amounts, collected)

    def log(self, flight: Flight) -> FlightLog:
        """Flies one sortie in the forecast of its own window."""
        legs = self.legs(flight.fleet, flight.window)
        path = np.array([legs.base, *flight.stops, legs.base])
        tail, head, stops = path[:-1], path[1:], path[1:-1]
        cargo = load_profile(np.array(flight.amounts), self.network.pickup[stops])
        seconds, joules = legs.fly(tail, head, cargo)
        at_stops = np.broadcast_to(legs.stop_energy(cargo[:-1], stops), len(stops))
        return FlightLog(
            tail=tail,
            head=head,
            cargo=cargo,
            metres=legs.network.length(tail, head),
            seconds=seconds,
            joules=joules,
            stop_joules=at_stops,
            arrivals=flight.takeoff + arrival_times(seconds, self.network.stop_time[head]),
            energy=float(joules.sum() + at_stops.sum()),
        )

    def timed_legs(self, flights: Sequence[Flight]) -> tuple[TimedLegs, Ints]:
        """The legs of flights in a row, timed from their take-offs; and the flight of each."""
        rows = []
        for number, flight in enumerate(flights):
            log = self.log(flight)
            begins = log.arrivals - log.seconds - flight.takeoff
            owner = number, flight.fleet, flight.window
            rows.append(np.broadcast_arrays(*owner, log.tail, log.head, log.seconds, begins))
        numbers, *fields = np.hstack(rows)
        return TimedLegs(*fields), numbers

    def _make_legs(self, fleet: int, network: Network, weather: Weather) -> Legs:
        mission, base = self.mission, int(network.base_of[fleet])
        return Legs(network, mission, mission.fleets[fleet], weather, base)

    def _ends_of_runs(self, fleet: int) -> list[int]:
        windows = self.mission.windows
        ends = list(range(len(windows)))
        for later in range(len(windows) - 1, 0, -1):
            if (
                windows[later - 1].end == windows[later].start
                and not self.legs(fleet, later).grounded
            ):
                ends[later - 1] = ends[later]
        return ends
