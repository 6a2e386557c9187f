"""An exhaustive optimiser for tiny missions, with its own physics and geometry.

It lists every sortie, then every set of sorties, and tries take-offs second by second. Keep to
five customers and windows of a few minutes. It shares nothing with the package but `Mission` and
the corners of bent legs.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tests.support import brute_physics as physics
from tests.support.brute_geometry import conflict, minus, tracks
from tests.support.brute_physics import TINY
from uavdsl.mission import Goal


@dataclass(frozen=True)
class Leg:
    """Times count from the take-off."""

    track: tuple
    leaves: int
    arrives: int
    path: tuple
    """Seconds, each with a position. Between them the UAV moves evenly."""


@dataclass(frozen=True, eq=False)
class Sortie:
    window: object
    fleet: object
    deliveries: tuple
    legs: tuple
    flight: physics.Flight
    energy: float
    takeoffs: tuple

    @property
    def duration(self):
        return self.legs[-1].arrives


@dataclass(frozen=True, eq=False)
class Choice:
    """A set of sorties. It is a valid plan if it has a makespan."""

    mission: object
    sorties: tuple

    @cached_property
    def makespan(self):
        return least_makespan(self.mission, self.sorties)

    def value(self, goal):
        """In SI units and percent."""
        return self.makespan if goal is Goal.MAKESPAN else self.hope(goal)

    def hope(self, goal):
        """The value if no sortie had to wait for another, which is far cheaper to find."""
        return figure(self.mission, self.sorties, goal)


def optimum(mission):
    """Each goal's value in the best plan, in SI units and percent. None if there is no plan."""
    best = best_choice(all_choices(mission), mission.goals)
    return best and {goal: best.value(goal) for goal in mission.goals}


def all_choices(mission):
    required = mission.required_satisfaction or 0
    return [
        Choice(mission, chosen)
        for chosen in selections(mission, list(all_sorties(mission)))
        if satisfaction(mission, chosen) >= required - TINY
    ]


def best_choice(choices, goals):
    """The best of those that can be timed, or None."""

    def rank(measure):
        return [round(cost(goal, measure(goal)), 5) for goal in goals]

    best = None
    for choice in sorted(choices, key=lambda choice: rank(choice.hope)):
        if best and rank(choice.hope) >= rank(best.value):
            break
        if choice.makespan is not None and (not best or rank(choice.value) < rank(best.value)):
            best = choice
    return best


def cost(goal, value):
    """The value, signed so that less is better."""
    return -value if goal.maximized else value


def satisfaction(mission, chosen):
    wanted = sum(customer.priority * customer.demand for customer in mission.customers)
    given = sum(customer.priority * kg for sortie in chosen for customer, kg in sortie.deliveries)
    return 100 * given / wanted if wanted else 100


def figure(mission, chosen, goal):
    match goal:
        case Goal.SATISFACTION:
            return satisfaction(mission, chosen)
        case Goal.ENERGY:
            return sum(sortie.energy for sortie in chosen)
        case Goal.DISTANCE:
            return sum(piece.metres for sortie in chosen for piece in sortie.flight.pieces)
        case Goal.FLIGHT_TIME:
            return sum(sortie.duration for sortie in chosen)
        case Goal.MAKESPAN:
            return max((sortie.takeoffs[0] + sortie.duration for sortie in chosen), default=0)
        case Goal.SORTIES:
            return len(chosen)
        case Goal.UAVS:
            in_air = Counter((sortie.fleet, sortie.window) for sortie in chosen)
            return sum(max(in_air[f, w] for w in mission.windows) for f in mission.fleets)
        case Goal.RESISTANCE:
            return min((physics.resistance(s.flight) for s in chosen), default=physics.STRONGEST)


def all_sorties(mission):
    ways = tracks(mission)
    for count in range(1, len(mission.customers) + 1):
        for route in itertools.permutations(mission.customers, count):
            if len({cluster_of(mission, customer) for customer in route}) > 1:
                continue
            for kgs in itertools.product(*(amounts(mission, customer) for customer in route)):
                for window, fleet in itertools.product(mission.windows, mission.fleets):
                    sortie = fly(mission, ways, window, fleet, tuple(zip(route, kgs, strict=True)))
                    if sortie:
                        yield sortie


