"""Fronts of energy against resistance on the terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from uavdsl.analysis.front import Front
from uavdsl.output.text import table
from uavdsl.plans import Status
from uavdsl.plans.clock import duration
from uavdsl.plans.figures import counted, percent

_NO_POINTS = {
    Status.INFEASIBLE: "no plan meets the mission's requirements",
    Status.OPTIMAL: "no customer can be served",
}


def tradeoff_view(fronts: Sequence[Front]) -> RenderableType:
    parts: list[RenderableType] = []
    for strategy, group in groupby(fronts, key=lambda front: front.strategy):
        sizes = list(group)
        parts.append(Text(strategy, "bold"))
        if any(front.points for front in sizes):
            parts.append(_points(sizes))
        parts += [*_remarks(sizes), ""]
    return Group(*parts[:-1])


def _points(fronts: Sequence[Front]) -> Table:
    sized = fronts[0].uavs is not None
    columns = ("Point", "Satisfaction", "kJ", "vMIN m/s", "Flight time", "km", "Sorties", "Energy")
    rows = table(*["UAVs"] * sized, *columns, left=("Energy",))
    for front in fronts:
        for index, point in enumerate(front.points):
            rows.add_row(
                *["" if index else str(front.uavs)] * sized,
                str(index + 1),
                percent(point.satisfaction),
                f"{point.energy_kj:,.1f}",
                f"{point.v_min:.2f}",
                duration(point.plan.flight_time_s or 0),
                f"{(point.plan.distance_m or 0) / 1000:,.1f}",
                f"{len(point.plan.sorties):,}",
                Text("proven least", "green") if point.proven else Text("best found", "cyan"),
            )
    return rows


def _remarks(fronts: Sequence[Front]) -> Iterator[Text]:
    for front in fronts:
        if not front.points:
            size = "" if front.uavs is None else f"With {counted(front.uavs, 'UAV')}: "
            why = _NO_POINTS.get(front.status, "no plan was found in the time given")
            yield Text(f" {size}{why}", "yellow")
    for fewer, more in pairwise(fronts):
        if fewer.points and more.points:
            yield Text(f" From {fewer.uavs} to {more.uavs} UAVs: {_gains(fewer, more)}")
    if len(fronts) == 1 and fronts[0].points and not fronts[0].complete:
        yield Text(" There may be other points; raise --points or --time-limit.", "dim")


def _gains(fewer: Front, more: Front) -> str:
    changes = (
        ("satisfaction", more.points[0].satisfaction - fewer.points[0].satisfaction, 2, "points"),
        ("least energy", more.points[0].energy_kj - fewer.points[0].energy_kj, 1, "kJ"),
        ("best vMIN", more.points[-1].v_min - fewer.points[-1].v_min, 2, "m/s"),
    )
    gains = [
        f"{name} {change:+,.{decimals}f} {unit}"
        for name, change, decimals, unit in changes
        if round(change, decimals)
    ]
    return ", ".join(gains) or "no gain"
