"""What a command gives back: results on standard output, all else on standard error, a status.

Either stream may be closed.
"""

import io
import json
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TextIO

from uavdsl.errors import InputError, printable_lines

if TYPE_CHECKING:
    from rich.console import RenderableType

# A diagnostic of a mission file as it prints itself: the heading, the source line and the carets.
_EXCERPT = r"(?m)^(.*\.uav:\d+:\d+: )(error|warning)(: .*\n)(  .*\n)( +)(\^+)$"
_SEVERITY_STYLES = {"error": "\x1b[1;31m", "warning": "\x1b[1;33m"}


class ExitStatus(IntEnum):
    DONE = 0
    NO_VALID_PLAN = 1
    BAD_INPUT = 2
    TOOLCHAIN_FAILED = 3
    INTERRUPTED = 130


def prepare_streams() -> None:
    """No name, in any script, can make a write fail."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    """A message, on standard error. On a terminal, its excerpts of a mission are coloured."""
    text = printable_lines(message) + "\n"
    if _takes_colour(sys.stderr):
        text = re.sub(_EXCERPT, _coloured_excerpt, text)
    with suppress(OSError):
        _write(sys.stderr, text)


def say_internal_errors(notes: Iterable[str]) -> None:
    """Not even `--quiet` hides that uavdsl has contradicted itself."""
    from uavdsl.plans import INTERNAL_ERROR

    for note in dict.fromkeys(notes):
        if note.startswith(INTERNAL_ERROR):
            say(note)


def show_text(text: str) -> None:
    """A result in plain lines."""
    _result(printable_lines(text) + "\n")


def show(view: "RenderableType") -> None:
    """A result in tables, with colour on a terminal."""
    from rich.console import Console

    from uavdsl.output.text import to_text

    if not sys.stdout.isatty():
        _result(to_text(view, sys.stdout.encoding) + "\n")
        return
    console = Console(highlight=False)
    with console.capture() as capture:
        console.print(view)
    _result(capture.get())


def show_mission(text: str) -> None:
    """A mission's text: coloured on a terminal, and exactly as given, in UTF-8, anywhere else."""
    if not sys.stdout.isatty():
        _use_utf8()
        _result(text)
        return
    lines = printable_lines(text.replace("\r\n", "\n").removesuffix("\n")) + "\n"
    _result(_coloured(lines) if _takes_colour(sys.stdout) else lines)


def show_json(document: Any) -> None:
    """JSON is UTF-8, whatever the locale."""
    _use_utf8()
    _result(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def _use_utf8() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def _takes_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _coloured(mission_text: str) -> str:
    from pygments import highlight
    from pygments.formatters.terminal import TerminalFormatter

    from uavdsl.output.lexer import UavLexer

    return str(highlight(mission_text, UavLexer(ensurenl=False), TerminalFormatter()))


def _coloured_excerpt(excerpt: re.Match[str]) -> str:
    place, severity, message, line, indent, carets = excerpt.groups()
    on, off = _SEVERITY_STYLES[severity], "\x1b[0m"
    return f"{place}{on}{severity}{off}{message}{_coloured(line)}{indent}{on}{carets}{off}"


def _result(text: str) -> None:
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass  # The reader has seen enough, as with `| head`.
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Python would try the same bytes again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
