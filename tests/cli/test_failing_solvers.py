"""The default formulation has a start plan before the solver answers. No fault may lose it."""

import json
import os
import sys

import pytest

import uavdsl

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses shell scripts")

SOLVERS = json.dumps([{"id": "org.gecode.gecode", "version": "6", "stdFlags": ["-a"]}])
STRANGE_SOLUTION = json.dumps({"type": "solution", "output": {"json": {"x": 1}}})


def install(shell, solving):
    shell.write(
        "fake",
        "#!/bin/sh\ncase $1 in\n--version) echo MiniZinc, version 2.8.0;;\n"
        f"--solvers-json) echo '{SOLVERS}';;\n*) {solving};;\nesac\n",
    )
    (shell.folder / "fake").chmod(0o755)


def saved_plan(shell, name="p.json"):
    plan = uavdsl.load_plan(shell.folder / name)
    assert plan.sorties
    assert uavdsl.verify(uavdsl.load(shell.folder / "m.uav"), plan) == []
    return plan


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo std::bad_alloc >&2; exit 1", "ran out of memory"),
        ("echo rubbish", "unreadable output"),
        (f"echo '{STRANGE_SOLUTION}'", "the search failed"),
    ],
)
def test_the_start_plan_is_printed_and_saved_and_the_cause_is_named(shell, script, cause):
    install(shell, script)
    out, err = shell.run("plan m.uav --minizinc ./fake -o p.json --json", 3)
    assert json.loads(out) == saved_plan(shell).to_dict()
    assert cause in json.loads(out)["notes"][0]
    assert cause in err.partition("error: ")[2]


def test_tradeoff_and_explain_keep_what_they_found(shell):
    install(shell, "kill -SEGV $$")
    out, err = shell.run("tradeoff m.uav --minizinc ./fake -o front --json", 3)
    saved_plan(shell, json.loads(out)["fronts"][0]["points"][0]["file"])
    assert "Segmentation fault" in err
    out, err = shell.run("explain m.uav --minizinc ./fake --json", 3)
    assert json.loads(out)["satisfaction_percent"] == 100
    assert "Segmentation fault" in err


def test_a_minizinc_on_the_path_that_fails_late_does_not_stop_the_embedded_one(shell):
    install(shell, "true")
    script = shell.read("fake").replace("--version)", "--version) mkdir asked || exit 9;")
    (shell.folder / "fake").rename(shell.folder / "minizinc")
    shell.write("minizinc", script)
    path = f"{shell.folder}{os.pathsep}{os.environ['PATH']}"
    assert "m: optimal" in shell.run("plan m.uav", env={"PATH": path})[0]
    assert (shell.folder / "asked").exists()


def test_a_solver_that_hangs_is_stopped(shell):
    install(shell, "sleep 600")
    shell.run("plan m.uav --minizinc ./fake -o p.json --time-limit 6")
    assert "was stopped" in saved_plan(shell).notes[0]


def test_a_solver_that_hangs_with_no_plan_is_a_failure(shell, monkeypatch):
    monkeypatch.setattr("uavdsl.planner.run._FAIR_SECONDS", 0.01)
    install(shell, "sleep 600")
    mission, fake = uavdsl.load(shell.folder / "m.uav"), shell.folder / "fake"
    with pytest.raises(uavdsl.ToolchainError, match="hangs"):
        uavdsl.plan(mission, formulation="paper", minizinc=fake, time_limit=1.5)
