"""The wind that each sortie survives, and the wind that it may be flown in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.flight.exposure import Exposures
from uavdsl.flight.network import Network
from uavdsl.flight.sortie import Flight, Physics, routes_of
from uavdsl.flight.survival import v_min
from uavdsl.mission import Strategy
from uavdsl.plans import WindLimit


class SortieLimits(NamedTuple):
    """A sortie's vMIN, and the lesser of that and its fleet's `max_wind`."""

    v_min: float
    fly_by: WindLimit


def wind_limits(
    physics: Physics, flights: Sequence[Flight], *, least_only: bool = False
) -> list[SortieLimits]:
    """One for each flight. With `least_only`, those that are not the least may be understated."""
    mission, found = physics.mission, {}
    holds_airspeed = mission.strategy is Strategy.CONSTANT_AIRSPEED
    # Of a window, only the tracks and the air density matter.
    batches: dict[tuple[int, Network, float], list[Flight]] = {}
    for flight in flights:
        density = mission.windows[flight.window].weather.air_density
        batches.setdefault((flight.fleet, physics.networks[flight.window], density), []).append(
            flight
        )
    for batch in batches.values():
        sorties = Exposures(physics, batch[0].fleet, batch[0].window, routes_of(batch))
        safe, _, witness = v_min(sorties, least_only=least_only)
        flyable = np.isfinite(sorties.energy(np.arange(len(batch)), np.nan_to_num(witness)[None]))[
            0
        ]
        for flight, speed, flies in zip(batch, safe.tolist(), flyable, strict=True):
            cause = "battery" if flies else "headway" if holds_airspeed else "max_airspeed"
            found[flight] = SortieLimits(speed, WindLimit.of(sorties.fleet, speed, cause))
    return [found[flight] for flight in flights]
