"""What every solver promises."""

import pytest

from tests.support.programs import ENDLESS, KNAPSACK, KNAPSACK_OPTIMUM
from uavdsl.errors import ToolchainError
from uavdsl.solvers import Program, Toolchain, Verdict


@pytest.fixture(params=["chuffed", "gecode", "cp-sat", "highs", "cbc", "native gecode"])
def solver(request):
    where, _, name = request.param.rpartition(" ")
    return request.getfixturevalue(where or "embedded").solver(name)


def test_optimum_comes_with_its_values_and_bound(solver):
    seen = []
    outcome = solver.solve(KNAPSACK, seconds=60, seed=3, threads=2, on_solution=seen.append)
    assert outcome.verdict is Verdict.OPTIMAL
    assert outcome.solution.objective == outcome.bound == KNAPSACK_OPTIMUM
    assert outcome.solution.values == {
        "take": [False, True, False, True],
        "grid": [[3, 4], [5, 6]],
        "objective": -3,
    }
    assert seen[-1] == outcome.solution
    assert outcome.variables > 0


def test_infeasible(solver):
    model = """array [1..3] of var 1..2: x :: add_to_output;
        constraint forall (i, j in 1..3 where i < j) (x[i] != x[j]); solve minimize x[1];"""
    outcome = solver.solve(Program(model, ""), seconds=60)
    assert (outcome.verdict, outcome.solution, outcome.bound) == (Verdict.INFEASIBLE, None, None)


def test_satisfaction_is_never_called_optimal(solver):
    model = "var 1..9: x :: add_to_output; var 2..3: y; constraint 3 * x + y = 11; solve satisfy;"
    outcome = solver.solve(Program(model, ""), seconds=60)
    assert (outcome.verdict, outcome.solution.values) == (Verdict.FEASIBLE, {"x": 3})


def test_time_limit_claims_no_proof_and_keeps_the_best(solver):
    seen = []
    outcome = solver.solve(ENDLESS, seconds=1, on_solution=seen.append)
    assert outcome.verdict is (Verdict.FEASIBLE if seen else Verdict.UNKNOWN)
    assert outcome.solution == min(seen, key=lambda solution: solution.objective, default=None)
    assert solver.solve(KNAPSACK, seconds=60).solution.objective == KNAPSACK_OPTIMUM


def test_no_time_gives_no_answer(solver):
    assert solver.solve(KNAPSACK, seconds=0).verdict is Verdict.UNKNOWN


@pytest.mark.parametrize("where", ["embedded", "native"])
def test_error_in_a_model_names_its_line(where, request):
    solver = request.getfixturevalue(where).solver("gecode")
    with pytest.raises(ToolchainError, match=r"model\.mzn:2: .*missing"):
        solver.solve(Program("var 1..2: x;\nconstraint x = missing;", ""), seconds=60)


def test_a_rehearsal_leaves_no_trace_in_the_next_call():
    with Toolchain("embedded") as cold:
        solver = cold.solver("gecode")
        solver.rehearse()
        assert not solver.is_warm
        model = "var 3..9: y :: add_to_output; solve minimize y;"
        assert solver.solve(Program(model, ""), seconds=600).solution.values == {"y": 3}
        assert solver.is_warm
