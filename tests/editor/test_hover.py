import re
from pathlib import Path

import pytest

from tests.aircraft.lifter import lifter
from tests.editor.session import STARTER

pytestmark = pytest.mark.asyncio(loop_scope="session")

# By hand: drag takes 400 W, and lift 96.17 W when empty and 384.68 W when full. A leg is 250 s.
MISSION = """\
base Hub at (0 km, 0 km)
customer Farm at (3 km, 4 km) demand 10 kg
fleet f {
  count 1; payload 10 kg; battery 1000 kJ; empty_mass 10 kg; reserve 10 %
  drag_coefficient 0.5; frontal_area 0.16 m2; width 2 m; speed 20 m/s
}
weather w from 0 s to 1 h { wind calm; air_density 1.25 kg/m3 }
strategy constant_airspeed
"""
ON_FARM = MISSION.replace("Farm", "Fa‸rm")


def rows(hover):
    return [re.split(" {2,}", line) for line in hover.splitlines()]


async def test_a_customer(editor):
    hover = await editor.hover(ON_FARM)
    assert "Farm: 10 kg, 5 km from the base" in hover
    assert ["w", "f", "10 kg", "9 min 20 s", "32 %"] in rows(hover)
    assert "Out of reach" not in hover
    assert await editor.hover(MISSION + "cluster c { ‸Farm }") == hover


async def test_a_fleet(editor):
    table = rows(await editor.hover(MISSION.replace("fleet f", "fleet ‸f")))
    assert ["empty", "496 W", "36.28 km", "30 min 13 s"] in table
    assert ["full, 10 kg", "785 W", "22.94 km", "19 min 6 s"] in table


@pytest.mark.parametrize(
    ("old", "new", "obstacle"),
    [
        ("demand 10 kg", "demand 11 kg", "over the payload"),
        ("1000 kJ", "300 kJ", "over the battery"),
        ("1000 kJ", "330 kJ", "into the reserve"),
        ("wind calm", "wind 25 m/s from N", "too much wind"),
        ("to 1 h", "to 559 s", "longer than the window"),
        ("demand 10 kg", "demand 10 kg between 0 s and 249 s", "outside its hours"),
        ("demand 10 kg", "demand 10 kg between 3291 s and 2 h", "outside its hours"),
    ],
)
async def test_what_puts_a_customer_out_of_reach(editor, old, new, obstacle):
    hover = await editor.hover(ON_FARM.replace(old, new))
    assert obstacle in hover
    assert "Out of reach" in hover


@pytest.mark.parametrize(("battery", "cargo"), [("1000 kJ", "9 kg"), ("300 kJ", "1 kg")])
async def test_a_split_demand_is_flown_in_part(editor, battery, cargo):
    text = ON_FARM.replace("demand 10", "demand 25").replace("1000 kJ", battery)
    hover = await editor.hover(text + "deliveries split by 4 kg")
    assert ["w", "f", cargo] in [row[:3] for row in rows(hover)]
    assert "Out of reach" not in hover


async def test_many_windows_are_counted(editor):
    hover = await editor.hover(ON_FARM.replace("1 h { ", "5 h { flying every 10 min; "))
    assert "of the next 6, 6 can be flown" in hover


async def test_figures_come_only_from_sound_statements(editor):
    hover = await editor.hover(ON_FARM + "weather x from 1 h to 2 h { wind 9 }\ncustomer B at (")
    assert [row[0] for row in rows(hover) if "9 min 20 s" in row] == ["w"]
    assert "left out" in hover
    hover = await editor.hover(ON_FARM.replace("strategy constant_airspeed", ""))
    assert "5 km from the base" in hover
    assert "9 min" not in hover
    assert "5 km" not in await editor.hover(MISSION + "customer ‸Farm at (1 m, 1 m) demand 1 kg")
    fleet = MISSION[MISSION.index("fleet") : MISSION.index("weather")]
    assert "cruise power" in await editor.hover("‸" + fleet)


async def test_a_name_stays_text(editor):
    name = "``` [x](y) <b>|*"
    first, title, *_, last = (await editor.hover(MISSION.replace("Farm", f'‸"{name}"'))).split("\n")
    assert title.startswith(name)
    assert (first, last) == ("``````text", "``````")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("fleet f { pay‸load", "The most cargo"),
        ("‸stop_time", "The time at each customer"),
        ("minimize ‸makespan", "the last landing"),
        ("fleet f { speed 3 k‸t", "knots"),
    ],
)
async def test_a_word(editor, text, meaning):
    assert meaning in await editor.hover(text)


@pytest.mark.parametrize("text", ["‸", "base B # a ‸comment", "base B\n\n‸\n", "non‸sense"])
async def test_nothing(editor, text):
    assert await editor.hover(text) is None


@pytest.mark.parametrize("place", ["customer Farm", "fleet courier"])
async def test_the_manual_shows_what_the_server_says(editor, place):
    manual = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
    assert await editor.hover(STARTER.replace(place, "‸" + place)) in manual


async def test_a_measured_fleet(editor):
    table = rows(await editor.hover(lifter({"fleet lifter": "fleet lif‸ter"})))
    assert ["full, 30 kg", "13,395 W", "16 km", "17 min 46 s", "13,229 W", "18 min"] in table
    assert "cargo on board" in await editor.hover(lifter({"min with": "min wi‸th"}))
    assert "watts" in await editor.hover(lifter({"29 min": "8000 ‸W"}))
    assert "watts" not in await editor.hover("base Hub at (60 N, 10 ‸W)")
