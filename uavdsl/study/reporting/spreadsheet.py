"""results.csv: one row for each finished run."""

import csv
import io
import json
import shlex
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from uavdsl.files import write_text
from uavdsl.output.export.sheet import no_formula
from uavdsl.study.folder import CSV, Folder
from uavdsl.study.primal import primal_integral
from uavdsl.study.records import COUNTERS, ResultRow
from uavdsl.study.scoring import contestant_names

_FIRST_COLUMNS = (
    *("mission", "solver", "formulation", "seed", "status"),
    *("satisfaction_percent", "energy_kj", "seconds"),
)
_FIGURES = ("satisfaction_percent", "energy_kj", "distance_m", "flight_time_s", "makespan_s")
_STATISTICS = (
    *("first_plan_s", "best_plan_s", "proof_s"),
    *("tabulate_seconds", "flatten_seconds", "solve_seconds", "verify_seconds"),
    *("variables", "constraints", "solver_calls", "by_solver"),
)


def records(rows: Sequence[ResultRow]) -> list[dict[str, Any]]:
    """Every record has the same keys, with None where a value is not known."""
    parameters = list(dict.fromkeys(key for row in rows for key in row.entry.parameters))
    goals = list(dict.fromkeys(goal.name for row in rows for goal in row.result.goals))
    named = zip(contestant_names(rows), rows, strict=True)
    return [_record(row, name, parameters, goals) for name, row in named]


def write_csv(folder: Folder, rows: Sequence[ResultRow]) -> None:
    table = records(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, table[0] if table else _FIRST_COLUMNS))
    writer.writerows(map(_cell, record.values()) for record in table)
    write_text(folder.path / CSV, text.getvalue())


def _record(
    row: ResultRow, contestant: str, parameters: Sequence[str], goal_names: Sequence[str]
) -> dict[str, Any]:
    """New columns go at the end, for scripts that count them."""
    entry, result = row.entry, row.result
    plan = result.found
    goals = {goal.name: goal for goal in result.goals}
    statistics, versions = result.statistics, result.versions
    settled, gap = result.before_solver
    integral = primal_integral(row)
    started = datetime.fromtimestamp(result.started, UTC) if result.started else None
    return dict.fromkeys(_FIRST_COLUMNS) | {
        "mission": entry.mission,
        "solver": entry.solver,
        "formulation": entry.formulation,
        "seed": entry.seed,
        "status": result.status,
        "seconds": result.seconds,
        "flagged": "; ".join(row.flags),
        "verified": not result.breaches if plan else None,
        "part": entry.part,
        **{name: entry.parameters.get(name) for name in parameters},
        **{name: getattr(plan, name, None) for name in _FIGURES},
        "sorties": len(plan.sorties) if plan else None,
        **{key: result.weakest(key) for key in ("v_min", "v_max")},
        **{
            f"{name}_{key}": getattr(goals.get(name), key, None)
            for name in goal_names
            for key in ("value", "bound")
        },
        **{name: statistics.get(name) for name in _STATISTICS},
        "goals_proven_before_solver": settled,
        "gap_before_solver": gap and round(gap, 6),
        "peak_memory_mb": result.peak_memory_mb,
        "cpu_seconds": result.cpu_seconds,
        "other_load": result.other_load,
        "presolve": entry.presolve,
        "threads": entry.threads,
        "time_limit_seconds": entry.time_limit_seconds,
        "memory_limit_mb": entry.memory_limit_mb,
        "runtime": versions.get("runtime"),
        **{f"{n}_version": versions.get(n) for n in ("solver", "minizinc", "uavdsl", "python")},
        **{name: result.machine.get(name) for name in ("host", "processor", "cores")},
        "started": started and started.isoformat(timespec="seconds"),
        "search": statistics.get("search"),
        "message": result.message,
        "run": entry.run,
        "configuration": contestant,
        "answered": result.answered,
        "primal_integral": integral and round(integral, 3),
        **{name: result.counter(name) for name in COUNTERS},
        "solver_flags": shlex.join(entry.flags),
        "free_search": entry.free_search,
        "model": entry.model,
        "node": statistics.get("node", {}).get("version"),
        "gap_limit": entry.gap,
    }


def _cell(value: Any) -> Any:
    if isinstance(value, bool | dict):
        return json.dumps(value)
    return no_formula(value.replace("\n", " ")) if isinstance(value, str) else value
