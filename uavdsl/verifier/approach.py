"""How close UAVs come to each other, measured level, at every moment of their flights."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from uavdsl.mission import Point
from uavdsl.verifier.replay import Trip

_SAME_METRES = 1e-7
_ALWAYS = (-math.inf, math.inf)


class Approach(NamedTuple):
    """Two sorties are so far apart at that second. The first took off first."""

    metres: float
    second: float
    sorties: tuple[Trip, Trip]


class _Move(NamedTuple):
    """A straight and even movement, or a stay. Positions are east + north·i, in metres."""

    begins: float
    ends: float
    start: complex
    end: complex
    flown: Trip
    middle: complex
    reach: float
    """It stays within so many metres of its `middle`."""

    def at(self, second: float) -> complex:
        share = (second - self.begins) / (self.ends - self.begins) if self.ends > self.begins else 0
        return self.start + (self.end - self.start) * share


def approaches(
    sorties: Sequence[Trip], within: float, around: float | None = None
) -> list[Approach]:
    """Each pair that comes nearer than that, at its closest: ever, or in the second `around`."""
    span = _ALWAYS if around is None else (around - 0.5, around + 0.5)
    found: dict[tuple[Trip, Trip], Approach] = {}
    for ours, theirs in _in_the_air_together(sorties):
        if new := _approach(ours, theirs, within, span):
            old = found.setdefault(new.sorties, new)
            found[new.sorties] = new if _beats(new, old) else old
    return list(found.values())


def closest_approach(sorties: Sequence[Trip]) -> Approach | None:
    """The closest of all, between different UAVs; of equal ones, the first."""
    best = None
    for ours, theirs in _in_the_air_together(sorties):
        if best and best.metres < _SAME_METRES and theirs.begins > best.second:
            break
        new = _approach(ours, theirs, best.metres + _SAME_METRES if best else math.inf)
        if new and ours.flown.uav != theirs.flown.uav and (best is None or _beats(new, best)):
            best = new
    return best


def _beats(new: Approach, old: Approach) -> bool:
    tied = abs(new.metres - old.metres) < _SAME_METRES
    return new.second < old.second if tied else new.metres < old.metres


def _in_the_air_together(sorties: Sequence[Trip]) -> Iterator[tuple[_Move, _Move]]:
    """Pairs of moves, in the order in which the later one begins."""
    moves = [move for flown in sorties if flown.traced for move in _moves(flown)]
    under_way: list[_Move] = []
    for late in sorted(moves, key=lambda move: move.begins):
        under_way = [move for move in under_way if move.ends >= late.begins]
        yield from ((early, late) for early in under_way if early.flown is not late.flown)
        under_way.append(late)


def _approach(
    early: _Move, late: _Move, within: float, span: tuple[float, float] = _ALWAYS
) -> Approach | None:
    if abs(early.middle - late.middle) - early.reach - late.reach > within + _SAME_METRES:
        return None
    begins, ends = max(late.begins, span[0]), min(early.ends, late.ends, span[1])
    if begins > ends:
        return None
    gap = early.at(begins) - late.at(begins)
    change = early.at(ends) - late.at(ends) - gap
    share = min(max(-(gap / change).real, 0), 1) if abs(change) > _SAME_METRES / 1000 else 0
    if (metres := abs(gap + change * share)) >= within:
        return None
    first, second = sorted((early.flown, late.flown), key=lambda f: (f.sortie.takeoff_s, f.uav))
    return Approach(metres, begins + (ends - begins) * share, (first, second))


def _moves(flown: Trip) -> Iterator[_Move]:
    corners = [corner for leg in flown.legs for corner in leg.corners()]
    moves = [(a, b) for a, b in pairwise(corners) if b[0] > a[0]] or [(corners[0], corners[0])]
    for a, b in moves:
        start, end = _metres(a[1]), _metres(b[1])
        yield _Move(a[0], b[0], start, end, flown, (start + end) / 2, abs(end - start) / 2)


def _metres(point: Point) -> complex:
    return complex(*point) / 1000
