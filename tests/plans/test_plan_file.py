import json
import pickle
import random
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from rich.cells import cell_len

from uavdsl import InputError, Plan, load, load_plan, verify

KEPT = Path(__file__).parent / "format_1"
TEXT = (KEPT / "plan.json").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def mission():
    return load(KEPT / "clinics.uav")


def test_files_of_the_first_format_are_read(mission):
    plan = load_plan(KEPT / "plan.json")
    assert verify(mission, plan) == []
    assert [stop.node for stop in plan.sorties[0].stops] == ["Ærø", "St Mary's", "North"]
    assert plan.energy_kj == pytest.approx(4312.8, abs=0.05)
    assert plan.to_dict() == json.loads(TEXT)


def test_files_with_clock_times_resistance_and_zones_are_read():
    mission, plan = load(KEPT / "islands.uav"), load_plan(KEPT / "islands.json")
    assert verify(mission, plan) == []
    assert plan.to_dict() == json.loads((KEPT / "islands.json").read_text(encoding="utf-8"))
    assert plan.start == "2026-06-01T08:00:00+02:00"
    assert plan.v_min >= mission.required_resistance
    assert all(stop.arrival_time for sortie in plan.sorties for stop in sortie.stops)


def test_a_bare_plan_with_unknown_keys_is_enough(mission):
    stop = {"node": "North", "delivered_kg": 30, "signed_by": "nurse"}
    sortie = {"window": "morning", "fleet": "heavy", "uav": 1, "takeoff_s": 5.0, "stops": [stop]}
    plan = Plan.from_json(json.dumps({"sorties": [sortie], "tool": "another"}))
    assert verify(mission, plan) == []
    assert Plan.from_json(plan.to_json()) == plan
    assert "North" in str(plan)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(encoding):
    assert Plan.from_json(TEXT.encode(encoding)) == Plan.from_json(TEXT)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "is empty"),
        (TEXT[:300], r"plan:\d+:\d+: not valid JSON: it ends too early"),
        ("[]", "must be an object"),
        ("{}", "has no 'sorties'"),
        ("[" * 100_000, "nested too deeply"),
        (TEXT.encode("cp1252"), "not UTF-8"),
        (TEXT.replace("plan/1", "plan/2"), "later format"),
        (TEXT.replace('"uav": 1', '"uav": true'), r"sorties\[0\].uav must be a number"),
        (TEXT.replace('"uav": 1', '"uav": 1, "uav": 2'), "stands twice"),
        (TEXT.replace('"takeoff_s": 0', '"takeoff_s": NaN'), "takeoff_s must be a finite"),
        (TEXT.replace("delivered_kg", "delivered"), r"stops\[0\] has no 'delivered_kg'"),
    ],
    ids=range(11),
)
def test_a_damaged_file_is_named(content, said):
    with pytest.raises(InputError, match=said):
        Plan.from_json(content)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "film.json").open("wb") as file:
        file.truncate(101 * 2**20)
    with pytest.raises(InputError, match="over the limit of 100 MB"):
        load_plan(tmp_path / "film.json")


def slots(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list) and key != "statistics":
            yield from slots(value[key])


def test_any_mutation_is_refused_or_judged(mission):
    draw, judged = random.Random(0), 0
    for _ in range(600):
        document = json.loads(TEXT)
        holder, key = draw.choice(list(slots(document)))
        holder[key] = draw.choice([None, -1, 0, 0.5, 9e14, 1e-300, "", "Hub", "[b]", [], {}, True])
        with suppress(InputError):
            plan = Plan.from_json(json.dumps(document))
            assert all(breach.message for breach in verify(mission, plan))
            judged += 1
    assert 100 < judged < 600


def test_names_stay_text_in_the_table():
    plan = Plan.from_json(TEXT.replace("North", r"[red]N\u001b[2J"))
    assert "[red]N\ufffd[2J" in str(plan)


@pytest.mark.parametrize("name", ["North", "北の診療所", "N" * 150])
def test_the_table_keeps_its_columns_and_every_letter(name):
    lines = str(Plan.from_json(TEXT.replace("North", name))).split("\n\n")[0].splitlines()
    arrivals = [
        line.partition(time)[0] for time in ("0:07:19", "0:15:52") for line in lines if time in line
    ]
    assert cell_len(arrivals[0]) == cell_len(arrivals[1])
    assert max(map(cell_len, lines)) <= 100
    assert "".join(lines).count(name[0]) == name.count(name[0])


def test_a_plan_shows_itself_when_only_its_own_module_was_imported(mission):
    plan = replace(load_plan(KEPT / "plan.json"), _mission=mission)
    unpickled = "import pickle, sys; p = pickle.load(sys.stdin.buffer); assert p._repr_html_()"
    read = "import sys; from uavdsl.plans import Plan; p = Plan.from_json(sys.stdin.buffer.read())"
    for code, given in ((unpickled, pickle.dumps(plan)), (read, TEXT.encode())):
        command = [sys.executable, "-X", "utf8", "-c", f"{code}; print(p)"]
        assert b"4,312.8 kJ" in subprocess.check_output(command, input=given)
