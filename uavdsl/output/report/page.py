"""Fills the templates, and names the charts in them, which are drawn only when asked for.

Jinja escapes every text but the charts and the coloured mission.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from heapq import nsmallest
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from uavdsl.analysis.flights import sortie_name
from uavdsl.errors import printable, printable_lines
from uavdsl.geo import Projection
from uavdsl.mission import Customer, Mission, Node
from uavdsl.output.cautions import approach_text
from uavdsl.output.charts.canvas import FULL_WIDTH, Canvas, new_canvas
from uavdsl.output.charts.radar import draw_radar
from uavdsl.output.charts.route_map import RouteMaps
from uavdsl.output.charts.style import colour, inline_svg
from uavdsl.output.charts.timelines import (
    MOST_ROWS,
    are_cramped,
    charge_text,
    gantt_chart,
    profile_chart,
)
from uavdsl.output.flown import FlownLeg, FlownSortie, FlownWindow
from uavdsl.output.plan_view import replanned_text, span_text, wind_text
from uavdsl.output.report import MOST_CHARTED_WINDOWS
from uavdsl.output.report.briefing import Briefing
from uavdsl.output.report.replay import replay_data
from uavdsl.output.report.replay_map import ReplayMap
from uavdsl.plans import Plan
from uavdsl.plans.clock import clock, second_zero
from uavdsl.plans.figures import counted, kilograms, number
from uavdsl.resources import version

_LONGEST_COLOURED_TEXT = 40_000
_MAP_WIDTH, _RADAR_WIDTH, _HEIGHT = 370.0, 276.0, 340.0
_MOST_CUSTOMERS_ON_A_LOW_MAP = 100
_MOST_PROFILES = 12
"""Of one window, in the page. The day sheets have the battery and cargo of every leg."""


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
            yield self.map(flown)
            if flown.window in self._briefing.resistance:
                yield self.radar(flown)
            yield from (*self.own_gantt(flown), *self._profiles(flown, flown.sorties))

    def weakest_first(self) -> list[FlownWindow]:
        resistance = self._briefing.resistance
        analysed = (flown for flown in self._briefing.flown if flown.window in resistance)
        return sorted(analysed, key=lambda flown: resistance[flown.window].v_min)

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

    def own_gantt(self, flown: FlownWindow) -> Iterator[Chart]:
        """If the window is small in the plan's."""
        if len(self._briefing.flown) > 1 and are_cramped(flown.sorties, self._briefing.flown):
            draw = partial(gantt_chart, self._mission, self._briefing.flown, flown)
            yield self._of(flown, "gantt", "Flights and stops", draw)

    def lowest_profiles(self, flown: FlownWindow) -> tuple[Chart, int]:
        """Of the sorties that land with the least battery, and how many those are."""
        lowest = nsmallest(_MOST_PROFILES, flown.sorties, key=lambda s: s.legs[-1].charge_after)
        (chart,) = self._profiles(flown, [each for each in flown.sorties if each in lowest])
        return chart, len(lowest)

    def _profiles(self, flown: FlownWindow, sorties: Sequence[FlownSortie]) -> Iterator[Chart]:
        for page, first in enumerate(range(0, len(sorties), MOST_ROWS), 1):
            draw = partial(profile_chart, self._mission, sorties[first : first + MOST_ROWS])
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
        resistance = self._briefing.resistance[flown.window]
        draw_radar(resistance, canvas, width, height)

    def _side_by_side(self, flown: FlownWindow) -> Figure:
        with new_canvas(FULL_WIDTH, _HEIGHT) as canvas:
            self._maps.draw_window(flown, canvas, _MAP_WIDTH, _HEIGHT)
            self._draw_radar(
                flown, canvas.shifted(FULL_WIDTH - _RADAR_WIDTH), _RADAR_WIDTH, _HEIGHT
            )
        return canvas.figure


