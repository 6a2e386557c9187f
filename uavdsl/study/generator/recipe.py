"""The generator's parameters, which its options and a study file's `[generate]` share."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from uavdsl.errors import InputError
from uavdsl.language import limits, parse_wind, units
from uavdsl.mission import Fleet, Goal, Strategy, Wind
from uavdsl.study import values

MAX_SEED = 2**31 - 1


class Kind(NamedTuple):
    """A line of business: the figures that stand where a recipe gives none."""

    fleet: Fleet
    area: float
    demand: tuple[float, float]
    stop_time: int
    takeoff_interval: int
    defaults: Mapping[str, Any] = {}
    """Of the recipe's own fields."""


KINDS = {
    "freight": Kind(Fleet("heavy", 1, 90, 8e6, 42, 0.54, 1.2, 8.7, 20), 200, (30, 30), 60, 20),
    "parcels": Kind(
        Fleet("light", 1, 10, 2.2e6, 12, 0.5, 0.25, 2.6, 20, reserve=0.15), 100, (0.5, 2.5), 30, 10
    ),
    "day": Kind(
        Fleet("light", 1, 5, 3.6e6, 10, 0.9, 0.2, 1.6, 16, reserve=0.2, turnaround=300),
        area=144,
        demand=(0.5, 2.5),
        stop_time=60,
        takeoff_interval=20,
        defaults={
            "windows": 10,
            "window_length": 3600,
            "strategy": Strategy.CONSTANT_GROUND_SPEED.value,
            "crossings": None,
        },
    ),
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """In km², kg, kJ and seconds. None leaves a figure to the kind, the seed or the sizing."""

    customers: int = 12
    seed: int = 0
    kind: str = "freight"
    area: float | None = None
    layout: str = "uniform"
    demand: tuple[float, float] | None = None
    priorities: int = 1
    uavs: int | None = None
    payload: float | None = None
    battery: float | None = None
    windows: int | None = None
    window_length: float | None = None
    wind: tuple[Wind, ...] = ()
    strategy: str = Strategy.CONSTANT_AIRSPEED.value
    split: float | None = None
    crossings: str | None = "exclusive"
    """None for a `separation` in its place."""
    goals: tuple[Goal, ...] = ()

    @property
    def usual(self) -> Kind:
        return KINDS[self.kind]

    @property
    def is_day(self) -> bool:
        """Whether UAVs fly again and again, for orders that come in through the day."""
        return self.usual.fleet.turnaround is not None

    @property
    def day_length(self) -> int:
        """In seconds, where the windows are given."""
        return (self.windows or 0) * int(self.window_length or 0)

    @property
    def fleet(self) -> Fleet:
        """Before sizing."""
        usual = self.usual.fleet
        battery = self.battery * 1000 if self.battery else usual.battery
        return replace(usual, payload=self.payload or usual.payload, battery=battery)


_AREA = units.Dimension("area", (units.Unit("km2", Fraction(1), "square kilometres", ()),))
_mass = values.quantity(units.MASS, "kg", 0.01, 10_000)


def _demand(value: object) -> tuple[float, float]:
    """`30`, `0.5..2.5` or `1..5 lb`."""
    first, dots, last = str(value).partition("..")
    if not dots:
        return _mass(value), _mass(value)
    if not re.search("[a-zA-Z]", first):
        first += last.lstrip("0123456789. ")
    least, most = _mass(first), _mass(last)
    if least > most:
        raise InputError(f"{values.shown(value)} runs backwards; put the least first")
    return least, most


def _winds(value: object) -> tuple[Wind, ...]:
    return tuple(parse_wind(part.strip()) for part in values.text(value).split(","))


def _goals(value: object) -> tuple[Goal, ...]:
    words = (word.strip() for word in values.text(value).split(","))
    return tuple(dict.fromkeys(Goal(values.one_of(Goal)(word)) for word in words))


PARAMETERS: dict[str, Callable[[object], Any]] = {
    "customers": values.whole(1, limits.MAX_CUSTOMERS),
    "seed": values.whole(0, MAX_SEED),
    "kind": values.one_of(KINDS),
    "area": values.quantity(_AREA, "km2", 1, 10_000),
    "layout": values.one_of(("uniform", "clustered")),
    "demand": _demand,
    "priorities": values.whole(1, 1000),
    "uavs": values.whole(1, limits.MAX_UAVS_PER_FLEET),
    "payload": _mass,
    "battery": values.quantity(units.ENERGY, "kJ", 1, 10**7),
    "windows": values.whole(1, limits.MAX_WINDOWS),
    "window_length": values.quantity(units.TIME, "s", 1, 86_400),
    "wind": _winds,
    "strategy": values.one_of(Strategy),
    "split": _mass,
    "crossings": values.one_of(("exclusive", "ignored")),
    "goals": _goals,
}


def read_recipe(given: Mapping[str, object], label: Callable[[str], str] = str) -> Recipe:
    """`label` gives a parameter's name as the user wrote it, for errors."""
    read = values.read_keys(given, PARAMETERS, label)
    recipe = Recipe(**{**KINDS[read.get("kind", Recipe.kind)].defaults, **read})
    if recipe.split and recipe.is_day:
        raise InputError(f"{label('split')}: a day has pick-ups, so its deliveries are whole")
    if recipe.split and recipe.split > (payload := recipe.fleet.payload):
        raise InputError(f"{label('split')}: the step is above the payload of {payload:g} kg")
    return recipe
