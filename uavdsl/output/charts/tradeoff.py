"""Energy against resistance, or what each size of fleet achieves."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from uavdsl.analysis.front import Front
from uavdsl.mission import Strategy
from uavdsl.output.charts.style import DASHES, MARKERS, colour, new_figure, plain
from uavdsl.plans.figures import percent

_BY_SIZE: dict[str, Callable[[Front], float]] = {
    "Satisfaction (%)": lambda front: front.points[0].satisfaction,
    "Least energy (kJ)": lambda front: front.points[0].energy_kj,
    "Best vMIN (m/s)": lambda front: front.points[-1].v_min,
}
_THOUSANDS = "{x:,.10g}"


def tradeoff_chart(title: str, fronts: Sequence[Front]) -> Figure:
    """At least one front has points."""
    drawn = [front for front in fronts if front.points]
    return _fronts(title, drawn) if drawn[0].uavs is None else _sizes(title, drawn)


def _fronts(title: str, fronts: Sequence[Front]) -> Figure:
    with new_figure(6.4, 4.2) as figure:
        axes = figure.subplots()
        for front in fronts:
            served = f"{_name(front.strategy)}, {percent(front.points[0].satisfaction)} served"
            places = [(point.v_min, point.energy_kj) for point in front.points]
            # Any vMIN above a point's costs the energy of the next point.
            style = _style(front.strategy)
            axes.plot(*zip(*places, strict=True), drawstyle="steps-pre", label=served, **style)
            for number, place in enumerate(places, 1):
                # Neighbours may lie close together, so their numbers take turns at the side.
                offset, side = ((6, -9), "left") if number % 2 == 0 else ((-6, -10), "right")
                axes.annotate(str(number), place, offset, textcoords="offset points", ha=side)
        axes.set(title=plain(title, 70), xlabel="vMIN (m/s)", ylabel="Energy (kJ)")
        axes.yaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
        axes.margins(0.08)
        axes.grid()
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _sizes(title: str, fronts: Sequence[Front]) -> Figure:
    with new_figure(8.4, 3.2) as figure:
        panels = figure.subplots(1, len(_BY_SIZE))
        for axes, (label, value) in zip(panels, _BY_SIZE.items(), strict=True):
            for strategy in sorted(Strategy):
                if own := [front for front in fronts if front.strategy is strategy]:
                    sizes, values = [front.uavs for front in own], list(map(value, own))
                    axes.plot(sizes, values, label=_name(strategy), **_style(strategy))
            axes.set(xlabel="UAVs", ylabel=label)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.yaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
            axes.grid()
        figure.suptitle(plain(title, 70), x=0.01, ha="left", weight="bold")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _name(strategy: Strategy) -> str:
    return strategy.replace("_", " ")


def _style(strategy: Strategy) -> dict[str, Any]:
    index = sorted(Strategy).index(strategy)
    return {"color": colour(index), "marker": MARKERS[index], "linestyle": DASHES[index]}
