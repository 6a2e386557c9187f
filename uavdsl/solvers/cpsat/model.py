"""A CP-SAT model under construction, over the variables of a FlatZinc-JSON document.

The model is written as protocol-buffer text, which C++ reads in one call. That is much faster
than a Python object for each variable and constraint.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Domain = Sequence[Sequence[int]]
"""A set of integers, as a sorted list of disjoint closed ranges."""

# CP-SAT reads the ends of the 64-bit range as infinities.
LOWEST = -(2**63)
HIGHEST = 2**63 - 1
Operand = str | int
"""The name of a variable, or a constant."""

TRUE = 0
"""The literal of the variable that is fixed to 1. The negation of any literal is `~literal`."""

_BOOLEAN = [(0, 1)]
_UNBOUNDED = [(-(2**31 - 1), 2**31 - 1)]


def complement(domain: Domain) -> Domain:
    gaps, start = [], LOWEST
    for low, high in domain:
        if low > start:
            gaps.append((start, low - 1))
        start = high + 1
    return [*gaps, (start, HIGHEST)] if start <= HIGHEST else gaps


def _shifted(domain: Domain, by: int) -> Domain:
    if by == 0:
        return domain
    return [[end if end in (LOWEST, HIGHEST) else end + by for end in span] for span in domain]


def contains(domain: Domain, value: int) -> bool:
    return any(low <= value <= high for low, high in domain)


def magnitude(domain: Domain) -> int:
    return max(-domain[0][0], domain[-1][1])


def _flat(domain: Domain) -> list[int]:
    """The form that CP-SAT takes."""
    return [end for span in domain for end in span]


class BridgeError(Exception):
    """The model uses something that the bridge cannot give to CP-SAT."""


class SatModel:
    def __init__(self, flatzinc: Mapping[str, Any]) -> None:
        self.index: dict[str, int] = {}
        self.domains: list[Domain] = [[(1, 1)]]
        self._arrays = flatzinc.get("arrays", {})
        self._constraints: list[str] = []
        self._equalities: dict[tuple[int, int], int] = {}
        self._declare(flatzinc["variables"], flatzinc["constraints"])

    def _declare(self, variables: Mapping[str, Any], constraints: Sequence[Any]) -> None:
        # An integer made from a Boolean is that Boolean, so sums of them stay purely Boolean.
        twins = {
            item["args"][1]: item["args"][0]
            for item in constraints
            if item["id"] == "bool2int" and all(isinstance(arg, str) for arg in item["args"])
        }
        for name, variable in variables.items():
            if variable["type"] not in ("bool", "int"):
                raise BridgeError(f"CP-SAT has no {variable['type']} variables, such as {name}")
            if name not in twins:
                default = _BOOLEAN if variable["type"] == "bool" else _UNBOUNDED
                self._add_variable(name, variable.get("domain", default))
        for name, boolean in twins.items():
            self.index[name] = self.index[boolean]
            if (domain := variables[name].get("domain")) not in (None, [[0, 1]]):
                self.linear([1], [name], domain)
        for name, variable in variables.items():
            if "rhs" in variable:
                self.linear([1, -1], [name, variable["rhs"]], [(0, 0)])

    def _add_variable(self, name: str, domain: Domain) -> None:
        if not domain:
            self.clause([])
        self.index[name] = len(self.domains)
        self.domains.append(domain or _BOOLEAN)

    def new_variable(self, domain: Domain) -> str:
        name = f"#{len(self.domains)}"
        self._add_variable(name, domain)
        return name

    def resolve(self, argument: Any) -> Any:
        """Turns the name of an array into its elements, and a set into a domain."""
        if isinstance(argument, str):
            return self._arrays[argument]["a"] if argument in self._arrays else argument
        if isinstance(argument, dict) and "set" in argument:
            return argument["set"]
        return argument

    def domain(self, operand: Operand) -> Domain:
        if isinstance(operand, str):
            return self.domains[self.index[operand]]
        return [(int(operand), int(operand))]

    def literal(self, operand: Operand) -> int:
        if isinstance(operand, str):
            return self.index[operand]
        return TRUE if operand else ~TRUE

    def literals(self, operands: Iterable[Operand]) -> list[int]:
        return [self.literal(operand) for operand in operands]

    def equality(self, operand: Operand, value: int) -> int:
        """The literal that holds exactly when the operand has that value."""
        if not isinstance(operand, str):
            return self.literal(operand == value)
        key = self.index[operand], value
        if key not in self._equalities:
            literal = self._equalities[key] = self.literal(self.new_variable(_BOOLEAN))
            self.linear([1], [operand], [(value, value)], literal)
            self.linear([1], [operand], complement([(value, value)]), ~literal)
        return self._equalities[key]

    def terms(
        self, weights: Iterable[int], operands: Iterable[Operand]
    ) -> tuple[dict[int, int], int]:
        """A weighted sum as a weight for each variable's index, and a constant."""
        terms: dict[int, int] = {}
        constant = 0
        for weight, operand in zip(weights, operands, strict=True):
            if isinstance(operand, str):
                index = self.index[operand]
                terms[index] = terms.get(index, 0) + weight
            else:
                constant += weight * operand
        if 0 in terms.values():
            terms = {index: weight for index, weight in terms.items() if weight}
        return terms, constant

    def expression(self, operand: Operand, weight: int = 1, offset: int = 0) -> str:
        if isinstance(operand, str):
            return f"{{vars:{self.index[operand]} coeffs:{weight} offset:{offset}}}"
        return f"{{offset:{weight * operand + offset}}}"

    def expressions(self, operands: Iterable[Operand], weight: int = 1) -> str:
        return f"[{','.join(self.expression(operand, weight) for operand in operands)}]"

    def add(self, kind: str, fields: str, when: int = TRUE) -> int:
        """Adds a constraint that holds whenever a literal does, and returns its index."""
        condition = "" if when == TRUE else f"enforcement_literal:{when} "
        self._constraints.append(f"constraints{{{condition}{kind}{{{fields}}}}}")
        return len(self._constraints) - 1

    def clause(self, literals: list[int], when: int = TRUE) -> None:
        self.add("bool_or", f"literals:{literals}", when)

    def linear(
        self, weights: Iterable[int], operands: Iterable[Operand], domain: Domain, when: int = TRUE
    ) -> None:
        terms, constant = self.terms(weights, operands)
        if terms and domain:
            ends = _flat(_shifted(domain, -constant))
            fields = f"vars:{list(terms)} coeffs:{list(terms.values())} domain:{ends}"
            self.add("linear", fields, when)
        elif not contains(domain, constant):
            self.clause([], when)

    def text(self) -> str:
        variables = (f"variables{{domain:{_flat(domain)}}}" for domain in self.domains)
        return "\n".join([*variables, *self._constraints])
