"""The child's side of the protocol in worker.py, and the worker that runs an installed MiniZinc.

That worker makes sure that MiniZinc dies with the parent. The two share a process group, so the
parent can end MiniZinc even if the worker is dead.
"""

import contextlib
import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from uavdsl.solvers.processes import SECONDS_TO_DIE, kill_session

LONGEST_LINE = 2**27


def send(message: Mapping[str, Any]) -> None:
    send_line(json.dumps(message).encode())


def send_line(line: bytes) -> None:
    # A broken pipe means that the parent has gone, which `serve` sees for itself.
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.buffer.write(line + b"\n")
        sys.stdout.buffer.flush()


def remove_scratch() -> None:
    shutil.rmtree(sys.argv[-1], ignore_errors=True)


def serve(handle: Callable[[Any], int], leave: Callable[[], None] = remove_scratch) -> NoReturn:
    """Answers requests until the parent goes. `handle` returns a run's exit status."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    parent = os.getppid()
    pipe_closed = threading.Event()

    def read_requests() -> None:
        for line in sys.stdin.buffer:
            requests.put(line)
        pipe_closed.set()

    def answer_requests() -> None:
        while True:
            send({"type": "ready"})
            try:
                code = handle(json.loads(requests.get()))
            except Exception as error:
                print(*traceback.format_exception_only(error), file=sys.stderr, flush=True)
                code = 1
            send({"type": "exit", "code": code})

    for job in (read_requests, answer_requests):
        threading.Thread(target=job, daemon=True).start()
    # A forked sibling can hold the pipe open after the parent has died.
    while not pipe_closed.wait(0.2) and os.getppid() == parent:
        pass
    leave()
    os._exit(0)


def relay(request: Any) -> int:
    executable, scratch = sys.argv[-2:]
    with subprocess.Popen(
        [executable, "--json-stream", *request["args"]],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        env={**os.environ, "TMPDIR": scratch},
        # MiniZinc stops a solver on Windows by sending Ctrl-C to its whole console.
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        assert process.stdout
        while line := process.stdout.readline(LONGEST_LINE):
            if line := line.strip():
                send_line(line)
    return process.returncode


def end_own_group() -> None:
    if sys.platform == "win32":
        remove_scratch()
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(os.getpid())], capture_output=True)
    else:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(0, signal.SIGTERM)
        time.sleep(SECONDS_TO_DIE)
        kill_session(os.getpid())
        remove_scratch()
        os.killpg(0, signal.SIGKILL)


def main() -> None:
    serve(relay, end_own_group)
