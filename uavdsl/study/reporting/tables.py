"""The tables of a study, as plain text in cells."""

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from uavdsl.mission import Goal
from uavdsl.study.primal import mean_primal_integral
from uavdsl.study.records import COUNTERS, ResultRow
from uavdsl.study.scoring import Contest

NOTHING = "-"

_GOAL_HEADINGS = {Goal.ORDERS: "Orders %", Goal.WAITING: "Waiting s"}
"""Columns that the runs get only where a mission has that goal."""


@dataclass(frozen=True)
class SummaryTable:
    title: str
    note: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    """How many columns, from the left, hold words. The others hold figures."""


def overview(contest: Contest) -> list[SummaryTable]:
    """The ranking, and what the names in it stand for."""
    return [ranking(contest), *([configurations(contest)] if contest.has_configurations else [])]


def ranking(contest: Contest) -> SummaryTable:
    complete, incomplete = contest.borda(complete=True), contest.borda(complete=False)
    lines = []
    for name in sorted(contest.contestants, key=lambda name: -complete[name]):
        rows = contest.contestants[name]
        kinds = Counter(map(_kind, rows))
        runtimes = {row.result.versions.get("runtime") for row in rows}
        lines.append(
            [
                name,
                ", ".join(sorted(filter(None, runtimes))) or NOTHING,
                *(str(kinds[kind]) for kind in ("proven", "plan", "none", "flagged")),
                _median((row.result.seconds for row in rows if row.proven), 2),
                _figure(mean_primal_integral(rows), 2),
                _figure(complete[name], 2),
                _figure(incomplete[name], 2),
            ]
        )
    return SummaryTable(
        "Ranking",
        "The median is over proven runs. Primal is the mean primal integral, and less is better. "
        "Borda is the MiniZinc Challenge's score; Quality is its incomplete score, which ignores "
        "proofs and time.",
        (
            *(_who(contest), "Runs as", "Proven", "Plan only", "No answer", "Flagged"),
            *("Median s", "Primal s", "Borda", "Quality"),
        ),
        lines,
        words=2,
    )


def details(contest: Contest) -> list[SummaryTable]:
    return [search(contest), effort(contest), head_start(contest)]


def configurations(contest: Contest) -> SummaryTable:
    entries = {name: rows[0].entry for name, rows in contest.contestants.items()}
    lines = [
        [
            name,
            entry.solver,
            entry.model or entry.formulation,
            {True: "free", False: "the model's", None: "default"}[entry.free_search],
            "on" if entry.presolve else "off",
            shlex.join(entry.flags) or NOTHING,
            str(entry.threads),
        ]
        for name, entry in entries.items()
    ]
    return SummaryTable(
        "Configurations",
        "The default search, free or the model's, is the formulation's choice.",
        (_who(contest), "Solver", "Model", "Search", "Presolve", "Flags", "Threads"),
        lines,
        words=6,
    )


def search(contest: Contest) -> SummaryTable:
    lines = []
    for name, rows in contest.contestants.items():
        results = [row.result for row in rows]
        counted = sum(result.counter("nodes") is not None for result in results)
        medians = (_median((result.counter(key) for result in results), 0) for key in COUNTERS)
        lines.append([name, _share(counted, len(results)), *medians])
    return SummaryTable(
        "Search",
        "Medians of the solvers' own counters, over the runs that have them. Each solver counts in "
        "its own way, and one that is stopped by force reports nothing.",
        (_who(contest), "Runs with counters", *map(str.capitalize, COUNTERS)),
        lines,
    )


def head_start(contest: Contest) -> SummaryTable:
    lines = []
    for name, rows in contest.contestants.items():
        results = [row.result for row in rows if row.result.statistics]
        starts = [result.before_solver for result in results]
        planned = [result for result in results if result.has_valid_plan]
        lines.append(
            [
                name,
                _share(sum(r.settled_before_solver for r in results), len(results)),
                _share(sum(r.statistics.get("solver_calls") == 0 for r in results), len(results)),
                _share(sum(n or 0 for n, _ in starts), sum(len(r.goals) for r in results)),
                _median((None if gap is None else gap * 100 for _, gap in starts), 2),
                _share(sum(bool(r.statistics.get("by_solver")) for r in planned), len(planned)),
            ]
        )
    return SummaryTable(
        "Settled before the solver started",
        "Start plans and bounds come before the solver's first call. The gap is that of the first "
        "goal still open then, where both its value and a bound were known.",
        (
            *(_who(contest), "Runs settled", "Runs with no call", "Goals proven", "Median gap %"),
            "Final plan by the solver",
        ),
        lines,
    )


