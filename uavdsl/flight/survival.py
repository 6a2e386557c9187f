"""The certified test of which winds a sortie survives: all of a disc, not a sample.

The test has three answers, and both SAFE and FAILS are proofs. Only a safe sortie may fly, and
only one that fails may be left out of a bound. `max_wind` plays no part: it is a rule about the
forecast, and says nothing of what the battery can do.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints, Records
from uavdsl.cancelling import checkpoint
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.wind import Winds
from uavdsl.tolerances import BATTERY_FAILURE, BATTERY_NOISE, RIM, STRONGEST_WIND

_STEPS_PER_MS = 1000
_FIRST_SECTORS = 8
_MOST_SPLITS = 100
_MOST_CELLS = 2000
"""Only a sortie that all but empties its battery in a whole region of winds needs more."""
_CELLS_BEFORE_BLENDING = _SPLITS_BEFORE_BLENDING = 48
"""Only a ridge needs so many, and blending costs four more ceilings."""
_PIECES_AT_ONCE = 4096
"""Keeps the arrays in the processor's cache."""


class Survival(IntEnum):
    """An answer of the test. Of several tests that must all be passed, the least answer holds."""

    FAILS = 0
    """A wind has been found, RIM or more inside the disc, that the sortie does not survive."""
    UNDECIDED = 1
    SAFE = 2
    """It survives every wind to within RIM / 2 of the rim, which leaves the verifier a margin."""


class VMin(NamedTuple):
    """By sortie, the radius of the widest disc around calm that it survives, in steps of 1 mm/s."""

    safe: Floats
    """The sortie is SAFE at this radius. This is the vMIN that a plan states."""
    possible: Floats
    """It FAILS one step beyond this one, unless that is STRONGEST_WIND. Mostly equal to `safe`."""
    witness: Winds
    """The wind that fails it there, or NaN."""


def survival(sorties: Exposures, centre: complex, radius: float) -> Ints:
    """Each sortie's `Survival` of every wind less than `radius` from `centre`."""
    return _DiscTest(sorties, centre, np.full(len(sorties), float(radius))).answers


def v_min(sorties: Exposures, *, least_only: bool = False) -> VMin:
    """The weakest wind that each sortie does not survive, by bisection on the radius.

    With `least_only`, a sortie is dropped once its `safe` shows that another's is less.
    """
    witness = np.full(len(sorties), np.nan, dtype=np.complex128)
    safe = np.zeros(len(sorties), dtype=np.int64)
    beyond = round(STRONGEST_WIND * _STEPS_PER_MS) + 1
    unsafe, fails = np.full((2, len(sorties)), beyond)

    def test(rows: Bools, steps: Ints) -> Bools:
        checkpoint()
        found = _DiscTest(sorties, 0j, rows * steps / _STEPS_PER_MS)
        failed = found.answers == Survival.FAILS
        fails[failed], witness[failed] = steps[failed], found.witness[failed]
        return np.asarray(found.answers == Survival.SAFE)

    def wanted() -> Bools:
        return np.asarray((safe < unsafe.min(initial=beyond)) | (not least_only))

    while (open_rows := (unsafe - safe > 1) & wanted()).any():
        middle = (safe + unsafe) // 2
        passed = test(open_rows, middle)
        safe = np.where(open_rows & passed, middle, safe)
        unsafe = np.where(open_rows & ~passed, middle, unsafe)
    # A limit that lies on a step leaves that step undecided, but not the next.
    test((fails > unsafe + 1) & wanted(), unsafe + 1)
    return VMin(safe / _STEPS_PER_MS, (fails - 1) / _STEPS_PER_MS, witness)


def limits(
    sorties: Exposures, rows: Ints, directions: Winds, budget: float, start: Floats
) -> Floats:
    """For each row, the weakest wind along its direction that costs more than `budget` joules.

    It walks up from the speed `start`, in steps that are each proved safe, because a stronger wind
    may be survived where a weaker one is not. The result is low by about 0.002 m/s at most.
    """
    reached = start.copy()
    for batch in _batches(sorties, np.arange(len(rows)), width=4):
        step, streak = np.full(len(batch), 2.0), np.zeros(len(batch), dtype=np.int64)
        while len(batch):
            ends = np.stack([reached[batch], reached[batch] + step]) * directions[batch]
            safe = sorties.ceiling(rows[batch], ends, ends[1]).max(axis=0) <= budget
            reached[batch] += step * safe
            streak = (streak + 1) * safe
            step *= np.where(safe, 1 + (streak > 1), 0.5)
            going = (step > 1 / _STEPS_PER_MS) & (reached[batch] < STRONGEST_WIND)
            batch, step, streak = batch[going], step[going], streak[going]
    return np.minimum(reached, STRONGEST_WIND)


