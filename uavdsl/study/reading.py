"""From a study file, or from mission files, to a Study. Every fault shows before anything runs."""

import glob
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from uavdsl.errors import InputError, blaming
from uavdsl.language import parse, parse_duration
from uavdsl.language.text import read_text
from uavdsl.language.units import Dimension, Unit
from uavdsl.mission import Mission, Strategy
from uavdsl.planner.settings import DEFAULT_TIME_LIMIT, FORMULATIONS, Settings, read_gap
from uavdsl.solvers.catalog import embedded_offers
from uavdsl.study import values
from uavdsl.study.configurations import Configuration, read_configurations
from uavdsl.study.generator import generate, read_recipe
from uavdsl.study.generator.recipe import MAX_SEED
from uavdsl.study.records import Case, Entry, Study, Task, entry_for

_MEMORY = Dimension(
    "memory",
    (
        Unit("MB", Fraction(1), "megabytes", ("M", "MiB")),
        Unit("GB", Fraction(1024), "gigabytes", ("G", "GiB")),
    ),
)
MAX_RUNS = 100_000
_LONGEST_NAME = 180
_USUAL_SOLVERS = ("chuffed", "gecode", "cp-sat")

Loader = Callable[[Path], tuple[Mission, Sequence[Path]]]
"""Gives a mission, and the files that it was read from."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    solvers: tuple[str, ...] = ()
    configurations: tuple[Configuration, ...] = ()
    formulations: tuple[str, ...] = ("auto",)
    seeds: tuple[int, ...] = (0,)
    presolve: tuple[bool, ...] = (True,)
    strategies: tuple[str, ...] = ()
    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = 0.0
    memory_limit: float = 4096
    threads: int = 1
    minizinc: str | None = None

    @property
    def contestants(self) -> list[Configuration]:
        solvers = self.solvers or (() if self.configurations else _USUAL_SOLVERS)
        for name in (each.name for each in self.configurations):
            if name in solvers:
                raise InputError(f"configurations: {values.shown(name)} is among `solvers` too")
        return [*(Configuration(solver=solver) for solver in solvers), *self.configurations]

    def tasks(self, mission: Mission) -> Iterator[tuple[str, Task]]:
        """Every run on a mission, with the name of its configuration."""
        axes = (self.seeds, self.formulations, self.presolve, self.contestants)
        for seed, formulation, presolve, own in product(*axes):
            minizinc = own.minizinc or self.minizinc or os.environ.get("UAVDSL_MINIZINC")
            settings = Settings(
                solver=own.solver,
                formulation=own.formulation or formulation,
                time_limit=self.time_limit,
                gap=self.gap,
                seed=seed,
                threads=own.threads or self.threads,
                minizinc=_located(minizinc, Path()) if minizinc else None,
                presolve=presolve if own.presolve is None else own.presolve,
                free_search=own.free_search,
                flags=own.flags,
                model=own.model.name if own.model else None,
            )
            text = own.model.text if own.model else None
            yield own.name, Task(mission, settings, self.memory_limit, text)


def _several(read: Callable[[object], Any]) -> Callable[[object], tuple[Any, ...]]:
    """Reads a list, or one value as a list of one. Repeats are dropped."""

    def read_all(value: object) -> tuple[Any, ...]:
        items = value if isinstance(value, list) else [value]
        if not items:
            raise InputError("the list is empty")
        return tuple(dict.fromkeys(map(read, items)))

    return read_all


def _located(minizinc: str, folder: Path) -> str:
    """A path counts from `folder`. `embedded` and the name of a command stay as they are."""
    is_path = Path(minizinc).name != minizinc and not minizinc.startswith("~")
    return os.path.abspath(folder / minizinc) if is_path else minizinc  # noqa: PTH100 (keeps links)


def _solver(value: object) -> str:
    """By its usual name, so that `ortools` and `cp-sat` are one contestant."""
    name = values.text(value).strip()
    by_alias = (offer.info.name for offer in embedded_offers() if offer.answers_to(name))
    return name if "." in name else next(by_alias, name)


def _time_limit(value: object) -> float:
    seconds = value if isinstance(value, int | float) else parse_duration(str(value))
    return float(Settings(time_limit=seconds).time_limit)


READERS: dict[str, Callable[[object], Any]] = {
    "solvers": _several(_solver),
    "formulations": _several(values.one_of(FORMULATIONS)),
    "seeds": _several(values.whole(0, MAX_SEED)),
    "presolve": _several(values.switch),
    "strategies": _several(values.one_of(Strategy)),
    "time_limit": _time_limit,
    "gap": read_gap,
    "memory_limit": values.quantity(_MEMORY, "MB", 1, 2**24),
    "threads": values.whole(1, 1024),
    "minizinc": values.text,
}
"""The keys of a study file that say how to run. The command's options set the same ones."""
_PART_KEYS = ("name", "missions", "generate", "configurations", *READERS)


