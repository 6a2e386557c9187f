"""Reads `start`, and spans whose ends are durations or clock times."""

import math
from fractions import Fraction

from uavdsl.language.clock import Clock, Time, occurrences
from uavdsl.language.draft import Draft
from uavdsl.language.source import Fault, quoted
from uavdsl.language.stamps import Stamp, parse_stamp, parse_zone
from uavdsl.language.syntax import Phrase
from uavdsl.language.values import check_range, read_quantity, spelt_name
from uavdsl.language.vocabulary import TIME


def read_start(draft: Draft) -> None:
    source = draft.source
    if draft.syntax.find("start"):
        draft.clock = None
    for phrase in draft.phrases("start")[:1]:
        with source.reporting(phrase["clock"]):
            stamp = _stamp(phrase["clock"])
            for token in phrase.tokens("STRING") + phrase.tokens("ZONE"):
                try:
                    stamp = stamp._replace(zone=parse_zone(spelt_name(token)))
                except Fault as fault:
                    raise fault.at(token) from None
            draft.clock = Clock.starting(stamp)
            draft.settings["start"] = draft.clock.start
            if not stamp.day:
                draft.settings["time_of_day"] = stamp.since_midnight.seconds
            if stamp.day and len(occurrences(stamp.day, stamp.since_midnight, stamp.zone)) > 1:
                message = f"{quoted(stamp.text)} comes twice, as daylight saving ends"
                hint = "the first is taken; for the second, give its offset, such as +01:00"
                source.warn(phrase["clock"], message, hint)


def read_span(draft: Draft, phrase: Phrase) -> tuple[Fraction, Fraction] | None:
    """The two times of a window's `from A to B`, in seconds.

    One with a date may lie before the start, and is then negative.
    """
    first, second = phrase.phrases("time")
    start = _read_time(draft, first, None)
    end = _read_time(draft, second, start)
    return None if start is None or end is None else (start, end)


def read_times(draft: Draft, *phrases: Phrase | None) -> list[Time | None] | None:
    """Each `time` as it is written, and None for one that is absent. None after an error."""
    times = [_as_written(draft, time) if time else None for time in phrases]
    return None if times.count(None) > phrases.count(None) else times


def _as_written(draft: Draft, time: Phrase) -> Time | None:
    if (seconds := _read_time(draft, time, None)) is None:
        return None
    return float(seconds) if time.phrases("duration") else _stamp(time["clock"])


def read_seconds(draft: Draft, phrase: Phrase) -> int | None:
    """The duration of a setting, a clause or an entry, rounded up."""
    exact = read_quantity(draft.source, phrase["duration"], f"`{phrase.kind}`", TIME)
    if exact is None:
        return None
    # Take-offs are at whole seconds, so any other rounded time allows the same plans.
    if (seconds := math.ceil(exact)) != exact and phrase.kind == "stop_time":
        message = f"`stop_time` is rounded up to {seconds} s"
        draft.source.warn(phrase["duration"], message, "plans use whole seconds", f"{seconds} s")
    return seconds


def _read_time(draft: Draft, time: Phrase, after: Fraction | None) -> Fraction | None:
    if time.phrases("duration"):
        return read_quantity(draft.source, time["duration"], "a time", TIME)
    if draft.clock is None:
        return None
    with draft.source.reporting(time):
        stamp = _stamp(time["clock"])
        floor = None if after is None else float(after)
        seconds = Fraction(draft.clock.seconds(stamp, floor))
        if seconds < 0 or check_range(draft.source, time, seconds, "a time", TIME):
            return seconds
    return None


def _stamp(clock: Phrase) -> Stamp:
    words = [token.text.rstrip("Tt") for token in clock.tokens("DATE") + clock.tokens("CLOCK")]
    stamp = parse_stamp(" ".join(words))
    if stamp is None:
        raise Fault("a clock time takes the digits 0 to 9", "for example: 08:00")
    return stamp
