"""Cuts one flight into the planner's phases: legs, climbs, descents, hovering and the pad."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.fitting.flight_list import ListedLog
from uavdsl.fitting.trace import LEAST_CLIMB, STEP, Trace, runs, weighted_median

_SLOWEST_LEG = 1.0
_SHORTEST_LEG = 20
_LONGEST_RAMP = 40
"""Beyond these seconds, a lower speed was chosen, and is no loss to acceleration."""
_SLOWEST_CLIMB = 0.25
_HEIGHT_NOISE = 0.2
_LONGEST_HESITATION = 8
"""A shorter stop is part of the manoeuvres round it. A longer one is hovering."""
_LONGEST_PAD_TIME = 60


class LoggedLeg(NamedTuple):
    """From rest to rest, with any hesitation before the next leg."""

    metres: float
    seconds: float
    speed: float
    """The mean, once it is up to speed."""


class Vertical(NamedTuple):
    """A climb or a descent on the spot."""

    metres: float
    seconds: float
    steady_rate: float


@dataclass(frozen=True)
class LoggedFlight:
    name: str
    log: ListedLog
    seconds: float
    joules: float
    legs: list[LoggedLeg]
    climbs: list[Vertical]
    descents: list[Vertical]
    hover_seconds: float
    shows_pad: bool
    """False if it hovered so low that the time on the pad cannot be told from it."""
    level_seconds: float
    level_joules: float
    speed_cubed: float
    """The mean over the level seconds, which are those of the legs."""


def split_into_phases(trace: Trace, name: str, log: ListedLog) -> LoggedFlight:
    """`trace` is one flight. Height that is gained or lost along a leg counts as level flight."""
    spans = _leg_spans(trace)
    level = np.zeros(len(trace), bool)
    for span in spans:
        level[span] = True
    climbs, descents = _vertical_spans(trace, ~level, 1), _vertical_spans(trace, ~level, -1)
    still = ~level
    for span in climbs + descents:
        height = trace.height[span]
        still[span] = np.minimum(abs(height - height[0]), abs(height - height[-1])) < _HEIGHT_NOISE
    hovering, shows_pad = 0.0, True
    for span in runs(still):
        at_ground = span.start == 0 or span.stop == len(trace)
        if _seconds(span) > (_LONGEST_PAD_TIME if at_ground else _LONGEST_HESITATION):
            hovering += _seconds(span)
            shows_pad &= not at_ground
    return LoggedFlight(
        name,
        log,
        len(trace) * STEP,
        float(trace.watts.sum()) * STEP,
        [_leg(trace.take(span)) for span in spans],
        [_vertical(trace.take(span)) for span in climbs],
        [_vertical(trace.take(span)) for span in descents],
        hovering,
        shows_pad,
        int(level.sum()) * STEP,
        float(trace.watts[level].sum()) * STEP,
        float(np.mean(trace.ground_speed[level] ** 3)) if spans else 0.0,
    )


def _seconds(span: slice) -> float:
    return float(span.stop - span.start) * STEP


def _leg_spans(trace: Trace) -> list[slice]:
    speed = trace.ground_speed
    if speed.max() <= _SLOWEST_LEG:
        return []
    # Smoothing rounds off a brief stop between fast legs.
    moving = speed > max(_SLOWEST_LEG, min(3, weighted_median(speed, speed) / 4))
    edges = []
    for span in runs(moving):
        if speed[span].sum() * STEP >= _SHORTEST_LEG:
            own = speed[span]
            rest = _samples_to_rest(own), _samples_to_rest(own[::-1])
            edges.append([max(span.start - rest[0], 0), min(span.stop + rest[1], len(speed))])
    for leg, following in pairwise(edges):
        if (following[0] - leg[1]) * STEP <= _LONGEST_HESITATION:
            leg[1] = following[0] = max((leg[1] + following[0]) // 2, leg[0] + 1)
    return [slice(start, stop) for start, stop in edges if start < stop]


def _samples_to_rest(speed: Floats) -> int:
    """Follows the first ramp of the speed back to 0, for at most half a hesitation."""
    speed = speed[: round(_LONGEST_RAMP / STEP)]
    up = int(np.argmax(speed >= 0.75 * weighted_median(speed, speed)))
    samples = up * speed[0] / (speed[up] - speed[0]) if up else 0
    return round(min(samples, _LONGEST_HESITATION / 2 / STEP))


def _leg(trace: Trace) -> LoggedLeg:
    speed = trace.ground_speed
    metres, seconds = float(speed.sum()) * STEP, len(speed) * STEP
    reach = min((len(speed) + 1) // 2, round(_LONGEST_RAMP / STEP))
    lost = _seconds_lost(speed[:reach]) + _seconds_lost(speed[::-1][:reach])
    return LoggedLeg(metres, seconds, metres / max(seconds - lost, STEP))


def _seconds_lost(speed: Floats) -> float:
    """In speeding up from rest, against the speed that it then holds."""
    speed = np.maximum(speed, 1e-6)
    steady = speed[np.argmax(speed >= weighted_median(speed, speed)) :].mean()
    return float(np.sum(1 - speed / steady)) * STEP


def _vertical_spans(trace: Trace, on_the_spot: Bools, sign: int) -> list[slice]:
    spans = runs(on_the_spot & (sign * trace.climb_rate > _SLOWEST_CLIMB))
    return [span for span in spans if np.ptp(trace.height[span]) >= LEAST_CLIMB]


def _vertical(trace: Trace) -> Vertical:
    """The ends are blurred by smoothing, so the middle nine tenths of the height are timed."""
    progress = np.maximum.accumulate(np.abs(trace.height - trace.height[0]))
    metres = float(progress[-1])
    start, end = np.interp([0.05 * metres, 0.95 * metres], progress, trace.seconds)
    rate = np.abs(trace.climb_rate)
    return Vertical(metres, float(end - start) / 0.9, weighted_median(rate, rate))
