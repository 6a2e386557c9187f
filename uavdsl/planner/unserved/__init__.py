"""Why each customer that lacks something lacks it, and the way out."""

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress

from uavdsl.cancelling import OutOfTime, checkpoint, giving_up_at
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Mission
from uavdsl.planner.decoding import Candidate, stated_mass
from uavdsl.planner.standing import Standing
from uavdsl.planner.unserved.left_out import LeftOut
from uavdsl.planner.unserved.obstacles import Obstacles
from uavdsl.planner.unserved.round_trips import Pairings, RoundTrips
from uavdsl.plans import Unserved

_PAIRINGS_TRIED_FIRST = 32
"""One way to serve a customer is enough. Only to say that there is none must all be tried."""
_MOST_TRIPS_AT_ONCE = 2_000_000
_MOST_CUSTOMERS_AT_ONCE = 1000
"""A batch that is cut short gives no reason at all."""
_UNEXAMINED = "not_examined", "there was no time to work out why; allow a longer time limit"


def explain_unserved(
    physics: Physics,
    standing: Standing,
    leader: Candidate | None,
    demands: Mapping[int, float],
    until: float = math.inf,
) -> tuple[Unserved, ...]:
    """With no plan to show, those that the closest plan leaves out, or that none could serve.

    Reasons that are not found by `until` are stated as not examined.
    """
    missing = leader.missing if leader else demands
    left_out = LeftOut(physics, standing, leader) if leader else None
    findings = dict.fromkeys(missing if leader else (), _UNEXAMINED)
    with suppress(OutOfTime), giving_up_at(until):
        for node, finding in _findings(physics, missing, left_out):
            findings[node] = finding
    nodes = physics.mission.nodes
    return tuple(
        Unserved(
            node=nodes[node].name,
            missing_kg=stated_mass(missing[node]),
            reason=reason,
            message=message,
        )
        for node, (reason, message) in sorted(findings.items())
    )


def _findings(
    physics: Physics, missing: Mapping[int, float], left_out: LeftOut | None
) -> Iterator[tuple[int, tuple[str, str]]]:
    doubtful, rounds = dict(missing), _rounds(physics.mission)
    for pairings in rounds:
        for batch in _batches(dict(doubtful), pairings):
            trips = RoundTrips(physics, batch, pairings)
            obstacles = Obstacles(trips)
            for row, node in enumerate(batch):
                checkpoint()
                if trips.possible[row].any():
                    del doubtful[node]
                    if left_out:
                        yield node, left_out.reason(trips, row)
                elif pairings is rounds[-1] or not trips.lifts[row].any():
                    del doubtful[node]
                    yield node, obstacles.reason(row)


def _rounds(mission: Mission) -> list[Pairings]:
    """A sample if there are many, and then all. To find no UAV free also takes all.

    The sample has the largest payload, so it shows what is too heavy.
    """
    flying = [number for number, fleet in enumerate(mission.fleets) if fleet.count]
    pairings = [(fleet, window) for window in range(len(mission.windows)) for fleet in flying]
    if len(pairings) <= _PAIRINGS_TRIED_FIRST or mission.has_turnaround:
        return [pairings]
    strongest = max(flying, key=lambda fleet: mission.fleets[fleet].payload)
    return [[*random.Random(0).sample(pairings, _PAIRINGS_TRIED_FIRST), (strongest, 0)], pairings]


def _batches(missing: Mapping[int, float], pairings: Pairings) -> Iterator[dict[int, float]]:
    entries = list(missing.items())
    size = min(_MOST_TRIPS_AT_ONCE // max(len(pairings), 1), _MOST_CUSTOMERS_AT_ONCE)
    return (dict(entries[first : first + size]) for first in range(0, len(entries), size))
