"""The exceptions, and the diagnostics that point at a place in a user's file."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

_CONTEXT = 100
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Diagnostic:
    """One finding. `line` and `column` count from 1, in characters; 0 means the whole file."""

    message: str
    file: str
    line: int = 0
    column: int = 0
    length: int = 1
    severity: Literal["error", "warning"] = "error"
    source_line: str = ""
    hint: str | None = None
    replacement: str | None = None
    """Text that cures the fault when it stands in place of the `length` marked characters."""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        lines = [f"{place}: {self.severity}: {self.message}"]
        if self.source_line:
            lines += self._excerpt()
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(map(printable, lines))

    def _excerpt(self) -> list[str]:
        """The source line, cut to the part around the fault, and carets under the fault."""
        text = self.source_line
        start = max(self.column - 1, 0)
        end = start + min(self.length, _CONTEXT)
        first = start - _CONTEXT // 2 if start > _CONTEXT else 0
        before = ("…" if first else "") + printable(text[first:start])
        marked = printable(text[start:end])
        last = max(end + _CONTEXT // 4, first + _CONTEXT)
        after = printable(text[end:last]) + ("…" if len(text) > last else "")
        carets = " " * _width(before) + "^" * max(_width(marked), 1)
        return [f"  {before}{marked}{after}", f"  {carets}"]


def printable(text: str) -> str:
    """A user's text with a visible stand-in for each character that could steer a terminal."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\t", "    "))


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _width(text: str) -> int:
    """The columns that a terminal gives to a text."""
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)


class UavdslError(Exception):
    """The root of every error that this package raises."""


class InputError(UavdslError):
    """A file, option or request that cannot be used as given. Commands exit with 2."""


class MissionError(InputError):
    """A mission, or a file that it names, has errors. `diagnostics` lists them all."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class ToolchainError(UavdslError):
    """MiniZinc or a solver failed, or gave an answer that breaks the rules. Exit status 3."""

    plan: Any = None
    """The verified Plan found before the failure, if any."""


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Puts the option, key or file at fault before the message of an InputError."""
    try:
        yield
    except MissionError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
