"""What a fleet can do, and what it takes to reach a customer, as lines of plain text."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from uavdsl.flight.power import power_model
from uavdsl.flight.sortie import Flight, FlightLog, Physics
from uavdsl.mission import STANDARD_AIR_DENSITY, Fleet, Mission
from uavdsl.plans.figures import apart, counted, kilograms, number

_MOST_TRIPS_SHOWN = 24
_MOST_TRIPS_FLOWN = 2_000
_NOISE = 1e-9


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
    customer = mission.customers[node - 1]
    physics = Physics(mission)
    title = f"{customer.name}: {kilograms(customer.demand)}, "
    title += f"{_length(math.dist(customer.position, mission.base.position) / 1000)} from the base"
    base = physics.network.bases[:1]
    ends = base, np.array([node])
    if not physics.network.connected(*ends).all():
        return [title, "", "Out of reach: zones or corridors leave no way there."]
    if len(physics.network.polyline(base[0], node)) > 2:
        title += f", {_length(float(physics.network.length(*ends)[0]))} as flown"
    pairings = [(w, f) for w in range(len(mission.windows)) for f in range(len(mission.fleets))]
    if not pairings:
        return [title, "", "Round trips need a fleet, a weather window and a strategy."]
    trips = [_trip(physics, node, *pairing) for pairing in pairings[:_MOST_TRIPS_FLOWN]]
    heading = Trip("window", "fleet", "cargo", "time", "battery")
    lines = [title, "", "Round trip to it alone, in the forecast wind:"]
    lines += _table([heading, *trips[:_MOST_TRIPS_SHOWN]])
    if rest := trips[_MOST_TRIPS_SHOWN:]:
        possible = sum(not trip.obstacle for trip in rest)
        lines.append(f"… of the next {len(rest):,}, {possible:,} can be flown")
    if len(trips) == len(pairings) and all(trip.obstacle for trip in trips):
        lines += ["", "Out of reach: no fleet can fly this trip in any window."]
    return lines


def _trip(physics: Physics, node: int, window_number: int, fleet_number: int) -> Trip:
    """With the largest load allowed; if the battery cannot carry that, with the least."""
    mission = physics.mission
    window, fleet = mission.windows[window_number], mission.fleets[fleet_number]
    customer = mission.customers[node - 1]
    loads = _loads(customer.demand, fleet.payload, mission.split_step)
    if loads[0] > fleet.payload * (1 + _NOISE):
        return Trip(window.name, fleet.name, kilograms(loads[0]), obstacle="over the payload")
    for cargo in loads:
        log = physics.log(Flight(window_number, fleet_number, window.start, (node,), (cargo,)))
        if _within_battery(log, fleet):
            break
    trip = Trip(window.name, fleet.name, kilograms(cargo))
    if not math.isfinite(log.energy):
        return trip._replace(obstacle="too much wind")
    share = apart(100 * log.energy / fleet.battery, 100 * (1 - fleet.reserve))[0]
    return trip._replace(
        time=_time(int(log.arrivals[-1]) - window.start),
        battery=f"{share} %",
        obstacle=_obstacle(mission, node, window_number, fleet, log),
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


def _obstacle(mission: Mission, node: int, window_number: int, fleet: Fleet, log: FlightLog) -> str:
    customer, window = mission.customers[node - 1], mission.windows[window_number]
    if not _within_battery(log, fleet):
        return "over the battery" if log.energy > fleet.battery else "into the reserve"
    arrival, landing = log.arrivals.tolist()
    if landing > window.end:
        return "longer than the window"
    latest_arrival = arrival + window.end - landing
    if customer.hours and (arrival > customer.hours[1] or latest_arrival < customer.hours[0]):
        return "outside its hours"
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