def cluster_of(mission, customer):
    return next((c for c in mission.clusters if customer.name in c.customers), None)


def amounts(mission, customer):
    demand, step = customer.demand, mission.split_step
    options = [demand]
    if step:
        for times in range(1, int(demand / step) + 1):
            options += [times * step, demand - times * step]
    return sorted({round(kg, 10) for kg in options if kg > TINY})


def fly(mission, ways, window, fleet, deliveries):
    """The sortie, or None if it breaks a rule all by itself. `ways` are the mission's tracks."""
    nodes = [mission.base, *(customer for customer, _ in deliveries), mission.base]
    route = [ways[a.position, b.position] for a, b in itertools.pairwise(nodes)]
    cargoes = [sum(kg for _, kg in deliveries[done:]) for done in range(len(route))]
    cluster = cluster_of(mission, nodes[1])
    if cargoes[0] > fleet.payload + TINY or (cluster and cluster.window not in (None, window.name)):
        return None
    if None in route:
        return None
    parts = [pieces(track, cargo) for track, cargo in zip(route, cargoes, strict=True)]
    weather, wind = window.weather, physics.vector(window.weather.wind)
    every_piece = tuple(itertools.chain(*parts))
    hovering = [
        (sum(vertical(mission, fleet, way)), kg) for way, kg in zip(route, cargoes, strict=True)
    ]
    if fleet.measured and fleet.measured.drop_height:
        hovering += [(mission.stop_time, kg) for kg in cargoes[:-1]]
    flight = physics.Flight(
        *(mission.strategy, fleet, weather.air_density, len(deliveries), every_piece),
        tuple(hovering) if fleet.measured else (),
    )
    if not physics.flyable(flight, wind, 0):
        return None
    legs = tuple(timed_legs(mission, fleet, wind, route, parts))
    times = takeoffs(window, nodes[1:], legs)
    if not (times and weatherproof(mission, weather, flight)):
        return None
    energy = physics.most_energy(flight, wind, 0)
    return Sortie(window, fleet, deliveries, legs, flight, energy, times)


def pieces(track, cargo):
    steps = [complex(*minus(end, start)) / 1000 for start, end in itertools.pairwise(track)]
    length = sum(map(abs, steps))
    return [physics.Piece(x / abs(x), abs(x), cargo, abs(x) / length) for x in steps if x]


def vertical(mission, fleet, track):
    """The seconds of a leg's climb, and of its descent."""
    uav = fleet.measured
    if not uav or track[0] == track[-1]:
        return 0, 0
    heights = [
        0 if end == mission.base.position else uav.drop_height for end in (track[0], track[-1])
    ]
    return tuple(
        (fleet.altitude - height) / rate + uav.pad_time * (height == 0)
        for height, rate in zip(heights, (uav.climb_rate, uav.descent_rate), strict=True)
    )


def timed_legs(mission, fleet, wind, route, parts):
    clock = 0
    for track, part in zip(route, parts, strict=True):
        exact = [
            metres / physics.speeds(mission.strategy, fleet.speed, wind / heading)[1]
            for heading, metres, _, _ in part
        ]
        climb, descent = vertical(mission, fleet, track)
        lost = fleet.speed / fleet.measured.acceleration if fleet.measured and part else 0
        arrives = clock + math.ceil(climb + sum(exact) + lost + descent - 1e-6)
        done = np.cumsum([0, *exact]) / (sum(exact) or 1)
        times = clock + climb + done * (arrives - clock - climb - descent)
        places = [complex(*corner) / 1000 for corner in track]
        path = (clock, places[0]), *zip(times, places, strict=False), (arrives, places[-1])
        yield Leg(track, clock, arrives, path)
        clock = arrives + mission.stop_time


