"""Power models: what a UAV draws in level flight, and what a stop costs it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from uavdsl.arrays import Floats, Ints, padded
from uavdsl.mission import STANDARD_AIR_DENSITY, Fleet, Measured

GRAVITY = 9.80665
IDEAL_HOVER_EXPONENT = 1.5
"""By momentum theory, hover power grows with this power of the mass."""
_LOG_OF_MOST_WATTS = 200

Number = Floats | float


@dataclass(frozen=True)
class PowerModel(ABC):
    """One fleet's power in one air density, in watts. Arguments broadcast, and so must fields.

    Bounds and the test of survival rest on these invariants:

    - `drag` goes with the cube of the airspeed, and `lift` never rises with it;
    - `stop` is affine in its seconds;
    - `lift` and `stop` never fall as the cargo grows, so flying empty is a lower bound;
    - from `hover_speed` up, `lift` is affine in 1 / airspeed, so the harmonic mean of a bent leg's
      airspeeds stands for all its pieces;
    - if the fleet has `Phases`, `lift` is the same at every airspeed, so they only add to its time.
    """

    @abstractmethod
    def drag(self, airspeed: Number) -> Floats:
        """The part of the power that does not depend on the cargo."""

    @abstractmethod
    def lift(self, airspeed: Number, cargo: Number) -> Floats:
        """The part that does."""

    @abstractmethod
    def hover_speed(self, cargo: Number) -> Floats:
        """The airspeed below which lift costs as much as hovering."""

    @abstractmethod
    def stop(self, cargo: Number, seconds: Ints | int) -> Floats:
        """The joules of a stop, given the cargo on arrival."""

    @abstractmethod
    def ceiling(self, airspeed: Floats, anchor: Floats, product: Floats, cargo: Floats) -> Floats:
        """Convex in the air velocity, never below `cruise`, and equal to it at an anchor velocity.

        `airspeed` and `anchor` are the lengths of the two velocities, and `product` their dot
        product.
        """

    def cruise(self, airspeed: Number, cargo: Number) -> Floats:
        """The whole power in level flight."""
        return self.drag(airspeed) + self.lift(airspeed, cargo)

    def parameters(self) -> tuple[Number, ...]:
        """What `from_parameters` takes. Zeros after them must change nothing."""
        return astuple(self)

    @classmethod
    def from_parameters(cls, *parameters: Number) -> Self:
        """With arrays, it stands for many models of the kind."""
        return cls(*parameters)


@dataclass(frozen=True)
class PaperPower(PowerModel):
    """The formula of Thibbotuwawa et al. (2020), with lift capped at hover power."""

    empty_mass: Number
    drag_factor: Number
    """Half the air density times the drag area."""
    swept: Number
    """The air density times the square of the width."""
    stop_energy: Number

    def drag(self, airspeed: Number) -> Floats:
        """Parasitic drag."""
        return np.asarray(self.drag_factor * airspeed * airspeed * airspeed)

    def lift(self, airspeed: Number, cargo: Number) -> Floats:
        """Induced power."""
        weight = (self.empty_mass + cargo) * GRAVITY
        hover_squared = weight / self.swept
        return np.asarray(weight * hover_squared / np.maximum(airspeed, np.sqrt(hover_squared)))

    def hover_speed(self, cargo: Number) -> Floats:
        """The induced velocity in hover."""
        return np.asarray(np.sqrt((self.empty_mass + cargo) * GRAVITY / self.swept))

    def stop(self, cargo: Number, seconds: Ints | int) -> Floats:
        """The fleet's `stop_energy`, whatever the cargo."""
        return np.asarray(self.stop_energy)

    def ceiling(self, airspeed: Floats, anchor: Floats, product: Floats, cargo: Floats) -> Floats:
        """Lift is taken at the part of the velocity along the anchor, or else at hover."""
        hover = self.hover_speed(cargo)
        along = np.maximum(product / np.maximum(anchor, hover), 1e-100)
        lift = self.swept * np.square(hover * hover) / np.where(anchor > hover, along, hover)
        return self.drag(airspeed) + lift


