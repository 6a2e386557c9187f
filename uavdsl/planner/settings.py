"""The options of a planning run, checked on entry."""

import math
import os
import re
from dataclasses import dataclass
from numbers import Integral, Real

from uavdsl.errors import InputError
from uavdsl.mission import Mission

FORMULATIONS = ("auto", "sorties", "paper", "successor")
DEFAULT_TIME_LIMIT = 60.0
_LONGEST_TIME_LIMIT = 14 * 86_400
_LARGEST_SEED = 2**31 - 1
_MOST_THREADS = 1024
_MOST_DEFAULT_THREADS = 8
_PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `plan`. A bad one raises InputError."""

    solver: str = "auto"
    formulation: str = "auto"
    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = 0.0
    """A share, from `read_gap`. At 0 only a proof ends the search early."""
    seed: int = 0
    threads: int | None = None
    minizinc: str | os.PathLike[str] | None = None
    presolve: bool = True
    # Only a study sets these.
    free_search: bool | None = None
    """None leaves it to the formulation."""
    flags: tuple[str, ...] = ()
    """For the solver, as on MiniZinc's command line."""
    model: str | os.PathLike[str] | None = None
    """The user's own, which takes the place of the `successor` model on its data."""

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) or not self.solver.strip():
            raise InputError(f"the solver must be a name such as 'chuffed', not {self.solver!r}")
        if self.formulation not in FORMULATIONS:
            choices = ", ".join(FORMULATIONS)
            raise InputError(f"unknown formulation {self.formulation!r}; choose from {choices}")
        if not _within(self.time_limit, Real, math.ulp(0), _LONGEST_TIME_LIMIT):
            raise InputError(
                "the time limit must be a positive number of seconds, at most 14 days, "
                f"not {self.time_limit!r}"
            )
        _check_whole("the seed", self.seed, 0, _LARGEST_SEED)
        if self.threads is not None:
            _check_whole("threads", self.threads, 1, _MOST_THREADS)
        if not isinstance(self.minizinc, str | os.PathLike | None):
            raise InputError(f"minizinc must be a path or 'embedded', not {self.minizinc!r}")
        if not isinstance(self.presolve, bool):
            raise InputError(f"presolve must be True or False, not {self.presolve!r}")

    @property
    def chosen_formulation(self) -> str:
        """With `auto` resolved."""
        return "sorties" if self.formulation == "auto" else self.formulation

    @property
    def chosen_minizinc(self) -> str | None:
        """As `Toolchain` takes it."""
        return None if self.minizinc is None else os.fspath(self.minizinc)

    @property
    def chosen_threads(self) -> int:
        """With the default resolved."""
        return int(self.threads or min(usable_cores(), _MOST_DEFAULT_THREADS))


def read_gap(gap: object) -> float:
    """As a share, like `GoalResult.gap`. A text needs its percent sign: `0.5` could mean either."""
    if isinstance(gap, str):
        if not (match := _PERCENTAGE.fullmatch(gap)) or float(match[1]) >= 100:
            raise InputError(
                f"the gap must be a percentage below 100 with its sign, such as 1%, not {gap!r}"
            )
        return float(f"{match[1]}e-2")  # Dividing would make 0.7% differ from 0.007.
    if isinstance(gap, bool) or not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        raise InputError(
            f"the gap must be a share from 0 to below 1, such as 0.01, or a text such as '1%', "
            f"not {gap!r}"
        )
    return float(gap)


def usable_cores() -> int:
    """Those that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def require_mission(mission: object) -> Mission:
    """It, as the parser would give it. Raises InputError for anything but a sound Mission."""
    from uavdsl.language.checking import checked

    if not isinstance(mission, Mission):
        raise InputError(
            f"expected a Mission, not {type(mission).__name__}; "
            "`uavdsl.load(path)` and `uavdsl.parse(text)` give one"
        )
    return checked(mission)


def _check_whole(name: str, value: int, least: int, most: int) -> None:
    if not _within(value, Integral, least, most):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def _within(value: float, kind: type, least: float, most: float) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most
