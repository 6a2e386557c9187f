"""The time that a report may take, and the parts that did not fit in it."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from uavdsl.cancelling import OutOfTime, checkpoint, giving_up_at
from uavdsl.planner.time_limit import with_a_try


class Allowance:
    """Until a monotonic time."""

    def __init__(self, deadline: float = math.inf) -> None:
        self._deadline = deadline
        self.left_out: list[str] = []

    @contextmanager
    def attempt(self, part: str, *, halfway: bool = False) -> Iterator[None]:
        """Ends the block at its first `checkpoint` past the deadline, and notes the part.

        If something must then take its place, it is ended `halfway` there.
        """
        deadline = self._deadline
        try:
            with giving_up_at(
                with_a_try((time.monotonic() + deadline) / 2) if halfway else deadline
            ):
                yield
        except OutOfTime:
            self.left_out += [part] * (part not in self.left_out)

    def text(self, part: str, caller: Callable[[], str]) -> str:
        """For a template's `call` block: its text, or nothing."""
        with self.attempt(part):
            checkpoint()
            return caller()
        return ""

    def notice(self) -> str:
        return (
            f"To keep the time limit, the report lacks all or some of: {'; '.join(self.left_out)}. "
            "`uavdsl report` draws it whole from a saved plan"
        )
