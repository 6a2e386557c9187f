"""Speed, power and energy, straight from the formulas."""

import math
from itertools import pairwise
from typing import NamedTuple

from uavdsl.mission import Fleet, Strategy, Weather
from uavdsl.verifier.geometry import Track

GRAVITY = 9.80665


class Stretch(NamedTuple):
    """A straight part of a leg. It takes for ever if the UAV cannot hold its track."""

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
        found.append(Stretch(metres, airspeed, seconds))
    return found


def power(fleet: Fleet, air_density: float, airspeed: float, cargo: float) -> float:
    """Watts."""
    weight = (fleet.empty_mass + cargo) * GRAVITY
    swept = air_density * fleet.width**2
    drag = 0.5 * fleet.drag_coefficient * fleet.frontal_area * air_density * airspeed**3
    return drag + weight**2 / (swept * max(airspeed, math.sqrt(weight / swept)))


def leg_energy(parts: list[Stretch], fleet: Fleet, weather: Weather, cargo: float) -> float:
    """Joules, on the exact time."""
    return sum(power(fleet, weather.air_density, p.airspeed, cargo) * p.seconds for p in parts)


def leg_duration(parts: list[Stretch]) -> float:
    """Whole seconds, or infinity."""
    exact = sum(part.seconds for part in parts)
    return math.ceil(exact - 1e-6) if math.isfinite(exact) else exact
