"""The figures of an aircraft, from its flights. Each is None where the flights cannot tell it.

Times are fitted to times and power to power, so no figure makes up for an error in another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.fitting.phases import LoggedFlight, Vertical
from uavdsl.flight.power import IDEAL_HOVER_EXPONENT
from uavdsl.mission import STANDARD_AIR_DENSITY

_FEWEST_SIGHTINGS = 2
_LOWEST_TIMED_CLIMB = 5
_LEAST_SPREAD_OF_HEIGHTS = 20
_LEAST_SPREAD_OF_MASSES = 1.04
_EXPONENTS = np.linspace(0.5, 5, 451)
_LARGEST_ERROR_OF_EXPONENT = 0.5
_HIGHEST_ACCELERATION = 10.0


class Timing(NamedTuple):
    """By the names of the fleet's entries."""

    climb_rate: float | None
    descent_rate: float | None
    acceleration: float | None
    pad_time: float | None


class PowerCurve(NamedTuple):
    """Hover power as a power law of the total mass, plus drag, in air of standard density."""

    mass: float
    watts: float
    exponent: float | None
    drag: float
    """Watts per cube of the speed. 0 unless it is twice its standard error."""

    def hover(self, mass: float) -> float:
        return float(self.watts * (mass / self.mass) ** (self.exponent or IDEAL_HOVER_EXPONENT))


def estimate_timing(flights: Sequence[LoggedFlight]) -> Timing:
    climb = _vertical_rate([flight.climbs for flight in flights])
    descent = _vertical_rate([flight.descents for flight in flights])
    legs = [leg for flight in flights for leg in flight.legs]
    acceleration = None
    if sum(bool(flight.legs) for flight in flights) >= _FEWEST_SIGHTINGS:
        speeds = sum(leg.speed for leg in legs)
        lost = sum(leg.seconds - leg.metres / leg.speed for leg in legs)
        acceleration = speeds / max(lost, speeds / _HIGHEST_ACCELERATION)
    spare = [
        flight.seconds
        - (flight.level_seconds + flight.hover_seconds)
        - (_seconds(flight.climbs, climb) + _seconds(flight.descents, descent))
        for flight in flights
        if flight.shows_pad
    ]
    pad_time = max(float(np.mean(spare)) / 2, 0) if len(spare) >= _FEWEST_SIGHTINGS else None
    return Timing(climb, descent, acceleration, pad_time)


def _seconds(moves: list[Vertical], rate: float | None) -> float:
    return sum(move.metres / rate if rate else move.seconds for move in moves)


def _vertical_rate(by_flight: list[list[Vertical]]) -> float | None:
    """What one more metre takes. Slow metres near the ground are the same at every altitude."""
    timed = [[move for move in own if move.metres >= _LOWEST_TIMED_CLIMB] for own in by_flight]
    if sum(map(bool, timed)) < _FEWEST_SIGHTINGS:
        return None
    metres, seconds, steady = np.array([move for own in timed for move in own]).T
    pace = seconds.sum() / metres.sum()
    if np.ptp(metres) >= _LEAST_SPREAD_OF_HEIGHTS:
        # It stays between the mean rate and the fastest that was held.
        pace = min(pace, max(np.polyfit(metres, seconds, 1)[0], 1 / steady.max()))
    return float(1 / pace)


class _Parts(NamedTuple):
    """Two readings of each flight: its legs, and all the rest."""

    seconds: Floats
    joules: Floats
    speed_cubed: Floats
    mass: Floats
    density: Floats
    """As a share of the standard."""


def estimate_power(flights: Sequence[LoggedFlight], empty_mass: float) -> PowerCurve:
    rows = [
        (*part, empty_mass + f.log.payload, f.log.air_density / STANDARD_AIR_DENSITY)
        for f in flights
        for part in (
            (f.level_seconds, f.level_joules, f.speed_cubed),
            (f.seconds - f.level_seconds, f.joules - f.level_joules, 0),
        )
        if part[0] >= 1
    ]
    parts = _Parts(*np.array(rows).T)
    spread = parts.mass.max() / parts.mass.min() >= _LEAST_SPREAD_OF_MASSES
    for free_exponent in (True, False) if spread else (False,):
        for with_drag in (True, False) if parts.speed_cubed.any() else (False,):
            if curve := _least_squares(parts, len(flights), free_exponent, with_drag):
                return curve
    raise AssertionError("a mean power can always be fitted")


def _least_squares(
    parts: _Parts, flights: int, free_exponent: bool, with_drag: bool
) -> PowerCurve | None:
    """None if the readings do not bear out a term that was asked for."""
    mass = float(np.average(parts.mass, weights=parts.seconds))
    ratio = parts.mass / mass
    exponents = _EXPONENTS if free_exponent else np.array([IDEAL_HOVER_EXPONENT])
    # Errors count as shares of the power, and for as long as they last.
    weight = np.sqrt(parts.seconds) / ratio**IDEAL_HOVER_EXPONENT
    observed = weight * parts.joules / parts.seconds
    lift = weight * ratio ** exponents[:, None] / np.sqrt(parts.density)
    drag = np.broadcast_to(weight * parts.density * parts.speed_cubed, lift.shape)
    designs = np.stack([lift, drag] if with_drag else [lift], axis=-1)
    solutions = np.linalg.pinv(designs) @ observed
    squares = np.square(np.einsum("erc,ec->er", designs, solutions) - observed).sum(axis=1)
    best = int(squares.argmin())
    watts, factor = solutions[best, 0], solutions[best, 1] if with_drag else 0.0
    slopes = [*designs[best].T, *[watts * lift[best] * np.log(ratio)] * free_exponent]
    if np.linalg.matrix_rank(slopes) < len(slopes):
        return None
    # The readings of one flight share its weather and its battery, so they count as one.
    variance = squares[best] / max(flights - len(slopes), 1)
    errors = np.linalg.norm(np.linalg.pinv(np.transpose(slopes)), axis=1) * np.sqrt(variance)
    if with_drag and (watts <= 0 or factor <= 2 * errors[1]):
        return None
    if free_exponent and (
        best in (0, len(exponents) - 1) or errors[-1] > _LARGEST_ERROR_OF_EXPONENT
    ):
        return None
    exponent = float(exponents[best]) if free_exponent else None
    return PowerCurve(mass, float(watts), exponent, float(factor))
