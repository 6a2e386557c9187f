"""However a named file is damaged, reading ends in a mission or in errors."""

import json
import random

import pytest

from tests.language.test_forecast_columns import SAME as RICH_FORECASTS
from tests.language.test_forecasts import SAME as FORECASTS
from tests.language.test_orders import SAME as ORDERS
from tests.language.test_workbooks import ROWS
from tests.language.test_zone_formats import (
    AREA,
    CIRCLE,
    CIRCLES,
    HOLE,
    MONDAY,
    SHELL,
    SPAN,
    SUMMER,
    ed269,
    ed318,
    kml,
    layer,
    period,
)
from tests.language.test_zone_formats import SAME as MAPS
from tests.language.test_zones import SHAPES, feature
from tests.support.field_text import field, with_file
from tests.support.workbooks import ods_files, xlsx_files, zipped

PIECES = [*',;"\n\t.-:()[]{}', "", "0", "9" * 30, "1e999", "null", "NaN", "é", "\x1b", "24:00", "٣"]
VALUES = [None, True, 0, -1, 1e300, 10**400, float("nan"), "", "x", [], {}, [[]], [1, 2], {"a": 1}]
ZONES = [row[1] for row in SHAPES.values()] + [
    feature("Point", [11, 61], radius_m=5),
    feature("LineString", [[11, 61], [11.1, 61]]),
]
PACKED = [xlsx_files(A=ROWS), ods_files(A=ROWS), {"doc.kml": kml(AREA, SPAN)}]
RICH_ORDERS = [
    "id,WKT,weight,unit,priority,delivery date,hours (UTC)\n"
    "1,POINT (11.1 60.8),2,lb,High,06/13/2026,8:30 - 10 PM\n1,POINT (11 60.8),1,kg,,46174,9-17",
    "lat,lon (°E),weight (100 g),priority,earliest,latest,release,stop time,tz\n"
    "60.8,11.1,2,0,0.375,46174.5,1780297200,0:02:00,UTC\n60.8,11,2,5,9 AM,13-Jun-26,,,CEST",
]
RICH_ZONES = [
    *MAPS.values(),
    *(content for content, _, _ in CIRCLES.values()),
    ed269(CIRCLE, [period(*SUMMER, schedule=MONDAY)], lowerLimit=9, lowerVerticalReference="AGL"),
    ed318(layer(0), layer(900, "AMSL", uom="ft"), limitedApplicability=[period(*SUMMER)]),
    feature("Polygon", [SHELL, HOLE], buffer_m=9, floor="9 ft AGL", validTo="2026-06-01 09:00"),
    PACKED[2],
]
STATED = 'no_fly from "data" margin 5 m { heights as stated; times as stated; elevation 9 m }'
CHANGES = 'forecast "data" for 2 h { changes as uncertainty }'
KINDS = {
    "orders": (list(ORDERS.values()), 'customers from "data"', {}),
    "rich orders": (RICH_ORDERS, 'customers from "data"', {}),
    "workbooks": (PACKED[:2], 'customers from "data"', {}),
    "forecasts": (list(FORECASTS.values()), 'forecast "data" for 2 h', {"weather": ""}),
    "rich forecasts": ([row[0] for row in RICH_FORECASTS.values()], CHANGES, {"weather": ""}),
    "zones": (ZONES, 'no_fly from "data" margin 5 m', {}),
    "rich zones": (RICH_ZONES, STATED, {}),
}
STATEMENTS = """start 2026-10-25 01:00 "Europe/Oslo"
customer A at (60°48'36"N, lon 11.1) demand 1 kg between 2026-10-25 02:30 and 9:00 am
weather w from 07:00 to 23:30 { wind calm; temperature 4 °C; pressure 995 hPa }
no_fly Z within 1 km of (60.9 N, 11 E); waypoint W at (60.7 N, 11 E); corridor Hub -- W -- A
customers from "data" { name id; demand w in lb; encoding cp1250 }
forecast "data" for 1 h { height 80 m; flying every 9 min; gusts as uncertainty }"""


def retyped(draw, data):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        data = data[:at] + draw.choice(PIECES).encode() + data[at + draw.randint(0, 4) :]
    return data


def reshaped(draw, value):
    """A JSON document with one value, at any depth, of another type."""
    if not (value and isinstance(value, dict | list)) or draw.random() < 0.1:
        return draw.choice(VALUES)
    key = draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = reshaped(draw, value[key])
    return value


def damaged(draw, content):
    if isinstance(content, dict):  # The files of an archive.
        if draw.random() < 0.2:
            return retyped(draw, zipped(content))
        name = draw.choice(list(content))
        return zipped(content | {name: retyped(draw, content[name].encode())})
    data = content if isinstance(content, bytes) else content.encode()
    if data[:1] in b"{[" and draw.random() < 0.7:
        return json.dumps(reshaped(draw, json.loads(data)))
    return retyped(draw, data)


def check_ends_well(analysis):
    assert (analysis.mission is None) == bool(analysis.errors)
    assert "\x1b" not in "".join(map(str, analysis.diagnostics))
    return analysis.mission is not None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_damaged_files(tmp_path, kind, rounds=200):
    samples, statement, others = KINDS[kind]
    draw = random.Random(kind)
    contents = (damaged(draw, draw.choice(samples)) for _ in range(rounds))
    endings = {check_ends_well(with_file(tmp_path, c, statement, **others)) for c in contents}
    assert endings == {True, False}


def test_damaged_statements(tmp_path, rounds=200):
    (tmp_path / "data").write_text(
        "id,lat,lon,w,time,wind_80m_kt,dir,gust_kt\nB,60.8,11,1,01:00,5,N,9"
    )
    assert check_ends_well(field(STATEMENTS, tmp_path, start="", weather=""))
    draw = random.Random(0)
    for _ in range(rounds):
        text = retyped(draw, STATEMENTS.encode()).decode(errors="replace")
        check_ends_well(field(text, tmp_path, start="", weather=""))
