"""A planar mission as text, with every digit, so that a failure can be tried by hand."""

from dataclasses import replace

import uavdsl
from tests.support.brute_sorties import written_windows
from uavdsl.language.vocabulary import FORMULA_FIELDS
from uavdsl.mission import CircleZone, PolygonZone

FLEET_UNITS = {
    "count": "",
    "payload": " kg",
    "battery": " J",
    "empty_mass": " kg",
    "drag_coefficient": "",
    "frontal_area": " m2",
    "width": " m",
    "speed": " m/s",
    "stop_energy": " J",
    "max_wind": " m/s",
    "max_airspeed": " m/s",
    "altitude": " m",
    "turnaround": " s",
}
MEASURED_UNITS = {
    "drop_height": " m",
    "climb_rate": " m/s",
    "descent_rate": " m/s",
    "acceleration": " m/s2",
    "pad_time": " s",
}


def reread(mission):
    """The mission as the parser reads its text, with the polygons put back."""
    read = uavdsl.parse(text_of(mission))
    polygons = tuple(zone for zone in mission.airspace.zones if isinstance(zone, PolygonZone))
    return replace(read, airspace=replace(read.airspace, zones=read.airspace.zones + polygons))


def text_of(mission):
    """Polygons are only comments, since the language takes them from geographic files alone."""
    lines = [
        f'mission "{mission.name}"',
        *(f"base {base.name} at {place(base.position)}" for base in mission.bases),
        *map(customer_line, mission.customers),
        *map(fleet_line, mission.fleets),
        *map(weather_line, written_windows(mission)),
        *map(cluster_line, mission.clusters),
        *map(zone_line, mission.airspace.zones),
        *corridor_lines(mission),
        *setting_lines(mission),
    ]
    return "\n".join(lines) + "\n"


def place(point):
    return f"({point.x_mm / 1000:.12g} m, {point.y_mm / 1000:.12g} m)"


def customer_line(customer):
    opens, closes = customer.hours or (None, None)
    # Only beside a release, so that both ways to write a deadline are read.
    by = opens == 0 and customer.release
    clauses = [
        f"customer {customer.name} at {place(customer.position)}",
        (customer.demand or not customer.pickup) and f"demand {customer.demand} kg",
        customer.pickup and f"pickup {customer.pickup} kg",
        f"priority {customer.priority}",
        customer.release and f"release {customer.release} s",
        customer.hours and (f"by {closes} s" if by else f"between {opens} s and {closes} s"),
        customer.stop_time is not None and f"stop_time {customer.stop_time} s",
    ]
    return " ".join(filter(None, clauses))


def fleet_line(fleet):
    entries = [
        f"{name} {getattr(fleet, name)}{unit}"
        for name, unit in FLEET_UNITS.items()
        if getattr(fleet, name) is not None and (getattr(fleet, name) or name not in FORMULA_FIELDS)
    ]
    if uav := fleet.measured:
        entries += [f"{name} {getattr(uav, name)}{unit}" for name, unit in MEASURED_UNITS.items()]
        for mass, airspeed, watts in (*uav.hover, *uav.cruise):
            power = f"{watts} W with {mass - fleet.empty_mass} kg"
            entries.append(f"cruise {power} at {airspeed} m/s" if airspeed else f"hover {power}")
    heading = f"fleet {fleet.name}" + (f" at {fleet.base}" if fleet.base else "")
    return f"{heading} {{ {'; '.join(entries)}; reserve {fleet.reserve * 100:g} % }}"


def weather_line(window):
    weather = window.weather
    return (
        f"weather {window.name} from {window.start} s to {window.end} s {{ "
        f"wind {weather.wind.speed} m/s from {weather.wind.from_bearing} deg; "
        f"uncertainty {weather.uncertainty} m/s; air_density {weather.air_density} kg/m3 }}"
    )


def cluster_line(cluster):
    window = f" in {cluster.window}" if cluster.window else ""
    uavs = f" uavs {cluster.uavs}" if cluster.uavs else ""
    return f"cluster {cluster.name}{window}{uavs} {{ {', '.join(cluster.customers)} }}"


def zone_line(zone):
    if isinstance(zone, CircleZone):
        shape = f"no_fly {zone.name} within {zone.radius - zone.margin} m of {place(zone.centre)}"
    else:
        shape = f"# no-fly polygon {zone.name}: {' '.join(map(place, zone.outline))}"
    hours = " from {} s to {} s".format(*zone.hours) if zone.hours else ""
    return shape + (f" margin {zone.margin} m" if zone.margin else "") + hours


def corridor_lines(mission):
    airspace = mission.airspace
    names = {node.position: node.name for node in (*airspace.waypoints, *mission.nodes)}
    yield from (f"waypoint {node.name} at {place(node.position)}" for node in airspace.waypoints)
    yield from (f"corridor {names[a]} -- {names[b]}" for a, b in airspace.corridors)


def setting_lines(mission):
    yield f"strategy {mission.strategy}"
    yield f"stop_time {mission.stop_time} s"
    yield f"takeoff_interval {mission.takeoff_interval} s"
    if mission.separation:
        yield f"separation {mission.separation} m"
    else:
        yield f"crossings {'exclusive' if mission.exclusive_crossings else 'ignored'}"
    if mission.split_step:
        yield f"deliveries split by {mission.split_step} kg"
    if mission.required_satisfaction:
        yield f"require satisfaction >= {mission.required_satisfaction} %"
    if mission.required_resistance:
        yield f"require resistance >= {mission.required_resistance} m/s"
    yield from (f"{'maximize' if goal.maximized else 'minimize'} {goal}" for goal in mission.goals)
