"""A checked mission, in SI units: metres, kilograms, seconds and joules. Angles are degrees."""

import math
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

STANDARD_AIR_DENSITY = 1.225
NEAR_MISS_METRES = 30.0


class Strategy(StrEnum):
    """Which speed a UAV holds in wind."""

    CONSTANT_GROUND_SPEED = "constant_ground_speed"
    CONSTANT_AIRSPEED = "constant_airspeed"


class Goal(StrEnum):
    """A measure by which plans are ranked."""

    SATISFACTION = "satisfaction"
    ENERGY = "energy"
    DISTANCE = "distance"
    FLIGHT_TIME = "flight_time"
    MAKESPAN = "makespan"
    SORTIES = "sorties"
    UAVS = "uavs"
    RESISTANCE = "resistance"

    @property
    def maximized(self) -> bool:
        """Whether more is better."""
        return self in (Goal.SATISFACTION, Goal.RESISTANCE)


class Point(NamedTuple):
    """East and north in whole millimetres, so that geometric tests are exact."""

    x_mm: int
    y_mm: int


@dataclass(frozen=True)
class Node:
    """A named place: the base, a waypoint, or a customer."""

    name: str
    position: Point


@dataclass(frozen=True)
class Customer(Node):
    """A place with a demand."""

    demand: float
    priority: float = 1.0
    hours: tuple[int, int] | None = None
    """The first and the last second at which a UAV may arrive."""


class Reading(NamedTuple):
    """The power that a UAV of that total mass draws at that airspeed, in standard air."""

    mass: float
    airspeed: float
    watts: float


@dataclass(frozen=True, kw_only=True)
class Measured:
    """A multirotor as its data sheet or its logs describe it."""

    hover: tuple[Reading, ...]
    """At airspeed 0. Mass and power both rise from each to the next."""
    cruise: tuple[Reading, ...] = ()
    from_battery: bool = False
    """Whether any reading was worked out from a time or a range, and so from the battery."""
    drop_height: float
    climb_rate: float = 2.0
    descent_rate: float = 1.5
    acceleration: float = 1.5
    pad_time: float = 15.0
    """The motors run so long at the ground before a climb, and again after a descent."""

    @property
    def lands(self) -> bool:
        """Whether it stops its motors at a customer, rather than hovers."""
        return self.drop_height == 0


@dataclass(frozen=True)
class Fleet:
    """`count` UAVs of one type. If it is `measured`, its drag coefficient, area and width are 0."""

    name: str
    count: int
    payload: float
    battery: float
    empty_mass: float
    drag_coefficient: float
    frontal_area: float
    width: float
    speed: float
    reserve: float = 0.0
    """The share of the battery, from 0 to 1, that a sortie must leave."""
    stop_energy: float = 0.0
    max_wind: float | None = None
    max_airspeed: float | None = None
    altitude: float | None = None
    measured: Measured | None = None

    @property
    def usable_energy(self) -> float:
        """The battery less its reserve."""
        return self.battery * (1 - self.reserve)


@dataclass(frozen=True)
class Wind:
    """A speed, and the bearing that it blows from."""

    speed: float
    from_bearing: float

    @property
    def vector(self) -> tuple[float, float]:
        """The air's velocity, east and north."""
        bearing = math.radians(self.from_bearing)
        return -self.speed * math.sin(bearing), -self.speed * math.cos(bearing)


@dataclass(frozen=True)
class Weather:
    """The air in one window. The true wind lies within `uncertainty` of the forecast."""

    wind: Wind
    air_density: float = STANDARD_AIR_DENSITY
    uncertainty: float = 0.0


@dataclass(frozen=True)
class Window:
    """A flying window: each UAV starts it fully charged and flies at most one sortie in it."""

    name: str
    start: int
    end: int
    weather: Weather


@dataclass(frozen=True)
class Cluster:
    """Customers that share sorties only with each other."""

    name: str
    customers: tuple[str, ...]
    window: str | None = None
    uavs: int | None = None


@dataclass(frozen=True)
class CircleZone:
    """A round no-fly zone."""

    name: str
    centre: Point
    radius: float
    """No leg comes closer than this."""
    margin: float = 0.0
    """The outer part of `radius`, which a geofence leaves out."""


@dataclass(frozen=True)
class PolygonZone:
    """Rings do not repeat their first point. `margin` widens the zone on every side."""

    name: str
    outline: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()
    margin: float = 0.0


@dataclass(frozen=True)
class Airspace:
    """Where legs may be flown."""

    zones: tuple[CircleZone | PolygonZone, ...] = ()
    waypoints: tuple[Node, ...] = ()
    corridors: tuple[tuple[Point, Point], ...] = ()
    """Straight stretches that may be flown either way. With none, all free air may be flown."""


@dataclass(frozen=True)
class GeoPosition:
    """Degrees on WGS 84."""

    latitude: float
    longitude: float


@dataclass(frozen=True)
class Mission:
    """All that a plan must keep to, and what it is judged by."""

    name: str
    base: Node
    customers: tuple[Customer, ...]
    fleets: tuple[Fleet, ...]
    windows: tuple[Window, ...]
    """In order of time."""
    strategy: Strategy
    goals: tuple[Goal, ...] = (Goal.SATISFACTION, Goal.ENERGY)
    """In order of rank, with the implied ones filled in."""
    stop_time: int = 60
    takeoff_interval: int = 20
    split_step: float | None = None
    """The S of `deliveries split by S`; None when deliveries are whole."""
    exclusive_crossings: bool = True
    required_satisfaction: float | None = None
    """In percent."""
    required_resistance: float | None = None
    clusters: tuple[Cluster, ...] = ()
    airspace: Airspace = Airspace()
    origin: GeoPosition | None = None
    """Where the base lies on the globe; None in a planar mission."""
    start: datetime | None = None
    """The clock time of second 0."""
    separation: float | None = None
    """The least level distance between airborne UAVs. It takes the place of the crossing rule."""

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The base, then the customers. A node's number is its place in this tuple."""
        return (self.base, *self.customers)
