"""A valid plan as it is flown, leg by leg. Every figure comes from the physics, not the file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import attrgetter

import numpy as np

from uavdsl.analysis.flights import Flown, charged, flown_in, to_fly
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import fly_straight
from uavdsl.flight.wind_limits import wind_limits
from uavdsl.mission import Customer, Fleet, Mission, Node, Point, Window
from uavdsl.plans import Plan, Sortie, WindLimit


@dataclass(frozen=True)
class FlownLeg:
    to: Node
    track: tuple[Point, ...]
    ground_speeds: tuple[float, ...]
    """On each piece of the track, in the forecast of the take-off; 0 on one of no length."""
    metres: float
    departure: int
    arrival: int
    stay: int
    """The seconds of the stop that follows."""
    cargo: float
    """On board along the leg."""
    delivered: float
    slot: int | None
    """Where the parcel is loaded: the sortie's deliveries count from 1."""
    collected: float
    charge_before: float
    """Like `charge_after`, the share of the battery that is left, as the battery rule counts it."""
    charge_after: float


@dataclass(frozen=True)
class FlownSortie:
    number: int
    """By take-off among all of the plan, from 1, as sheets and exported files have it."""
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


def fly(mission: Mission, plan: Plan, fly_by: WindLimit | None = None) -> list[FlownWindow]:
    """The windows in which something is yet to take off, in order of time.

    Any `fly_by` stands for each sortie's own, which takes long to prove.
    """
    if not to_fly(plan):
        return []
    physics = Physics(mission)
    flown = flown_in(physics, plan)
    ranks, first = uav_ranks(mission, plan), len(plan.sorties) - len(flown) + 1
    flown.sort(key=lambda each: (each.flight.takeoff, ranks[each.sortie.uav_name]))
    flights = [each.flight for each in flown]
    limits = [fly_by] * len(flown) if fly_by else [x.fly_by for x in wind_limits(physics, flights)]
    by_window = defaultdict(list)
    for number, (each, limit) in enumerate(zip(flown, limits, strict=True), first):
        sortie = _flown(physics, each, number, ranks[each.sortie.uav_name], limit)
        by_window[each.flight.window].append(sortie)
    order = attrgetter("takeoff", "rank") if mission.has_turnaround else attrgetter("rank")
    return [
        FlownWindow(mission.windows[at], at + 1, tuple(sorted(by_window[at], key=order)))
        for at in sorted(by_window)
    ]


def uav_ranks(mission: Mission, plan: Plan) -> dict[str, int]:
    """By name, for each UAV that flies or has flown."""
    fleets = {fleet.name: number for number, fleet in enumerate(mission.fleets)}
    uavs = {(fleets.get(s.fleet, len(fleets)), s.uav, s.uav_name) for s in plan.sorties}
    return {name: rank for rank, (*_, name) in enumerate(sorted(uavs))}


def most_energy(mission: Mission, sorties: Sequence[Sortie]) -> list[float]:
    """For each sortie, the joules that it is charged against its battery."""
    physics = Physics(mission)
    flown = flown_in(physics, Plan(sorties=tuple(sorties)))
    return [float(charged(physics, each, physics.log(each.flight)).sum()) for each in flown]


def _flown(
    physics: Physics, flown: Flown, number: int, rank: int, fly_by: WindLimit
) -> FlownSortie:
    mission, flight, log = physics.mission, flown.flight, physics.log(flown.flight)
    fleet, nodes = mission.fleets[flight.fleet], mission.nodes
    joules, stop_joules = np.split(charged(physics, flown, log), [len(log.head)])
    spent = list(accumulate((joules[:-1] + stop_joules).tolist(), initial=0.0))
    legs: list[FlownLeg] = []
    for at, (tail, head) in enumerate(zip(log.tail.tolist(), log.head.tolist(), strict=True)):
        to, stay, delivered, collected = nodes[head], 0, 0.0, 0.0
        if isinstance(to, Customer):
            stay, collected = mission.stop_time_at(to), to.pickup
            delivered = to.demand if collected else flight.amounts[at]
        track = physics.networks[flight.window].polyline(tail, head)
        leg = FlownLeg(
            to=to,
            track=track,
            ground_speeds=_ground_speeds(mission, fleet, mission.windows[flight.window], track),
            metres=float(log.metres[at]),
            departure=legs[-1].arrival + legs[-1].stay if legs else flight.takeoff,
            arrival=int(log.arrivals[at]),
            stay=stay,
            cargo=float(log.cargo[at]),
            delivered=delivered,
            slot=1 + sum(leg.delivered > 0 for leg in legs) if delivered else None,
            collected=collected,
            charge_before=1 - spent[at] / fleet.battery,
            charge_after=max(1 - (spent[at] + float(joules[at])) / fleet.battery, 0.0),
        )
        legs.append(leg)
    windows = tuple(mission.windows[number] for number in flown.touched)
    return FlownSortie(
        number, fleet, flown.sortie.uav, rank, tuple(legs), windows, log.energy, fly_by
    )


def _ground_speeds(
    mission: Mission, fleet: Fleet, window: Window, track: tuple[Point, ...]
) -> tuple[float, ...]:
    steps, wind = np.diff(track, axis=0) / 1000, complex(*window.weather.wind.vector)
    _, seconds = fly_straight(mission.strategy, fleet.speed, steps, wind)
    return tuple((np.hypot(*steps.T) / np.where(seconds > 0, seconds, 1)).tolist())