def effort(contest: Contest) -> SummaryTable:
    stages = ("tabulate_seconds", "flatten_seconds", "solve_seconds")
    sizes = ("variables", "constraints")
    lines = []
    for name, rows in contest.contestants.items():
        known = [row.result.statistics for row in rows if row.result.statistics]
        means = (fmean(each.get(key, 0) for each in known) if known else None for key in stages)
        lines.append(
            [
                name,
                *(
                    _median((s.get(key) for s in known), 2)
                    for key in ("first_plan_s", "best_plan_s")
                ),
                *(_figure(mean, 2) for mean in means),
                # A size of 0 is that of a model that was never flattened.
                *(_median((s.get(key) or None for s in known), 0) for key in sizes),
                _figure(max(row.result.peak_memory_mb for row in rows), 0),
            ]
        )
    return SummaryTable(
        "Time, size and memory",
        "The three stages are means, memory is the largest peak, and the rest are medians.",
        (
            *(_who(contest), "First plan s", "Best plan s", "Tabulate s", "Flatten s", "Solve s"),
            *("Variables", "Constraints", "Peak MB"),
        ),
        lines,
    )


def runs(contest: Contest) -> SummaryTable:
    asked = {goal.name for row in contest.rows for goal in row.result.goals}
    further = {goal: heading for goal, heading in _GOAL_HEADINGS.items() if goal in asked}
    lines = []
    for instance in contest.instances:
        for name, row in instance.items():
            result = row.result
            plan = result.found
            values = {goal.name: goal.value for goal in result.goals}
            lines.append(
                [
                    row.entry.mission,
                    name,
                    _status(row),
                    str(row.entry.seed),
                    _figure(plan.satisfaction_percent if plan else None, 1),
                    _figure(plan.energy_kj if plan else None, 1),
                    *(_figure(values.get(goal), 1) for goal in further),
                    *(_figure(result.weakest(key), 2) for key in ("v_min", "v_max")),
                    _figure(result.seconds, 2),
                ]
            )
    return SummaryTable(
        "Runs",
        "vMIN and vMAX are those of the weakest flying window, in m/s.",
        (
            *("Mission", _who(contest), "Status", "Seed", "Served %", "Energy kJ"),
            *further.values(),
            *("vMIN", "vMAX", "Seconds"),
        ),
        lines,
        words=3,
    )


def setup(rows: Sequence[ResultRow]) -> SummaryTable:
    counts = Counter(_setup(row) for row in rows if row.result.machine)
    return SummaryTable(
        "Versions and machines",
        "",
        ("Solver", "Software", "Machine", "Threads", "Limit s", "Limit MB", "Runs"),
        [[*line, str(count)] for line, count in sorted(counts.items())],
        words=3,
    )


def _setup(row: ResultRow) -> tuple[str, ...]:
    entry, versions, machine = row.entry, row.result.versions, row.result.machine
    names = ("MiniZinc", "uavdsl", "Python")
    return (
        f"{entry.solver} {versions.get('solver', '')} {versions.get('runtime', '')}".strip(),
        ", ".join(f"{n} {versions[n.lower()]}" for n in names if n.lower() in versions),
        f"{machine.get('host')}: {machine.get('processor')}, {machine.get('cores')} cores",
        f"{entry.threads:g}",
        f"{entry.time_limit_seconds:g}" + f", or a gap of {entry.gap * 100:g} %" * bool(entry.gap),
        f"{entry.memory_limit_mb:g}",
    )


def _who(contest: Contest) -> str:
    return "Configuration" if contest.has_configurations else "Solver"


def _status(row: ResultRow) -> str:
    result = row.result
    if row.flags:
        return f"{result.status} (flagged)"
    return f"{result.status} (no answer)" if result.found and not row.scored else result.status


def _kind(row: ResultRow) -> str:
    if row.flags:
        return "flagged"
    return "proven" if row.proven else "plan" if row.scored else "none"


def _share(some: int, total: int) -> str:
    return f"{some} of {total}" if total else NOTHING


def _median(figures: Iterable[float | None], decimals: int) -> str:
    known = [figure for figure in figures if figure is not None]
    return _figure(median(known) if known else None, decimals)


def _figure(value: float | None, decimals: int) -> str:
    return NOTHING if value is None else f"{value:,.{decimals}f}"
