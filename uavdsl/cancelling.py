"""Lets another thread, or the clock, end long work.

A search tells the time by `now`, which is where it hears of the thread. Work that has no partial
result, and so takes no deadline as an argument, calls `checkpoint`.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, runtime_checkable


@runtime_checkable
class Event(Protocol):
    """Such as `threading.Event`."""

    def is_set(self) -> bool: ...


class Cancelled(BaseException):
    """Like KeyboardInterrupt, it passes the handlers of ordinary errors."""


class OutOfTime(BaseException):
    """The deadline of `giving_up_at` has passed."""


_event: ContextVar[Event | None] = ContextVar("cancel", default=None)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def cancellable(event: Event | None) -> Iterator[None]:
    """Within this, and on this thread, `now` raises Cancelled once the event is set."""
    token = _event.set(event)
    try:
        yield
    finally:
        _event.reset(token)


def now() -> float:
    """`time.monotonic`, for work that may be given up."""
    if (event := _event.get()) is not None and event.is_set():
        raise Cancelled
    return time.monotonic()


@contextmanager
def giving_up_at(deadline: float) -> Iterator[None]:
    """Within this, and on this thread, `checkpoint` raises OutOfTime after that monotonic time."""
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def checkpoint() -> None:
    """Raises OutOfTime if the deadline of `giving_up_at` has passed."""
    if time.monotonic() > _deadline.get():
        raise OutOfTime
