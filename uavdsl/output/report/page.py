"""Fills the templates. Jinja escapes every text but the charts and the coloured mission."""

import math
from functools import cache, partial
from typing import Any

import jinja2
from markupsafe import Markup

from uavdsl.errors import printable, printable_lines
from uavdsl.geo import Projection
from uavdsl.mission import Mission, Node
from uavdsl.output.charts.style import colour, inline_svg
from uavdsl.output.charts.timelines import charge_text
from uavdsl.output.flown import FlownLeg
from uavdsl.output.plan_view import clock, span_text, wind_text
from uavdsl.output.report import MOST_CHARTED_WINDOWS
from uavdsl.output.report.briefing import Briefing
from uavdsl.output.report.figures import Chart, Charts
from uavdsl.plans import Plan
from uavdsl.plans.figures import counted, kilograms, number
from uavdsl.resources import version

_LONGEST_COLOURED_TEXT = 40_000


def report_page(briefing: Briefing, mission_text: str | None = None) -> str:
    charts = Charts(briefing)
    charted = {flown.number for flown in charts.weakest_first()[:MOST_CHARTED_WINDOWS]}
    source = None if mission_text is None else _coloured(mission_text)
    return _render("page.html.j2", briefing, charts=charts, charted=charted, source=source)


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
            span=partial(span_text, mission=mission),
            positions=_positions(mission),
            hours={each: each.hours for each in mission.customers if each.hours},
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
