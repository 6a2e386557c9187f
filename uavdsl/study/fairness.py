"""The reasons why the times of a study may not be comparable."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from uavdsl.language.spelling import listed
from uavdsl.study.records import Result, ResultRow

_NOTABLE_LOAD = 0.5
_CLOCK_SLACK = 0.05


def warnings(rows: Sequence[ResultRow]) -> Iterator[str]:
    results = list({row.entry.run: row.result for row in rows}.values())
    by_runtime: dict[str, set[str]] = defaultdict(set)
    by_solver: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        if runtime := row.result.versions.get("runtime"):
            by_runtime[runtime].add(row.entry.solver)
            by_solver[row.entry.solver].add(row.result.versions.get("solver", ""))
    if len(by_runtime) > 1:
        yield (
            f"Native times ({_all(by_runtime['native'])}) stand beside WebAssembly times "
            f"({_all(by_runtime['wasm'])}). WebAssembly is slower, and has one thread."
        )
    if overlapping := _overlapping(results):
        yield (
            f"{overlapping} of {len(results)} runs shared cores: they ran beside another run on "
            "the same machine. For times to publish, run one at a time on each machine."
        )
    elif crowded := len({row.entry.run for row in rows if _crowded(row)}):
        yield f"{crowded} of {len(results)} runs shared cores with other programs."
    if len(processors := {str(r.machine["processor"]) for r in results if r.machine}) > 1:
        yield f"The runs had different processors: {_all(processors)}."
    for name, key in (("uavdsl", "uavdsl"), ("MiniZinc", "minizinc")):
        if len(found := {r.versions[key] for r in results if key in r.versions}) > 1:
            yield f"The runs used different versions of {name}: {_all(found)}."
    for solver, found in by_solver.items():
        if len(found) > 1:
            yield f"The runs used different versions of {solver}: {_all(found)}."
    if settled := sum(result.before_solver[0] == len(result.goals) for result in results):
        yield (
            f"{settled} of {len(results)} runs were settled before the solver started, so they say "
            "little about it. Turn presolve off to measure the solver alone."
        )


def _overlapping(results: Sequence[Result]) -> int:
    """The number of runs that were under way together with another on their machine."""
    shared: set[int] = set()
    latest: dict[str, tuple[float, int]] = {}
    for index, result in enumerate(sorted(results, key=lambda result: result.started)):
        if host := result.machine.get("host"):
            end, holder = latest.get(host, (0.0, index))
            if result.started + _CLOCK_SLACK < end:
                shared |= {holder, index}
            latest[host] = max((end, holder), (result.started + result.process_seconds, index))
    return len(shared)


def _crowded(row: ResultRow) -> bool:
    spare = row.result.machine.get("cores", 0) - row.entry.threads
    return bool(row.result.other_load > max(spare - _NOTABLE_LOAD, _NOTABLE_LOAD))


def _all(names: Iterable[str]) -> str:
    return listed(sorted(names) or ["none"], "and")