def _batches(sorties: Exposures, rows: Ints, width: int = 1) -> Iterator[Ints]:
    size = max(1, width * _PIECES_AT_ONCE // len(sorties.metres))
    return (rows[first : first + size] for first in range(0, len(rows), size))


@dataclass(frozen=True)
class _Cells(Records):
    """Parts of rings around the centre: between two radii, and `half` either side of `angle`."""

    row: Ints
    inner: Floats
    outer: Floats
    angle: Floats
    half: Floats

    def halves(self, too_wide: Bools) -> "_Cells":
        """Cuts a cell along a radius if it is too wide, and along a circle otherwise."""
        row, inner, outer, angle = self.row, self.inner, self.outer, self.angle
        between, shift = (inner + outer) / 2, too_wide * self.half / 2
        half = self.half - shift
        first = _Cells(row, inner, np.where(too_wide, outer, between), angle - shift, half)
        second = _Cells(row, np.where(too_wide, inner, between), outer, angle + shift, half)
        return _Cells.join([first, second])


class _DiscTest:
    """Branch and bound over a disc of winds for each sortie.

    Invariant: a sortie stays SAFE only while every wind of its disc lies in a cell that is still
    to be tested, or in one whose corners the convex ceiling has passed. It FAILS only for a wind
    in `witness`. Giving up makes it UNDECIDED.
    """

    def __init__(self, sorties: Exposures, centre: complex, radius: Floats) -> None:
        self._sorties, self._centre = sorties, centre
        self._proved, self._probed = radius - RIM / 2, radius - RIM
        self._budget = sorties.fleet.usable_energy * (1 + BATTERY_NOISE)
        self.answers: Ints = np.full(len(sorties), Survival.SAFE)
        self.witness: Winds = np.full(len(sorties), np.nan, dtype=np.complex128)
        for batch in _batches(sorties, np.flatnonzero(radius > RIM)):
            self._test_airspeed(batch)
            self._test_battery(batch[self.answers[batch] != Survival.FAILS])

    def _test_airspeed(self, rows: Ints) -> None:
        room, direction = self._sorties.headroom(rows, self._centre)
        if (short := room < self._proved[rows]).any():
            self.answers[rows[short]] = Survival.UNDECIDED
            self._probe(rows[short], direction[None, short], self._probed[rows[short]])

    def _test_battery(self, rows: Ints) -> None:
        rows = rows[self._sorties.worst_case(rows, self._centre, self._proved[rows]) > self._budget]
        if not len(rows):
            return
        half = np.pi / _FIRST_SECTORS
        angles = 2 * half * np.arange(_FIRST_SECTORS)
        self._probe(rows, np.exp(1j * angles)[:, None], self._probed[rows])
        row = np.repeat(rows[self.answers[rows] != Survival.FAILS], _FIRST_SECTORS)
        zeros = np.zeros(len(row))
        cells = _Cells(row, zeros, self._proved[row], np.resize(angles, len(row)), zeros + half)
        for split in range(_MOST_SPLITS):
            if not len(cells):
                return
            cells = self._refined(cells, deep=split > _SPLITS_BEFORE_BLENDING)
        self.answers[cells.row] = Survival.UNDECIDED

    def _refined(self, cells: _Cells, *, deep: bool) -> _Cells:
        """The halves of the cells that are not proved safe, and whose sorties are still open."""
        centre, middle, turn = self._centre, np.exp(1j * cells.angle), np.exp(1j * cells.half)
        sides = np.stack([middle * turn, middle * turn.conj()])
        corners = centre + np.concatenate([sides * (cells.outer / turn.real), sides * cells.inner])
        anchor = centre + middle * cells.outer
        excess = self._excess(cells.row, corners, anchor)
        over = excess > 0
        crowded = np.bincount(cells.row)[cells.row] > _CELLS_BEFORE_BLENDING
        if len(hard := np.flatnonzero(over.any(axis=0) & (crowded | deep))):
            over[:, hard] &= ~self._blend_holds(cells.row[hard], corners[:, hard], excess[:, hard])
        thin = cells.outer / turn.real - cells.outer > cells.outer - cells.inner
        doubtful = np.flatnonzero(over.any(axis=0))
        if len(rows := cells.row[doubtful]):
            reach = np.minimum(cells.outer[doubtful], self._probed[rows])
            self._probe(rows, middle[None, doubtful], reach)
            failed = self.answers[rows] == Survival.FAILS
            given_up = (np.bincount(rows)[rows] > _MOST_CELLS) & ~failed
            self.answers[rows[given_up]] = Survival.UNDECIDED
            doubtful = doubtful[~(failed | given_up)]
        return cells.take(doubtful).halves((over[0] | over[1] | thin)[doubtful])

    def _excess(self, rows: Ints, winds: Winds, anchor: Winds) -> Floats:
        return self._sorties.ceiling(rows, winds, anchor, capped=False) - self._budget

    def _blend_holds(self, rows: Ints, corners: Winds, ours: Floats) -> Bools:
        """Whether a weighted mean of our ceiling and of one anchored at a corner passes them all.

        That is a ceiling too. Unlike either, it fits the ridge where a piece comes to hover.
        """
        theirs = np.stack([self._excess(rows, corners, anchor) for anchor in corners])
        with np.errstate(invalid="ignore", divide="ignore"):
            even = ours / (ours - theirs)
        least = np.where(ours > 0, np.where(theirs <= 0, even, np.inf), 0).max(axis=1)
        most = np.where((ours <= 0) & (theirs > 0), even, 1).min(axis=1)
        return np.asarray((least <= most).any(axis=0))

    def _probe(self, rows: Ints, directions: Winds, reach: Floats) -> None:
        """Flies each row in some winds, given from the centre, and notes any that fails it."""
        winds = np.asarray(self._centre + directions * reach)
        beyond = self._sorties.fleet.usable_energy * (1 + BATTERY_FAILURE)
        which, place = np.nonzero(self._sorties.energy(rows, winds) > beyond)
        self.answers[rows[place]], self.witness[rows[place]] = Survival.FAILS, winds[which, place]
