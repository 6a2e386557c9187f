"""A mission's own MiniZinc rules: read, blamed by line, kept by plans, and verified."""

from dataclasses import replace

import pytest

import uavdsl
from tests.cli.conftest import Shell
from tests.properties.trials import FIRST_RULED_SEED, run, trial_of
from tests.replanning.morning import FLIGHTS, TEXT, bare, in_full
from tests.support.cases import CASES, expected
from tests.support.mission_text import CLEAN
from uavdsl.planner.planning import plan_on
from uavdsl.planner.replanning.request import request_of
from uavdsl.planner.settings import Settings
from uavdsl.study.records import Case

FORMULATIONS = ["sorties", "successor"]
APART = 'constraint not same_sortie(customer("N2"), customer("N3"));\n'
IN_ORDER = 'constraint arrival(customer("West")) + 600 <= arrival(customer("North"));\n'


@pytest.fixture
def ruled(tmp_path):
    def read(rules, text=TEXT, **others):
        for name, content in {"rules": rules, **others}.items():
            (tmp_path / f"{name}.mzn").write_text(content, encoding="utf-8", newline="")
            text += f'include "{name}.mzn"\n'
        (tmp_path / "m.uav").write_text(text, encoding="utf-8")
        return uavdsl.load(tmp_path / "m.uav")

    return read


def arrivals(plan):
    return {stop.node: stop.arrival_s for sortie in plan.sorties for stop in sortie.stops}


@pytest.mark.parametrize(
    ("rules", "line", "said", "hint"),
    [
        ('\n% North\nconstraint served(customer("Nort"));', 3, "unknown customer `Nort`", "North"),
        ('constraint fleet_of(1) = fleet("hexs");', 1, "unknown fleet `hexs`", "hexa"),
        ("constraint true;\r\nsolve satisfy;", 2, "cannot have a `solve` item", "take it out"),
        ('include "../more.mzn";', 1, "not MiniZinc's own", "in the mission"),
    ],
)
def test_some_faults_need_no_minizinc(ruled, rules, line, said, hint):
    with pytest.raises(uavdsl.MissionError) as raised:
        ruled(rules)
    [found] = (each for each in raised.value.diagnostics if each.file.endswith("rules.mzn"))
    assert found.line == line and said in found.message and hint in found.hint


@pytest.mark.parametrize(
    ("rules", "line", "said"),
    [
        ("constraint false;\n\nconstraint srved(1);", 3, "srved"),
        ("constraint true;\nconstraint 1 + ;\n", 2, "syntax error"),
        ("constraint true;\nconstraint (true\n", 2, "syntax error"),
        ("constraint flown[1] = 1;", 1, "undefined identifier `flown'"),
        ("constraint served(1);\nconstraint served(9);", 2, "9 is no customer"),
        (
            'constraint served(1);\nconstraint forall(n in ["Easst"])(\nserved(customer(n)));',
            3,
            "`East`",
        ),
    ],
)
def test_minizinc_points_to_the_line_of_the_users_file(ruled, rules, line, said):
    mission = ruled("% nothing\n\nconstraint true", other=rules)
    with pytest.raises(uavdsl.MissionError) as raised:
        uavdsl.verify(mission, bare())
    [found] = raised.value.diagnostics
    assert found.file.endswith("other.mzn") and found.line == line and said in str(found)


def test_the_verifier_names_each_broken_rule(ruled):
    rules = f'constraint served(customer("East"));\n{IN_ORDER}constraint takeoff(2) = 700;\n'
    mission = ruled(rules, other="var 0..1: x;\nconstraint x = 0;\nconstraint x = served(1);")
    assert [str(breach) for breach in uavdsl.verify(mission, bare())] == [
        f"rules: rules.mzn:2: the plan breaks `{IN_ORDER[:-2]}`",
        "rules: other.mzn:2: the plan breaks `constraint x = 0`, together with the next 1",
    ]
    swapped = [(3, 100, "West"), FLIGHTS[1], (2, 2000, "North")]
    assert uavdsl.verify(ruled(rules), bare(swapped)) == []


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", ["chuffed", "gecode", "cp-sat"])
def test_a_plan_keeps_its_rules_whatever_names_they_use(toolchain, ruled, formulation, solver):
    rules = """include "alldifferent.mzn";
        int: energy = 3000; array[int] of int: stop = [customer("East"), customer("South")];
        predicate visited(int: c) = arrival(c) >= energy;
        constraint forall(c in stop)(visited(c)) /\\ not served(customer("West"));
        constraint alldifferent([takeoff(c) | c in CUSTOMER]) /\\ takeoff(customer("North")) = 77;
        constraint fleet_of(customer("North")) = fleet("hexa") /\\ fleet_of(customer("West")) = 0;
    """
    settings = Settings(formulation=formulation, solver=solver, threads=1)
    plan = plan_on(toolchain, ruled(rules), settings)
    reached = arrivals(plan)
    assert (plan.status, plan.satisfaction_percent, reached["North"]) == ("optimal", 75, 277)
    assert min(reached["East"], reached["South"]) >= 3000
    assert "rules.mzn" in plan.unserved[0].message


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_rules_that_no_plan_keeps_are_infeasible(toolchain, ruled, formulation):
    mission = ruled('constraint same_sortie(customer("East"), customer("West"));')
    plan = plan_on(toolchain, mission, Settings(formulation=formulation, threads=1))
    assert (plan.status, plan.notes) == ("infeasible", ("No plan keeps the rules of rules.mzn.",))


