"""A customer's hours and release, from the times that a mission or a file gives."""

import math

from uavdsl.language.clock import Clock, Time
from uavdsl.language.source import Fault
from uavdsl.language.stamps import Stamp
from uavdsl.language.vocabulary import TIME

_ALWAYS = (0, TIME.largest)


class HoursOver(Fault):
    """They end before the mission starts."""


def order_times(
    clock: Clock, first: Time | None, last: Time | None, release: Time | None
) -> tuple[tuple[int, int] | None, int]:
    """A customer's hours, rounded inward, and its release. Raises Fault."""
    hours = None
    if first is not None or last is not None:
        opens, closes = clock.span(first, last)
        if first is None and isinstance(release, Stamp) and release.day and isinstance(last, Stamp):
            closes = clock.seconds(last, max(clock.seconds(release), 0))
        if opens <= closes < 0 or closes < 0 == opens:
            raise HoursOver("these hours are over before `start`", "check their date")
        hours = shared_hours((math.ceil(opens), math.floor(min(closes, TIME.largest))), _ALWAYS)
    return hours, max(math.ceil(clock.opening(release, hours[1] if hours else None)), 0)


def shared_hours(one: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    """Raises Fault if they have no second in common."""
    first, last = max(one[0], other[0]), min(one[1], other[1])
    if first > last:
        raise Fault("these hours are empty", "the latest time must follow the earliest")
    return first, last