def _matching_files(pattern: str, folder: Path) -> list[Path]:
    if (folder / pattern).is_file():
        return [folder / pattern]
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    if not found:
        raise InputError(f"no file matches {values.shown(folder / pattern)}")
    return [folder / name for name in sorted(found)]


class Cases:
    """Gives each different mission a name of its own, which is also a safe name for a file."""

    def __init__(self, load: Loader) -> None:
        self._load = load
        self._files: dict[Path, Case] = {}
        self._named: dict[str, Case] = {}
        self.inputs: list[Path] = []

    @property
    def generated(self) -> dict[str, str]:
        return {case.name: case.text for case in self._named.values() if case.text}

    def from_file(self, path: Path, strategies: Sequence[str]) -> list[Case]:
        if (key := path.resolve()) not in self._files:
            mission, inputs = self._load(path)
            self.inputs += inputs
            self._files[key] = Case(path.stem, mission, {})
        case = self._files[key]
        variants = [
            Case(f"{case.name}-{name}", replace(case.mission, strategy=Strategy(name)), {})
            for name in strategies
        ]
        return [self._register(variant) for variant in variants or [case]]

    def from_sweep(self, table: Mapping[str, Any], strategies: Sequence[str]) -> Iterator[Case]:
        """A mission for each combination of the lists in the table."""
        axes = {key: item if isinstance(item, list) else [item] for key, item in table.items()}
        for key, axis in axes.items():
            if key in READERS:
                raise InputError(f"generate.{key}: unknown key; it belongs above this table")
            if not axis:
                raise InputError(f"generate.{key}: the list is empty")
            for value in axis:
                if key != "split":  # Whose limit depends on the payload.
                    read_recipe({key: value}, "generate.{}".format)
        if strategies:
            axes["strategy"] = list(strategies)
        if (count := math.prod(map(len, axes.values()))) > MAX_RUNS:
            raise InputError(f"generate: {count:,} missions; the limit is {MAX_RUNS:,}")
        for combination in product(*axes.values()):
            given = dict(zip(axes, combination, strict=True))
            recipe = read_recipe(given, "generate.{}".format)
            swept = [key for key in axes if len(axes[key]) > 1 and key != "customers"]
            words = [f"{recipe.kind}{recipe.customers}", *(_word(key, given[key]) for key in swept)]
            name, text = "-".join(words)[:_LONGEST_NAME], generate(recipe)
            columns = {"mission_seed" if key == "seed" else key: given[key] for key in given}
            yield self._register(Case(name, parse(text, name=name), columns, text))

    def _register(self, case: Case) -> Case:
        named, number = case, 1
        # Some file systems ignore the case of letters.
        while self._named.setdefault(named.name.casefold(), named).mission != case.mission:
            number += 1
            named = replace(case, name=f"{case.name}-{number}")
        return named


def _word(key: str, value: object) -> str:
    word = re.sub(r"[^A-Za-z0-9.]+", "_", str(value).replace("m/s", "mps")).strip("_")
    return word if word[:1].isalpha() else key + word


