"""Hover and outline for a working day."""

import pytest

from tests.editor.test_hover import rows
from tests.explain.days import SECOND_BASE, STORM, day_text

pytestmark = pytest.mark.asyncio(loop_scope="session")

ZONE = "no_fly Regatta within 500 m of (3 km, 4 km) from 08:30 to 09:00"


def on_farm(*edits):
    return day_text(*edits).replace("Farm", "Fa‸rm")


async def test_an_order_with_everything(editor):
    order = "pickup 2 kg release 08:20 by 08:40 stop_time 2 min"
    hover = await editor.hover(on_farm(order, "", SECOND_BASE))
    assert "Farm: 10 kg to deliver and 2 kg to collect, 87.09 km from Far; 5 km from Hub" in hover
    assert "released at 08:20:00, due by 08:40:00, a stop takes 2 min" in hover
    early, late = (row for row in rows(hover) if row[0] in ("early", "late"))
    assert early[:4] == ["early", "f", "10 kg, 2 kg back", "10 min 20 s"]
    assert (len(early), late[-1]) == (5, "outside its hours")


@pytest.mark.parametrize(
    ("edits", "obstacle"),
    [
        (["pickup 11 kg"], "over the payload"),
        (["release 08:30 by 08:34"], "released too late"),
        (["release 10:00"], "before its release"),
        (["release 09:51"], "cannot run on"),
        (["release 08:58", "", STORM], "cannot run on"),
        (["release 08:35 by 08:55", ZONE], "no way there"),
        (["", "", SECOND_BASE | {"f at Hub": "f at Far"}], "over the battery"),
    ],
)
async def test_what_puts_an_order_out_of_reach(editor, edits, obstacle):
    hover = await editor.hover(on_farm(*edits))
    assert obstacle in hover
    assert "Out of reach" in hover


async def test_a_trip_may_run_on(editor):
    assert "Out of reach" not in await editor.hover(on_farm("release 08:58 by 09:03"))


async def test_each_piece_of_a_window_has_its_own_tracks(editor):
    hover = await editor.hover(on_farm("", ZONE.replace("3 km, 4 km", "1.5 km, 2 km")))
    assert "5 km from the base, 5 km to 5.1" in hover
    times = {row[0]: row[3] for row in rows(hover) if row[0].startswith("early")}
    assert times["early from 08:00:00"] == "9 min 20 s" != times["early from 08:30:00"]


async def test_the_windows_of_its_own_times_come_first_in_a_long_day(editor):
    often = {"wind calm": "wind calm; flying every 2 min"}
    hover = await editor.hover(on_farm("release 08:58 by 09:03", "", often))
    assert (
        rows(hover)[rows(hover).index(["window", "fleet", "cargo", "time", "battery"]) + 1][0]
        == "early.30"
    )


async def test_a_fleet(editor):
    hover = await editor.hover(day_text("", "", SECOND_BASE).replace("fleet f", "fleet ‸f"))
    assert "based at Hub, each can take off again 5 min after it lands" in hover


async def test_no_trip_is_flown_from_a_base_that_has_an_error(editor):
    broken = {"base Hub": "base Far at (90 km)\nbase Hub", "fleet f": "fleet f at Far"}
    assert "9 min 20 s" not in await editor.hover(on_farm("", "", broken))


async def test_the_outline(editor):
    await editor.open(day_text("pickup 1 kg release 08:30", ZONE, SECOND_BASE))
    symbols = {(symbol.name, symbol.detail): symbol for symbol in await editor.outline()}
    assert {("Far", "base"), ("Hub", "base"), ("Farm", "customer"), ("Regatta", "no_fly")} < {
        *symbols
    }
    last = symbols["f", "fleet"].children[-1]
    assert (last.name, last.detail) == ("turnaround", "5 min")
