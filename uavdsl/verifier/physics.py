"""Speed, power and energy, straight from the formulas."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from uavdsl.mission import Fleet, Measured, Point, Strategy
from uavdsl.verifier.geometry import Track

GRAVITY = 9.80665
_STANDARD_AIR = 1.225


class Stretch(NamedTuple):
    """A straight part of a leg. It takes for ever if the UAV cannot hold its track."""

    end: Point
    metres: float
    airspeed: float
    seconds: float


def stretches(
    track: Track, strategy: Strategy, speed: float, wind: tuple[float, float]
) -> list[Stretch]:
    """The straight parts of a track, as flown in one wind."""
    wind_x, wind_y = wind
    found = []
    for start, end in pairwise(track):
        east, north = (end.x_mm - start.x_mm) / 1000, (end.y_mm - start.y_mm) / 1000
        metres = math.hypot(east, north)
        if metres == 0:
            continue
        x, y = east / metres, north / metres
        if strategy is Strategy.CONSTANT_GROUND_SPEED:
            airspeed, ground_speed = math.hypot(speed * x - wind_x, speed * y - wind_y), speed
        else:
            square = speed**2 - (wind_x * y - wind_y * x) ** 2
            airspeed = speed
            ground_speed = wind_x * x + wind_y * y + math.sqrt(square) if square >= 0 else 0
        seconds = metres / ground_speed if ground_speed > 0 else math.inf
        found.append(Stretch(end, metres, airspeed, seconds))
    return found


def power(fleet: Fleet, air_density: float, airspeed: float, cargo: float) -> float:
    """Watts."""
    if uav := fleet.measured:
        ratio = air_density / _STANDARD_AIR
        hovering = _hover_power(uav, fleet.empty_mass + cargo) / math.sqrt(ratio)
        return hovering + _drag_factor(uav) * ratio * airspeed**3
    weight = (fleet.empty_mass + cargo) * GRAVITY
    swept = air_density * fleet.width**2
    drag = 0.5 * fleet.drag_coefficient * fleet.frontal_area * air_density * airspeed**3
    return drag + weight**2 / (swept * max(airspeed, math.sqrt(weight / swept)))


def _hover_power(uav: Measured, mass: float) -> float:
    light, exponent = uav.hover[0], 1.5
    for light, heavy in pairwise(uav.hover):
        exponent = math.log(heavy.watts / light.watts) / math.log(heavy.mass / light.mass)
        if mass <= heavy.mass:
            break
    return light.watts * math.exp(min(exponent * math.log(mass / light.mass), 500))


@lru_cache(128)
def _drag_factor(uav: Measured) -> float:
    implied = ((watts - _hover_power(uav, mass)) / speed**3 for mass, speed, watts in uav.cruise)
    return max([0, *implied])


def vertical_seconds(fleet: Fleet, base: Point, tail: Point, head: Point) -> tuple[float, float]:
    """The climb and the descent of a leg, each with its time on the pad."""
    uav, altitude = fleet.measured, fleet.altitude
    if uav is None or altitude is None or tail == head:
        return 0, 0

    def seconds(place: Point, rate: float) -> float:
        height = 0 if place == base else uav.drop_height
        return (altitude - height) / rate + (0 if height else uav.pad_time)

    return seconds(tail, uav.climb_rate), seconds(head, uav.descent_rate)


def accelerating_seconds(fleet: Fleet) -> float:
    """What a leg's cruise loses by starting and ending at rest."""
    return fleet.speed / fleet.measured.acceleration if fleet.measured else 0


def cruise_seconds(parts: list[Stretch], fleet: Fleet) -> list[float]:
    """The exact time of each part, with its share of the time lost in accelerating."""
    steady, lost = sum(part.seconds for part in parts), accelerating_seconds(fleet)
    return [part.seconds * (1 + lost / steady) for part in parts]


def stop_energy(fleet: Fleet, air_density: float, cargo: float, seconds: float) -> float:
    """Joules, given the cargo on arrival."""
    hovers = fleet.measured is not None and fleet.measured.drop_height > 0
    return fleet.stop_energy + (power(fleet, air_density, 0, cargo) * seconds if hovers else 0)


def whole_seconds(exact: float) -> float:
    """A leg's duration in the timetable, or infinity."""
    return math.ceil(exact - 1e-6) if math.isfinite(exact) else exact
