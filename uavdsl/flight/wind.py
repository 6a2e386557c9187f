"""The wind triangle. A wind is a complex number, east + north·i, in m/s."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Floats, Ints
from uavdsl.mission import Strategy, Wind

Winds = NDArray[np.complexfloating[Any, Any]]

NEVER = 2**40
"""The duration of a leg that cannot be flown: longer than any window, yet safe to add up."""


def blowing_from(bearings: Floats) -> Winds:
    """Winds of 1 m/s from compass bearings, in degrees."""
    return np.asarray(-1j * np.exp(-1j * np.radians(bearings)))


def as_wind(vector: complex) -> Wind:
    """The speed and the bearing of a wind."""
    return Wind(abs(vector), math.degrees(math.atan2(-vector.real, -vector.imag)) % 360)


def components(east: Floats, north: Floats, wind: Winds | complex) -> tuple[Floats, Floats]:
    """The wind along a heading of length 1, positive from behind, and across it."""
    wind_east, wind_north = np.array(wind.real), np.array(wind.imag)
    return wind_east * east + wind_north * north, wind_east * north - wind_north * east


def airspeed_for(ground_speed: Floats | float, along: Floats, across: Floats) -> Floats:
    """What it takes to hold a track at that ground speed."""
    return np.asarray(np.sqrt((ground_speed - along) ** 2 + across**2))


def ground_speed_at(airspeed: Floats | float, along: Floats, across: Floats) -> Floats:
    """What that airspeed gives. It is 0 where the track cannot be held."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.fmax(along + np.sqrt(airspeed**2 - across**2), 0))


def fly_straight(
    strategy: Strategy, speed: Floats | float, steps: Floats, wind: Winds | complex
) -> tuple[Floats, Floats]:
    """The airspeed and the exact time of straight pieces, given as rows of metres east and north.

    The time is infinite where the track cannot be held.
    """
    east, north = steps.T
    length = np.hypot(east, north)
    divisor = np.where(length > 0, length, 1)
    along, across = components(east / divisor, north / divisor, wind)
    if strategy is Strategy.CONSTANT_GROUND_SPEED:
        return airspeed_for(speed, along, across), np.zeros_like(along) + length / speed
    with np.errstate(divide="ignore"):
        time = np.where(length > 0, divisor / ground_speed_at(speed, along, across), 0)
    return np.zeros_like(along) + speed, time


def whole_seconds(time: Floats) -> Ints:
    """A leg's duration in the timetable: rounded up, forgiving a microsecond, and at most NEVER."""
    return np.asarray(np.minimum(np.ceil(time - 1e-6), NEVER), dtype=np.int64)
