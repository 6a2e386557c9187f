"""What a fleet can do, and what it takes to reach a customer, as lines of plain text."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from uavdsl.flight.power import power_model
from uavdsl.flight.sortie import Flight, FlightLog, Physics, routes_of
from uavdsl.flight.takeoffs import running_on
from uavdsl.flight.wind import NEVER
from uavdsl.mission import STANDARD_AIR_DENSITY, Customer, Fleet, Mission, Weather, Wind, Window
from uavdsl.plans.clock import clock
from uavdsl.plans.figures import apart, counted, kilograms, number

_MOST_TRIPS_SHOWN = 24
_MOST_TRIPS_FLOWN = 2_000
_NOISE = 1e-9
_ANY_WINDOW = Window("", 0, 0, Weather(Wind(0, 0)))
"""Tracks belong to a window, and an unfinished mission may have none."""
_OTHER_TIMES = ("before its release", "outside its hours")


class Trip(NamedTuple):
    """A row of the table of round trips."""

    window: str
    fleet: str
    cargo: str
    time: str = "–"
    battery: str = "–"
    obstacle: str = ""


class Performance(NamedTuple):
    """What a UAV does in still air down to its reserve, with no climb and no descent."""

    cargo_kg: float
    hover_w: float
    hover_s: float
    cruise_w: float
    cruise_s: float
    range_m: float

    @staticmethod
    def of(fleet: Fleet, cargo: float, density: float = STANDARD_AIR_DENSITY) -> "Performance":
        power, energy = power_model(fleet, density), fleet.usable_energy
        hover, cruise = (float(power.cruise(speed, cargo)) for speed in (0, fleet.speed))
        figures = hover, energy / hover, cruise, energy / cruise, energy / cruise * fleet.speed
        return Performance(cargo, *(round(figure, 3) for figure in figures))


def describe_fleet(fleet: Fleet, mission: Mission | None) -> list[str]:
    """In the thinnest and in the thickest air of the mission."""
    densities = [window.weather.air_density for window in mission.windows] if mission else []
    densities = densities or [STANDARD_AIR_DENSITY]
    lines = [
        f"{fleet.name}: {counted(fleet.count, 'UAV')} at {number(fleet.speed, 1)} m/s, "
        f"each with {number(fleet.usable_energy / 1000, 0)} kJ to use"
    ]
    day = [f"based at {fleet.base}"] if fleet.base else []
    if fleet.turnaround is not None:
        day.append(f"each can take off again {_time(fleet.turnaround)} after it lands")
    lines += [", ".join(day)] if day else []
    for density in sorted({min(densities), max(densities)}):
        rows = [["", "cruise power", "range", "endurance"]]
        rows[0] += ["hover power", "hover time"] if fleet.measured else []
        for label, cargo in (("empty", 0.0), (f"full, {kilograms(fleet.payload)}", fleet.payload)):
            can = Performance.of(fleet, cargo, density)
            cruise = f"{number(can.cruise_w, 0)} W", _length(can.range_m), _time(int(can.cruise_s))
            hover = f"{number(can.hover_w, 0)} W", _time(int(can.hover_s))
            rows.append([label, *cruise, *(hover if fleet.measured else ())])
        lines += ["", f"One way, in still air of {number(density)} kg/m3:", *_table(rows)]
    return lines


def describe_customer(mission: Mission, node: int) -> list[str]:
    physics = Physics(mission if mission.windows else replace(mission, windows=(_ANY_WINDOW,)))
    customer = mission.customers[node - len(mission.bases)]
    distances = (_distance(physics, base, node) for base in range(len(mission.bases)))
    title = f"{customer.name}: {_order(customer)}, {'; '.join(distances)}"
    if times := _times(mission, customer):
        title += f"\n{times}"
    ends = physics.network.bases, np.array(node)
    if not any(network.connected(*ends).any() for network in set(physics.networks)):
        return [title, "", "Out of reach: zones or corridors leave no way there."]
    pairings = [(w, f) for w in range(len(mission.windows)) for f in range(len(mission.fleets))]
    if not pairings:
        return [title, "", "Round trips need a fleet, a weather window and a strategy."]
    trips = [_trip(physics, node, *pairing) for pairing in pairings[:_MOST_TRIPS_FLOWN]]
    # Most of a long day lies outside an order's times, and would crowd out the rest.
    if len(trips) > _MOST_TRIPS_SHOWN and (mission.has_turnaround or customer.release):
        trips.sort(key=lambda trip: trip.obstacle in _OTHER_TIMES)
    heading = Trip("window", "fleet", "cargo", "time", "battery")
    lines = [title, "", "Round trip to it alone, in the forecast wind:"]
    lines += _table([heading, *trips[:_MOST_TRIPS_SHOWN]])
    if rest := trips[_MOST_TRIPS_SHOWN:]:
        possible = sum(not trip.obstacle for trip in rest)
        lines.append(f"… of the next {len(rest):,}, {possible:,} can be flown")
    if len(trips) == len(pairings) and all(trip.obstacle for trip in trips):
        lines += ["", "Out of reach: no fleet can fly this trip in any window."]
    return lines


def _order(customer: Customer) -> str:
    if not customer.pickup:
        return kilograms(customer.demand)
    delivery = f"{kilograms(customer.demand)} to deliver and " if customer.demand else ""
    return f"{delivery}{kilograms(customer.pickup)} to collect"


def _distance(physics: Physics, base: int, node: int) -> str:
    nodes, ends = physics.mission.nodes, (np.array([base]), np.array([node]))
    name = nodes[base].name if physics.mission.other_bases else "the base"
    text = f"{_length(math.dist(nodes[node].position, nodes[base].position) / 1000)} from {name}"
    networks = [each for each in set(physics.networks) if each.connected(*ends).all()]
    if not any(len(each.polyline(base, node)) > 2 for each in networks):
        return text
    metres = sorted(float(each.length(*ends)[0]) for each in networks)
    return f"{text}, {' to '.join(dict.fromkeys(map(_length, (metres[0], metres[-1]))))} as flown"


def _times(mission: Mission, customer: Customer) -> str:
    """Those of an order that waits for its release, or has a stop of its own length."""
    parts = []
    if customer.release:
        parts.append(f"released at {clock(customer.release, mission)}")
        parts += [f"due by {clock(customer.hours[1], mission)}"] if customer.hours else []
    if customer.stop_time is not None:
        parts.append(f"a stop takes {_time(customer.stop_time)}")
    return ", ".join(parts)


def _trip(physics: Physics, node: int, window_number: int, fleet_number: int) -> Trip:
    """With the largest load allowed; if the battery cannot carry that, with the least."""
    mission = physics.mission
    window, fleet = mission.windows[window_number], mission.fleets[fleet_number]
    customer = mission.customers[node - len(mission.bases)]
    label = window.name
    if mission.window_number(window.name, -math.inf) != mission.window_number(
        window.name, math.inf
    ):
        label += f" from {clock(window.start, mission)}"
    loads = _loads(customer.demand, fleet.payload, mission.split_step)
    back = f", {kilograms(customer.pickup)} back" if customer.pickup else ""
    if max(loads[0], customer.pickup) > fleet.payload * (1 + _NOISE):
        return Trip(label, fleet.name, kilograms(loads[0]) + back, obstacle="over the payload")
    for cargo in loads:
        amounts = (cargo + customer.pickup,)
        flight = Flight(window_number, fleet_number, window.start, (node,), amounts)
        if _within_battery(log := physics.log(flight), fleet):
            break
    trip = Trip(label, fleet.name, kilograms(cargo) + back)
    if not physics.networks[window_number].connected(log.tail, log.head).all():
        return trip._replace(obstacle="no way there")
    if not math.isfinite(log.energy):
        return trip._replace(obstacle="too much wind")
    share = apart(100 * log.energy / fleet.battery, 100 * (1 - fleet.reserve))[0]
    return trip._replace(
        time=_time(int(log.arrivals[-1]) - window.start),
        battery=f"{share} %",
        obstacle=_obstacle(physics, flight, log),
    )


def _loads(demand: float, payload: float, step: float | None) -> list[float]:
    """The most that one stop may deliver, then the least."""
    if step is None or demand <= step:
        return [demand]
    rest = demand - step * (math.ceil(demand / step - _NOISE) - 1)
    most = max(
        first + step * math.floor((min(demand, payload) - first) / step + _NOISE)
        for first in (0.0, rest)
    )
    return [max(most, rest), rest]


def _within_battery(log: FlightLog, fleet: Fleet) -> bool:
    return log.energy <= fleet.usable_energy * (1 + _NOISE)


def _obstacle(physics: Physics, flight: Flight, log: FlightLog) -> str:
    mission = physics.mission
    window, fleet = mission.windows[flight.window], mission.fleets[flight.fleet]
    customer = mission.customers[flight.stops[0] - len(mission.bases)]
    if not _within_battery(log, fleet):
        return "over the battery" if log.energy > fleet.battery else "into the reserve"
    outward, seconds = (log.arrivals - flight.takeoff).tolist()
    opens, due = customer.hours or (0, NEVER)
    first, last = max(window.start, customer.release, opens - outward), window.end - seconds
    if customer.release and customer.release + outward > due:
        return "released too late"
    if mission.has_turnaround:
        last = window.end - 1
    elif last < window.start:
        return "longer than the window"
    if customer.release > last:
        return "before its release"
    if first > min(last, due - outward):
        return "outside its hours"
    if (landing := first + seconds) > window.end:
        route = flight.fleet, flight.window, routes_of([flight])
        if running_on(physics, *route, np.array([landing])).last_landing[0] < landing:
            return "cannot run on"
    for cluster in mission.clusters:
        if cluster.window not in (None, window.name) and customer.name in cluster.customers:
            return "not its cluster's window"
    return ""


def _length(metres: float) -> str:
    return f"{number(metres, 0)} m" if metres < 1000 else f"{number(metres / 1000, 2)} km"


def _time(seconds: int) -> str:
    parts = ((seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s"))
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 s"


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
