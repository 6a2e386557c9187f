"""FlatZinc's linear and Boolean builtins, each plain, reified and half reified."""

from collections.abc import Callable, Sequence
from functools import partial

from uavdsl.solvers.cpsat.domains import LOWEST, Domain, complement
from uavdsl.solvers.cpsat.model import Operand, SatModel

Relation = tuple[Sequence[int], Sequence[Operand], Domain]
"""Weights and operands, and the values that their sum may take."""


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


BUILTINS: dict[str, Callable[..., None]] = {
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
}
