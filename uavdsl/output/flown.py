"""A valid plan as it is flown, leg by leg. Every figure comes from the physics, not the file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, takewhile

import numpy as np

from uavdsl.analysis.flights import flights_of
from uavdsl.arrays import Floats
from uavdsl.flight.sortie import Flight, FlightLog, Physics, routes_of
from uavdsl.flight.takeoffs import energy_by_part
from uavdsl.flight.wind_limits import wind_limits
from uavdsl.mission import Customer, Fleet, Mission, Node, Point, Window
from uavdsl.plans import Plan, Sortie, WindLimit


@dataclass(frozen=True)
class FlownLeg:
    to: Node
    track: tuple[Point, ...]
    metres: float
    departure: int
    arrival: int
    stay: int
    """The seconds of the stop that follows."""
    cargo: float
    """On board along the leg."""
    delivered: float
    collected: float
    charge_before: float
    """Like `charge_after`, the share of the battery that is left, as the battery rule counts it."""
    charge_after: float


@dataclass(frozen=True)
class FlownSortie:
    fleet: Fleet
    uav: int
    rank: int
    """The UAV's place among all that fly, which gives it one colour in every chart."""
    legs: tuple[FlownLeg, ...]
    windows: tuple[Window, ...]
    """That of its take-off, and those that it runs on into."""
    energy: float
    """In the forecast of its first window."""
    fly_by: WindLimit

    @property
    def name(self) -> str:
        return f"{self.fleet.name} {self.uav}"

    @property
    def base(self) -> Node:
        return self.legs[-1].to

    @property
    def visits(self) -> tuple[FlownLeg, ...]:
        """The legs that end at a customer."""
        return self.legs[:-1]

    @property
    def runs_on_into(self) -> list[Window]:
        """Later flying windows, each once, however the hours of zones cut them."""
        return list({window.name: window for window in self.windows}.values())[1:]

    @property
    def takeoff(self) -> int:
        return self.legs[0].departure

    @property
    def landing(self) -> int:
        return self.legs[-1].arrival

    @property
    def metres(self) -> float:
        return sum(leg.metres for leg in self.legs)

    @property
    def cargo(self) -> float:
        """What is loaded at the base."""
        return self.legs[0].cargo

    @property
    def collected(self) -> float:
        return self.legs[-1].cargo


@dataclass(frozen=True)
class FlownWindow:
    window: Window
    number: int
    """Among all the mission's windows, from 1."""
    sorties: tuple[FlownSortie, ...]
    """Those that take off in it: by UAV or, with `turnaround`, by take-off."""

    @property
    def fly_by(self) -> WindLimit:
        return min(sortie.fly_by for sortie in self.sorties)


def fly(mission: Mission, plan: Plan) -> list[FlownWindow]:
    """The windows in which something takes off, in order of time."""
    if not plan.sorties:
        return []
    physics = Physics(mission)
    flights = flights_of(mission, plan)
    uavs = [(flight.fleet, each.uav) for flight, each in zip(flights, plan.sorties, strict=True)]
    ranks = {uav: rank for rank, uav in enumerate(sorted(set(uavs)))}
    flown = defaultdict(list)
    sorties = zip(uavs, flights, wind_limits(physics, flights), strict=True)
    by_time = mission.has_turnaround
    for uav, flight, limits in sorted(sorties, key=lambda s: (by_time * s[1].takeoff, s[0])):
        flown[flight.window].append(_flown(physics, flight, uav[1], ranks[uav], limits.fly_by))
    return [FlownWindow(mission.windows[at], at + 1, tuple(flown[at])) for at in sorted(flown)]


def most_energy(mission: Mission, sorties: Sequence[Sortie]) -> list[float]:
    """For each sortie, the joules that it is charged against its battery."""
    physics = Physics(mission)
    flights = flights_of(mission, Plan(sorties=tuple(sorties)))
    return [float(_charged(physics, flight, physics.log(flight)).sum()) for flight in flights]


def _touched(mission: Mission, flight: Flight, log: FlightLog) -> list[int]:
    later = range(flight.window + 1, len(mission.windows))
    return [flight.window, *takewhile(lambda n: mission.windows[n].start < log.arrivals[-1], later)]


def _charged(physics: Physics, flight: Flight, log: FlightLog) -> Floats:
    """The joules of each leg, then of each stop: the most that it costs in any window touched."""
    parts = np.concatenate([log.joules, log.stop_joules])
    for later in _touched(physics.mission, flight, log)[1:]:
        there = energy_by_part(physics, flight.fleet, flight.window, routes_of([flight]), later)
        parts = np.maximum(parts, there[0])
    return parts


def _flown(physics: Physics, flight: Flight, uav: int, rank: int, fly_by: WindLimit) -> FlownSortie:
    mission, log = physics.mission, physics.log(flight)
    fleet, nodes = mission.fleets[flight.fleet], mission.nodes
    joules, stop_joules = np.split(_charged(physics, flight, log), [len(log.head)])
    spent = list(accumulate((joules[:-1] + stop_joules).tolist(), initial=0.0))
    legs: list[FlownLeg] = []
    for at, (tail, head) in enumerate(zip(log.tail.tolist(), log.head.tolist(), strict=True)):
        to, stay, delivered, collected = nodes[head], 0, 0.0, 0.0
        if isinstance(to, Customer):
            stay, collected = mission.stop_time_at(to), to.pickup
            delivered = to.demand if collected else flight.amounts[at]
        leg = FlownLeg(
            to=to,
            track=physics.networks[flight.window].polyline(tail, head),
            metres=float(log.metres[at]),
            departure=legs[-1].arrival + legs[-1].stay if legs else flight.takeoff,
            arrival=int(log.arrivals[at]),
            stay=stay,
            cargo=float(log.cargo[at]),
            delivered=delivered,
            collected=collected,
            charge_before=1 - spent[at] / fleet.battery,
            charge_after=max(1 - (spent[at] + float(joules[at])) / fleet.battery, 0.0),
        )
        legs.append(leg)
    windows = tuple(mission.windows[number] for number in _touched(mission, flight, log))
    return FlownSortie(fleet, uav, rank, tuple(legs), windows, log.energy, fly_by)
