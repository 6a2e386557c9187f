import json
import math
import subprocess
import sys
from itertools import pairwise

import pytest
import vrplib

import uavdsl
from tests.support.samples import SAMPLES
from uavdsl.language import analyse
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.study.importing import mission_text, read_instance

REAL = SAMPLES / "cvrplib"
TINY = """\
NAME : tiny-n4-k2
COMMENT : (No of trucks: 2, GEOFF's)
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
4 -20 0
DEMAND_SECTION
1 0
2 4
3 6
4 7
DEPOT_SECTION
1
-1
EOF
"""


@pytest.fixture
def imported(tmp_path):
    def convert(text, vehicles=None, encoding="utf-8"):
        (tmp_path / "t.vrp").write_bytes(text.encode(encoding))
        analysis = analyse(mission_text(read_instance(tmp_path / "t.vrp"), vehicles))
        assert analysis.diagnostics == ()
        return analysis.mission

    return convert


@pytest.mark.parametrize(
    ("old", "new", "metres"),
    [
        ("", "", 120 + 40),
        ("CAPACITY : 10", "CAPACITY : 9", 60 + 100 + 40),
        ("4 7", "4 0", 30 + 40 + math.hypot(50, 40) + 20),
    ],
)
def test_the_best_plan_is_the_shortest_set_of_routes(imported, toolchain, old, new, metres):
    plan = plan_on(toolchain, imported(TINY.replace(old, new)), Settings())
    assert plan.satisfaction_percent == 100
    assert plan.distance_m == pytest.approx(metres, abs=0.01)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TINY.replace("\n", "\r\n"), "utf-16"),
        (TINY.replace(" ", "\t").replace("\n", "\t\n\n"), "utf-8-sig"),
        (TINY.replace("2 4\n3 6\n", "3 6\n2 4\n"), "utf-8"),
        (TINY.replace("DEPOT_SECTION\n1\n-1\nEOF\n", ""), "utf-8"),
        (TINY.lower().replace("_section", "_section :"), "utf-8"),
    ],
)
def test_other_spellings_give_the_same_mission(imported, text, encoding):
    assert imported(text, encoding=encoding) == imported(TINY)


def test_the_depot_need_not_be_first(imported):
    mission = imported(TINY.replace("1 0\n2 4", "1 4\n2 0").replace("1\n-1", "2\n-1"))
    assert (mission.base.name, mission.base.position) == ("N2", (30_000, 0))
    assert [(c.name, c.demand) for c in mission.customers] == [("N1", 4), ("N3", 6), ("N4", 7)]


def test_fine_coordinates_keep_their_digits(imported):
    assert imported(TINY.replace("2 30 0", "2 0.123456 0")).customers[0].position == (123_456, 0)


def test_only_a_stated_number_of_vehicles_limits_the_fleet(imported):
    stated = TINY.replace("CAPACITY", "VEHICLES : 2\nCAPACITY")
    missions = imported(TINY), imported(stated), imported(stated, vehicles=1)
    assert [mission.fleets[0].count for mission in missions] == [3, 2, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EUC_2D", "GEO", ":5:1: error: the EDGE_WEIGHT_TYPE is GEO"),
        ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "a distance matrix with no coordinates"),
        ("TYPE : CVRP", "TYPE : OVRP", "the TYPE is OVRP"),
        ("EOF\n", "TIME_WINDOW_SECTION\n1 0 9\n", "time windows"),
        ("EOF\n", "BACKHAUL_SECTION\n2 -1\n", "backhauls"),
        ("EOF\n", "COLOUR_SECTION\n1 1\n", "COLOUR_SECTION is not part"),
        ("CAPACITY", "DISTANCE : 90\nCAPACITY", "a limit on the length of a route"),
        ("1\n-1", "1\n2\n-1", "several depots"),
        ("1\n-1", "9\n-1", "node 9, has no coordinates"),
        ("4 7", "4 -7", "node 4 is negative"),
        ("4 7", "4 11", ":16:1: error: the demand of node 4 is above the CAPACITY"),
        ("4 7", "4 7,5", "`7,5` is not a number"),
        ("4 7", "3 7", "node 3 is listed twice"),
        ("4 7\n", "", "node 4 has no demand"),
        ("3 6\n4 7", "3 5.5\n4 0", "node 4 has no demand, so"),
        ("2 30 0", "2 30 0 5", "must read `node x y`"),
        ("2 30 0", "2 3e12 0", "beyond a mission"),
        ("DIMENSION : 4", "DIMENSION : 5", "DIMENSION is 5, but 4 nodes"),
        ("CAPACITY : 10", "CAPACITY : ten", "CAPACITY must be a positive number"),
        ("CAPACITY : 10\n", "", "there is no CAPACITY"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(imported, old, new, message):
    with pytest.raises(uavdsl.InputError) as refusal:
        imported(TINY.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.skipif(not REAL.is_dir(), reason="needs the CVRPLIB files")
@pytest.mark.parametrize("name", ["A-n32-k5", "B-n31-k5", "E-n22-k4", "P-n16-k8", "X-n101-k25"])
def test_published_routes_are_valid_plans_at_the_published_cost(imported, name):
    mission = imported((REAL / f"{name}.vrp").read_text())
    solution = vrplib.read_solution(REAL / f"{name}.sol")
    nodes, routes = mission.nodes, solution["routes"]
    sorties = tuple(
        uavdsl.Sortie(
            window="day",
            fleet="vehicle",
            uav=uav,
            takeoff_s=0,
            stops=tuple(
                uavdsl.Stop(node=nodes[n].name, delivered_kg=nodes[n].demand) for n in stops
            ),
        )
        for uav, stops in enumerate(routes, 1)
    )
    assert uavdsl.verify(mission, uavdsl.Plan(sorties=sorties)) == []
    legs = [leg for route in routes for leg in pairwise([0, *route, 0])]
    rounded = sum(round(math.dist(nodes[a].position, nodes[b].position) / 1000) for a, b in legs)
    assert rounded == solution["cost"]


def test_the_command_saves_what_it_prints_and_spares_its_input(tmp_path):
    (tmp_path / "t.vrp").write_text(TINY)

    def run(*flags):
        command = [sys.executable, "-m", "uavdsl", "import", "t.vrp", *flags]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    printed = run().stdout
    assert uavdsl.parse(printed).name == "tiny-n4-k2"
    assert json.loads(run("--json", "-o", "t.uav").stdout)["text"] == printed
    assert (tmp_path / "t.uav").read_text() == printed
    assert run("-o", "t.vrp").returncode == 2
    assert (tmp_path / "t.vrp").read_text() == TINY
