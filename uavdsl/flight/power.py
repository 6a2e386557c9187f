"""Power models: what a UAV draws in level flight, and what a stop costs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.mission import Fleet

GRAVITY = 9.80665

Number = Floats | float


@dataclass(frozen=True)
class PowerModel(ABC):
    """One fleet's power in one air density, in watts. Arguments broadcast, and so must fields.

    Bounds and the test of survival rest on these invariants:

    - `drag` rises with the airspeed, and `lift` never does;
    - `lift` and `stop` never fall as the cargo grows, so flying empty is a lower bound;
    - from `hover_speed` up, `lift` is affine in 1 / airspeed, so the harmonic mean of a bent leg's
      airspeeds stands for all its pieces.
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
    def stop(self, cargo: Number) -> Floats:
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

    def stop(self, cargo: Number) -> Floats:
        """The fleet's `stop_energy`, whatever the cargo."""
        return np.asarray(self.stop_energy)

    def ceiling(self, airspeed: Floats, anchor: Floats, product: Floats, cargo: Floats) -> Floats:
        """Lift is taken at the part of the velocity along the anchor, or else at hover."""
        hover = self.hover_speed(cargo)
        along = np.maximum(product / np.maximum(anchor, hover), 1e-100)
        lift = self.swept * np.square(hover * hover) / np.where(anchor > hover, along, hover)
        return self.drag(airspeed) + lift


def power_model(fleet: Fleet, air_density: float) -> PowerModel:
    """The model that the fleet's entries describe."""
    drag_factor = 0.5 * (fleet.drag_coefficient * fleet.frontal_area) * air_density
    swept = air_density * fleet.width**2
    return PaperPower(fleet.empty_mass, drag_factor, swept, fleet.stop_energy)


class PowerModels:
    """A list of models, of which each kind is evaluated in one pass, with arrays for its fields."""

    def __init__(self, models: Sequence[PowerModel]) -> None:
        self._only = models[0] if len(set(models)) == 1 else None
        samples = {type(model): model for model in models}
        self._kind = np.array([list(samples).index(type(model)) for model in models])
        self._fields = {
            kind: np.array([astuple(x if type(x) is kind else sample) for x in models]).T.copy()
            for kind, sample in samples.items()
        }

    def evaluate(self, number: Ints, quantity: Callable[[PowerModel], Floats]) -> Floats:
        """A quantity, each entry by the model of that number."""
        if self._only:
            return quantity(self._only)
        if not self._fields:
            return np.zeros(np.shape(number))
        values = [quantity(kind(*rows.take(number, 1))) for kind, rows in self._fields.items()]
        return values[0] if len(values) == 1 else np.choose(self._kind[number], values)
