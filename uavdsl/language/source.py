"""A text being read, the diagnostics found in it, and the wording and suggestions they share."""

import re
from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cached_property
from typing import Literal, NamedTuple, NoReturn, Protocol

from uavdsl.errors import Diagnostic
from uavdsl.language.limits import MAX_ERRORS, MAX_NAME_LENGTH, MAX_WARNINGS

LINE_END = re.compile(r"\r\n?|\n")
_LONGEST_LIST = 24
_LONGEST_QUOTE = 60


class Located(Protocol):
    """Anything that covers the characters of a text from `start` up to `end`."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class Span(NamedTuple):
    start: int
    end: int


WHOLE_FILE = Span(-1, -1)
"""The place of a finding that has no line."""


class Fault(Exception):
    """What is wrong with a value. `Source.reporting` makes a diagnostic of it."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.message, self.hint = message, hint
        self.place: Located | None = None

    def at(self, place: Located) -> "Fault":
        """Gives it a place, unless it has a more exact one already."""
        self.place = self.place or place
        return self


class StopReading(Exception):
    """A limit was passed. The reason is already among the diagnostics."""


class Source:
    def __init__(self, text: str, file: str) -> None:
        self.text = text
        self.file = file
        self.diagnostics: list[Diagnostic] = []
        self._counts: Counter[str] = Counter()
        self._lines: dict[int, str] = {}
        self._faults: set[tuple[int, str]] = set()

    @property
    def has_errors(self) -> bool:
        return self._counts["error"] > 0

    def excerpt(self, place: Located) -> str:
        return self.text[place.start : place.end]

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and the column of a character, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line_of(self, place: Located) -> int:
        return self.locate(place.start)[0]

    def error(
        self, place: Located, message: str, hint: str | None = None, replacement: str | None = None
    ) -> None:
        if self._counts["error"] == MAX_ERRORS:
            self.refuse(place, f"reading stopped here, after {MAX_ERRORS} errors")
        self._add("error", place, message, hint, replacement)

    def warn(
        self, place: Located, message: str, hint: str | None = None, replacement: str | None = None
    ) -> None:
        if self._counts["warning"] < MAX_WARNINGS:
            self._add("warning", place, message, hint, replacement)
        elif self._counts["warning"] == MAX_WARNINGS:
            self._add("warning", place, f"only {MAX_WARNINGS} warnings are shown", None, None)

    def refuse(self, place: Located, message: str, hint: str | None = None) -> NoReturn:
        """Reports an error after which nothing more is read."""
        self._add("error", place, message, hint, None)
        raise StopReading

    @contextmanager
    def reporting(self, place: Located, label: str = "") -> Iterator[None]:
        """Reports a Fault as an error, and goes on. A heading's fault counts once for all rows."""
        try:
            yield
        except Fault as fault:
            place = fault.place or place
            message = f"{label}: {fault.message}" if label else fault.message
            key = (place.start, message if place.start < 0 else fault.message)
            if key not in self._faults:
                self._faults.add(key)
                self.error(place, message, fault.hint)

    def unknown(self, place: Located, what: str, choices: Collection[str]) -> str | None:
        """Reports a word that is none of `choices`, and returns the one probably meant."""
        word = self.excerpt(place)
        guess = closest(word, choices)
        hint = None
        if guess:
            hint = f"did you mean {quoted(guess)}?"
        elif 0 < len(choices) <= _LONGEST_LIST:
            hint = f"use {listed(map(quoted, choices))}"
        self.error(place, f"unknown {what} {quoted(word)}", hint, guess)
        return guess

    @cached_property
    def _line_starts(self) -> Sequence[int]:
        starts = array("q", [0])
        starts.extend(line_end.end() for line_end in LINE_END.finditer(self.text))
        return starts

    def _line(self, number: int) -> str:
        """A line's text, copied once however long it is and however many errors it has."""
        if number not in self._lines:
            start = self._line_starts[number - 1]
            line_end = LINE_END.search(self.text, start)
            self._lines[number] = self.text[start : line_end.start() if line_end else None]
        return self._lines[number]

    def _add(
        self,
        severity: Literal["error", "warning"],
        place: Located,
        message: str,
        hint: str | None,
        replacement: str | None,
    ) -> None:
        self._counts[severity] += 1
        if place.start == WHOLE_FILE.start:
            self.diagnostics.append(Diagnostic(message, self.file, severity=severity, hint=hint))
            return
        line, column = self.locate(place.start)
        end = self._line_starts[line - 1] + len(self._line(line))
        self.diagnostics.append(
            Diagnostic(
                message,
                self.file,
                line,
                column,
                length=min(place.end, end) - place.start,
                severity=severity,
                source_line=self._line(line),
                hint=hint,
                replacement=replacement if place.end <= end else None,
            )
        )


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that `word` most likely stands for, whatever its letter case."""
    if len(word) > MAX_NAME_LENGTH:
        return None
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = word.casefold()
    if matches := get_close_matches(folded, by_folded, n=1, cutoff=cutoff):
        return by_folded[matches[0]]
    # `drag` for `drag_coefficient`, `mass` for `empty_mass`.
    wholes = [choice for key, choice in by_folded.items() if folded in key.split("_")]
    return wholes[0] if len(wholes) == 1 else None


def quoted(text: str) -> str:
    """A user's text, set off and cut to a length that suits a message."""
    return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}…`"


def listed(items: Iterable[str], conjunction: str = "or") -> str:
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last
