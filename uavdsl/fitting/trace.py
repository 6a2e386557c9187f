"""A log on an even clock, and the flights in it: the times when the power is that of flying."""

from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Bools, Floats, Records
from uavdsl.fitting.log import Log, Unusable

STEP = 0.2
"""The seconds from one sample of a trace to the next."""
LEAST_CLIMB = 1.5
_LONGEST_GAP = 3
_SHORTEST_FLIGHT = 10
_SHARE_OF_FLYING_POWER = 0.3
_WATTS_PER_KG = (20, 1_500)
"""No multirotor flies on less, or on more."""
_FASTEST_LEVEL, _FASTEST_VERTICAL = 70, 15


@dataclass(frozen=True)
class Trace(Records):
    seconds: Floats
    """From the start of the log. Where nothing was logged, they skip."""
    watts: Floats
    height: Floats
    ground_speed: Floats
    climb_rate: Floats
    gap: Floats
    """The longest time between the readings on either side, in any of the log's streams."""

    @staticmethod
    def of(log: Log) -> "Trace":
        clocks = [rows[:, 0] for rows in (*log.batteries, log.track)]
        start, end = min(c[0] for c in clocks[:-1]), max(c[-1] for c in clocks[:-1])
        blocks = np.unique((np.concatenate(clocks[:-1]) - start) // _LONGEST_GAP)
        ticks = np.arange(round(_LONGEST_GAP / STEP)) * STEP
        now = start + (np.union1d(blocks, blocks + 1)[:, None] * _LONGEST_GAP + ticks).ravel()
        now = now[now <= end]
        east, north, up = (_mean(log.track, axis, now, 1) for axis in (1, 2, 3))
        return Trace(
            now - start,
            np.sum([_mean(rows, 1, now, STEP) for rows in log.batteries], axis=0),
            up,
            np.hypot(_slope(east, 1), _slope(north, 1)),
            _slope(up, 3),
            np.max([_gaps(np.r_[start, clock, end], now) for clock in clocks], axis=0),
        )


def runs(holds: Bools, bridging: float = 0) -> list[slice]:
    """The stretches in which something holds, joined across breaks of up to so many seconds."""
    where = np.flatnonzero(holds)
    parts = np.split(where, np.flatnonzero(np.diff(where) > 1 + bridging / STEP) + 1)
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if part.size]


def weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def find_flights(trace: Trace, mass: float) -> list[slice]:
    least = _WATTS_PER_KG[0] * mass
    if not (powered := trace.watts[trace.watts > least]).size:
        peak = f"{trace.watts.max():,.0f} W"
        raise Unusable(f"it has no flight: its power is at most {peak}, too little for {mass:g} kg")
    threshold = max(least, _SHARE_OF_FLYING_POWER * weighted_median(powered, powered**2))
    flights = [
        span
        for span in runs(trace.watts > threshold, _LONGEST_GAP)
        if trace.seconds[span.stop - 1] - trace.seconds[span.start] >= _SHORTEST_FLIGHT
        and max(np.ptp(trace.height[span]) / LEAST_CLIMB, trace.ground_speed[span].mean()) >= 1
    ]
    if not flights:
        raise Unusable(f"it has no flight of {_SHORTEST_FLIGHT} s or more that leaves the ground")
    return flights


def check_flight(trace: Trace, span: slice, mass: float) -> None:
    """Raises Unusable unless the trace has the whole flight, from the ground to the ground."""
    around = trace.take(slice(max(span.start - 1, 0), span.stop + 1))
    if (gap := around.gap.max()) > _LONGEST_GAP:
        when = around.seconds[around.gap.argmax()]
        raise Unusable(f"it has a gap of {gap:,.1f} s, {when:,.0f} s into the log")
    jumps = np.abs(_slope(around.height, 2 * STEP)) > _FASTEST_VERTICAL
    if (when_off := around.seconds[jumps | (around.ground_speed > _FASTEST_LEVEL)]).size:
        raise Unusable(f"its position jumps, {when_off[0]:,.0f} s into the log")
    for verb, edge, outwards in (("begins", span.start, -1), ("ends", span.stop - 1, 1)):
        if not _is_on_the_ground(trace, edge, outwards, around.height):
            raise Unusable(f"it {verb} in the air, {trace.seconds[edge]:,.0f} s into the log")
    if (watts := around.watts.mean()) > _WATTS_PER_KG[1] * mass:
        raise Unusable(f"its power of {watts:,.0f} W is too much for {mass:g} kg")


def _is_on_the_ground(trace: Trace, edge: int, outwards: int, heights: Floats) -> bool:
    """Whether it is at rest just beyond one end of a flight, and below the top."""
    beyond = int(np.clip(edge + outwards * round(2 / STEP), 0, len(trace) - 1))
    highest = heights.max() - LEAST_CLIMB
    if beyond == edge:
        # The log stops under power, so only the lowest point can pass for the ground.
        highest = min(highest, heights.min() + 2 * LEAST_CLIMB)
    at_rest = trace.ground_speed[beyond] < 2 and abs(trace.climb_rate[beyond]) < 0.45
    return bool(at_rest and trace.height[edge] <= highest)


def _mean(rows: Floats, column: int, now: Floats, window: float) -> Floats:
    """Over a window round each moment, so that fast logs lose nothing between the samples."""
    clock = np.r_[rows[0, 0] - window, rows[:, 0], rows[-1, 0] + window]
    values = np.pad(rows[:, column] - rows[0, column], 1, mode="edge")
    fine = np.union1d(clock, np.r_[now - window / 2, now + window / 2])
    values = np.interp(fine, clock, values)
    area = np.r_[0, np.cumsum(np.diff(fine) * (values[1:] + values[:-1]) / 2)]
    inside = np.interp(now + window / 2, fine, area) - np.interp(now - window / 2, fine, area)
    return np.asarray(rows[0, column] + inside / window)


def _slope(values: Floats, window: float) -> Floats:
    index, reach = np.arange(len(values)), round(window / STEP / 2)
    before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(values) - 1)
    return np.asarray((values[after] - values[before]) / (np.maximum(after - before, 1) * STEP))


def _gaps(clock: Floats, now: Floats) -> Floats:
    clock = np.sort(clock)
    return np.diff(clock)[np.clip(np.searchsorted(clock, now, "right"), 1, len(clock) - 1) - 1]