def study_of_missions(paths: Sequence[Path], options: Mapping[str, Any], load: Loader) -> Study:
    """`options` holds checked values, by the keys of a study file."""
    builder = _Builder(load)
    builder.add_part({"missions": paths, **options})
    return builder.study("Solver comparison")


def read_study(path: Path, options: Mapping[str, Any], load: Loader) -> Study:
    """`options` win over the file's keys."""
    builder = _Builder(load)
    builder.cases.inputs.append(path)
    with blaming(str(path)):
        try:
            document = tomllib.loads(read_text(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        top = _read_table(document, (*_PART_KEYS, "part"), path.parent)
        title, parts = top.pop("name", path.stem), top.pop("part", None)
        if parts is None:
            builder.add_part(_merged(top, options))
        names = set()
        for number, table in enumerate(parts or (), 1):
            with blaming(f"part {number}"):
                part = {"name": f"part {number}"} | _read_table(table, _PART_KEYS, path.parent)
                if part["name"] in names:
                    raise InputError(
                        f"name: an earlier part is called {values.shown(part['name'])}"
                    )
                names.add(part["name"])
                builder.add_part(_merged(_merged(top, part), options))
    return builder.study(title)


def _merged(outer: Mapping[str, Any], inner: Mapping[str, Any]) -> dict[str, Any]:
    """The inner keys win. Either of the two that say who competes replaces both."""
    who = {"solvers": (), "configurations": ()}
    return {**outer, **(who if who.keys() & inner.keys() else {}), **inner}


def _read_table(table: Mapping[str, Any], known: Sequence[str], folder: Path) -> dict[str, Any]:
    shared: dict[str, Callable[[object], Any]] = {
        "solver": _solver,
        "threads": READERS["threads"],
        "formulation": values.one_of(FORMULATIONS),
        "presolve": values.switch,
        "minizinc": lambda value: _located(values.text(value), folder),
    }
    readers = READERS | {
        "name": values.text,
        "missions": lambda value: _mission_files(value, folder),
        "minizinc": shared["minizinc"],
        "configurations": lambda value: read_configurations(value, shared, folder),
        "generate": _tables,
        "part": _tables,
    }
    return values.read_keys(table, {key: readers[key] for key in known})


def _mission_files(value: object, folder: Path) -> list[Path]:
    patterns = _several(values.text)(value)
    return [path for pattern in patterns for path in _matching_files(pattern, folder)]


def _tables(value: object) -> list[dict[str, Any]]:
    tables: list[Any] = value if isinstance(value, list) else [value]
    if not (tables and all(isinstance(table, dict) for table in tables)):
        raise InputError(f"expected a table under a heading in brackets, not {values.shown(value)}")
    return tables


class _Builder:
    def __init__(self, load: Loader) -> None:
        self.cases = Cases(load)
        self._entries: dict[tuple[str, ...], Entry] = {}
        self._tasks: dict[str, Task] = {}

    def add_part(self, part: Mapping[str, Any]) -> None:
        choices = Choices(**{key: part[key] for key in (*READERS, "configurations") if key in part})
        name, cases = part.get("name", ""), []
        for path in part.get("missions", ()):
            cases += self.cases.from_file(path, choices.strategies)
        for table in part.get("generate", ()):
            cases += self.cases.from_sweep(table, choices.strategies)
        if not cases:
            raise InputError("no missions: give `missions` or a `generate` table")
        self.cases.inputs += [each.model.path for each in choices.configurations if each.model]
        for case in cases:
            for configuration, task in choices.tasks(case.mission):
                entry = entry_for(name, configuration, case, task)
                self._entries[name, configuration, case.name, entry.run] = entry
                self._tasks[entry.run] = task
                if len(self._entries) > MAX_RUNS:
                    raise InputError(f"the study has more than {MAX_RUNS:,} runs; split it")

    def study(self, name: str) -> Study:
        entries = list(self._entries.values())
        return Study(name, entries, self._tasks, self.cases.generated, self.cases.inputs)
