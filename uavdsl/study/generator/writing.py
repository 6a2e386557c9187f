"""A recipe's mission as text, laid out as a person would write it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from uavdsl.mission import Fleet, Wind
from uavdsl.plans.figures import counted, literal
from uavdsl.study.generator.drawing import Site, draw_sites, draw_winds
from uavdsl.study.generator.recipe import Recipe
from uavdsl.study.generator.sizing import Sizes, size

_figure = partial(literal, decimals=6)


def generate(recipe: Recipe) -> str:
    sites, winds = draw_sites(recipe), draw_winds(recipe)
    sizes = size(recipe, sites, winds)
    paragraphs = (
        [f'mission "{counted(recipe.customers, "customer")}, seed {recipe.seed}"'],
        _places(sites),
        fleet_lines(sizes.fleet, f"{_figure(sizes.fleet.battery / 1000)} kJ", _figure),
        _windows(sizes, winds),
        _rules(recipe),
        [f"{'maximize' if goal.maximized else 'minimize'} {goal}" for goal in recipe.goals],
    )
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def _places(sites: Sequence[Site]) -> Iterator[str]:
    yield "base Depot at (0 m, 0 m)"
    digits = len(str(len(sites)))
    width = max(len(str(metres)) for site in sites for metres in (site.x, site.y))
    for number, site in enumerate(sites, 1):
        priority = f" priority {site.priority}" if site.priority > 1 else ""
        yield (
            f"customer C{number:0{digits}} at ({site.x:{width}} m, {site.y:{width}} m) "
            f"demand {_figure(site.demand)} kg{priority}"
        )


def fleet_lines(fleet: Fleet, battery: str, figure: Callable[[float], str]) -> Iterator[str]:
    """The `fleet` statement. `battery` is that entry's value, with its unit."""
    yield f"fleet {fleet.name} {{"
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
    yield "}"


def _windows(sizes: Sizes, winds: Sequence[Wind]) -> Iterator[str]:
    for index in range(sizes.windows):
        wind, start = winds[index % len(winds)], index * sizes.window_length
        blows = f"{_figure(wind.speed)} m/s from {_figure(wind.from_bearing)} deg"
        span = f"from {start} s to {start + sizes.window_length} s"
        yield f"weather W{index + 1} {span} {{ wind {blows if wind.speed else 'calm'} }}"


def _rules(recipe: Recipe) -> Iterator[str]:
    yield f"strategy {recipe.strategy}"
    yield f"stop_time {recipe.usual.stop_time} s"
    yield f"takeoff_interval {recipe.usual.takeoff_interval} s"
    if recipe.split:
        yield f"deliveries split by {_figure(recipe.split)} kg"
    if recipe.crossings != "exclusive":
        yield f"crossings {recipe.crossings}"
