"""What this machine is, and what a run's processes take of it."""

import platform
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from uavdsl.planner.settings import usable_cores

_MB = 2**20
_PACKAGES = ("uavdsl", "numpy", "highspy", "ortools")


@cache
def description() -> dict[str, Any]:
    return {
        "host": platform.node(),
        "system": platform.platform(),
        "processor": processor_name(),
        "cores": usable_cores(),
        "memory_mb": psutil.virtual_memory().total // _MB,
    }


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}


class Tree:
    """A process and all that it has started, even those that it has since orphaned."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._cpu_seconds = {self._root: 0.0}
        self._began, self._busy_before = time.monotonic(), _busy_seconds()
        self.peak_mb = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def sample(self) -> None:
        """Resident memory counts, as the embedded MiniZinc reserves far more than it uses."""
        resident = 0
        with suppress(psutil.Error):
            for process in (self._root, *self._root.children(recursive=True)):
                with suppress(psutil.Error), process.oneshot():
                    resident += process.memory_info().rss
                    self._cpu_seconds[process] = sum(process.cpu_times()[:2])
        self.peak_mb = max(self.peak_mb, resident / _MB)

    def kill(self) -> None:
        self.sample()
        for process in self._cpu_seconds:
            with suppress(psutil.Error):  # psutil spares a stranger that has inherited the number.
                process.kill()

    def usage(self) -> dict[str, float]:
        own = sum(self._cpu_seconds.values())
        others = max(_busy_seconds() - self._busy_before - own, 0)
        return {
            "process_seconds": round(self.seconds, 3),
            "cpu_seconds": round(own, 2),
            "other_load": round(others / self.seconds, 2),
            "peak_memory_mb": round(self.peak_mb, 1),
        }


def _busy_seconds() -> float:
    """Of the cores that this process may use."""
    cores = psutil.cpu_times(percpu=True)
    if hasattr(psutil.Process, "cpu_affinity"):
        allowed = psutil.Process().cpu_affinity()
        cores = [core for number, core in enumerate(cores) if number in allowed]
    return float(sum(core.user + core.system + getattr(core, "nice", 0) for core in cores))


def processor_name() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
