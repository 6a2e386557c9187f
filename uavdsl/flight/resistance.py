"""Which winds a sortie survives. Every "yes" is proved for all of them, not for a sample.

The functions take many sorties of one fleet in one window: `stops` (m, k) holds node numbers in
flying order, padded with 0, and `amounts` (m, k) the kilograms. `max_wind` plays no part: it is a
rule about the forecast, and says nothing of what the battery can do.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.sortie import Physics
from uavdsl.flight.tracks import Tracks, Winds
from uavdsl.tolerances import STRONGEST_WIND

_DOUBT = 0.0004
"""In m/s: a sortie may be refused for a wind that lies this far outside the range asked for."""
_STEPS_PER_MS = 1000
_FIRST_SECTORS = 8
_MOST_SPLITS = 60
_MOST_CELLS = 2000
"""Only a sortie that all but empties its battery in a whole region of winds needs more."""
_PIECES_AT_ONCE = 4096
"""Keeps the arrays in the processor's cache."""


def survives(
    physics: Physics,
    fleet: int,
    window: int,
    stops: Ints,
    amounts: Floats,
    centre: tuple[float, float],
    radius: float,
) -> Bools:
    """Whether each sortie survives every wind less than `radius` from the vector `centre`."""
    tracks = Tracks(physics, fleet, window, stops, amounts)
    return np.isnan(_failures(tracks, complex(*centre), np.full(len(tracks), float(radius))))


def v_min(physics: Physics, fleet: int, window: int, stops: Ints, amounts: Floats) -> Floats:
    """The weakest wind that each sortie does not survive, less at most 0.002 m/s.

    `survives` holds around calm for every radius up to this.
    """
    return weakest_failure(Tracks(physics, fleet, window, stops, amounts))[0]


def weakest_failure(tracks: Tracks) -> tuple[Floats, Winds]:
    """Each sortie's `v_min`, and a wind just above it that fails the sortie, or else NaN."""
    weakest = np.full(len(tracks), np.nan, dtype=np.complex128)
    low = np.zeros(len(tracks), dtype=np.int64)
    high = np.full_like(low, round(STRONGEST_WIND * _STEPS_PER_MS) + 2)
    while (undecided := high - low > 1).any():
        middle = (low + high) // 2
        failing = _failures(tracks, 0j, np.where(undecided, middle / _STEPS_PER_MS, 0))
        safe = np.isnan(failing)
        weakest = np.where(safe, weakest, failing)
        low, high = np.where(safe, middle, low), np.where(safe, high, middle)
    return np.clip(low / _STEPS_PER_MS - _DOUBT, 0, STRONGEST_WIND), weakest


def limits(tracks: Tracks, rows: Ints, directions: Winds, budget: float, start: Floats) -> Floats:
    """For each row, the weakest wind along its direction that costs more than `budget` joules.

    It walks up from the speed `start`, in steps that are each proved safe, because a stronger wind
    may be survived where a weaker one is not. The result is low by about 0.002 m/s at most.
    """
    reached = start.copy()
    for batch in _batches(tracks, np.arange(len(rows)), width=4):
        step, streak = np.full(len(batch), 2.0), np.zeros(len(batch), dtype=np.int64)
        while len(batch):
            ends = np.stack([reached[batch], reached[batch] + step]) * directions[batch]
            safe = tracks.ceiling(rows[batch], ends, ends[1]).max(axis=0) <= budget
            reached[batch] += step * safe
            streak = (streak + 1) * safe
            step *= np.where(safe, 1 + (streak > 1), 0.5)
            going = (step > 1 / _STEPS_PER_MS) & (reached[batch] < STRONGEST_WIND)
            batch, step, streak = batch[going], step[going], streak[going]
    return np.minimum(reached, STRONGEST_WIND)


class _Cells(NamedTuple):
    """Parts of rings around the centre: between two radii, and `half` either side of `angle`."""

    row: Ints
    inner: Floats
    outer: Floats
    angle: Floats
    half: Floats

    def take(self, index: Ints | Bools) -> "_Cells":
        return _Cells._make(column[index] for column in self)


def _batches(tracks: Tracks, rows: Ints, width: int = 1) -> Iterator[Ints]:
    size = max(1, width * _PIECES_AT_ONCE // len(tracks.metres))
    return (rows[first : first + size] for first in range(0, len(rows), size))


def _failures(tracks: Tracks, centre: complex, radius: Floats) -> Winds:
    """For each sortie, a wind within its radius that fails it, or NaN if there is none."""
    failing = np.full(len(tracks), np.nan, dtype=np.complex128)
    budget = tracks.fleet.usable_energy
    half = np.pi / _FIRST_SECTORS
    angles = 2 * half * np.arange(_FIRST_SECTORS)
    for batch in _batches(tracks, np.flatnonzero(radius > 0)):
        rows = batch[tracks.worst_case(batch, centre, radius[batch]) > budget]
        if len(rows):
            rim = centre + np.exp(1j * angles)[:, None] * radius[rows]
            _try_winds(tracks, rows, rim, failing)
            row = np.repeat(rows[np.isnan(failing[rows])], _FIRST_SECTORS)
            zeros = np.zeros(len(row))
            cells = _Cells(row, zeros, radius[row], np.resize(angles, len(row)), zeros + half)
            _settle(tracks, centre, cells, failing)
    return failing


def _try_winds(tracks: Tracks, rows: Ints, winds: Winds, failing: Winds) -> None:
    which, column = np.nonzero(tracks.energy(rows, winds) > tracks.fleet.usable_energy)
    failing[rows[column]] = winds[which, column]


def _settle(tracks: Tracks, centre: complex, cells: _Cells, failing: Winds) -> None:
    """Splits cells until each is proved safe, or a wind that fails its row is in `failing`."""
    budget, splits = tracks.fleet.usable_energy, 0
    while len(cells.row):
        middle, turn = np.exp(1j * cells.angle), np.exp(1j * cells.half)
        sides = np.stack([middle * turn, middle * turn.conj()])
        corners = np.concatenate([sides * (cells.outer / turn.real), sides * cells.inner])
        over = tracks.ceiling(cells.row, centre + corners, centre + middle * cells.outer) > budget
        doubtful = np.flatnonzero(over.any(axis=0))
        if not len(doubtful):
            return
        thin = cells.outer / turn.real - cells.outer > cells.outer - cells.inner
        too_wide = over[0] | over[1] | thin
        rows, outer = cells.row[doubtful], cells.outer[doubtful]
        probes = centre + middle[doubtful] * np.stack([outer, outer + _DOUBT])
        _try_winds(tracks, rows, probes, failing)
        splits += 1
        given_up = (splits > _MOST_SPLITS) | (np.bincount(rows)[rows] > _MOST_CELLS)
        failing[rows[given_up]] = probes[1, given_up]
        doubtful = doubtful[np.isnan(failing[rows])]
        cells = _halves(cells.take(doubtful), too_wide[doubtful])


def _halves(cells: _Cells, too_wide: Bools) -> _Cells:
    """Cuts a cell along a radius if it is too wide, and along a circle otherwise."""
    row, inner, outer, angle, half = cells
    between, shift = (inner + outer) / 2, too_wide * half / 2
    first = row, inner, np.where(too_wide, outer, between), angle - shift, half - shift
    second = row, np.where(too_wide, inner, between), outer, angle + shift, half - shift
    return _Cells._make(np.concatenate(pair) for pair in zip(first, second, strict=True))
