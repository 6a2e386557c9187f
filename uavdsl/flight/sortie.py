"""A sortie as it is decided, and the figures that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.legs import Legs
from uavdsl.flight.motion import TimedLegs
from uavdsl.flight.network import Network
from uavdsl.flight.routes import Routes, arrival_times, load_profile
from uavdsl.flight.separation import Separation
from uavdsl.mission import Mission, Strategy, Weather


@dataclass(frozen=True)
class Flight:
    """The decisions behind one sortie. Windows, fleets and nodes are numbered as in the mission."""

    window: int
    fleet: int
    takeoff: int
    stops: tuple[int, ...]
    amounts: tuple[float, ...]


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
    """The way into this package: a mission's network, legs and separation, each made once."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.network = network = Network(mission)
        self.separation = Separation(mission, network)
        self.detours_never_help = (
            mission.strategy is Strategy.CONSTANT_AIRSPEED and network.obeys_triangle_inequality
        )
        """Whether, in any one wind, a further stop never saves a sortie exact time or energy.

        At constant airspeed in a uniform wind the straight line is the quickest way, and the power
        depends on the cargo alone. At constant ground speed a dogleg can be cheaper.
        """
        self._legs = cache(self._make_legs)

    def legs(self, fleet: int, window: int) -> Legs:
        """The legs of a fleet in a window's weather."""
        return self._legs(fleet, self.mission.windows[window].weather)

    def log(self, flight: Flight) -> FlightLog:
        """Flies one sortie in the forecast."""
        legs = self.legs(flight.fleet, flight.window)
        path = np.array([legs.base, *flight.stops, legs.base])
        tail, head, cargo = path[:-1], path[1:], load_profile(np.array(flight.amounts))
        seconds, joules = legs.fly(tail, head, cargo)
        stops = np.broadcast_to(legs.stop_energy(cargo[:-1]), len(flight.stops))
        return FlightLog(
            tail=tail,
            head=head,
            cargo=cargo,
            metres=self.network.length(tail, head),
            seconds=seconds,
            joules=joules,
            stop_joules=stops,
            arrivals=flight.takeoff + arrival_times(seconds, self.mission.stop_time),
            energy=float(joules.sum() + stops.sum()),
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

    def _make_legs(self, fleet: int, weather: Weather) -> Legs:
        mission, base = self.mission, int(self.network.base_of[fleet])
        return Legs(self.network, mission, mission.fleets[fleet], weather, base)