@dataclass(frozen=True)
class MeasuredPower(PowerModel):
    """Hover power as a broken power law of the mass, plus drag. Flight never costs less."""

    empty_mass: Number
    drag_factor: Number
    stop_energy: Number
    hovers_at_stops: Number
    """1, or 0 if it lands."""
    log_watts: Number
    """Of hovering at a total mass of 1 kg, by the first law."""
    exponent: Number
    breaks: tuple[Number, ...]
    """In turn: the logarithm of a mass, and what the exponent gains from there on."""

    @staticmethod
    def of(fleet: Fleet, uav: Measured, air_density: float) -> "MeasuredPower":
        """Through every `hover` reading, and on or above every `cruise` one."""
        logs = [(math.log(reading.mass), math.log(reading.watts)) for reading in uav.hover]
        slopes = [(y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in pairwise(logs)]
        exponent, (log_mass, log_watts) = (slopes or [IDEAL_HOVER_EXPONENT])[0], logs[0]
        gains = (steeper - slope for slope, steeper in pairwise(slopes))
        breaks = tuple(
            x for (at, _), gain in zip(logs[1:-1], gains, strict=True) for x in (at, gain)
        )
        log_watts -= exponent * log_mass
        hover = MeasuredPower(0, 0, 0, 0, log_watts, exponent, breaks)
        drag = max(
            [0, *((r.watts - float(hover.lift(0, r.mass))) / r.airspeed**3 for r in uav.cruise)]
        )
        thickness = air_density / STANDARD_AIR_DENSITY
        return MeasuredPower(
            *(fleet.empty_mass, drag * thickness, fleet.stop_energy, float(not uav.lands)),
            *(log_watts - math.log(thickness) / 2, exponent, breaks),
        )

    def drag(self, airspeed: Number) -> Floats:
        """What flight adds to hovering."""
        return np.asarray(self.drag_factor * airspeed * airspeed * airspeed)

    def lift(self, airspeed: Number, cargo: Number) -> Floats:
        """Hover power, at any airspeed."""
        log_mass = np.log(self.empty_mass + cargo)
        log_watts = self.log_watts + self.exponent * log_mass
        for at, gain in zip(self.breaks[::2], self.breaks[1::2], strict=True):
            log_watts = log_watts + gain * np.maximum(log_mass - at, 0)
        return np.asarray(np.exp(np.minimum(log_watts, _LOG_OF_MOST_WATTS)))

    def hover_speed(self, cargo: Number) -> Floats:
        """0: lift is constant, and so affine in 1 / airspeed throughout."""
        return np.zeros(())

    def stop(self, cargo: Number, seconds: Ints | int) -> Floats:
        """Hovering, unless it lands, and the fleet's `stop_energy`."""
        return np.asarray(self.stop_energy + self.hovers_at_stops * seconds * self.lift(0, cargo))

    def ceiling(self, airspeed: Floats, anchor: Floats, product: Floats, cargo: Floats) -> Floats:
        """The power itself is convex."""
        return self.cruise(airspeed, cargo)

    def parameters(self) -> tuple[Number, ...]:
        """The breaks come last, one by one."""
        return (*astuple(self)[:-1], *self.breaks)

    @classmethod
    def from_parameters(cls, *parameters: Number) -> Self:
        """The reverse of `parameters`."""
        mass, drag, stop, hovers, log_watts, exponent, *breaks = parameters
        return cls(mass, drag, stop, hovers, log_watts, exponent, tuple(breaks))


def power_model(fleet: Fleet, air_density: float) -> PowerModel:
    """The model that the fleet's entries describe."""
    if fleet.measured:
        return MeasuredPower.of(fleet, fleet.measured, air_density)
    drag_factor = 0.5 * (fleet.drag_coefficient * fleet.frontal_area) * air_density
    swept = air_density * fleet.width**2
    return PaperPower(fleet.empty_mass, drag_factor, swept, fleet.stop_energy)


class PowerModels:
    """A list of models, of which each kind is evaluated in one pass, with arrays for its fields."""

    def __init__(self, models: Sequence[PowerModel]) -> None:
        self._only = models[0] if len(set(models)) == 1 else None
        samples = {type(model): model for model in models}
        self._kind = np.array([list(samples).index(type(model)) for model in models])
        self._fields: dict[type[PowerModel], Floats] = {}
        for kind, sample in samples.items():
            rows = [(x if type(x) is kind else sample).parameters() for x in models]
            self._fields[kind] = padded(rows, max(map(len, rows)), float).T.copy()

    def evaluate(self, number: Ints, quantity: Callable[[PowerModel], Floats]) -> Floats:
        """A quantity, each entry by the model of that number."""
        if self._only:
            return quantity(self._only)
        if not self._fields:
            return np.zeros(np.shape(number))
        values = [
            quantity(kind.from_parameters(*rows.take(number, 1)))
            for kind, rows in self._fields.items()
        ]
        return values[0] if len(values) == 1 else np.choose(self._kind[number], values)
