"""A sortie as it is decided, and the figures that follow from it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.legs import Legs
from uavdsl.flight.network import Network
from uavdsl.mission import Mission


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
    """One entry a leg, the homeward one last."""

    cargo: Floats
    metres: Floats
    joules: Floats
    """Without the energy of the stops."""
    arrivals: Ints
    energy: float
    """Of the whole sortie, stops included."""


class Physics:
    """A mission's network, and its legs for each fleet and weather, each made once."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.network = network = Network(mission)
        self._legs = cache(lambda fleet, weather: Legs(network, mission.strategy, fleet, weather))

    def legs(self, fleet: int, window: int) -> Legs:
        return self._legs(self.mission.fleets[fleet], self.mission.windows[window].weather)

    def log(self, flight: Flight) -> FlightLog:
        path = np.array([0, *flight.stops, 0])
        cargo = np.cumsum([0.0, *reversed(flight.amounts)])[::-1]
        legs = self.legs(flight.fleet, flight.window)
        seconds, joules = legs.fly(path[:-1], path[1:], cargo)
        stopped = self.mission.stop_time * np.arange(len(seconds))
        return FlightLog(
            cargo=cargo,
            metres=self.network.length(path[:-1], path[1:]),
            joules=joules,
            arrivals=flight.takeoff + np.cumsum(seconds) + stopped,
            energy=float(joules.sum()) + legs.fleet.stop_energy * len(flight.stops),
        )
