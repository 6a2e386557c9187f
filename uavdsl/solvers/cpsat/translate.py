"""A FlatZinc-JSON document becomes a CP-SAT problem."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from uavdsl.solvers.cpsat import annotations, arithmetic, logic
from uavdsl.solvers.cpsat.global_constraints import GLOBALS
from uavdsl.solvers.cpsat.model import TRUE, BridgeError, Operand, SatModel

CONSTRAINTS = {**logic.BUILTINS, **arithmetic.BUILTINS, **GLOBALS}
_OUTPUT_TYPES = {"cpsat_show_int": int, "cpsat_show_bool": bool}


@dataclass(frozen=True)
class Output:
    template: Any
    """Nested lists in the shape of the value, or a scalar."""
    kind: type
    cells: Sequence[tuple[int, int]]
    """For each element, the index of a variable and the factor to multiply it by."""

    def value(self, solution: Sequence[int]) -> Any:
        elements = (self.kind(solution[index] * factor) for index, factor in self.cells)
        return _fill(self.template, elements)


@dataclass(frozen=True)
class Problem:
    text: str
    """The CpModelProto, in text format."""
    hints: Mapping[int, int]
    outputs: Mapping[str, Output]
    """An optimisation problem has `_objective` among them."""
    sense: int
    """1 to minimise, -1 to maximise, 0 to satisfy."""


def translate(flatzinc: Mapping[str, Any], *, free_search: bool) -> Problem:
    model = SatModel(flatzinc)
    outputs = {}
    for item in flatzinc["constraints"]:
        args = [model.resolve(arg) for arg in item["args"]]
        if post := CONSTRAINTS.get(item["id"]):
            post(model, *args)
        elif kind := _OUTPUT_TYPES.get(item["id"]):
            name, template, operands = args
            shape = json.loads(template["string"])
            outputs[name["string"]] = Output(shape, kind, _cells(model, operands))
        else:
            raise BridgeError(f"the bridge does not know the constraint {item['id']}")

    solve = flatzinc["solve"]
    sense = {"minimize": 1, "maximize": -1, "satisfy": 0}[solve["method"]]
    parts = [model.text()]
    if sense:
        outputs["_objective"] = Output(0, int, _cells(model, [solve["objective"]]))
        parts.append(_objective(model, flatzinc["constraints"], solve["objective"], sense))
    if not free_search:
        parts.append(annotations.strategies(model, solve.get("ann", ())))
    hints = annotations.hints(model, solve.get("ann", ()))
    return Problem("\n".join(parts), hints, outputs, sense)


def _objective(model: SatModel, constraints: Sequence[Any], goal: Operand, sense: int) -> str:
    """Spells the goal out as the sum that defines it, which CP-SAT's bounding works on."""
    definitions = {
        item["defines"]: item["args"]
        for item in constraints
        if item["id"] == "int_lin_eq" and "defines" in item
    }
    weights, operands = [], []
    pending = [(sense, goal)]
    while pending:
        factor, operand = pending.pop()
        if definition := _solved_for(model, operand, definitions.pop(operand, None)):
            pending += [(factor * weight, term) for weight, term in definition]
        else:
            weights.append(factor)
            operands.append(operand)
    terms, constant = model.terms(weights, operands)
    terms[TRUE] = constant
    return f"objective{{vars:{list(terms)} coeffs:{list(terms.values())} scaling_factor:{sense}}}"


def _solved_for(model: SatModel, name: Operand, equation: Any) -> list[tuple[int, Operand]]:
    """The terms that a variable equals, or none if that would take a division."""
    if equation is None:
        return []
    weights, operands, total = map(model.resolve, equation)
    terms = list(zip(weights, operands, strict=True))
    own = sum(weight for weight, operand in terms if operand == name)
    if abs(own) != 1:
        return []
    return [(own, total), *((-own * weight, term) for weight, term in terms if term != name)]


def _cells(model: SatModel, operands: Sequence[Operand]) -> list[tuple[int, int]]:
    return [(model.index[x], 1) if isinstance(x, str) else (TRUE, x) for x in operands]


def _fill(template: Any, elements: Iterator[Any]) -> Any:
    if isinstance(template, list):
        return [_fill(part, elements) for part in template]
    return next(elements)