def report_page(briefing: Briefing, mission_text: str | None = None) -> str:
    charts = Charts(briefing)
    source = None if mission_text is None else _coloured(mission_text)
    return _render(
        "page.html.j2",
        briefing,
        charts=charts,
        most_charted=MOST_CHARTED_WINDOWS,
        source=source,
        replay_map=partial(ReplayMap, briefing),
        if_in_time=briefing.allowance.text,
        replay_data=replay_data,
        approach_text=approach_text,
    )


def notebook_html(mission: Mission, plan: Plan) -> str:
    """A short form of the report, whose styles leave the rest of a notebook alone."""
    briefing = Briefing(mission, plan)
    return _render("notebook.html.j2", briefing, charts=Charts(briefing))


def _render(template: str, briefing: Briefing, **context: Any) -> str:
    mission = briefing.mission
    return (
        _environment()
        .get_template(template)
        .render(
            briefing=briefing,
            mission=mission,
            plan=briefing.plan,
            clock=partial(clock, mission=mission),
            has_clock=second_zero(mission) is not None,
            span=partial(span_text, mission=mission),
            positions=_positions(mission),
            terms={each: _terms(each, mission) for each in mission.customers},
            collects=any(each.pickup for each in mission.customers),
            sortie_name=sortie_name,
            replanned=briefing.plan.replanned and replanned_text(briefing.plan, mission),
            version=version(),
            **context,
        )
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("uavdsl.output.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "charge": charge_text,
        "colour": colour,
        "counted": counted,
        "course": _course,
        "elapsed": partial(clock, mission=None),
        "kilograms": kilograms,
        "number": number,
        "speed": "{:.2f}".format,
        "svg": _svg,
        "wind": wind_text,
    }
    return environment


def _printable(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable_lines(value)
    return value


def _svg(chart: Chart) -> Markup:
    return Markup(inline_svg(chart.draw(), printable(chart.description)))


def _course(leg: FlownLeg) -> str:
    """Over the ground, from the map's north."""
    if len(leg.track) > 2:
        return counted(len(leg.track) - 2, "turn")
    (x, y), (to_x, to_y) = leg.track[0], leg.track[-1]
    bearing = round(math.degrees(math.atan2(to_x - x, to_y - y))) % 360
    return f"{bearing:03}°" if leg.metres else ""


def _terms(customer: Customer, mission: Mission) -> str:
    """The times that an order sets."""
    terms = [f"released {clock(customer.release, mission)}"] if customer.release else []
    if customer.hours:
        opens, closes = (clock(second, mission) for second in customer.hours)
        is_deadline = not customer.hours[0] and (customer.release or mission.has_turnaround)
        terms.append(f"by {closes}" if is_deadline else f"open {opens} to {closes}")
    if customer.stop_time is not None:
        terms.append(f"stop {number(customer.stop_time)} s")
    return ", ".join(terms)


def _positions(mission: Mission) -> dict[Node, str]:
    """Empty for a planar mission."""
    if mission.origin is None:
        return {}
    places = Projection(mission.origin).to_globe([node.position for node in mission.nodes])
    return {
        node: f"{abs(place.latitude):.5f}\N{NO-BREAK SPACE}{'NS'[place.latitude < 0]}, "
        f"{abs(place.longitude):.5f}\N{NO-BREAK SPACE}{'EW'[place.longitude < 0]}"
        for node, place in zip(mission.nodes, places, strict=True)
    }


def _coloured(text: str) -> str:
    """Colours would make a long text ten times as large."""
    from pygments import highlight
    from pygments.formatters import HtmlFormatter

    from uavdsl.output.lexer import UavLexer

    text = printable_lines(text.replace("\r\n", "\n").replace("\r", "\n"))
    if len(text) > _LONGEST_COLOURED_TEXT:
        return text
    return Markup(highlight(text, UavLexer(), HtmlFormatter(nowrap=True)))


def _alone(draw: Callable[[Canvas, float, float], None], width: float, height: float) -> Figure:
    with new_canvas(width, height) as canvas:
        draw(canvas, width, height)
    return canvas.figure
