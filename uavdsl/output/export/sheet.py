"""The flight sheet: one row of CSV for each take-off, delivery and landing."""

import csv
import io
import math
import re
from collections.abc import Iterator

from uavdsl.errors import printable
from uavdsl.geo import Projection
from uavdsl.mission import Mission
from uavdsl.output.export.autopilot import degrees
from uavdsl.output.export.sorties import NumberedSortie
from uavdsl.plans.clock import timestamp

# Also after a semicolon, at which spreadsheets in many countries begin a new cell.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


def sheet_text(mission: Mission, sorties: list[NumberedSortie]) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(
        (
            *("sortie", "window", "fleet", "uav", "event", "node", "time_s", "clock_time"),
            *(("latitude", "longitude") if mission.origin else ("x_m", "y_m")),
            *("leg_m", "delivered_kg", "on_board_kg", "battery_percent"),
            *("wind_to_fly_by_ms", "wind_limited_by"),
        )
    )
    globe = Projection(mission.origin) if mission.origin else None
    for sortie in sorties:
        writer.writerows(_rows(mission, globe, sortie))
    text = file.getvalue()
    # Excel needs the byte order mark to read UTF-8.
    return text if text.isascii() else "\ufeff" + text


def _rows(
    mission: Mission, globe: Projection | None, sortie: NumberedSortie
) -> Iterator[tuple[object, ...]]:
    flown = sortie.flown
    events = [("takeoff", mission.base, flown.takeoff, 0.0, 0.0, flown.cargo, 1.0)]
    for leg in flown.legs:
        event, kept = "delivery" if leg.delivered else "landing", leg.cargo - leg.delivered
        events.append(
            (event, leg.to, leg.arrival, leg.metres, leg.delivered, kept, leg.charge_after)
        )
    for event, node, second, metres, delivered, on_board, charge in events:
        east, north = node.position
        position = degrees(*globe.to_globe([node.position])) if globe else (east / 1e3, north / 1e3)
        yield (
            *(
                sortie.number,
                no_formula(sortie.window.name),
                no_formula(flown.fleet.name),
                flown.uav,
            ),
            *(event, no_formula(node.name), second, timestamp(mission.start, second), *position),
            *(round(metres, 1), round(delivered, 6), round(on_board, 6), round(100 * charge, 1)),
            *(math.floor(flown.fly_by.speed * 1000 + 1e-6) / 1000, flown.fly_by.limited_by),
        )


def no_formula(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return _FORMULA.sub(r"\1'", printable(name))
