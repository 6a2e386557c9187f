"""A FlatZinc-JSON document becomes a CP-SAT problem, with hints and search strategies."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from uavdsl.solvers.cpsat.constraints import CONSTRAINTS
from uavdsl.solvers.cpsat.model import TRUE, BridgeError, Operand, SatModel, contains

_OUTPUT_TYPES = {"cpsat_show_int": int, "cpsat_show_bool": bool}
_VARIABLE_CHOICES = {
    "first_fail": "CHOOSE_MIN_DOMAIN_SIZE",
    "anti_first_fail": "CHOOSE_MAX_DOMAIN_SIZE",
    "smallest": "CHOOSE_LOWEST_MIN",
    "largest": "CHOOSE_HIGHEST_MAX",
}
_VALUE_CHOICES = {
    "indomain_max": "SELECT_MAX_VALUE",
    "indomain_median": "SELECT_MEDIAN_VALUE",
    "indomain_split": "SELECT_LOWER_HALF",
    "indomain_reverse_split": "SELECT_UPPER_HALF",
}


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
        parts.append(_strategies(model, solve.get("ann", ())))
    hints = _hints(model, solve.get("ann", ()))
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


def _hints(model: SatModel, annotations: Iterable[Any]) -> dict[int, int]:
    """The suggested value for each variable's index."""
    return {
        model.index[name]: int(value)
        for names, values in _calls(model, annotations, "warm_start")
        for name, value in zip(names, values, strict=False)
        if isinstance(name, str) and contains(model.domain(name), value)
    }


def _strategies(model: SatModel, annotations: Iterable[Any]) -> str:
    """Choices that CP-SAT lacks become input order and smallest value first."""
    return "".join(
        f"search_strategy{{exprs:{model.expressions(variables)} "
        f"variable_selection_strategy:{_VARIABLE_CHOICES.get(str(select), 'CHOOSE_FIRST')} "
        f"domain_reduction_strategy:{_VALUE_CHOICES.get(str(branch), 'SELECT_MIN_VALUE')}}}"
        for operands, select, branch, *_ in _calls(model, annotations, "int_search", "bool_search")
        if (variables := [operand for operand in operands if isinstance(operand, str)])
    )


def _calls(model: SatModel, annotations: Iterable[Any], *names: str) -> Iterator[list[Any]]:
    """The arguments of each annotation of those names, in order, however deeply it is nested."""
    for annotation in annotations:
        if isinstance(annotation, dict):
            args = [model.resolve(arg) for arg in annotation.get("args", ())]
            if annotation.get("id") in ("seq_search", "warm_start_array"):
                yield from _calls(model, args[0], *names)
            elif annotation.get("id") in names:
                yield args
