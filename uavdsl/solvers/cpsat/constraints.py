"""FlatZinc's builtins, and the globals that mzn/cpsat keeps whole, as constraints of CP-SAT."""

from collections.abc import Callable, Sequence
from functools import partial

from uavdsl.solvers.cpsat.model import LOWEST, Domain, Operand, SatModel, complement, magnitude

Relation = tuple[Sequence[int], Sequence[Operand], Domain]
"""Weights and operands, and the values that their sum may take."""
Operands = list[Operand]


def _equal(constant: int) -> Domain:
    return [(constant, constant)]


def _other_than(constant: int) -> Domain:
    return complement(_equal(constant))


def _at_most(constant: int) -> Domain:
    return [(LOWEST, constant)]


def _difference(domain: Domain) -> Callable[..., Relation]:
    return lambda a, b: ((1, -1), (a, b), domain)


def _sum(domain: Callable[[int], Domain]) -> Callable[..., Relation]:
    def relation(weights: list[int], operands: list[Operand], total: Operand) -> Relation:
        if isinstance(total, str):
            return [*weights, -1], [*operands, total], domain(0)
        return weights, operands, domain(total)

    return relation


_RELATIONS: dict[str, Callable[..., Relation]] = {
    "int_eq": _difference(_equal(0)),
    "int_ne": _difference(_other_than(0)),
    "int_le": _difference(_at_most(0)),
    "int_lt": _difference(_at_most(-1)),
    "int_lin_eq": _sum(_equal),
    "int_lin_ne": _sum(_other_than),
    "int_lin_le": _sum(_at_most),
    "int_plus": lambda a, b, total: ((1, 1, -1), (a, b, total), _equal(0)),
    "set_in": lambda x, values: ((1,), (x,), values),
    "bool_eq": _difference(_equal(0)),
    "bool_le": _difference(_at_most(0)),
    "bool_lt": _difference(_at_most(-1)),
    "bool_not": lambda a, b: ((1, 1), (a, b), _equal(1)),
    "bool_xor": lambda a, b: ((1, 1), (a, b), _equal(1)),
    "bool_lin_eq": _sum(_equal),
    "bool_lin_le": _sum(_at_most),
}


def _plain(relation: Callable[..., Relation], model: SatModel, *args: Operand) -> None:
    model.linear(*relation(*args))


def _implied(relation: Callable[..., Relation], model: SatModel, *args: Operand) -> None:
    model.linear(*relation(*args[:-1]), model.literal(args[-1]))


def _reified(relation: Callable[..., Relation], model: SatModel, *args: Operand) -> None:
    weights, operands, domain = relation(*args[:-1])
    holds = model.literal(args[-1])
    model.linear(weights, operands, domain, holds)
    model.linear(weights, operands, complement(domain), ~holds)


def _bool_xor(model: SatModel, *args: Operand) -> None:
    (_plain if len(args) == 2 else _reified)(_RELATIONS["bool_xor"], model, *args)


def _all(model: SatModel, literals: list[int], when: int) -> None:
    model.add("bool_and", f"literals:{literals}", when)


def _negated(literals: list[int]) -> list[int]:
    return [~literal for literal in literals]


def _clause_imp(model: SatModel, true: list[Operand], false: list[Operand], r: Operand = 1) -> None:
    model.clause(model.literals(true) + _negated(model.literals(false)), model.literal(r))


def _clause_reif(model: SatModel, true: list[Operand], false: list[Operand], r: Operand) -> None:
    _clause_imp(model, true, false, r)
    _all(model, _negated(model.literals(true)) + model.literals(false), ~model.literal(r))


def _and_imp(model: SatModel, operands: list[Operand], r: Operand) -> None:
    _all(model, model.literals(operands), model.literal(r))


def _and_reif(model: SatModel, operands: list[Operand], r: Operand = 1) -> None:
    _and_imp(model, operands, r)
    _clause_imp(model, [r], operands)


def _odd(model: SatModel, operands: list[Operand]) -> None:
    model.add("bool_xor", f"literals:{model.literals(operands)}")


