"""FlatZinc's builtins that are not linear: products, quotients, extremes and array look-ups."""

from collections.abc import Callable

from uavdsl.solvers.cpsat.domains import magnitude
from uavdsl.solvers.cpsat.model import Operand, SatModel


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


BUILTINS: dict[str, Callable[..., None]] = {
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
}
