"""What the terminal and the report say is proven of each goal."""

import re

import pytest

import uavdsl
from tests.report.samples import TRIANGLE, page_of, plan_of, sortie
from uavdsl.output.report.briefing import Briefing
from uavdsl.plans import GoalResult, Status

FLOWN = (sortie("A"),)
AMONG = "among plans as good in satisfaction"


def stated(flown, status, **figures):
    goals = (GoalResult(name=name, value=v, bound=b) for name, (v, b) in figures.items())
    return plan_of(*flown, status=Status(status), goals=tuple(goals))


def on_terminal(plan, goal):
    """What follows the goal's figure."""
    (line,) = re.findall(rf"(?m)^  {goal}  +(.*)$", str(plan))
    return line.partition("  ")[2]


def in_report(plan):
    return [proof for _, _, proof in Briefing(uavdsl.parse(TRIANGLE), plan).goals()]


@pytest.mark.parametrize(
    ("sorties", "satisfaction", "energy", "words"),
    [
        (FLOWN, (50, 50), (900, 900), "proven best"),
        (FLOWN, (50, 50), (1000, 900), "bound 900 kJ, gap 10.00 %"),
        (FLOWN, (50, 100), (900, 900), f"best {AMONG}"),
        (FLOWN, (50, None), (900, 900), f"best {AMONG}"),
        (FLOWN, (50, 100), (1000, 900), f"bound 900 kJ {AMONG}, gap 10.00 %"),
        ((), (0, 100), (0, 0), "nothing flies"),
        ((), (0, 0), (0, 0), "nothing flies"),
    ],
)
def test_a_bound_names_the_plans_that_it_covers(sorties, satisfaction, energy, words):
    plan = stated(sorties, "feasible", satisfaction=satisfaction, energy=energy)
    assert on_terminal(plan, "energy") == in_report(plan)[1] == words


def test_every_earlier_goal_counts_once_one_is_unproven():
    plan = stated(FLOWN, "feasible", satisfaction=(50, 50), energy=(1000, 900), sorties=(1, 1))
    assert on_terminal(plan, "satisfaction") == "proven best"
    assert (
        on_terminal(plan, "sorties")
        == in_report(plan)[2]
        == "best among plans as good in the earlier goals"
    )


def test_when_no_one_can_be_served_only_that_is_proven():
    plan = stated((), "optimal", satisfaction=(0, 0), energy=(0, 0))
    assert on_terminal(plan, "energy") == ""
    assert in_report(plan) == ["proven best", "nothing flies"]
    assert "<td>0 kJ</td><td>nothing flies</td>" in page_of(TRIANGLE, plan)
