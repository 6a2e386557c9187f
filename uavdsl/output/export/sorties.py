"""What every format starts from: the sorties in order of take-off, and the zones near them."""

from dataclasses import dataclass

import numpy as np
from shapely import Geometry

from uavdsl.airspace.zones import Zone, Zones, hull
from uavdsl.mission import Mission, Point, Window
from uavdsl.output.flown import FlownSortie, fly
from uavdsl.plans import Plan

NEARBY = 5e6
"""Millimetres round the area of the flights, within which a zone is exported."""


@dataclass(frozen=True)
class NumberedSortie:
    number: int
    window: Window
    flown: FlownSortie

    @property
    def title(self) -> str:
        return f"{self.flown.name} in {self.window.name}"

    @property
    def track(self) -> list[Point]:
        legs = self.flown.legs
        return [legs[0].track[0], *(point for leg in legs for point in leg.track[1:])]


def numbered_sorties(mission: Mission, plan: Plan) -> list[NumberedSortie]:
    flown = [(each.window, sortie) for each in fly(mission, plan) for sortie in each.sorties]
    flown.sort(key=lambda pair: pair[1].takeoff)
    return [NumberedSortie(number, *pair) for number, pair in enumerate(flown, 1)]


def area_of(mission: Mission, sorties: list[NumberedSortie]) -> Geometry:
    return hull(np.array([mission.base.position, *(p for each in sorties for p in each.track)]))


def nearby_zones(mission: Mission, area: Geometry) -> list[Zone]:
    return Zones(mission.airspace.zones).near(area, NEARBY)
