"""The global constraints that mzn/cpsat keeps whole."""

from collections.abc import Callable

from uavdsl.solvers.cpsat.model import Operand, SatModel

Operands = list[Operand]


def _all_different(model: SatModel, operands: Operands) -> None:
    model.add("all_diff", f"exprs:{model.expressions(operands)}")


def _circuit(model: SatModel, successors: Operands, first: int) -> None:
    tails, heads, literals = [], [], []
    last = first + len(successors) - 1
    for tail, successor in enumerate(successors):
        choices = [
            value
            for low, high in model.domain(successor)
            for value in range(max(low, first), min(high, last) + 1)
        ]
        arcs = [model.equality(successor, value) for value in choices]
        # CP-SAT would overlook a node without arcs.
        model.clause(arcs)
        tails += [tail] * len(arcs)
        heads += [value - first for value in choices]
        literals += arcs
    model.add("circuit", f"tails:{tails} heads:{heads} literals:{literals}")


def _inverse(model: SatModel, f: Operands, f_first: int, g: Operands, g_first: int) -> None:
    def from_zero(operands: Operands, first: int) -> list[int]:
        copies = [model.new_variable([(0, len(operands) - 1)]) for _ in operands]
        for operand, copy in zip(operands, copies, strict=True):
            model.linear([1, -1], [operand, copy], [(first, first)])
        return [model.index[copy] for copy in copies]

    model.add("inverse", f"f_direct:{from_zero(f, g_first)} f_inverse:{from_zero(g, f_first)}")


def _table(model: SatModel, operands: Operands, rows: list[int]) -> None:
    model.add("table", f"exprs:{model.expressions(operands)} values:{rows}")


def _interval(model: SatModel, start: Operand, duration: Operand, present: Operand) -> int:
    if isinstance(duration, str):
        starts, durations = model.domain(start), model.domain(duration)
        span = starts[0][0] + durations[0][0], starts[-1][1] + durations[-1][1]
        finish = model.new_variable([span])
        model.linear([1, 1, -1], [start, duration, finish], [(0, 0)])
        end = model.expression(finish)
    else:
        end = model.expression(start, offset=duration)
    fields = f"start{model.expression(start)} size{model.expression(duration)} end{end}"
    return model.add("interval", fields, model.literal(present))


def _intervals(model: SatModel, *columns: Operands) -> list[int]:
    return [_interval(model, *task) for task in zip(*columns, strict=True)]


def _no_overlap(model: SatModel, starts: Operands, durations: Operands, present: Operands) -> None:
    model.add("no_overlap", f"intervals:{_intervals(model, starts, durations, present)}")


def _cumulative(
    model: SatModel,
    starts: Operands,
    durations: Operands,
    present: Operands,
    demands: Operands,
    capacity: Operand,
) -> None:
    model.add(
        "cumulative",
        f"intervals:{_intervals(model, starts, durations, present)} "
        f"demands:{model.expressions(demands)} capacity{model.expression(capacity)}",
    )


GLOBALS: dict[str, Callable[..., None]] = {
    "fzn_all_different_int": _all_different,
    "cpsat_circuit": _circuit,
    "cpsat_inverse": _inverse,
    "cpsat_table": _table,
    "cpsat_no_overlap": _no_overlap,
    "cpsat_cumulative": _cumulative,
}
