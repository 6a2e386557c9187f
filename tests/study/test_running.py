"""Real runs, in real processes."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import uavdsl
from tests.study.waiting import all_ended, runs_under, wait_for
from tests.support.mission_text import CLEAN
from uavdsl.planner.settings import Settings
from uavdsl.study.records import Task
from uavdsl.study.running import supervisor


def task(text=CLEAN, memory=4096, **settings):
    return Task(uavdsl.parse(text), Settings(minizinc="embedded", **settings), memory)


def stopped(lab, line, ending, once):
    """Ends a study in the middle of a run, and gives its exit status."""
    study = lab.start(line)
    try:
        wait_for(once)
        (run,) = wait_for(lambda: runs_under(study.pid))
        solvers = wait_for(run.children)
        getattr(study, ending)()
        study.communicate(timeout=120)
    finally:
        study.kill()
    wait_for(lambda: all_ended([run, *solvers]))
    return study.returncode


def test_a_study_runs_only_what_is_missing_and_a_stop_loses_only_the_run_under_way(lab):
    line, finished = "compare study.toml -o study", lab.saved()
    more = lab.read("study.toml").replace('"cp-sat"', '"cp-sat", "gecode", "highs"')
    lab.write("study.toml", more)

    assert stopped(lab, line, "kill", once=lambda: len(lab.saved()) == 3) == -9
    before = lab.saved()
    assert len(before) == 3 and before.items() > finished.items()
    assert stopped(lab, line, "terminate", once=lambda: True) == 130
    assert lab.saved() == before

    assert "1 run to do, 3 finished" in lab.run(line)[1]
    assert lab.saved().items() > before.items()
    _, _, new, _ = rows = lab.rows()
    assert [row["status"] for row in rows] == ["optimal"] * 4
    assert (new["solver"], new["runtime"]) == ("gecode", "wasm")
    assert float(new["energy_kj"]) == pytest.approx(4312.8, abs=0.1)
    assert float(new["v_min"]) == pytest.approx(15.62, abs=0.01)
    assert float(new["first_plan_s"]) <= float(new["proof_s"]) <= float(new["seconds"])
    assert float(new["peak_memory_mb"]) > 0


def test_failures_are_results_and_can_be_retried(lab):
    line = "compare m.uav --solver chuffed --solver gecode --memory-limit 20 -j 2 -o out --json"
    runs = json.loads(lab.run(line)[0])["runs"]
    assert [run["status"] for run in runs] == ["out_of_memory"] * 2
    assert "limit of 20 MB" in runs[0]["message"]
    assert "0 runs to do" in lab.run(line)[1]
    assert "2 runs to do" in lab.run(line + " --retry")[1]


def test_a_refusal_is_a_result():
    result = supervisor.supervise(task(CLEAN + "maximize resistance", formulation="paper"))
    assert result.status == "refused"
    assert "cannot honour `maximize resistance`" in result.message


@pytest.mark.parametrize(
    ("harm", "status", "message"),
    [("kill", "crashed", "ended by signal 9"), ("suspend", "timeout", "did not stop")],
)
def test_a_run_that_dies_or_hangs_is_a_result(monkeypatch, harm, status, message):
    monkeypatch.setattr(supervisor, "_GRACE_SECONDS", 2)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(supervisor.supervise, task(time_limit=1))
        (run,) = wait_for(lambda: runs_under(os.getpid()))
        getattr(run, harm)()
        result = future.result()
    assert (result.status, result.plan) == (status, None)
    assert message in result.message
    assert all_ended([run])
