"""What is known of a plan's resistance. Speeds are in m/s, and bearings say where wind is from."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from uavdsl.mission import Wind, Window
from uavdsl.plans import Sortie, WindLimit

BEARINGS = tuple(range(0, 360, 3))
BATTERY_PERCENTS = (50, 60, 70, 80, 90, 100)

Limits = Mapping[int, tuple[float, ...]]
"""For each of BATTERY_PERCENTS, the weakest wind that is not survived from each of BEARINGS."""


class WindZone(StrEnum):
    GREEN = "green"
    """A wind of this speed is survived from every direction. No zone heeds `max_wind`."""
    ORANGE = "orange"
    """It depends on the direction."""
    RED = "red"
    """It is past the limit in every direction."""

    @staticmethod
    def of(speed: float, v_min: float, v_max: float) -> "WindZone":
        return (
            WindZone.GREEN if speed < v_min else WindZone.ORANGE if speed <= v_max else WindZone.RED
        )


@dataclass(frozen=True, kw_only=True)
class Failure:
    """The weakest wind that a sortie does not survive."""

    sortie: Sortie
    wind: Wind
    cause: Literal["battery", "max_airspeed", "headway", "no_path"]
    why: str
    """Such as "its battery runs out; B → Hub costs the most, 4,210 kJ"."""


@dataclass(frozen=True, kw_only=True)
class SortieResistance:
    sortie: Sortie
    limits: Limits
    v_min: float
    v_max: float
    zone: WindZone
    """Where the forecast lies: the strongest of any window that it touches."""
    failure: Failure | None
    """None if no wind up to STRONGEST_WIND fails it."""
    fly_by: WindLimit


@dataclass(frozen=True, kw_only=True)
class Margin:
    """How far the wind vector may stray from the forecast before a time goes wrong."""

    speed: float
    wind: Wind
    """A wind just beyond the margin, in which `what` happens."""
    what: str
    """Such as "heavy 1 lands after the window closes"."""


@dataclass(frozen=True, kw_only=True)
class TimingMargins:
    """A margin is None if nothing of its kind goes wrong while all the legs can be flown."""

    overrun: Margin | None
    hours: Margin | None
    separation: Margin | None
    turnaround: Margin | None = None
    """A UAV lands too late for its next take-off."""


@dataclass(frozen=True, kw_only=True)
class RunningOn:
    """The sorties of a window that are still in the air when the next one starts."""

    sorties: int
    into: Window
    """The last that any of them touches."""
    wind_change: float
    """How far the forecast vector of a later window lies from that which gives their times."""
    v_turning: float
    """They survive any weaker wind, however it turns on the way."""


@dataclass(frozen=True, kw_only=True)
class WindowResistance:
    """Limits are the least over the window's sorties."""

    window: Window
    limits: Limits
    v_min: float
    v_max: float
    zone: WindZone
    failure: Failure | None
    """That of the sortie which fails first."""
    sorties: tuple[SortieResistance, ...]
    timing: TimingMargins | None
    """None at constant ground speed, where the wind moves no time."""
    max_wind: float | None
    """The least of any fleet that flies."""
    running_on: RunningOn | None = None

    @property
    def fly_by(self) -> WindLimit:
        return min(sortie.fly_by for sortie in self.sorties)

    @property
    def bearings(self) -> tuple[int, ...]:
        return BEARINGS


@dataclass(frozen=True)
class Resistance:
    windows: tuple[WindowResistance, ...]
    """Those in which something flies, in order of time. Pieces of one window share its name."""
    has_turnaround: bool = False

    @property
    def v_min(self) -> float | None:
        return min((window.v_min for window in self.windows), default=None)

    @property
    def fly_by(self) -> WindLimit | None:
        return min((window.fly_by for window in self.windows), default=None)
