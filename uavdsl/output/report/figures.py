"""The charts of a report, each with its name and caption, and drawn only when asked for."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from uavdsl.output.charts.canvas import FULL_WIDTH, Canvas, new_canvas
from uavdsl.output.charts.radar import draw_radar
from uavdsl.output.charts.route_map import RouteMaps
from uavdsl.output.charts.timelines import MOST_ROWS, extent, gantt_chart, profile_chart
from uavdsl.output.flown import FlownWindow
from uavdsl.output.report.briefing import Briefing

_MAP_WIDTH, _RADAR_WIDTH, _HEIGHT = 370.0, 276.0, 340.0
_MOST_CUSTOMERS_ON_A_LOW_MAP = 100
_WIDEST_READABLE_GANTT = 8
"""In lengths of the longest sortie."""


class Chart(NamedTuple):
    name: str
    """The stem of its file."""
    description: str
    draw: Callable[[], Figure]


class Charts:
    """A list is empty where its chart would show nothing, or nothing that another does not."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        self._mission = briefing.mission
        unserved = {entry.node for entry in briefing.unserved}
        self._maps = RouteMaps(briefing.mission, briefing.flown, unserved)

    def all(self) -> Iterator[Chart]:
        if self._briefing.breaches:
            return
        yield self.plan_map()
        yield from (*self.summary(), *self.gantt())
        for flown in self._briefing.flown:
            yield from (self.map(flown), self.radar(flown), *self.along_time(flown))

    def weakest_first(self) -> list[FlownWindow]:
        resistance = self._briefing.resistance
        return sorted(self._briefing.flown, key=lambda flown: resistance[flown.window.name].v_min)

    def plan_map(self) -> Chart:
        few = len(self._mission.customers) <= _MOST_CUSTOMERS_ON_A_LOW_MAP
        draw = partial(_alone, self._maps.draw_plan, FULL_WIDTH, 360.0 if few else 540.0)
        return Chart("map", "Map of the whole mission", draw)

    def summary(self) -> list[Chart]:
        description = "Routes and resistance of the window that resists the least wind"
        weakest = self.weakest_first()[:1]
        return [Chart("summary", description, partial(self._side_by_side, f)) for f in weakest]

    def gantt(self) -> list[Chart]:
        draw = partial(gantt_chart, self._mission, self._briefing.flown)
        return (
            [Chart("gantt", "Flights and stops of each UAV", draw)] if self._briefing.flown else []
        )

    def map(self, flown: FlownWindow) -> Chart:
        draw = partial(_alone, partial(self._maps.draw_window, flown), _MAP_WIDTH, _HEIGHT)
        return self._of(flown, "map", "Routes", draw)

    def radar(self, flown: FlownWindow) -> Chart:
        draw = partial(_alone, partial(self._draw_radar, flown), _RADAR_WIDTH, _HEIGHT)
        return self._of(flown, "radar", "Wind limit by direction", draw)

    def along_time(self, flown: FlownWindow) -> Iterator[Chart]:
        """The window's own Gantt chart, if it is small in the plan's; then battery and cargo."""
        start, end = extent(self._briefing.flown)
        longest = max(sortie.landing - sortie.takeoff for sortie in flown.sorties)
        if len(self._briefing.flown) > 1 and end - start > _WIDEST_READABLE_GANTT * longest:
            draw = partial(gantt_chart, self._mission, [flown])
            yield self._of(flown, "gantt", "Flights and stops", draw)
        for page, first in enumerate(range(0, len(flown.sorties), MOST_ROWS), 1):
            draw = partial(profile_chart, flown.sorties[first : first + MOST_ROWS])
            kind = "battery" if page == 1 else f"battery-{page}"
            yield self._of(flown, kind, "Battery and cargo along each sortie", draw)

    def _of(self, flown: FlownWindow, kind: str, subject: str, draw: Callable[[], Figure]) -> Chart:
        """The number keeps files apart whatever the names, and in order of time."""
        digits = len(str(len(self._mission.windows)))
        letters = unicodedata.normalize("NFKD", flown.window.name).encode("ascii", "ignore")
        words = re.findall(r"[a-z0-9]+", letters.decode().lower()[:40])
        name = "-".join([f"{flown.number:0{digits}}", *words, kind])
        return Chart(name, f"{subject} in {flown.window.name}", draw)

    def _draw_radar(self, flown: FlownWindow, canvas: Canvas, width: float, height: float) -> None:
        resistance = self._briefing.resistance[flown.window.name]
        draw_radar(resistance, canvas, width, height)

    def _side_by_side(self, flown: FlownWindow) -> Figure:
        with new_canvas(FULL_WIDTH, _HEIGHT) as canvas:
            self._maps.draw_window(flown, canvas, _MAP_WIDTH, _HEIGHT)
            self._draw_radar(
                flown, canvas.shifted(FULL_WIDTH - _RADAR_WIDTH), _RADAR_WIDTH, _HEIGHT
            )
        return canvas.figure


def _alone(draw: Callable[[Canvas, float, float], None], width: float, height: float) -> Figure:
    with new_canvas(width, height) as canvas:
        draw(canvas, width, height)
    return canvas.figure
