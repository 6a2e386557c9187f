"""Sorties for an autopilot: MAVLink mission items and an exclusion fence, in two kinds of file."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import shapely
from shapely import Geometry

from uavdsl.airspace.zones import Zone
from uavdsl.errors import InputError
from uavdsl.geo import Projection, polygons_in
from uavdsl.mission import CircleZone, Fleet, GeoPosition, Mission, Node, Strategy, zones_in_force
from uavdsl.output.export.sorties import NEARBY, NumberedSortie, area_of, nearby_zones
from uavdsl.output.flown import FlownSortie
from uavdsl.plans.figures import counted

_MANY_VERTICES = 70
_TIGHT_METRES = 5
_GENERIC_AUTOPILOT = 0
_QUADROTOR = 2
_ABOVE_HOME = 1


class Command(IntEnum):
    """From MAV_CMD."""

    NAV_WAYPOINT = 16
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_DELAY = 93
    DO_CHANGE_SPEED = 178
    DO_GRIPPER = 211


class Frame(IntEnum):
    """From MAV_FRAME."""

    GLOBAL = 0
    MISSION = 2
    GLOBAL_RELATIVE_ALT = 3


_SPEED_TYPES = {Strategy.CONSTANT_AIRSPEED: 0, Strategy.CONSTANT_GROUND_SPEED: 1}
_SAME_THROTTLE = -1
_FIRST_GRIPPER, _RELEASE = 1, 0
_NO_TIME_OF_DAY = (-1, -1, -1)


class Item(NamedTuple):
    command: Command
    frame: Frame
    params: tuple[float | None, ...]
    """All seven. None leaves the heading to the autopilot."""


def mission_items(mission: Mission, globe: Projection, sortie: FlownSortie) -> list[Item]:
    """It ends with a landing, as a return to launch would fly straight and at its own height."""
    fleet, height = sortie.fleet, sortie.fleet.altitude
    if height is None:
        raise InputError(
            f"an autopilot needs the height to fly at, and fleet {fleet.name} has none; "
            "add it inside the fleet's braces, such as `altitude 80 m`"
        )
    speed = _do(
        Command.DO_CHANGE_SPEED, _SPEED_TYPES[mission.strategy], fleet.speed, _SAME_THROTTLE
    )
    [here] = globe.to_globe([sortie.base.position])
    items, level = [_at(Command.NAV_TAKEOFF, here, height), speed], height
    drop_height = fleet.measured.drop_height if fleet.measured else height
    for leg in sortie.legs:
        if leg.metres and level < height:
            climb = _at(Command.NAV_WAYPOINT if level else Command.NAV_TAKEOFF, here, height)
            items, level = items + ([climb] if level else [climb, speed]), height
        *corners, here = globe.to_globe(leg.track[1:])
        items += [_at(Command.NAV_WAYPOINT, corner, height) for corner in corners]
        bottom = 0 if leg.to is sortie.base else drop_height
        # Where something is collected too, the wait follows the release, to leave time for that.
        holds = bottom and not (leg.delivered and leg.collected)
        if level > bottom:
            items.append(_at(Command.NAV_WAYPOINT, here, level))
        if bottom:
            items.append(_at(Command.NAV_WAYPOINT, here, bottom, hold=leg.stay if holds else 0))
        elif level:
            items.append(_at(Command.NAV_LAND, here, 0))
        if leg.delivered:
            items.append(_do(Command.DO_GRIPPER, _FIRST_GRIPPER, _RELEASE))
        if leg.to is not sortie.base and not holds:
            items.append(_do(Command.NAV_DELAY, leg.stay, *_NO_TIME_OF_DAY))
        level = bottom
    return items


def descent_warnings(fleets: Iterable[Fleet]) -> Iterator[str]:
    """For those that leave their cruising height at a customer."""
    for fleet in fleets:
        if fleet.measured and fleet.measured.lands:
            yield (
                f"{fleet.name} lands at each customer; check each spot, and that the autopilot "
                "goes on with its mission after a landing"
            )
        elif fleet.measured and fleet.measured.drop_height != fleet.altitude:
            yield (
                f"{fleet.name} descends to {fleet.measured.drop_height:g} m above the base at each "
                "customer; correct that height wherever the ground is higher or lower"
            )


def pickup_warnings(sorties: Iterable[FlownSortie]) -> Iterator[str]:
    if stops := sum(leg.collected > 0 for sortie in sorties for leg in sortie.legs):
        yield (
            f"the files only wait at the plan's {counted(stops, 'pick-up')}; have the cargo "
            "stowed in that time, and not on gripper 1, which opens at each delivery"
        )


def waypoints_text(items: list[Item], home: GeoPosition) -> str:
    """`QGC WPL 110`. Row 0 is the home position, which the autopilot replaces when it is armed."""
    rows = ["QGC WPL 110"]
    first = _at(Command.NAV_WAYPOINT, home, 0)._replace(frame=Frame.GLOBAL)
    for index, item in enumerate([first, *items]):
        params = (f"{param or 0:.8f}" for param in item.params)
        fields = (index, int(index == 0), item.frame, item.command, *params, 1)
        rows.append("\t".join(map(str, fields)))
    return "\n".join(rows) + "\n"


def degrees(position: GeoPosition) -> list[float]:
    """Latitude and longitude, to a millimetre."""
    return [round(position.latitude, 8), round(position.longitude, 8)]


def _at(command: Command, position: GeoPosition, height: float, hold: int = 0) -> Item:
    params = (hold, 0, 0, None, *degrees(position), round(height, 3))
    return Item(command, Frame.GLOBAL_RELATIVE_ALT, params)


def _do(command: Command, *params: float) -> Item:
    return Item(command, Frame.MISSION, params + (0,) * (7 - len(params)))


class Fence:
    """No-fly zones as an exclusion fence, which knows circles and plain polygons.

    Margins are left out, so that a UAV a little off its track does not trip the fence.
    """

    def __init__(
        self, mission: Mission, base: Node, zones: Iterable[int], sorties: list[NumberedSortie]
    ) -> None:
        area, home = area_of([base], sorties), shapely.Point(base.position)
        self.sorties, self._zones = sorties, nearby_zones(mission, zones, area)
        self.circles = [zone.source for zone in self._zones if isinstance(zone.source, CircleZone)]
        self.polygons = [
            piece
            for zone in self._zones
            for polygon in polygons_in(_lightened(zone, area))
            for piece in _without_holes(polygon, home)
        ]

    def warnings(self) -> Iterator[str]:
        tracks = shapely.MultiLineString([sortie.track for sortie in self.sorties])
        for zone in self._zones:
            fenced = zone.reach - zone.source.margin * 1000
            if shapely.dwithin(zone.core, tracks, fenced + _TIGHT_METRES * 1000):
                yield (
                    f"a track passes within {_TIGHT_METRES} m of the fence round "
                    f"{zone.source.name}, so a small error in flight would trip it; "
                    "end its `no_fly` with `margin 30 m` or more, and plan again"
                )
        vertices = sum(len(polygon.exterior.coords) - 1 for polygon in self.polygons)
        if vertices + len(self.circles) > _MANY_VERTICES:
            yield (
                f"the fence has {counted(vertices + len(self.circles), 'point')}; "
                "check that the autopilot accepts them all"
            )


def fences(mission: Mission, sorties: list[NumberedSortie]) -> list[Fence]:
    """Sorties share one if they have the same base, and the same zones count in their windows."""
    groups = defaultdict(list)
    for sortie in sorties:
        zones = zones_in_force(mission.airspace, sortie.flown.windows)
        groups[sortie.flown.base, zones].append(sortie)
    return [Fence(mission, base, zones, group) for (base, zones), group in groups.items()]


def _lightened(zone: Zone, area: Geometry) -> Geometry:
    """A detailed zone is cut to its nearby part, and coarsened outward by up to half its margin."""
    if shapely.get_num_coordinates(zone.core) <= _MANY_VERTICES:
        return zone.core
    nearby = zone.core.intersection(area.buffer(NEARBY + zone.reach).envelope)
    if not zone.reach:
        return nearby
    return nearby.buffer(zone.reach / 4).simplify(zone.reach / 5)


def _without_holes(polygon: Geometry, base: Geometry) -> list[Geometry]:
    """Holes are filled, but for one that holds the base: that zone is cut in two through it."""
    holes = (shapely.Polygon(ring) for ring in polygon.interiors)
    home = next((hole for hole in holes if hole.covers(base)), None)
    filled = shapely.Polygon(polygon.exterior)
    if home is None:
        return [filled]
    west, south, east, north = polygon.bounds
    cut, frame = home.point_on_surface().x, filled.difference(home)
    halves = (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north))
    return [piece for half in halves for piece in polygons_in(frame.intersection(half))]


def plan_text(items: list[Item], speed: float, geofence: dict[str, Any], home: GeoPosition) -> str:
    """QGroundControl's .plan file."""
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _ABOVE_HOME,
            "plannedHomePosition": [*degrees(home), 0],
            "items": [_simple_item(number, item) for number, item in enumerate(items, 1)],
        },
        "geoFence": geofence,
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=4) + "\n"


def geofence_of(fence: Fence, globe: Projection) -> dict[str, Any]:
    """Polygons run clockwise, and do not repeat their first point."""
    centres = globe.to_globe([zone.centre for zone in fence.circles])
    circles = [
        {"circle": {"center": degrees(centre), "radius": round(zone.radius - zone.margin, 3)}}
        for zone, centre in zip(fence.circles, centres, strict=True)
    ]
    outlines = (globe.to_globe(shape.normalize().exterior.coords[:-1]) for shape in fence.polygons)
    polygons = [{"polygon": list(map(degrees, outline))} for outline in outlines]
    exclusion = {"inclusion": False, "version": 1}
    return {
        "version": 2,
        "circles": [circle | exclusion for circle in circles],
        "polygons": [polygon | exclusion for polygon in polygons],
    }


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": item.params,
        "autoContinue": True,
    }
    if item.frame is Frame.MISSION:
        return entry
    height = {"Altitude": item.params[-1], "AltitudeMode": _ABOVE_HOME, "AMSLAltAboveTerrain": None}
    return entry | height
