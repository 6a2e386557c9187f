"""Which solvers there are, what they are called, and which flags they take."""

import functools
import json
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uavdsl.errors import InputError, ToolchainError
from uavdsl.solvers.probing import ask
from uavdsl.solvers.types import SolverInfo

EMBEDDED_VERSION = "2.10.0"
CP_SAT = "cp-sat"

_OLDEST_VERSION = (2, 6)
_SECONDS_TO_ANSWER = 5
_INSTALL_FOLDERS = {
    "darwin": ["/Applications/MiniZincIDE.app/Contents/Resources"],
    "win32": ["C:/Program Files/MiniZinc"],
}
_ALIASES = {
    "ortools": CP_SAT,
    "or-tools": CP_SAT,
    "cpsat": CP_SAT,
    "com.google.or-tools": CP_SAT,
    "com.google.ortools.sat": CP_SAT,
    "org.chuffed.chuffed": "chuffed",
    "org.minizinc.chuffed": "chuffed",
    "org.gecode.gecode": "gecode",
    "org.minizinc.gecode_presolver": "gecode",
    "org.minizinc.mip.highs": "highs",
    "org.minizinc.mip.coin-bc": "cbc",
    "coin-bc": "cbc",
}


@dataclass(frozen=True)
class Offer:
    """A solver, as one MiniZinc offers it."""

    info: SolverInfo
    id: str
    flags: frozenset[str]
    """MiniZinc's standard flags that the solver takes, such as `-r` for a seed."""
    executable: Path | None = None
    """The installed MiniZinc that runs it, or None for the embedded one."""

    @property
    def starts_clock_late(self) -> bool:
        """Whether its time limit counts only from when it has loaded the model."""
        return self.info.name == "chuffed"

    def answers_to(self, name: str) -> bool:
        name = name.strip().lower()
        return name == self.id.lower() or _ALIASES.get(name, name) == self.info.name


@functools.cache
def embedded_offers() -> tuple[Offer, ...]:
    """The build is pinned, so its solvers are known without the cost of starting it."""
    from importlib.metadata import version

    rows = [
        ("chuffed", "0.14.0", "wasm", "org.minizinc.chuffed", "-i -f -r"),
        ("gecode", "6.4.0", "wasm", "org.minizinc.gecode_presolver", "-i"),
        (CP_SAT, version("ortools"), "native", CP_SAT, "-i -f -p -r"),
        ("highs", "1.15.1", "wasm", "org.minizinc.mip.highs", "-i -r"),
        ("cbc", "2.10.13", "wasm", "org.minizinc.mip.coin-bc", "-i"),
    ]
    return tuple(
        Offer(SolverInfo(name, number, EMBEDDED_VERSION, runtime), id, frozenset(flags.split()))
        for name, number, runtime, id, flags in rows
    )


def _find_installed() -> Path | None:
    folders = [*os.get_exec_path(), *_INSTALL_FOLDERS.get(sys.platform, [])]
    found = shutil.which("minizinc", path=os.pathsep.join(folders))
    return Path(found).absolute() if found else None


def default_offers() -> tuple[Offer, ...]:
    """What the MiniZinc on the search path offers. One that is broken or too old offers nothing."""
    executable = _find_installed()
    return _unasked_offers(executable, executable.stat().st_mtime_ns) if executable else ()


@functools.cache
def _unasked_offers(executable: Path, modified: int) -> tuple[Offer, ...]:
    try:
        return _installed_offers(executable, modified)
    except ToolchainError:
        return ()


def default_is_broken() -> bool:
    return _find_installed() is not None and not default_offers()


def locate(given: str) -> Path:
    """The executable that a user means by a command name, a file or a folder."""
    path = os.path.expanduser(given)  # noqa: PTH111 (Path's own raises on an unknown user)
    for candidate in (path, Path(path, "minizinc"), Path(path, "bin", "minizinc")):
        if found := shutil.which(candidate):
            return Path(found).absolute()
    raise InputError(f"no MiniZinc executable at {given!r}: give its path, or 'embedded'")


def installed_offers(executable: Path) -> tuple[Offer, ...]:
    return _installed_offers(executable, executable.stat().st_mtime_ns)


@functools.cache
def _installed_offers(executable: Path, _modified: int) -> tuple[Offer, ...]:
    banner = ask(executable, "--version", seconds=_SECONDS_TO_ANSWER)
    if not (match := re.search(r"version ((\d+)\.(\d+)\.\d+)", banner)):
        raise ToolchainError(f"{executable} is not MiniZinc: its version is {banner[:80]!r}")
    if (int(match[2]), int(match[3])) < _OLDEST_VERSION:
        raise ToolchainError(f"{executable} is MiniZinc {match[1]}, and 2.6 or later is needed")
    try:
        configurations = json.loads(ask(executable, "--solvers-json", seconds=_SECONDS_TO_ANSWER))
        usable = sorted(filter(_is_usable, configurations), key=_is_presolver)
        return tuple(_offer(entry, match[1], executable) for entry in usable)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ToolchainError(f"{executable} gave an unreadable list of solvers") from error


def _is_usable(entry: dict[str, Any]) -> bool:
    """MiniZinc also lists graphical tools, and solvers whose libraries are not installed."""
    tool = entry.get("isGUIApplication") or "tool" in entry.get("tags", ())
    return not tool and not entry.get("requiredFlags")


def _is_presolver(entry: dict[str, Any]) -> bool:
    """The Gecode built into MiniZinc takes fewer flags than the full one, so it comes second."""
    return bool(entry["id"].endswith("gecode_presolver"))


def _offer(entry: dict[str, Any], minizinc: str, executable: Path) -> Offer:
    id = entry["id"]
    name = _ALIASES.get(id.lower(), id.lower().rpartition(".")[2])
    info = SolverInfo(name, entry["version"], minizinc, "native", str(executable))
    return Offer(info, id, frozenset(entry.get("stdFlags", ())), executable)