def closest(one, other, delay):
    """The least distance while both are in the air, when `other` takes off that much later."""
    (ours, here), (theirs, there) = (
        map(np.array, zip(*(point for leg in sortie.legs for point in leg.path), strict=True))
        for sortie in (one, other)
    )
    times = np.union1d(ours, theirs + delay)
    times = times[(times >= max(0, delay)) & (times <= min(ours[-1], theirs[-1] + delay))]
    gaps = np.interp(times, ours, here) - np.interp(times, theirs + delay, there)
    steps = np.diff(gaps)
    shares = np.clip(-(gaps[:-1] * steps.conj()).real / (abs(steps) ** 2 + 1e-30), 0, 1)
    return abs(np.append(gaps, gaps[:-1] + shares * steps)).min(initial=math.inf)


def takeoffs(window, targets, legs):
    first, last = window.start, window.end
    for node, leg in zip(targets, legs, strict=True):
        opens, closes = getattr(node, "hours", None) or (window.start, window.end)
        first, last = max(first, opens - leg.arrives), min(last, closes - leg.arrives)
    return tuple(range(first, last + 1))


def weatherproof(mission, weather, flight):
    max_wind, required = flight.fleet.max_wind, mission.required_resistance
    return (
        (max_wind is None or weather.wind.speed + weather.uncertainty <= max_wind + TINY)
        and physics.survives(flight, physics.vector(weather.wind), weather.uncertainty)
        and (not required or physics.survives(flight, 0j, required))
    )


def selections(mission, sorties, chosen=()):
    """Every multiset of sorties that keeps to the demands, the fleets and the clusters."""
    yield chosen
    for at, sortie in enumerate(sorties):
        grown = (*chosen, sortie)
        if allowed(mission, grown):
            yield from selections(mission, sorties[at:], grown)


def allowed(mission, chosen):
    """Whether the last sortie may join the others."""
    new = chosen[-1]
    mates = [sortie for sortie in chosen if sortie.window is new.window]
    if sum(sortie.fleet is new.fleet for sortie in mates) > new.fleet.count:
        return False
    for customer, _ in new.deliveries:
        given = sum(kg for sortie in chosen for to, kg in sortie.deliveries if to is customer)
        if given > customer.demand + TINY:
            return False
    cluster = cluster_of(mission, new.deliveries[0][0])
    if cluster is None or cluster.uavs is None:
        return True
    return sum(cluster_of(mission, s.deliveries[0][0]) is cluster for s in mates) <= cluster.uavs


def least_makespan(mission, chosen):
    """None if the sorties cannot be timed."""
    makespan = 0
    for window in mission.windows:
        mates = [sortie for sortie in chosen if sortie.window is window]
        deadline = window.end
        while mates:
            options = [[t for t in s.takeoffs if t + s.duration <= deadline] for s in mates]
            times = timetable(mission, mates, options)
            if times is None:
                break
            makespan = max(t + s.duration for s, t in zip(mates, times, strict=True))
            deadline = makespan - 1
        if mates and deadline == window.end:
            return None
    return makespan


def timetable(mission, sorties, options):
    if not all(options):
        return None
    if not sorties:
        return []
    first, *others = sorties
    rules = rules_of(mission)
    for takeoff in options[0]:
        left = [
            [time for time in times if separated(first, other, time - takeoff, *rules)]
            for other, times in zip(others, options[1:], strict=True)
        ]
        if (rest := timetable(mission, others, left)) is not None:
            return [takeoff, *rest]
    return None


def rules_of(mission):
    crossings = mission.exclusive_crossings and not mission.separation
    return mission.takeoff_interval, mission.stop_time, crossings, mission.separation


@lru_cache(maxsize=200_000)
def separated(one, other, delay, takeoff_interval, stop_time, exclusive_crossings, metres):
    """Rules 7 to 9, when `other` takes off `delay` seconds after `one`."""
    if abs(delay) < takeoff_interval:
        return False
    for a, b in itertools.product(one.legs, other.legs):
        leaves, arrives = b.leaves + delay, b.arrives + delay
        if a.track[-1] == b.track[-1] and abs(a.arrives - arrives) < stop_time:
            return False
        if not exclusive_crossings:
            continue
        if a.track == b.track:
            if (a.leaves - leaves) * (a.arrives - arrives) < 0:
                return False
        elif a.leaves < arrives and leaves < a.arrives and conflict(a.track, b.track):
            return False
    return not metres or closest(one, other, delay) >= metres - 1e-3
