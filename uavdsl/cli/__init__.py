"""The `uavdsl` command. `app.py` lists the commands, and the modules that hold them."""

import gc
import os
import sys
import time
from typing import NoReturn

from uavdsl.cli import interrupts, terminal
from uavdsl.cli.terminal import ExitStatus
from uavdsl.errors import InputError, MissionError, UavdslError

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def main() -> NoReturn:
    # Until now the interpreter has only computed, so its CPU time is its age.
    started = time.monotonic() - time.process_time()
    # Loading and parsing make many objects and no garbage, so the default of 700 only costs time.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    interrupts.install()
    terminal.prepare_streams()
    try:
        from uavdsl.cli.app import app

        app(prog_name="uavdsl", obj=started)
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("UAVDSL_TRACEBACK"):
            raise
        sys.exit(_report(error))
    sys.exit(ExitStatus.DONE)


def _report(error: BaseException) -> ExitStatus:
    # A library that is interrupted while it loads raises an error of its own.
    if isinstance(error, KeyboardInterrupt) or interrupts.received():
        return ExitStatus.INTERRUPTED
    if isinstance(error, MissionError):
        terminal.say(str(error))
    elif isinstance(error, UavdslError | OSError):
        terminal.say(f"error: {error}")
    elif isinstance(error, MemoryError):
        terminal.say("error: out of memory; free some, or plan the mission in smaller parts")
    else:
        terminal.say(
            f"error: a fault in uavdsl, not in your files: {type(error).__name__}: {error}\n"
            "  hint: set UAVDSL_TRACEBACK=1 to see where"
        )
    return ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.TOOLCHAIN_FAILED
