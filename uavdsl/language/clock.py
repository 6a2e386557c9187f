"""The mission's clock: the seconds from its start that clock times mean."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from uavdsl.language.source import Fault, quoted
from uavdsl.language.stamps import Stamp

JUST_BEFORE_START = range(18 * 3600, 24 * 3600)
"""The seconds at which the clock times of the six hours before the start come again."""
NEXT_DAY = "a clock time that is earlier than `start` means the next day, unless it has a date"
_DAY = timedelta(days=1)
_ANY_MIDNIGHT = datetime(2000, 1, 1, tzinfo=UTC)


Time = Stamp | float
"""A clock time, or seconds from the start."""


def occurrences(day: date, since_midnight: timedelta, zone: tzinfo | None) -> list[datetime]:
    """When clocks show this time, in UTC: never if they skip it, twice if they are put back."""
    shown = datetime.combine(day, time()) + since_midnight
    zone = zone or UTC
    moments = {shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(m for m in moments if m.astimezone(zone).replace(tzinfo=None) == shown)


def _skipped(stamp: Stamp, day: date, zone: tzinfo | None) -> Fault:
    message = f"there is no {quoted(stamp.text)} on {day} in {zone}: daylight saving skips it"
    return Fault(message, "use a time before or after the change")


@dataclass(frozen=True)
class Clock:
    """The mission's clock. Its arithmetic is in UTC, where every hour has 3600 seconds."""

    zero: datetime = _ANY_MIDNIGHT
    zone: tzinfo | None = None
    dated: bool = False

    @classmethod
    def starting(cls, stamp: Stamp) -> "Clock":
        if stamp.zone and not stamp.day:
            raise Fault("a time zone needs a date", "write it first: start 2026-06-01 08:00")
        day = stamp.day or _ANY_MIDNIGHT.date()
        moments = occurrences(day, stamp.since_midnight, stamp.zone)
        if not moments:
            raise _skipped(stamp, day, stamp.zone)
        return cls(moments[0], stamp.zone, stamp.day is not None)

    @property
    def start(self) -> datetime | None:
        return self.local(0) if self.dated else None

    def local(self, seconds: float) -> datetime:
        moment = self.zero + timedelta(seconds=seconds)
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def show(self, seconds: float) -> str:
        return self.local(seconds).strftime("%Y-%m-%d %H:%M %Z" if self.dated else "%H:%M").strip()

    def seconds(self, stamp: Stamp, after: float | None = None) -> int:
        """The first occurrence after the second `after`, or else at or after the start.

        A time with a date has no later occurrence to wait for, and may lie before either.
        """
        if stamp.day and not self.dated:
            hint = 'add one, such as: start 2026-06-01 08:00 "Europe/Oslo"'
            raise Fault(f"{quoted(stamp.text)} has a date, which needs a `start` with one", hint)
        if stamp.zone and not self.zone:
            message = f"{quoted(stamp.text)} has a time zone, which needs a `start` with one"
            raise Fault(message, 'for example: start 2026-06-01 08:00 "Europe/Oslo"')
        floor = -1 if after is None else after
        zone = stamp.zone or self.zone
        if stamp.day:
            found = self._on(stamp.day, stamp)
            if not found:
                raise _skipped(stamp, stamp.day, zone)
            return next((second for second in found if second > floor), found[0])
        earliest = (self.zero + timedelta(seconds=floor)).astimezone(zone or UTC)
        day = earliest.date()
        while True:
            found = self._on(day, stamp)
            wall = datetime.combine(day, time()) + stamp.since_midnight
            if not found and wall > earliest.replace(tzinfo=None):
                raise _skipped(stamp, day, zone)
            if later := [second for second in found if second > floor]:
                return later[0]
            day += timedelta(days=1)

    def span(self, first: Time | None, last: Time | None) -> tuple[float, float]:
        """The seconds of hours that may lack either end. Those under way at the start open at 0."""
        if not isinstance(last, Stamp):
            return self.opening(first, last), math.inf if last is None else last
        opens = self.seconds(first) if isinstance(first, Stamp) else first or 0
        closes, today = self.seconds(last, None if first is None else opens), self.seconds(last, 0)
        # An hour that daylight saving doubles also comes twice, but not a day apart.
        if isinstance(first, Stamp) and not first.day and closes - today >= JUST_BEFORE_START.start:
            return 0, closes if first.since_midnight == last.since_midnight else today
        return opens, closes

    def opening(self, first: Time | None, due: float | None = None) -> float:
        """The second from which something holds that has no closing time of its own.

        A clock time earlier on the start's day is past, and so 0, if it is just before the start
        or would otherwise come after the second `due`.
        """
        if not isinstance(first, Stamp):
            return first or 0
        opens = self.seconds(first)
        if first.day or first.since_midnight >= _DAY or not self.is_after_first_day(opens):
            return opens
        return 0 if opens >= JUST_BEFORE_START.start or (due is not None and opens > due) else opens

    def is_after_first_day(self, seconds: float) -> bool:
        return self.local(seconds).date() > self.local(0).date()

    def _on(self, day: date, stamp: Stamp) -> list[int]:
        moments = occurrences(day, stamp.since_midnight, stamp.zone or self.zone)
        return [round((moment - self.zero).total_seconds()) for moment in moments]
