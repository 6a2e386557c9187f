"""A report that runs out of time keeps the day sheets, and says what it lacks."""

import math

import pytest

import uavdsl
from tests.report.samples import TRIANGLE
from tests.support.cases import CASES
from uavdsl.output.report.allowance import Allowance
from uavdsl.output.report.briefing import Briefing
from uavdsl.output.report.writing import ReportFiles

MISSION = uavdsl.parse(TRIANGLE)


@pytest.fixture(scope="module")
def plan():
    return uavdsl.plan(MISSION)


def write(folder, plan, allowance):
    written = ReportFiles(folder / "r.html", folder, None).write(MISSION, plan, allowance)
    return written.page.read_text(encoding="utf-8"), written.figures


def test_with_time_to_spare_it_is_the_whole_report(tmp_path, plan):
    page, figures = write(tmp_path, plan, allowance := Allowance(math.inf))
    assert page == uavdsl.report(MISSION, plan)
    assert figures and not allowance.left_out and "is a lighter report" not in page


def test_with_no_time_it_has_the_figures_and_the_day_sheets(tmp_path, plan):
    page, figures = write(tmp_path, plan, allowance := Allowance(-math.inf))
    assert not figures and "files of charts" in allowance.left_out
    for words in (
        "is a lighter report",
        "the map with the replay",
        "uavdsl report",
        "not analysed",
    ):
        assert words in page
    assert "Wind to fly by" in page and "<strong>Sortie 1</strong>" in page
    assert "<svg" not in page and "Resistance, vMIN" not in page


def test_a_sortie_with_no_time_for_its_own_wind_limit_gets_the_least_of_the_plan(monkeypatch):
    mission = uavdsl.load(CASES / "paper_airspeed.uav")
    plan = uavdsl.plan(mission)
    own = {sortie.fly_by for sortie in Briefing(mission, plan).sorties}
    assert len(own) > 1 and min(own) == plan.wind_to_fly_by
    monkeypatch.setattr("uavdsl.planner.time_limit._SHORTEST_TRY", -1)
    late = Briefing(mission, plan, Allowance(-math.inf))
    assert [sortie.fly_by for sortie in late.sorties] == [min(own)] * len(plan.sorties)
    assert "each sortie's own wind to fly by" in late.allowance.notice()


def test_its_day_sheets_can_be_printed(tmp_path, plan, show):
    page = show(write(tmp_path, plan, Allowance(-math.inf))[0])
    page.evaluate("() => { window.print = () => {}; }")
    page.click("button.print")
    assert "only-sheets" in page.get_attribute("main", "class")


@pytest.mark.parametrize(("deadline", "shown"), [(math.inf, True), (-math.inf, False)])
def test_it_links_to_the_replay_only_if_it_has_one(tmp_path, plan, show, deadline, shown):
    page = show(write(tmp_path, plan, Allowance(deadline))[0])
    assert bool(page.locator('a[href="#replay"]:visible').count()) == shown
