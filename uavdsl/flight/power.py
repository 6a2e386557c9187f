"""The wind triangle, and the power that a UAV draws in level flight."""

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.mission import Fleet, Strategy

GRAVITY = 9.80665


def speeds(
    strategy: Strategy, speed: float, along: Floats, across: Floats
) -> tuple[Floats, Floats]:
    """Airspeed and ground speed, from the wind along the track and across it.

    The ground speed is 0 where the track cannot be held.
    """
    if strategy is Strategy.CONSTANT_GROUND_SPEED:
        airspeed = np.hypot(speed - along, across)
        return airspeed, np.full_like(airspeed, speed)
    forward_squared = speed**2 - across**2
    ground_speed = along + np.sqrt(np.maximum(forward_squared, 0))
    holds_track = (forward_squared >= 0) & (ground_speed > 0)
    return np.full_like(ground_speed, speed), np.where(holds_track, ground_speed, 0.0)


def hover_speed(fleet: Fleet, air_density: float, cargo: Floats | float) -> Floats:
    """The airspeed below which lift costs as much as hovering."""
    return hover_speed_of(fleet.empty_mass + cargo, air_density * fleet.width**2)


def hover_speed_of(mass: Floats | float, air: Floats | float) -> Floats:
    """`air` is the density times the square of the width."""
    return np.asarray(np.sqrt(mass * GRAVITY / air))


def drag_power(fleet: Fleet, air_density: float, airspeed: Floats | float) -> Floats:
    drag_area = fleet.drag_coefficient * fleet.frontal_area
    return np.asarray(0.5 * drag_area * air_density * airspeed * airspeed * airspeed)


def lift_power(
    fleet: Fleet, air_density: float, airspeed: Floats | float, cargo: Floats | float
) -> Floats:
    return lift_power_of(fleet.empty_mass + cargo, air_density * fleet.width**2, airspeed)


def lift_power_of(mass: Floats | float, air: Floats | float, airspeed: Floats | float) -> Floats:
    weight = mass * GRAVITY
    hover_squared = weight / air
    return np.asarray(weight * hover_squared / np.maximum(airspeed, np.sqrt(hover_squared)))


def power(
    fleet: Fleet, air_density: float, airspeed: Floats | float, cargo: Floats | float
) -> Floats:
    """Watts."""
    lift = lift_power(fleet, air_density, airspeed, cargo)
    return drag_power(fleet, air_density, airspeed) + lift
