"""A recipe's mission as text, laid out as a person would write it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from uavdsl.mission import Fleet, Wind
from uavdsl.plans.figures import counted, literal
from uavdsl.study.generator import drawing
from uavdsl.study.generator.dispatching import day_fleets
from uavdsl.study.generator.drawing import Place, Site
from uavdsl.study.generator.recipe import Recipe
from uavdsl.study.generator.sizing import size

_figure = partial(literal, decimals=6)
_SEPARATION = 100


def generate(recipe: Recipe) -> str:
    if recipe.is_day:
        places, winds = drawing.day_bases(recipe), drawing.draw_day_winds(recipe)
        sites = list(drawing.draw_orders(recipe, places))
        fleets = day_fleets(recipe, places, sites, winds)
        windows, length = recipe.windows or 0, int(recipe.window_length or 0)
    else:
        places, sites, winds = [(0, 0)], drawing.draw_sites(recipe), drawing.draw_winds(recipe)
        fleet, windows, length = size(recipe, sites, winds)
        fleets = [fleet]
    bases = {"Depot": places[0]}
    if len(places) > 1:
        bases = {f"Depot{number}": place for number, place in enumerate(places, 1)}
        fleets = [
            replace(fleet, name=f"{fleet.name}{number}", base=f"Depot{number}")
            for number, fleet in enumerate(fleets, 1)
        ]
    paragraphs = (
        [f'mission "{counted(recipe.customers, "customer")}, seed {recipe.seed}"'],
        _places(bases, sites),
        *(fleet_lines(each, f"{_figure(each.battery / 1000)} kJ", _figure) for each in fleets),
        _windows(windows, length, winds),
        _rules(recipe),
        [f"{'maximize' if goal.maximized else 'minimize'} {goal}" for goal in recipe.goals],
    )
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def _places(bases: dict[str, Place], sites: Sequence[Site]) -> Iterator[str]:
    yield from (f"base {name} at ({x} m, {y} m)" for name, (x, y) in bases.items())
    digits = len(str(len(sites)))
    width = max(len(str(metres)) for site in sites for metres in (site.x, site.y))
    for number, site in enumerate(sites, 1):
        clauses = (
            f" pickup {_figure(site.pickup)} kg" * (site.pickup > 0)
            + f" priority {site.priority}" * (site.priority > 1)
            + f" release {site.release} s" * (site.release > 0)
            + f" by {site.by} s" * (site.by > 0)
        )
        yield (
            f"customer C{number:0{digits}} at ({site.x:{width}} m, {site.y:{width}} m) "
            f"demand {_figure(site.demand)} kg{clauses}"
        )


def fleet_lines(fleet: Fleet, battery: str, figure: Callable[[float], str]) -> Iterator[str]:
    """The `fleet` statement. `battery` is that entry's value, with its unit."""
    yield f"fleet {fleet.name} at {fleet.base} {{" if fleet.base else f"fleet {fleet.name} {{"
    yield f"  count {fleet.count}"
    yield f"  payload {figure(fleet.payload)} kg"
    yield f"  battery {battery}"
    yield f"  empty_mass {figure(fleet.empty_mass)} kg"
    yield f"  drag_coefficient {figure(fleet.drag_coefficient)}"
    yield f"  frontal_area {figure(fleet.frontal_area)} m2"
    yield f"  width {figure(fleet.width)} m"
    yield f"  speed {figure(fleet.speed)} m/s"
    if fleet.reserve:
        yield f"  reserve {figure(fleet.reserve * 100)} %"
    if fleet.turnaround is not None:
        yield f"  turnaround {fleet.turnaround} s"
    yield "}"


def _windows(number: int, length: int, winds: Sequence[Wind]) -> Iterator[str]:
    for index in range(number):
        wind, start = winds[index % len(winds)], index * length
        blows = f"{_figure(wind.speed)} m/s from {_figure(wind.from_bearing)} deg"
        span = f"from {start} s to {start + length} s"
        yield f"weather W{index + 1} {span} {{ wind {blows if wind.speed else 'calm'} }}"


def _rules(recipe: Recipe) -> Iterator[str]:
    yield f"strategy {recipe.strategy}"
    yield f"stop_time {recipe.usual.stop_time} s"
    yield f"takeoff_interval {recipe.usual.takeoff_interval} s"
    if recipe.split:
        yield f"deliveries split by {_figure(recipe.split)} kg"
    if recipe.crossings is None:
        yield f"separation {_SEPARATION} m"
    elif recipe.crossings != "exclusive":
        yield f"crossings {recipe.crossings}"
