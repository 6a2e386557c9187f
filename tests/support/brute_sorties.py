"""Every sortie that is valid by itself, for brute force."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from tests.support import brute_physics as physics
from tests.support.brute_geometry import airspace_in, clear, minus, tracks
from tests.support.brute_physics import TINY


@dataclass(frozen=True)
class Leg:
    """Times count from the take-off."""

    track: tuple
    leaves: int
    arrives: int
    stays: int
    """The stop time at its end; the mission's at the base."""
    path: tuple
    """Seconds, each with a position. Between them the UAV moves evenly."""


@dataclass(frozen=True, eq=False)
class Sortie:
    window: object
    fleet: object
    base: object
    deliveries: tuple
    legs: tuple
    flight: physics.Flight
    energy: float
    cargo: float
    """The most on any leg."""
    takeoffs: range
    runs_on: tuple
    """Each later window that it may touch, with the joules that it is then charged."""

    @property
    def duration(self):
        return self.legs[-1].arrives


def written_windows(mission):
    """The windows as the mission's text has them, before any is cut."""
    named = (list(same) for _, same in itertools.groupby(mission.windows, lambda w: w.name))
    return [replace(same[0], end=same[-1].end) for same in named]


def windows_of(mission):
    """With turnaround, they are cut where a zone begins or ends."""
    edges = {edge for zone in mission.airspace.zones for edge in zone.hours or ()}
    if not edges or mission.fleets[0].turnaround is None:
        return mission.windows
    return tuple(
        replace(window, start=start, end=end)
        for window in written_windows(mission)
        for start, end in itertools.pairwise(sorted({window.start, window.end} | edges))
        if window.start <= start < window.end
    )


def all_sorties(mission):
    ways = {window: tracks(mission, window) for window in windows_of(mission)}
    for count in range(1, len(mission.customers) + 1):
        for route in itertools.permutations(mission.customers, count):
            for kgs in itertools.product(*(amounts(mission, customer) for customer in route)):
                deliveries = tuple(zip(route, kgs, strict=True))
                for (window, way), fleet in itertools.product(ways.items(), mission.fleets):
                    if sortie := fly(mission, way, window, fleet, deliveries):
                        yield sortie


def cluster_of(mission, customer):
    return next((c for c in mission.clusters if customer.name in c.customers), None)


def amounts(mission, customer):
    demand, step = customer.demand, mission.split_step
    options = [demand]
    if step:
        for times in range(1, int(demand / step) + 1):
            options += [times * step, demand - times * step]
    return sorted({round(kg, 10) for kg in options if kg > TINY or customer.pickup})


def fly(mission, ways, window, fleet, deliveries):
    """The sortie, or None if it breaks a rule all by itself. `ways` are the window's tracks."""
    base = next((b for b in mission.other_bases if b.name == fleet.base), mission.base)
    customers = [customer for customer, _ in deliveries]
    route = [ways[a.position, b.position] for a, b in itertools.pairwise([base, *customers, base])]
    cargoes = [
        sum(kg for _, kg in deliveries[done:]) + sum(c.pickup for c in customers[:done])
        for done in range(len(route))
    ]
    cluster, *others = {cluster_of(mission, customer) for customer in customers}
    if others or (cluster and cluster.window not in (None, window.name)):
        return None
    if None in route or max(cargoes) > fleet.payload + TINY:
        return None
    stays = [mission.stop_time if c.stop_time is None else c.stop_time for c in customers]
    parts = [pieces(track, cargo) for track, cargo in zip(route, cargoes, strict=True)]
    verticals = [vertical(base, fleet, track) for track in route]
    hovering = [(sum(seconds), kg) for seconds, kg in zip(verticals, cargoes, strict=True)]
    if fleet.measured and fleet.measured.drop_height:
        hovering += zip(stays, cargoes, strict=False)
    weather, wind = window.weather, physics.vector(window.weather.wind)
    flight = physics.Flight(
        *(mission.strategy, fleet, weather.air_density, len(deliveries)),
        tuple(itertools.chain(*parts)),
        tuple(hovering) if fleet.measured else (),
    )
    if not physics.flyable(flight, wind, 0):
        return None
    legs = tuple(timed_legs(flight, wind, route, parts, verticals, [*stays, mission.stop_time]))
    times, required = takeoffs(window, fleet, customers, legs), mission.required_resistance
    if not (times and weatherproof(weather, flight)):
        return None
    if required and not physics.survives(flight, 0j, required):
        return None
    later = tuple(running_on(mission, window, flight, route, parts, times[-1] + legs[-1].arrives))
    last_landing = later[-1][0].end if later else window.end
    if not (times := range(times.start, min(times.stop, last_landing - legs[-1].arrives + 1))):
        return None
    energy = physics.most_energy(flight, wind, 0)
    return Sortie(window, fleet, base, deliveries, legs, flight, energy, max(cargoes), times, later)