def test_the_papers_case_is_still_proven_when_a_rule_forbids_its_best_plan(toolchain, ruled):
    mission = ruled(APART, (CASES / "paper_airspeed.uav").read_text(encoding="utf-8"))
    plan = plan_on(toolchain, mission, Settings(threads=1))
    assert (plan.status, plan.satisfaction_percent) == ("optimal", 100)
    assert not any({"N2", "N3"} <= {stop.node for stop in s.stops} for s in plan.sorties)
    assert plan.energy_kj > expected("paper_airspeed")[1] * 1.01


def test_a_replanning_holds_new_sorties_to_rules_about_flown_ones(toolchain, ruled):
    mission = ruled('constraint arrival(customer("West")) = arrival(customer("North")) + 3000;')
    request = request_of(mission, in_full(), "08:13", (), ())
    plan = plan_on(toolchain, mission, Settings(threads=1), request=request)
    assert (plan.status, arrivals(plan)["West"]) == ("optimal", 3300)
    assert plan.replanned.changes == ("hexa 2 at 08:33:20: now takes off at 08:51:40",)


def test_the_paper_formulation_refuses_rules_by_name(ruled):
    with pytest.raises(uavdsl.InputError, match="`include`"):
        uavdsl.compile(ruled(IN_ORDER), formulation="paper")


def test_a_study_runs_again_when_the_rules_change_but_not_when_they_move(ruled):
    def fingerprint(mission):
        return Case("m", mission, {}).fingerprint

    first = ruled(IN_ORDER)
    moved = replace(first, rules=(replace(first.rules[0], path="elsewhere"),))
    assert fingerprint(first) == fingerprint(moved) != fingerprint(ruled(IN_ORDER + IN_ORDER))


def test_the_commands_find_the_file_beside_the_mission(tmp_path, ruled):
    ruled(IN_ORDER)
    (tmp_path / "elsewhere").mkdir()
    shell = Shell(tmp_path / "elsewhere")
    bare().save(tmp_path / "plan.json")
    assert "rules.mzn:1: the plan breaks" in shell.run("verify ../m.uav ../plan.json", 1)[0]
    assert "rules.mzn" in shell.run("plan ../m.uav -o ../rules.mzn", 2)[1]
    ruled("\nconstraint nonsense;")
    assert "rules.mzn:2:12: error: type error" in shell.run("plan ../m.uav", 2)[1]


@pytest.mark.parametrize("seed", range(FIRST_RULED_SEED + 12, FIRST_RULED_SEED + 24))
def test_a_plan_under_rules_is_as_good_as_by_brute_force(toolchain, seed):
    _, faults = run(toolchain, trial_of(seed))
    assert faults == []


@pytest.mark.parametrize(("formulation", "stays"), [("successor", False), ("sorties", True)])
def test_a_model_with_no_checker_removes_an_older_one_but_not_the_users(
    tmp_path, formulation, stays
):
    mission, checker = uavdsl.parse(CLEAN), tmp_path / "model.mzc.mzn"
    checker.write_text("% My own.\n")
    uavdsl.compile(mission, formulation=formulation).write(tmp_path)
    (tmp_path / "r.mzn").write_text("constraint true;\n")
    ruled = uavdsl.parse(CLEAN + 'include "r.mzn"\n', folder=tmp_path)
    uavdsl.compile(ruled, formulation="successor").write(tmp_path)
    assert checker.exists() == stays
