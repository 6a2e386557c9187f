"""The CP-SAT bridge on its own: each constraint allows exactly what Gecode allows."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.programs import ENDLESS
from uavdsl.errors import ToolchainError
from uavdsl.resources import MZN_DIR
from uavdsl.solvers import Program, Verdict, commands
from uavdsl.solvers.cpsat.constraints import CONSTRAINTS
from uavdsl.solvers.worker import Worker

# FlatZinc calls over the integers a, b, c and the Booleans p, q, r, and what each means.
RELATIONS = {
    "int_eq(a, b)": "a = b",
    "int_ne(a, 1)": "a != 1",
    "int_le(a, b)": "a <= b",
    "int_lt(-1, b)": "-1 < b",
    "int_lin_eq([2, -1, 3], [a, b, 1], 2)": "2 * a - b + 3 = 2",
    "int_lin_ne([1, 1, 1], [a, b, a], 1)": "2 * a + b != 1",
    "int_lin_le([2, -3], [a, b], -1)": "2 * a - 3 * b <= -1",
    "int_lin_le([1, -1], [a, a], -1)": "false",
    "int_plus(a, b, c)": "a + b = c",
    'set_in(a, {"set": [[-2, -1], [2, 2]]})': "a in {-2, -1, 2}",
    "bool_eq(p, q)": "p = q",
    "bool_le(p, q)": "p -> q",
    "bool_lt(p, q)": "not p /\\ q",
    "bool_not(p, q)": "p != q",
    "bool_xor(p, q)": "p xor q",
    "bool_lin_eq([1, -2], [p, q], a)": "p - 2 * q = a",
    "bool_lin_le([2, 3], [p, q], 2)": "2 * p + 3 * q <= 2",
    "bool_clause([p, false], [q, true])": "p \\/ not q",
}
CONNECTIVES = {
    "bool_and(p, q, r)": "p /\\ q",
    "bool_or(p, q, r)": "p \\/ q",
    "array_bool_and([p, q, true], r)": "p /\\ q",
    "array_bool_or([p, q, false], r)": "p \\/ q",
}
BUILTINS = {
    **RELATIONS,
    **{
        call.replace("(", f"{suffix}(")[:-1] + ", r)": f"r {arrow} ({meaning})"
        for call, meaning in RELATIONS.items()
        for suffix, arrow in (("_reif", "<->"), ("_imp", "->"))
    },
    **{call: f"r <-> ({meaning})" for call, meaning in CONNECTIVES.items()},
    **{call.replace("(", "_imp("): f"r -> ({meaning})" for call, meaning in CONNECTIVES.items()},
    "bool2int(p, a)": "a = p",
    "bool2int(true, a)": "a = 1",
    "bool_xor(p, q, r)": "r <-> (p xor q)",
    "array_bool_xor([p, q, r])": "p xor q xor r",
    "int_abs(a, b)": "b = abs(a)",
    "int_times(a, b, c)": "c = a * b",
    "int_div(a, b, c)": "c = a div b",
    "int_div(a, -2, c)": "c = a div -2",
    "int_mod(a, b, c)": "c = a mod b",
    "int_max(a, b, c)": "c = max(a, b)",
    "int_min(a, b, c)": "c = min(a, b)",
    "array_int_maximum(c, [a, b, -1])": "c = max([a, b, -1])",
    "array_int_minimum(c, [a, b, 1])": "c = min([a, b, 1])",
    "array_int_element(a, [2, -1], b)": "b = [2, -1][a]",
    "array_var_int_element(a, [b, 1, 0], c)": "c = [b, 1, 0][a]",
    "array_bool_element(a, [false, true], p)": "a in 1..2 /\\ p = (a = 2)",
    "array_var_bool_element(a, [p, q], r)": "(a = 1 /\\ r = p) \\/ (a = 2 /\\ r = q)",
}

# Constraints over x[0..3] that reach the bridge through its solver library.
OPTIONAL = "[x[0], x[1], if x[2] > 0 then x[2] else <> endif]"
GLOBALS = {
    "all_different(x)": "all_different",
    "circuit(x)": "circuit",
    "subcircuit(x)": "subcircuit",
    "inverse([x[0], x[1]], array1d(2..3, [x[2], x[3]]))": "inverse",
    "table([x[0], x[1]], [|0, 1|2, 2|9, 0|]) /\\ table([x[2] > 1], [|true|])": "table",
    "disjunctive([x[0], x[1], x[2]], [2, 1, x[3]])": "disjunctive",
    "disjunctive_strict([x[0], x[1], x[2]], [2, 1, x[3]])": "disjunctive_strict",
    f"disjunctive({OPTIONAL}, [2, 1, x[3]])": "disjunctive_opt",
    f"disjunctive_strict({OPTIONAL}, [2, 1, x[3]])": "disjunctive_strict_opt",
    "cumulative([x[0], x[1], x[2]], [2, x[3], 2], [1, 2, x[3]], 3)": "cumulative",
    f"cumulative({OPTIONAL}, [2, 2, 2], [1, 1, 2], x[3])": "cumulative_opt",
    "pow(x[0], x[1]) = x[2] + x[3]": "stdlib",
}
# The embedded Gecode has no powers.
POWER = ("pow(x[0], x[1])", "[1, x[0], x[0] * x[0], x[0] * x[0] * x[0]][x[1] + 1]")


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """For each constraint, the solutions of Gecode and those of the bridge."""
    folder = tmp_path_factory.mktemp("bridge")
    model, flat, library = folder / "model.mzn", folder / "flat.json", MZN_DIR / "cpsat"
    worker = Worker("MiniZinc", commands.embedded_command(), folder)

    def run(text, *args):
        model.write_text(text)
        return list(worker.start().run({"args": [*map(str, args), str(model)]}))

    def gecode(text):
        messages = run(text, "--solver", "gecode_presolver", "-a", "--output-mode", "json")
        return [message["output"]["json"] for message in messages if message["type"] == "solution"]

    try:
        truths = gecode(
            "array [1..6] of var -2..2: x :: add_to_output = [a, b, c, p, q, r];"
            "var -2..2: a; var -2..2: b; var -2..2: c; var bool: p; var bool: q; var bool: r;"
            f"array [1..{len(BUILTINS)}] of var bool: holds :: add_to_output = "
            f"[{', '.join(BUILTINS.values())}];"
        )
        assert len(truths) == 5**3 * 2**3
        expected = {
            call: [row for row in truths if row["holds"][n]] for n, call in enumerate(BUILTINS)
        }
        documents = {call: _document(call) for call in BUILTINS}
        for call, file in GLOBALS.items():
            text = f'include "{file}.mzn"; array [0..3] of var 0..3: x; constraint {call};'
            expected[call] = gecode(text.replace(*POWER))
            text += 'include "cpsat_output.mzn"; constraint cpsat_output("x", x);'
            run(text, "--solver", library / "cpsat.msc", "-I", library, "-c", "--fzn", flat)
            documents[call] = json.loads(flat.read_text())
    finally:
        worker.close()
    command = [sys.executable, Path(__file__).with_name("enumerate_cpsat.py")]
    found = json.loads(subprocess.check_output(command, input=json.dumps(documents), text=True))
    return {call: (_points(expected[call]), _points(found[call])) for call in documents}


def _document(call):
    name, args = call[:-1].split("(")
    args = json.loads("[" + re.sub(r"\b([abcpqr])\b", r'"\1"', args) + "]")
    show = [{"string": "x"}, {"string": "[0, 0, 0, 0, 0, 0]"}, list("abcpqr")]
    integers = {variable: {"type": "int", "domain": [[-2, 2]]} for variable in "abc"}
    return {
        "variables": integers | {variable: {"type": "bool"} for variable in "pqr"},
        "constraints": [{"id": name, "args": args}, {"id": "cpsat_show_int", "args": show}],
        "solve": {"method": "satisfy"},
    }


def _points(solutions):
    return {tuple(map(int, solution["x"])) for solution in solutions}


def test_same_solutions_as_gecode(answers):
    assert [call for call, (gecode, bridge) in answers.items() if gecode != bridge] == []
    assert all(answers[call][0] for call in GLOBALS)


def test_every_builtin_is_compared():
    compared = {call.partition("(")[0] for call in BUILTINS}
    assert {name for name in CONSTRAINTS if not name.startswith(("cpsat_", "fzn_"))} == compared


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("predicate odd(var int: x); var 1..3: x; constraint odd(x);", "know the constraint odd"),
        ("var 0.0..1.0: x; solve maximize x;", "no float variables"),
    ],
)
def test_what_the_bridge_lacks_is_an_error(embedded, model, cause):
    with pytest.raises(ToolchainError, match=cause):
        embedded.solver("cp-sat").solve(Program(model, ""), seconds=60)


def test_warm_start_is_the_first_solution(embedded):
    hint = [1, 0, 0] * 20
    model = ENDLESS.model.partition("solve")[0] + f"solve :: warm_start(x, {hint}) satisfy;"
    outcome = embedded.solver("cp-sat").solve(Program(model, ""), seconds=60)
    assert outcome.solution.values["x"] == hint


def test_impossible_warm_start_does_no_harm(embedded):
    model = """array [1..2] of var 0..5: x :: add_to_output; constraint sum(x) <= 6;
        solve :: warm_start(x, [5, 5]) maximize 2 * x[1] + x[2] - 20;"""
    outcome = embedded.solver("cp-sat").solve(Program(model, ""), seconds=60)
    assert (outcome.verdict, outcome.bound) == (Verdict.OPTIMAL, -9)


def test_a_warm_start_that_is_optimal_keeps_its_values(embedded):
    model = """
    array [1..30] of var 0..999999: x :: add_to_output;
    constraint forall (i in 1..30) (x[i] >= 1000 * i);
    solve :: warm_start(x, [1000 * i | i in 1..30]) minimize x[30];
    """
    outcome = embedded.solver("cp-sat").solve(Program(model, ""), seconds=60)
    assert outcome.solution.values["x"] == [1000 * i for i in range(1, 31)]
    assert outcome.solution.objective == 30_000
