"""A change to a mission, a ladder of changes of one kind, and what it takes to make them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from uavdsl.mission import Fleet, Mission


@dataclass(frozen=True)
class Change:
    summary: str
    line: str
    """A change to several orders has a line for each, with its name in a comment."""
    mission: Mission
    """With the change made."""


@dataclass(frozen=True)
class Lever:
    kind: str
    where: str
    """Where the line goes."""
    rungs: list[Change]
    """Each allows every plan that the one before it does."""


def with_fleet(mission: Mission, changed: Fleet) -> Mission:
    fleets = (changed if fleet.name == changed.name else fleet for fleet in mission.fleets)
    return replace(mission, fleets=tuple(fleets))


def round_figures(above: float, reaching: float) -> Iterator[float]:
    """The numbers of two significant digits above one value, up to the first at the other."""
    for exponent in count(math.floor(math.log10(above)) - 1):
        for digits in range(10, 100):
            if (value := float(f"{digits}e{exponent}")) > above * (1 + 1e-9):
                yield value
                if value >= reaching:
                    return
