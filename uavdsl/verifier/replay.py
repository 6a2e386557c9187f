"""Flies a sortie on paper: every time and every joule follows from its take-off and its stops."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from uavdsl.mission import Airspace, Customer, Fleet, Mission, Node, Window
from uavdsl.plans import Sortie
from uavdsl.verifier import physics
from uavdsl.verifier.geometry import Track, bounding_box, ground_track
from uavdsl.verifier.physics import Stretch


class Leg(NamedTuple):
    """One leg as it is flown, from its `start` to its `end` in seconds."""

    tail: Node
    head: Node
    start: float
    end: float
    cargo: float
    track: Track
    box: tuple[int, int, int, int]
    parts: list[Stretch]
    climb: float
    descent: float
    trespass: str | None
    """How the track breaks the rules of the airspace."""

    def __str__(self) -> str:
        return f"{self.tail.name} → {self.head.name}"


@dataclass(frozen=True, eq=False)
class Replay:
    """If a leg cannot be flown, the energy and all later times are infinite."""

    sortie: Sortie
    window: Window
    fleet: Fleet
    customers: tuple[Customer, ...]
    legs: tuple[Leg, ...]
    energy: float
    standing_energy: float
    """The part of it that is spent at stops, and in climbs and descents."""
    distance: float

    @property
    def landing(self) -> float:
        """In seconds."""
        return self.legs[-1].end

    @property
    def flyable(self) -> bool:
        """Whether the UAV can hold every track."""
        return math.isfinite(self.landing)

    @property
    def uav(self) -> str:
        """Its fleet and its number."""
        return f"{self.sortie.fleet} {self.sortie.uav}"

    def __str__(self) -> str:
        return label(self.sortie)


def label(sortie: Sortie) -> str:
    """How messages name a sortie."""
    return f"{sortie.fleet} {sortie.uav} in {sortie.window}"


def replay(
    mission: Mission, sortie: Sortie, window: Window, fleet: Fleet, customers: tuple[Customer, ...]
) -> Replay:
    """Flies the sortie in its forecast, whether or not it is valid."""
    amounts = [max(stop.delivered_kg, 0) for stop in sortie.stops]
    wind, density, base = window.weather.wind.vector, window.weather.air_density, mission.base
    legs, cruising, standing = [], 0.0, 0.0
    start = sortie.takeoff_s
    for done, (tail, head) in enumerate(pairwise((base, *customers, base))):
        track, cargo = (
            ground_track(mission, tail.position, head.position),
            math.fsum(amounts[done:]),
        )
        parts = physics.stretches(track, mission.strategy, fleet.speed, wind)
        times = physics.cruise_seconds(parts, fleet)
        vertical = physics.vertical_seconds(fleet, base.position, tail.position, head.position)
        end = start + physics.whole_seconds(sum(times) + sum(vertical))
        for part, seconds in zip(parts, times, strict=True):
            cruising += physics.power(fleet, density, part.airspeed, cargo) * seconds
        if any(vertical):
            standing += physics.power(fleet, density, 0, cargo) * sum(vertical)
        if head is not base:
            standing += physics.stop_energy(fleet, density, cargo, mission.stop_time)
        box, trespass = bounding_box(track), _trespass(mission.airspace, track)
        legs.append(Leg(tail, head, start, end, cargo, track, box, parts, *vertical, trespass))
        start = end + mission.stop_time
    return Replay(
        sortie,
        window,
        fleet,
        customers,
        tuple(legs),
        energy=cruising + standing,
        standing_energy=standing,
        distance=sum(part.metres for leg in legs for part in leg.parts),
    )


def _trespass(airspace: Airspace, track: Track) -> str | None:
    if not (airspace.zones or airspace.corridors):
        return None
    from uavdsl.verifier.airspace import trespass

    return trespass(airspace, track)
