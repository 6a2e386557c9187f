"""Turns the annotations of a solve item into CP-SAT's hints and search strategies."""

from collections.abc import Iterable, Iterator
from typing import Any

from uavdsl.solvers.cpsat.domains import contains
from uavdsl.solvers.cpsat.model import SatModel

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


def hints(model: SatModel, annotations: Iterable[Any]) -> dict[int, int]:
    """The suggested value for each variable's index."""
    return {
        model.index[name]: int(value)
        for names, values in _calls(model, annotations, "warm_start")
        for name, value in zip(names, values, strict=False)
        if isinstance(name, str) and contains(model.domain(name), value)
    }


def strategies(model: SatModel, annotations: Iterable[Any]) -> str:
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
