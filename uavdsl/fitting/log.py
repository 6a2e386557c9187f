"""What a log of any format comes down to: power and position against time, in SI units."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.arrays import Floats
from uavdsl.errors import InputError

UNKNOWN_CURRENT = -1
"""What MAVLink and PX4 log where there is no sensor."""
_EARTH_RADIUS = 6_371_000
_JITTER_SECONDS = 1.0
_LARGEST_READING = 1e12


class Unusable(InputError):
    """Why a log, or a flight in it, is left out."""


class Log(NamedTuple):
    batteries: list[Floats]
    """For each battery, rows of seconds and watts."""
    track: Floats
    """Rows of seconds, and metres east, north and up."""

    @staticmethod
    def of(batteries: Iterable[ArrayLike], track: ArrayLike, *, planar: bool = False) -> "Log":
        """From rows of (s, V, A), and of (s, longitude, latitude, m) unless they are `planar`."""
        powers = [power for rows in batteries if (power := _power(_samples(rows, 3))) is not None]
        if not powers:
            raise Unusable("it has no current: the battery's readings are missing, or never change")
        places = _samples(track, 4)
        if not planar:
            # A receiver with no fix gives zeros.
            places = places[places[:, 1:3].any(axis=1) & (np.abs(places[:, 2]) <= 90)]
        if len(places) < 2:
            raise Unusable("it has no positions")
        if not planar:
            longitude, latitude = np.radians(places[:, 1:3].T)
            places[:, 1] = np.unwrap(longitude) * np.cos(np.median(latitude)) * _EARTH_RADIUS
            places[:, 2] = latitude * _EARTH_RADIUS
        return Log(_without_total(powers), places)


def _samples(rows: ArrayLike, width: int) -> Floats:
    """The whole rows, in strictly rising time."""
    table = np.array(rows, dtype=float).reshape(-1, width)
    table = table[(np.abs(table) < _LARGEST_READING).all(axis=1)]
    latest = np.maximum.accumulate(table[:, 0])
    if (back := np.flatnonzero(latest - table[:, 0] > _JITTER_SECONDS)).size:
        raise Unusable(f"its time runs backwards, {latest[back[0]] - table[0, 0]:.0f} s in")
    return np.compress(np.diff(latest, prepend=-np.inf) > 0, table, axis=0)


def _power(samples: Floats) -> Floats | None:
    seconds, volts, amps = samples[(samples[:, 1] > 0) & (samples[:, 2] != UNKNOWN_CURRENT)].T
    if len(amps) < 2 or amps.min() == amps.max():
        return None
    # Some loggers count discharge as negative.
    return np.column_stack([seconds, volts * amps * np.sign(amps.sum())])


def _without_total(powers: list[Floats]) -> list[Floats]:
    """ArduPilot can log the sum of its batteries as one more."""
    means = np.array([power[:, 1].mean() for power in powers])
    if len(powers) > 2 and abs(means.sum() / means.max() - 2) < 0.03:
        return [powers[means.argmax()]]
    return powers
