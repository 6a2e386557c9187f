"""A child process that stays warm between runs, and that can be killed at any moment.

The protocol is one JSON object a line. The child says `{"type": "ready"}` and is sent a request.
It answers with MiniZinc's JSON stream, then `{"type": "exit", "code": N}`, and is ready again.
The embedded MiniZinc also takes `{"rehearse": true}`, and answers only by being ready again.
Its last argument is a scratch folder, which it removes, before ending, if its parent dies.
"""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from uavdsl.errors import ToolchainError, printable
from uavdsl.solvers.processes import end_group, worker_environment
from uavdsl.solvers.relay import LONGEST_LINE

Message = dict[str, Any]

_QUOTED_CHARACTERS = 600
_SEARCHED_BYTES = 2**16
_STACK_FRAME = re.compile(r"^(\s*\d+: 0x|-+ Native stack trace).*", re.MULTILINE)
_OUT_OF_MEMORY = re.compile(
    r"bad_alloc|MemoryError|out of memory|\bOOM\b|(enlarge|allocate) \w* ?memory|memory exhausted",
    re.IGNORECASE,
)


class ModelError(ToolchainError):
    """MiniZinc found a fault at some place in a model."""

    def __init__(self, text: str, error: Message) -> None:
        super().__init__(text, error)
        self.said = f"{error.get('what', 'error')}: {error.get('message', '')}"
        calls = [error, *reversed(error.get("stack") or ())]
        self.places = [
            (at["firstLine"], at["firstColumn"], max(at["lastColumn"] - at["firstColumn"] + 1, 1))
            for at in (call.get("location") or {} for call in calls)
            if Path(at.get("filename", "")).name == "model.mzn"
        ]
        """The line, the column and the length of each in the model itself, the innermost first."""

    def __str__(self) -> str:
        return str(self.args[0])


class Child:
    """One life of a worker."""

    def __init__(self, label: str, command: Sequence[str]) -> None:
        self._label = label
        self._readies_due = 1
        self._killed = False
        self.was_asked = self.has_served = False
        self._killing = threading.Lock()
        self._errors = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        try:
            # In a session of its own, Ctrl-C reaches the parent alone, which then stops the child.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
                env=worker_environment(),
            )
        except OSError as error:
            self._errors.close()
            raise ToolchainError(f"{label} could not be started: {error}") from error
        assert self._process.stdin and self._process.stdout
        self._requests: IO[bytes] = self._process.stdin
        self._replies: IO[bytes] = self._process.stdout

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def wait_until_ready(self) -> None:
        while self._readies_due:
            self._readies_due -= self._receive()["type"] == "ready"

    def send(self, request: Mapping[str, Any]) -> None:
        """Waits for nothing. The child says `ready` once it has dealt with the request."""
        self._readies_due += 1
        self.was_asked = True
        # A child that has died is reported by the next read, with its last words.
        with contextlib.suppress(OSError):
            self._requests.write(json.dumps(request).encode() + b"\n")
            self._requests.flush()

    def run(self, request: Mapping[str, Any]) -> Iterator[Message]:
        """Yields the replies to a request. Raises ToolchainError unless the run ends well."""
        self.wait_until_ready()
        self._errors.truncate(0)
        self.send(request)
        while (message := self._receive())["type"] != "exit":
            if message["type"] == "error" and message.get("what") != "warning":
                said = _describe(message)
                if _OUT_OF_MEMORY.search(said):
                    raise ToolchainError(f"{self._label} ran out of memory: {said}")
                if "location" in message or "stack" in message:
                    raise ModelError(f"{self._label} failed: {said}", message)
                raise ToolchainError(f"{self._label} failed: {said}")
            if message["type"] not in ("error", "warning"):
                yield message
        self.has_served = True
        if message["code"] != 0:
            raise self._failure(message["code"])

    def kill(self) -> None:
        """Ends the process. Safe from any thread: one that waits for a reply gets an error."""
        with self._killing:
            # Only once, for the group's number may later go to another.
            if not self._killed:
                end_group(self._process)
                self._killed = True

    def close(self) -> None:
        self.kill()
        for stream in (self._requests, self._replies, self._errors):
            with contextlib.suppress(OSError):
                stream.close()

    def _receive(self) -> Message:
        line = self._replies.readline(LONGEST_LINE)
        if not line.endswith(b"\n") and len(line) < LONGEST_LINE:
            raise self._failure(self._process.wait())
        with contextlib.suppress(ValueError, RecursionError):
            message = json.loads(line)
            if isinstance(message, dict) and "type" in message:
                return message
        raise ToolchainError(f"{self._label} wrote unreadable output: {line.strip()[:200]!r}")

    def _failure(self, code: int) -> ToolchainError:
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - _SEARCHED_BYTES, 0))
        said = self._errors.read(_SEARCHED_BYTES).decode(errors="replace")
        said = printable(" ".join(_STACK_FRAME.sub("", said).split()))
        if _OUT_OF_MEMORY.search(said):
            cause = "ran out of memory"
        elif sys.platform != "win32" and code == -signal.SIGKILL:
            cause = "was killed, possibly for lack of memory"
        elif -signal.NSIG < code < 0:
            cause = f"was ended by a signal ({signal.strsignal(-code)})"
        else:
            cause = f"failed with exit status {code}"
        detail = f": {said[-_QUOTED_CHARACTERS:]}" if said else ""
        return ToolchainError(f"{self._label} {cause}{detail}")


class Worker:
    """Keeps one child running, and starts another when that one is gone."""

    def __init__(self, label: str, command: Sequence[str], scratch: Path) -> None:
        self._label = label
        self._command = [*command, str(scratch)]
        self._child: Child | None = None
        self._lock = threading.Lock()

    @property
    def is_warm(self) -> bool:
        return (child := self._child) is not None and child.has_served and child.alive

    def start(self) -> Child:
        with self._lock:
            if self._child is None or not self._child.alive:
                self._close_child()
                self._child = Child(self._label, self._command)
            return self._child

    def close(self) -> None:
        with self._lock:
            self._close_child()

    def _close_child(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None


def _describe(error: Message) -> str:
    text = f"{error.get('what', 'error')}: {error.get('message', '')}"
    if place := error.get("location"):
        return f"{Path(place.get('filename', '')).name}:{place.get('firstLine', 0)}: {text}"
    return text
