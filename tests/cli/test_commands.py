import json

import pytest

import uavdsl
from tests.support.mission_text import CLEAN, edited

BARE = {"window": "day", "fleet": "heavy", "uav": 1, "takeoff_s": 0}


def plan_text(node="Farm", kg=30, **keys):
    return json.dumps({"sorties": [BARE | {"stops": [{"node": node, "delivered_kg": kg}]}]} | keys)


def test_plan_prints_a_table_and_saves_a_plan_that_verifies(shell):
    out, err = shell.run("plan m.uav --formulation paper --time-limit 2min -o out/p.json")
    assert all(text in out for text in ("day", "heavy 1", "Farm", "m: optimal", "2,241.5 kJ"))
    assert "satisfaction 100 %" in err
    assert json.loads(shell.read("out/p.json"))["solver"]["statistics"]["time_limit_seconds"] == 120
    assert "valid, 1 sortie" in shell.run("verify m.uav out/p.json")[0]


def test_compile_with_a_solver_writes_and_then_plans(shell):
    out, err = shell.run(
        "compile m.uav --formulation paper --solver gecode --seed 3 --no-presolve --json --quiet"
    )
    plan = json.loads(out)
    assert (plan["status"], plan["solver"]["name"], err) == ("optimal", "gecode", "")
    assert plan["solver"]["statistics"].items() >= {"seed": 3, "presolve": False}.items()
    assert "solve" in shell.read("build/m/model.mzn")


def test_compile_alone(shell):
    files = json.loads(shell.run("compile m.uav --formulation paper -o there --json")[0])
    assert '"Farm"' in shell.read(files["data"])
    assert files["model"].startswith("there")


def test_an_impossible_requirement_says_what_can_be_reached(shell):
    more = "customer Quarry at (1 km, 0 km) demand 120 kg\nrequire satisfaction >= 50 %\n"
    shell.write("m.uav", CLEAN + more)
    out, err = shell.run("plan m.uav --formulation paper --json", 1)
    plan = json.loads(out)
    assert (plan["status"], plan["sorties"]) == ("infeasible", [])
    assert plan["unserved"][0]["reason"] == "too_heavy"
    assert "the most that can be reached is 20 %" in err


def test_check(shell):
    assert shell.run("check m.uav") == ("m.uav: ok, 1 customer, 3 UAVs, 1 flying window\n", "")
    shell.write("m.uav", edited("demand 30 kg", "demand 30"))
    out, err = shell.run("check m.uav --json", 2)
    (diagnostic,) = json.loads(out)["diagnostics"]
    assert err.startswith(f"m.uav:2:{diagnostic['column']}: error: {diagnostic['message']}")


@pytest.mark.parametrize("line", ["--help", "plan --help", "check m.uav"])
def test_light_commands_load_nothing_heavy(shell, line):
    _, err = shell.run(line, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {row.rpartition("|")[2].strip() for row in err.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "jinja2", "minizinc", "ortools"}


def test_verify_names_each_breach(shell):
    shell.write("p.json", plan_text(kg=100))
    report = json.loads(shell.run("verify m.uav p.json --json", 1)[0])
    assert not report["valid"]
    assert {breach["rule"] for breach in report["breaches"]} == {"payload", "amounts"}


def test_a_plan_for_another_mission(shell):
    shell.write("p.json", plan_text("Mill", mission="Mills"))
    assert "another mission, 'Mills'" in shell.run("verify m.uav p.json", 2)[1]
    shell.write("p.json", plan_text(mission="m before it was renamed"))
    assert "warning" in shell.run("verify m.uav p.json")[1]


def test_solvers_and_version(shell):
    names = {solver["name"] for solver in json.loads(shell.run("solvers --json")[0])["solvers"]}
    assert names == {"chuffed", "gecode", "cp-sat", "highs", "cbc"}
    assert "chuffed" in shell.run("solvers", env={"PYTHONIOENCODING": "ascii"})[0]
    assert shell.run("--version")[0] == f"uavdsl {uavdsl.__version__}\n"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("plan absent.uav", "absent.uav"),
        ("plan m.uav --solver chufed", "did you mean 'chuffed'"),
        ("plan m.uav --time-limit soon", "--time-limit"),
        ("plan m.uav --fast", "--fast"),
        ("plan m.uav -o m.uav", "an input"),
        ("plan m.uav -o m.uav/p.json", "not a folder"),
        ("compile m.uav -o m.uav", "not a folder"),
        ("verify m.uav m.uav", "m.uav:1:1: not valid JSON"),
    ],
)
def test_bad_input_is_refused_before_any_work(shell, line, said):
    out, err = shell.run(line, 2)
    assert said in err
    assert (out, shell.read("m.uav")) == ("", CLEAN)


def test_check_counts_a_day_as_it_is_written(shell):
    text = edited("fleet heavy {", "fleet heavy at Quay { turnaround 5 min")
    more = (
        "base Quay at (1 km, 0 km)\ncustomer Lab at (1 km, 1 km) pickup 1 kg\n"
        "no_fly Fair within 100 m of (0 km, 2 km) from 10 min to 20 min\n"
    )
    shell.write("m.uav", text + more)
    counts = "2 customers, 1 pick-up, 2 bases, 3 UAVs, 1 flying window, 1 no-fly zone"
    assert counts in shell.run("check m.uav")[0]
