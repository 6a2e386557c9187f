"""Finds the tracks of a mission, once for all who ask."""

from typing import TYPE_CHECKING

from uavdsl.airspace.memo import remembered
from uavdsl.mission import Airspace, Customer, Mission, Node, Point

if TYPE_CHECKING:
    from uavdsl.airspace.tracks import Tracks


def tracks_of(mission: Mission) -> "Tracks | None":
    """None if every leg is a straight line that may be flown."""
    if not (mission.airspace.zones or mission.airspace.corridors):
        return None
    return _between_nodes(mission.airspace, mission.base, mission.customers)


@remembered
def _between_nodes(
    airspace: Airspace, base: Node, customers: tuple[Customer, ...]
) -> "Tracks | None":
    return _between_places(airspace, sorted({node.position for node in (base, *customers)}))


@remembered
def _between_places(airspace: Airspace, places: list[Point]) -> "Tracks | None":
    import numpy as np

    from uavdsl.airspace.corridors import along_corridors
    from uavdsl.airspace.detours import detours
    from uavdsl.airspace.zones import Zones

    points, zones = np.array(places, dtype=np.int64), Zones(airspace.zones)
    if airspace.corridors:
        return along_corridors(points, np.array(airspace.corridors, dtype=np.int64), zones)
    return detours(points, zones)