def pieces(track, cargo):
    steps = [complex(*minus(end, start)) / 1000 for start, end in itertools.pairwise(track)]
    length = sum(map(abs, steps))
    return [physics.Piece(x / abs(x), abs(x), cargo, abs(x) / length) for x in steps if x]


def vertical(base, fleet, track):
    """The seconds of a leg's climb, and of its descent."""
    uav = fleet.measured
    if not uav or track[0] == track[-1]:
        return 0, 0
    heights = [0 if end == base.position else uav.drop_height for end in (track[0], track[-1])]
    return tuple(
        (fleet.altitude - height) / rate + uav.pad_time * (height == 0)
        for height, rate in zip(heights, (uav.climb_rate, uav.descent_rate), strict=True)
    )


def timed_legs(flight, wind, route, parts, verticals, stays):
    clock, fleet = 0, flight.fleet
    for track, part, (climb, descent), stay in zip(route, parts, verticals, stays, strict=True):
        exact = [
            metres / physics.speeds(flight.strategy, fleet.speed, wind / heading)[1]
            for heading, metres, _, _ in part
        ]
        lost = fleet.speed / fleet.measured.acceleration if fleet.measured and part else 0
        arrives = clock + math.ceil(climb + sum(exact) + lost + descent - 1e-6)
        done = np.cumsum([0, *exact]) / (sum(exact) or 1)
        times = clock + climb + done * (arrives - clock - climb - descent)
        places = [complex(*corner) / 1000 for corner in track]
        path = (clock, places[0]), *zip(times, places, strict=False), (arrives, places[-1])
        yield Leg(track, clock, arrives, stay, path)
        clock = arrives + stay


def takeoffs(window, fleet, customers, legs):
    """Those that lie in the window and suit the customers, wherever they land."""
    first, last = window.start, window.end - (fleet.turnaround is not None)
    for customer, leg in zip(customers, legs, strict=False):
        opens, closes = customer.hours or (0, math.inf)
        first = max(first, customer.release, opens - leg.arrives)
        last = min(last, closes - leg.arrives)
    return range(first, last + 1)


def weatherproof(weather, flight):
    max_wind = flight.fleet.max_wind
    if max_wind is not None and weather.wind.speed + weather.uncertainty > max_wind + TINY:
        return False
    return physics.survives(flight, physics.vector(weather.wind), weather.uncertainty)


def running_on(mission, own, flight, route, parts, last_landing):
    """The windows after its own that a sortie may touch, each with what it is then charged."""
    if flight.fleet.turnaround is None or last_landing <= own.end:
        return
    charged, reached = itemised(flight, parts, own.weather), own.end
    for window in windows_of(mission):
        if window.start != reached or last_landing <= reached:
            continue
        airspace, there = airspace_in(mission, window), window.weather
        if not all(clear(airspace, *ends) for way in route for ends in itertools.pairwise(way)):
            return
        flight = replace(flight, air_density=there.air_density)
        if not weatherproof(there, flight):
            return
        charged = list(map(max, charged, itemised(flight, parts, there)))
        if sum(charged) > physics.usable_energy(flight.fleet):
            return
        yield window, sum(charged)
        reached = window.end


def itemised(flight, parts, weather):
    """The joules of each leg, then of each stop."""
    legs = [(0, tuple(part), flight.hovering[n : n + 1]) for n, part in enumerate(parts)]
    stops = [(1, (), flight.hovering[len(parts) + n :][:1]) for n in range(flight.stops)]
    common, wind = (flight.strategy, flight.fleet, flight.air_density), physics.vector(weather.wind)
    return [physics.most_energy(physics.Flight(*common, *item), wind, 0) for item in legs + stops]
