"""What `compile` writes is solved alone, and what it cannot write is refused."""

import shutil
from pathlib import Path

import pytest

import uavdsl
from tests.support.mission_text import CLEAN, edited
from tests.support.stock import printed_by_embedded, printed_by_native

CASES = Path(__file__).parents[1] / "cases"


def compiled(mission):
    return uavdsl.compile(mission, formulation="paper")


@pytest.fixture(params=[printed_by_native, printed_by_embedded])
def printed(request, tmp_path):
    return lambda mission: request.param(compiled(mission).write(tmp_path))


def test_stock_minizinc_prints_the_plan_by_names(printed):
    name = 'St "Mary" \\(1) % à'
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    text = edited("Farm", f'"{quoted}"', "customer Quarry at (1 km, 1 km) demand 120 kg")
    lines = printed(uavdsl.parse(text)).splitlines()
    assert lines[0].startswith("day, heavy 1, ")
    assert lines[1].endswith(" s: take off")
    assert lines[2].endswith(f" s: deliver 30.000 kg to {name}")
    assert lines[3].endswith(" s: land at Hub")
    assert lines[4:6] == ["not served in full: Quarry", "satisfaction: 20.000 %"]


def test_the_written_model_has_the_known_optimum(printed):
    lines = printed(uavdsl.load(CASES / "grounded_window.uav")).splitlines()
    (energy,) = (line.split()[1] for line in lines if line.startswith("energy: "))
    assert "satisfaction: 78.947 %" in lines
    assert float(energy) == pytest.approx(6861.1, rel=1e-3)


@pytest.mark.parametrize(("metres", "percent"), [(400, 100), (401, 70)])
def test_the_written_model_keeps_the_separation(printed, metres, percent):
    """The window has room for both round trips only if they may be 400 m apart."""
    more = "customer Mill at (-3 km, 4 km) demand 70 kg\nstop_time 0 s\n"
    text = edited("1 h { wind 10 m/s from 160 deg", "520 s { wind calm", more)
    assert f"satisfaction: {percent}.000 %" in printed(uavdsl.parse(f"{text}separation {metres} m"))


def test_the_header_says_which_goals_are_left_for_later():
    assert "ranks every goal: satisfaction, then energy" in compiled(uavdsl.parse(CLEAN)).model
    goals = "minimize energy\nminimize makespan\nminimize distance\nminimize flight_time\n"
    header = " ".join(compiled(uavdsl.parse(CLEAN + goals)).model.replace("%", "").split())
    assert "This is the stage that optimises satisfaction, then energy" in header
    assert "then flight_time. For the next stage" in header


def test_a_model_has_only_the_rules_that_its_mission_needs():
    assert "Rule 9" in compiled(uavdsl.parse(CLEAN)).model
    assert "Rule 9" not in compiled(uavdsl.parse(CLEAN + "crossings ignored")).model


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((CASES / "scale_1000.uav").read_text(), "1,000 customers, and the limit is 40"),
        (edited("10 m/s from 160 deg", "calm; flying every 5 s"), "720 sorties"),
        (CLEAN + "deliveries split by 1 g", "different cargo masses"),
    ],
    ids=["customers", "windows", "steps"],
)
def test_refuses_what_is_far_too_large(text, cause):
    with pytest.raises(uavdsl.InputError, match=f"too large.*{cause}.*--formulation sorties"):
        compiled(uavdsl.parse(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "maximize resistance", "maximize resistance"),
        (CLEAN + "require resistance >= 5 m/s", "require resistance"),
        (edited("160 deg", "160 deg; uncertainty 2 m/s"), "uncertainty"),
    ],
    ids=["goal", "requirement", "uncertainty"],
)
def test_refuses_what_it_cannot_express(text, cause):
    with pytest.raises(uavdsl.InputError, match=f"cannot honour `{cause}`"):
        uavdsl.compile(uavdsl.parse(text), formulation="paper")


@pytest.mark.skipif(not shutil.which("minizinc"), reason="no native MiniZinc is installed")
def test_a_native_minizinc_plans_a_mission_with_no_arcs():
    mission = uavdsl.parse(edited("demand 30 kg", "demand 300 kg"))
    plan = uavdsl.plan(mission, formulation="paper", solver="gecode", minizinc="minizinc")
    assert (plan.status, plan.sorties) == ("optimal", ())
