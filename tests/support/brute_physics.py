"""Energy, and survival of wind, for brute force. Vectors are complex numbers, east + north·i."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uavdsl.mission import Fleet, Strategy

TINY = 1e-9
RIM = 1e-6
"""In m/s: a wind this near to the rim of a disc need not be survived."""
STRONGEST = 100
"""In m/s: a resistance of this much stands for that or more."""

_ANGLES = np.linspace(0, math.tau, 360, endpoint=False)
_ZOOM = np.linspace(-1, 1, 65)
_ZOOMS = 5
_MOST_PEAKS = 24


class Piece(NamedTuple):
    """A straight part of a leg."""

    heading: complex
    metres: float
    cargo: float
    share: float = 0
    """Of its leg's length."""


@dataclass(frozen=True)
class Flight:
    """All that decides whether a sortie survives a wind. Its pieces end where they begin."""

    strategy: Strategy
    fleet: Fleet
    air_density: float
    stops: int
    pieces: tuple[Piece, ...]
    hovering: tuple[tuple[float, float], ...] = ()
    """Seconds of a measured UAV at hover power, each with its cargo."""


def vector(wind):
    bearing = math.radians(wind.from_bearing)
    return -wind.speed * complex(math.sin(bearing), math.cos(bearing))


def speeds(strategy, speed, relative):
    """Airspeed and ground speed, in a wind given as along + across·i."""
    if strategy is Strategy.CONSTANT_GROUND_SPEED:
        return abs(speed - relative), speed
    return speed, relative.real + (speed**2 - relative.imag**2) ** 0.5


def measured_power(fleet, density, airspeed, cargo):
    def hover(mass):
        masses, watts = np.log([(r.mass, r.watts) for r in fleet.measured.hover]).T
        slopes = np.diff(watts) / np.diff(masses) if len(masses) > 1 else [1.5]
        # A far point at each end continues the first law and the last.
        masses = [masses[0] - 20, *masses, masses[-1] + 20]
        watts = [watts[0] - 20 * slopes[0], *watts, watts[-1] + 20 * slopes[-1]]
        return math.exp(np.interp(math.log(mass), masses, watts))

    c = max([0] + [(r.watts - hover(r.mass)) / r.airspeed**3 for r in fleet.measured.cruise])
    thickness = density / 1.225
    return hover(fleet.empty_mass + cargo) / thickness**0.5 + c * thickness * airspeed**3


def hover_speed(flight, cargo):
    weight = (flight.fleet.empty_mass + cargo) * 9.80665
    return (weight / flight.air_density) ** 0.5 / flight.fleet.width


def energy(flight, winds):
    """Joules in one wind or in each of an array. Every leg must be flyable in them."""
    fleet, density = flight.fleet, flight.air_density
    joules = fleet.stop_energy * flight.stops
    joules += sum(
        seconds * measured_power(fleet, density, 0, kg) for seconds, kg in flight.hovering
    )
    for heading, metres, cargo, share in flight.pieces:
        airspeed, ground_speed = speeds(flight.strategy, fleet.speed, winds / heading)
        if fleet.measured:
            seconds = metres / ground_speed + share * fleet.speed / fleet.measured.acceleration
            joules = joules + measured_power(fleet, density, airspeed, cargo) * seconds
            continue
        hover = hover_speed(flight, cargo)
        drag = fleet.drag_coefficient * fleet.frontal_area * density * airspeed**3 / 2
        lift = hover**4 * density * fleet.width**2 / np.maximum(airspeed, hover)
        joules = joules + (drag + lift) * metres / ground_speed
    return joules


def top_airspeed(flight, centre, radius):
    """The most that any leg needs in a disc of winds."""
    speed = flight.fleet.speed
    if flight.strategy is Strategy.CONSTANT_AIRSPEED:
        return speed if flight.pieces else 0
    return max((abs(speed * p.heading - centre) + radius for p in flight.pieces), default=0)


def flyable(flight, centre, radius):
    """Whether every leg can be flown in every wind of a disc, its rim included."""
    if top_airspeed(flight, centre, radius) > (flight.fleet.max_airspeed or math.inf) + TINY:
        return False
    if flight.strategy is Strategy.CONSTANT_GROUND_SPEED or not flight.pieces:
        return True
    # A round trip has a piece with no tailwind, where a wind as fast as the UAV stops it.
    return abs(centre) + radius < flight.fleet.speed - TINY


def usable_energy(fleet):
    return fleet.battery * (1 - fleet.reserve) * (1 + TINY)


def survives(flight, centre, radius=0):
    """Whether it survives the wind `centre`, and every wind less than `radius` from it."""
    radius = max(radius - RIM, 0)
    battery = usable_energy(flight.fleet)
    return flyable(flight, centre, radius) and most_energy(flight, centre, radius) <= battery


@lru_cache(maxsize=10_000)
def resistance(flight):
    """The weakest wind that it does not survive, low by 1e-4 m/s at most."""
    low, high = 0, STRONGEST
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if survives(flight, 0j, middle) else (low, middle)
    return low


@lru_cache(maxsize=10_000)
def most_energy(flight, centre, radius):
    """Joules in the worst wind of a flyable disc: samples, then closes in on their peaks."""
    if not (radius and flight.pieces):
        return float(energy(flight, centre))

    def along(middles, radii, angles):
        offsets = middles - centre + radii * np.exp(1j * angles)
        return energy(flight, centre + offsets * (radius / np.maximum(abs(offsets), radius)))

    middles, radii = (np.array(column)[:, None] for column in ridges(flight, centre, radius))
    circle, sample = highest_peaks(along(middles, radii, _ANGLES))
    angles, step = _ANGLES[sample], _ANGLES[1]
    for _ in range(_ZOOMS):
        near = angles[:, None] + step * _ZOOM
        joules = along(middles[circle], radii[circle], near)
        angles, step = near[np.arange(len(near)), joules.argmax(axis=1)], step * np.diff(_ZOOM)[0]
    return float(joules.max())


def ridges(flight, centre, radius):
    """The centres and the radii of the circles on which the worst wind of a disc can lie.

    Energy is subharmonic in the wind, so it peaks on the rim, except where lift has its kink:
    in the winds that bring a piece to its hover speed.
    """
    circles = [(centre, radius)]
    if flight.strategy is Strategy.CONSTANT_GROUND_SPEED and not flight.fleet.measured:
        for heading, _, cargo, _ in flight.pieces:
            still, hover = flight.fleet.speed * heading, hover_speed(flight, cargo)
            if abs(abs(still - centre) - hover) < radius:
                circles.append((still, hover))
    return zip(*circles, strict=True)


def highest_peaks(rings):
    """The rows and the columns of the highest local maxima, where each row is a closed ring."""
    peaks = (rings >= np.roll(rings, 1, axis=1)) & (rings >= np.roll(rings, -1, axis=1))
    rows, columns = np.nonzero(peaks)
    highest = np.argsort(-rings[rows, columns])[:_MOST_PEAKS]
    return rows[highest], columns[highest]
