"""The time limit, and the little by which a command may pass it to finish well."""

import time
from typing import NamedTuple

from uavdsl.airspace.routing import tracks_of
from uavdsl.cancelling import OutOfTime, giving_up_at
from uavdsl.mission import Mission

NO_TIME_TO_ROUTE = (
    "the time ran out before the tracks round the zones or along the corridors were found; "
    "allow a longer time limit, or use fewer or simpler zones"
)

# A command ends within its limit plus a tenth, or plus 2 s. Work may go on for half of that.
_OVERTIME_SHARE = 0.05
_LEAST_OVERTIME = 1.0
_SHORTEST_TRY = 0.4
"""A small mission needs no more, so it gets its answer under any limit."""


class TimeLimit(NamedTuple):
    """So many `seconds` from `started`. All times are those of `time.monotonic`."""

    started: float
    seconds: float

    @property
    def end(self) -> float:
        """When the work is planned to be over."""
        return self.started + self.seconds

    @property
    def overtime_end(self) -> float:
        """The last moment for what would otherwise be missing from the result."""
        return self.end + max(_OVERTIME_SHARE * self.seconds, _LEAST_OVERTIME)


def with_a_try(deadline: float) -> float:
    """Put off, if it leaves too little time to try anything."""
    return max(deadline, time.monotonic() + _SHORTEST_TRY)


def route_by(mission: Mission, deadline: float) -> bool:
    """Finds every window's tracks, for all who ask later. False if that had to be given up."""
    try:
        with giving_up_at(with_a_try(deadline)):
            for lifted in set(map(mission.airspace.lifted, mission.windows)):
                tracks_of(mission, lifted)
    except OutOfTime:
        return False
    return True
