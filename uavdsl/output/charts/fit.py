"""Predicted against logged energy, for the flights of a fit."""

from matplotlib.figure import Figure

from uavdsl.fitting.validation import Fit
from uavdsl.output.charts.style import GREY, MARKERS, PALETTE, VERMILION, colour, new_figure
from uavdsl.plans.figures import kilograms


def fit_chart(fit: Fit) -> Figure:
    """Each load has its own marker, if there are enough."""
    loads = sorted({each.flight.log.payload for each in fit.predictions})
    groups = (
        {kilograms(load): [load] for load in loads}
        if len(loads) <= len(PALETTE)
        else {"flights": loads}
    )
    energies = [x / 3600 for each in fit.predictions for x in (each.flight.joules, each.predicted)]
    ends = (0.9 * min(energies), 1.05 * max(energies))
    with new_figure(5.2, 5.4) as figure:
        axes = figure.subplots()
        for index, (label, own) in enumerate(groups.items()):
            predictions = [each for each in fit.predictions if each.flight.log.payload in own]
            points = [(each.flight.joules / 3600, each.predicted / 3600) for each in predictions]
            axes.plot(*zip(*points, strict=True), MARKERS[index], c=colour(index), label=label)
        axes.plot(ends, ends, color=GREY, linewidth=0.8, label="as logged")
        if fit.reserve:
            covered = [end * (1 - fit.reserve / 100) for end in ends]
            axes.plot(
                ends, covered, "--", color=VERMILION, lw=0.8, label=f"reserve {fit.reserve} %"
            )
        axes.set(xlim=ends, ylim=ends, aspect="equal")
        axes.set(title=f"Flights left out of the fit: median error {fit.error(50):.1f} %")
        axes.set(xlabel="Logged energy (Wh)", ylabel="Predicted energy (Wh)")
        axes.grid()
        figure.legend(loc="outside lower center", ncols=5)
    return figure