def _function(model: SatModel, kind: str, result: Operand, operands: list[Operand]) -> None:
    model.add(kind, f"target{model.expression(result)} exprs:{model.expressions(operands)}")


def _maximum(model: SatModel, result: Operand, operands: list[Operand]) -> None:
    _function(model, "lin_max", result, operands)


def _minimum(model: SatModel, result: Operand, operands: list[Operand]) -> None:
    target = model.expression(result, -1)
    model.add("lin_max", f"target{target} exprs:{model.expressions(operands, -1)}")


def _absolute(model: SatModel, x: Operand, result: Operand) -> None:
    both = f"{model.expression(x)},{model.expression(x, -1)}"
    model.add("lin_max", f"target{model.expression(result)} exprs:[{both}]")


def _divide(model: SatModel, a: Operand, b: Operand, result: Operand) -> None:
    # CP-SAT refuses a divisor whose domain holds 0.
    if model.domain(b)[0][0] <= 0:
        reach = max(magnitude(model.domain(b)), 1)
        divisor = model.new_variable([(-reach, -1), (1, reach)])
        model.linear([1, -1], [b, divisor], [(0, 0)])
        b = divisor
    _function(model, "int_div", result, [a, b])


def _remainder(model: SatModel, a: Operand, b: Operand, result: Operand) -> None:
    # CP-SAT wants a positive modulus, and the remainder does not depend on its sign.
    if model.domain(b)[0][0] <= 0:
        modulus = model.new_variable([(1, max(magnitude(model.domain(b)), 1))])
        _absolute(model, b, modulus)
        b = modulus
    _function(model, "int_mod", result, [a, b])


def _element(model: SatModel, index: Operand, array: list[Operand], result: Operand) -> None:
    model.add(
        "element",
        f"linear_index{model.expression(index, offset=-1)} "
        f"linear_target{model.expression(result)} exprs:{model.expressions(array)}",
    )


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


CONSTRAINTS: dict[str, Callable[..., None]] = {
    # Linear and Boolean builtins, each plain, reified and half reified.
    **{
        name + suffix: partial(form, relation)
        for name, relation in _RELATIONS.items()
        for suffix, form in (("", _plain), ("_imp", _implied), ("_reif", _reified))
    },
    "bool2int": partial(_plain, _RELATIONS["int_eq"]),
    "bool_xor": _bool_xor,
    "bool_clause": _clause_imp,
    "bool_clause_imp": _clause_imp,
    "bool_clause_reif": _clause_reif,
    "bool_and": lambda model, a, b, r: _and_reif(model, [a, b], r),
    "bool_and_imp": lambda model, a, b, r: _and_imp(model, [a, b], r),
    "bool_or": lambda model, a, b, r: _clause_reif(model, [a, b], [], r),
    "bool_or_imp": lambda model, a, b, r: _clause_imp(model, [a, b], [], r),
    "array_bool_and": _and_reif,
    "array_bool_and_imp": _and_imp,
    "array_bool_or": lambda model, operands, r=1: _clause_reif(model, operands, [], r),
    "array_bool_or_imp": lambda model, operands, r: _clause_imp(model, operands, [], r),
    "array_bool_xor": _odd,
    # Products, quotients, extremes and array look-ups.
    "int_abs": _absolute,
    "int_times": lambda model, a, b, result: _function(model, "int_prod", result, [a, b]),
    "int_div": _divide,
    "int_mod": _remainder,
    "int_max": lambda model, a, b, result: _maximum(model, result, [a, b]),
    "int_min": lambda model, a, b, result: _minimum(model, result, [a, b]),
    "array_int_maximum": _maximum,
    "array_int_minimum": _minimum,
    "array_int_element": _element,
    "array_bool_element": _element,
    "array_var_int_element": _element,
    "array_var_bool_element": _element,
    # Global constraints.
    "fzn_all_different_int": _all_different,
    "cpsat_circuit": _circuit,
    "cpsat_inverse": _inverse,
    "cpsat_table": _table,
    "cpsat_no_overlap": _no_overlap,
    "cpsat_cumulative": _cumulative,
}
