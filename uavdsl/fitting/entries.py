"""The entries that flights give, rounded as they are printed, and the energy that they predict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from uavdsl.fitting.estimates import PowerCurve, estimate_power, estimate_timing
from uavdsl.fitting.phases import LoggedFlight
from uavdsl.flight.phases import Phases
from uavdsl.flight.power import power_model
from uavdsl.language import parse
from uavdsl.language.vocabulary import FLEET_FIELDS
from uavdsl.mission import Fleet
from uavdsl.plans.figures import literal

# Only `empty_mass` and the entries bear on a prediction.
_MISSION = """
base Pad at (0 m, 0 m); customer Any at (1 m, 0 m) demand 1 kg
weather calm from 0 s to 1 h {{ wind calm }}; strategy constant_airspeed
fleet fitted {{
  count 1; payload 1 kg; battery 1 kWh; speed 1 m/s; max_airspeed 1 m/s; altitude 1 m
  empty_mass {empty_mass} kg; {entries}
}}
"""


@dataclass(frozen=True)
class Entries:
    empty_mass: float
    curve: PowerCurve
    lines: list[str]
    untold: list[str]
    """The entries that the flights cannot tell."""

    @staticmethod
    def of(flights: Sequence[LoggedFlight], empty_mass: float) -> "Entries":
        curve = estimate_power(flights, empty_mass)
        loads = sorted(flight.log.payload for flight in flights)
        # One entry lies at the middle load, which is one that was flown.
        loads = [loads[0], loads[-1]] if curve.exponent else [loads[len(loads) // 2]]
        hovers = [float(_figure(curve.hover(empty_mass + load), 4)) for load in loads]
        lines = [f"hover {_reading(*each)}" for each in zip(hovers, loads, strict=True)]
        if speeds := [leg.speed for flight in flights for leg in flight.legs]:
            speed = _figure(max(speeds), 2)
            watts = hovers[0] + curve.drag * float(speed) ** 3
            lines.append(f"cruise {_reading(watts, loads[0])} at {speed} m/s")
        untold = [] if speeds else ["cruise"]
        for word, value in estimate_timing(flights)._asdict().items():
            measure = FLEET_FIELDS[word].measure
            if value is None or measure is None:
                untold.append(word)
            else:
                figure = literal(value, 1 if word == "pad_time" else 2)
                lines.append(f"{word} {figure} {measure.dimension.symbols[0]}")
        return Entries(empty_mass, curve, lines, untold)

    @cached_property
    def fleet(self) -> Fleet:
        text = _MISSION.format(empty_mass=literal(self.empty_mass), entries="; ".join(self.lines))
        return parse(text, name="the fitted entries").fleets[0]

    def predict(self, flight: LoggedFlight) -> float:
        """The joules of the same climbs, legs, hovering and descents, as the planner flies them."""
        fleet, cargo = self.fleet, flight.log.payload
        power = power_model(fleet, flight.log.air_density)
        up, down = (
            Phases.of(replace(fleet, altitude=sum(move.metres for move in moves)))
            for moves in (flight.climbs, flight.descents)
        )
        on_the_spot = up.climb_from_base + flight.hover_seconds + down.descent_to_base
        joules = on_the_spot * power.cruise(0, cargo)
        for leg in flight.legs:
            lost = Phases.of(replace(fleet, speed=leg.speed)).acceleration
            joules += (leg.metres / leg.speed + lost) * power.cruise(leg.speed, cargo)
        return float(joules)


def _figure(value: float, digits: int) -> str:
    return literal(value, max(digits - 1 - math.floor(math.log10(value)), 0))


def _reading(watts: float, cargo: float) -> str:
    load = literal(cargo, 4)
    return f"{_figure(watts, 4)} W" + (f" with {load} kg" if float(load) else "")
