"""A valid plan as it is flown, leg by leg. Every figure comes from the physics, not the file."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate

from uavdsl.analysis.flights import flights_of
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.wind_limits import wind_limits
from uavdsl.mission import Fleet, Mission, Node, Point, Window
from uavdsl.plans import Plan, WindLimit


@dataclass(frozen=True)
class FlownLeg:
    to: Node
    track: tuple[Point, ...]
    metres: float
    departure: int
    arrival: int
    cargo: float
    """On board along the leg."""
    delivered: float
    charge_before: float
    """Like `charge_after`, the share of the battery that is left."""
    charge_after: float


@dataclass(frozen=True)
class FlownSortie:
    fleet: Fleet
    uav: int
    rank: int
    """The UAV's place among all that fly, which gives it one colour in every chart."""
    legs: tuple[FlownLeg, ...]
    energy: float
    fly_by: WindLimit

    @property
    def name(self) -> str:
        return f"{self.fleet.name} {self.uav}"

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
        return self.legs[0].cargo


@dataclass(frozen=True)
class FlownWindow:
    window: Window
    number: int
    """Among all the mission's windows, from 1."""
    sorties: tuple[FlownSortie, ...]

    @property
    def fly_by(self) -> WindLimit:
        return min(sortie.fly_by for sortie in self.sorties)


def fly(mission: Mission, plan: Plan) -> list[FlownWindow]:
    """The windows in which something flies, in order of time."""
    if not plan.sorties:
        return []
    physics = Physics(mission)
    flights = flights_of(mission, plan)
    uavs = [(flight.fleet, each.uav) for flight, each in zip(flights, plan.sorties, strict=True)]
    ranks = {uav: rank for rank, uav in enumerate(sorted(set(uavs)))}
    flown = defaultdict(list)
    sorties = zip(uavs, flights, wind_limits(physics, flights), strict=True)
    for uav, flight, limits in sorted(sorties, key=lambda sortie: sortie[0]):
        flown[flight.window].append(_flown(physics, flight, uav[1], ranks[uav], limits.fly_by))
    return [FlownWindow(mission.windows[at], at + 1, tuple(flown[at])) for at in sorted(flown)]


def _flown(physics: Physics, flight: Flight, uav: int, rank: int, fly_by: WindLimit) -> FlownSortie:
    mission, log = physics.mission, physics.log(flight)
    fleet, nodes = mission.fleets[flight.fleet], mission.nodes
    arrivals, joules = log.arrivals.tolist(), log.joules.tolist()
    departures = [flight.takeoff, *(arrival + mission.stop_time for arrival in arrivals)]
    spent = list(accumulate((log.joules[:-1] + log.stop_joules).tolist(), initial=0.0))
    legs = tuple(
        FlownLeg(
            to=nodes[head],
            track=physics.network.polyline(tail, head),
            metres=float(log.metres[at]),
            departure=departures[at],
            arrival=arrivals[at],
            cargo=float(log.cargo[at]),
            delivered=(*flight.amounts, 0.0)[at],
            charge_before=1 - spent[at] / fleet.battery,
            charge_after=max(1 - (spent[at] + joules[at]) / fleet.battery, 0.0),
        )
        for at, (tail, head) in enumerate(zip(log.tail.tolist(), log.head.tolist(), strict=True))
    )
    return FlownSortie(fleet, uav, rank, legs, log.energy, fly_by)
