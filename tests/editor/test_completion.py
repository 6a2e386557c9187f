import pytest

from tests.editor.session import STARTER
from uavdsl.language import units
from uavdsl.language.vocabulary import FLEET_FIELDS, STATEMENTS, WEATHER_FIELDS

pytestmark = pytest.mark.asyncio(loop_scope="session")

WEATHER = "weather w from 0 s to 1 h {"
OPTIONAL = ["pickup", "priority", "release", "by", "stop_time"]
CUSTOMERS = ["Farm", '"Old Mill"', "Clinic"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("‸", STATEMENTS),
        ("cust‸", STATEMENTS),
        ("base‸", STATEMENTS),
        ("nonsense (\nbase B at (\n‸", STATEMENTS),
        ("start (\n‸", STATEMENTS.keys() - {"start"}),
        ("customer ‸", []),
        ("customer A ‸", ["at", "demand", "between", *OPTIONAL]),
        ("customer demand at (1 m, 2 m) de‸", ["demand", "between", *OPTIONAL]),
        ("customer A at (1 ‸", [*units.LENGTH.symbols, *"NSEW"]),
        ("customer A at (1 m, 1 m) demand 3k‸", [*units.MASS.symbols, "between", *OPTIONAL]),
        ("customer A between 1 min and 2 ‸", [*units.TIME.symbols, "at", "demand", *OPTIONAL]),
        (
            "customer A between 1 s and 2 s stop_time 2 ‸",
            [*units.TIME.symbols, "at", "demand", *OPTIONAL[:-1]],
        ),
        (
            "customer A between 1 s and 2 s by 2 ‸",
            [*units.TIME.symbols, "at", "demand", *set(OPTIONAL) - {"by"}],
        ),
        ('no_fly from "z.kml" { ‸ }', STATEMENTS["no_fly"].entries),
        ('no_fly from "z.kml" { heights as ‸ }', ["stated"]),
        ('no_fly from "z.kml" { radius in ‸ }', units.LENGTH.symbols),
        ('forecast "f.json" for 6 h { wind_speed in ‸ }', units.SPEED.symbols),
        ("fleet f ‸", ["at"]),
        ("fleet f { turnaround 5 ‸", units.TIME.symbols),
        (STARTER + 'base "Old Quay" at (1 m, 1 m)\nfleet f at ‸', ["Hub", '"Old Quay"']),
        (STARTER + "fleet f at H‸ { count 2 }", ["Hub"]),
        ("no_fly Z within 1 m of (1 m, 1 m) ‸", ["margin", "from"]),
        ("no_fly Z within 1 m of (1 m, 1 m) from 1 ‸", [*units.TIME.symbols, "to"]),
        ("no_fly Z within 1 m of (1 m, 1 m) from 1 s to 2 s margin 1 ‸", units.LENGTH.symbols),
        ('customers from "o.csv" { stop_time Handover in ‸ }', units.TIME.symbols),
        ("fleet f {\n  ‸\n}", FLEET_FIELDS),
        ("fleet f {\n  pa‸\n  count 2\nstrategy x", FLEET_FIELDS.keys() - {"count"}),
        ("fleet f { count 2; battery 3 ‸ }", units.ENERGY.symbols),
        ("fleet f { speed 3 km/‸", units.SPEED.symbols),
        ("fleet f { count 3 ‸", []),
        ("fleet f { hover 9 min; ‸ }", FLEET_FIELDS),
        ("fleet f { hover 9 ‸", [*units.TIME.symbols, "W", "kW", "with"]),
        ("fleet f { hover 9 min with 2 ‸", units.MASS.symbols),
        ("fleet f { range 9 km ‸", ["with", "at"]),
        ("fleet f { cruise 9 kW with 2 kg at 9 ‸", units.SPEED.symbols),
        ("separation 50 ‸", units.LENGTH.symbols),
        ("fleet f { payload 3‸", []),
        ("fleet f { # pay‸", []),
        ("weather w from 0 ‸", [*units.TIME.symbols, "to"]),
        (WEATHER + " flying a from 0 s to 9 s; ‸", WEATHER_FIELDS),
        (WEATHER + " wind ‸", ["calm"]),
        (WEATHER + " wind 3 ‸", [*units.SPEED.symbols, "from", "towards"]),
        (WEATHER + " wind 3 kt from ‸", units.COMPASS_POINTS),
        (WEATHER + " wind 3 kt towards 90 ‸", ["deg"]),
        (WEATHER + " flying every 30 ‸", units.TIME.symbols),
        (WEATHER + " temperature 4 ‸", units.TEMPERATURE.symbols),
        ("strategy ‸", ["constant_airspeed", "constant_ground_speed"]),
        ("maximise ‸", ["satisfaction", "orders", "resistance"]),
        ("deliveries ‸", ["whole", "split"]),
        ("deliveries split by 1 ‸", units.MASS.symbols),
        ("require satisfaction >= 80 ‸", ["%"]),
        ("require resistance >= 8 ‸", units.SPEED.symbols),
        ('customers from "o.csv" { demand Weight in ‸', units.MASS.symbols),
        ('forecast "f.json" for 6 h { gusts ‸', ["as"]),
        (STARTER + "cluster c in ‸", ["morning"]),
        (STARTER + "cluster c { ‸", CUSTOMERS),
        (STARTER + "cluster b { Farm }\ncluster c { Clinic, ‸ }", ['"Old Mill"']),
        (STARTER + "waypoint W at (1 m, 1 m)\ncorridor Hub -- ‸", ["Hub", "W", *CUSTOMERS]),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
async def test_choices(editor, text, labels):
    assert sorted(await editor.complete(text)) == sorted(labels)


@pytest.mark.parametrize("typed", ["Ol‸", "O‸ld", '"Old M‸', '"Old‸"'])
async def test_a_choice_replaces_the_word_being_typed(editor, typed):
    choices = await editor.complete(STARTER + "cluster c { " + typed + " }")
    assert choices['"Old Mill"'] == STARTER + 'cluster c { "Old Mill" }'
