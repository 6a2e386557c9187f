"""From a study file, or from mission files, to a Study. Every fault shows before anything runs."""

import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from uavdsl.errors import InputError, blaming
from uavdsl.language.text import read_text
from uavdsl.planner.settings import Settings
from uavdsl.study import values
from uavdsl.study.cases import MAX_RUNS, Cases, Loader, matching_files
from uavdsl.study.design import Case, Study, Task, entry_for
from uavdsl.study.keys import READERS, Choices, located, several
from uavdsl.study.records import Entry

_PART_KEYS = ("name", "missions", "generate", *READERS)


def study_of_missions(paths: Sequence[Path], options: Mapping[str, Any], load: Loader) -> Study:
    """`options` holds checked values, by the keys of a study file."""
    builder, choices = _Builder(load), Choices(**options)
    cases = [case for path in paths for case in builder.cases.from_file(path, choices.strategies)]
    builder.add("", cases, choices)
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
            builder.add_part(top | dict(options))
        names = set()
        for number, table in enumerate(parts or (), 1):
            with blaming(f"part {number}"):
                part = {"name": f"part {number}"} | _read_table(table, _PART_KEYS, path.parent)
                if part["name"] in names:
                    raise InputError(
                        f"name: an earlier part is called {values.shown(part['name'])}"
                    )
                names.add(part["name"])
                builder.add_part(top | part | dict(options))
    return builder.study(title)


def _read_table(table: Mapping[str, Any], known: Sequence[str], folder: Path) -> dict[str, Any]:
    readers = READERS | {
        "name": values.text,
        "missions": lambda value: _mission_files(value, folder),
        "minizinc": lambda value: located(values.text(value), folder),
        "generate": _tables,
        "part": _tables,
    }
    return values.read_keys(table, {key: readers[key] for key in known})


def _mission_files(value: object, folder: Path) -> list[Path]:
    patterns = several(values.text)(value)
    return [path for pattern in patterns for path in matching_files(pattern, folder)]


def _tables(value: object) -> list[dict[str, Any]]:
    tables: list[Any] = value if isinstance(value, list) else [value]
    if not (tables and all(isinstance(table, dict) for table in tables)):
        raise InputError(f"expected a table under a heading in brackets, not {values.shown(value)}")
    return tables


class _Builder:
    def __init__(self, load: Loader) -> None:
        self.cases = Cases(load)
        self._entries: dict[tuple[str, str, str], Entry] = {}
        self._tasks: dict[str, Task] = {}

    def add_part(self, part: Mapping[str, Any]) -> None:
        choices = Choices(**{key: part[key] for key in READERS if key in part})
        if not (cases := list(self._cases_of(part, choices.strategies))):
            raise InputError("no missions: give `missions` or a `generate` table")
        self.add(part.get("name", ""), cases, choices)

    def add(self, part: str, cases: Sequence[Case], choices: Choices) -> None:
        minizinc = choices.minizinc or os.environ.get("UAVDSL_MINIZINC")
        axes = (choices.seeds, choices.formulations, choices.presolve, choices.solvers)
        for case, (seed, formulation, presolve, solver) in product(cases, product(*axes)):
            settings = Settings(
                solver=solver,
                formulation=formulation,
                time_limit=choices.time_limit,
                seed=seed,
                threads=choices.threads,
                minizinc=located(minizinc, Path()) if minizinc else None,
                presolve=presolve,
            )
            task = Task(case.mission, settings, choices.memory_limit)
            entry = entry_for(part, case, task)
            self._entries[part, case.name, entry.run] = entry
            self._tasks[entry.run] = task
            if len(self._entries) > MAX_RUNS:
                raise InputError(f"the study has more than {MAX_RUNS:,} runs; split it")

    def study(self, name: str) -> Study:
        entries = list(self._entries.values())
        return Study(name, entries, self._tasks, self.cases.generated, self.cases.inputs)

    def _cases_of(self, part: Mapping[str, Any], strategies: Sequence[str]) -> Iterator[Case]:
        for path in part.get("missions", ()):
            yield from self.cases.from_file(path, strategies)
        for table in part.get("generate", ()):
            yield from self.cases.from_sweep(table, strategies, "generate.")
