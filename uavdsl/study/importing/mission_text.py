"""Writes a capacitated instance as a mission in which only the payload binds."""

import math
import textwrap
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from uavdsl.errors import InputError, printable
from uavdsl.flight.power import power
from uavdsl.language import analyse
from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.mission import STANDARD_AIR_DENSITY
from uavdsl.plans.figures import literal
from uavdsl.study.generator.recipe import KINDS
from uavdsl.study.importing.instance import VrplibInstance, VrplibNode

_AIRFRAME = replace(KINDS["freight"].fleet, name="vehicle")
_SMALL_MAP = 100


def mission_text(instance: VrplibInstance, vehicles: int | None = None) -> str:
    """`vehicles` limits the fleet, in place of what the instance states."""
    unit, metres = _length_unit(instance)
    token, payload = _token_demand(instance)
    limit = vehicles or instance.vehicles
    seconds = math.ceil(_longest_route(instance, metres))
    watts = float(power(_AIRFRAME, STANDARD_AIR_DENSITY, _AIRFRAME.speed, payload))
    remarks = [
        *instance.comments,
        f"A capacitated routing instance: one unit of length is 1 {unit}, one of demand is 1 kg, "
        "and distances are not rounded. The battery and the window outlast any route.",
        "" if limit else "The fleet is larger than a shortest plan needs.",
        f"Customers with no demand ask for {literal(token)} kg, so that they are visited."
        * bool(token),
    ]

    def place(site: VrplibNode) -> str:
        return f"N{site.number} at ({literal(site.x)} {unit}, {literal(site.y)} {unit})"

    name = printable(instance.name).replace('"', "'").replace("\\", "/")[:MAX_NAME_LENGTH]
    lines = [
        *(f"# {line}" for remark in remarks for line in textwrap.wrap(printable(remark), 96)),
        f'mission "{name}"',
        "",
        f"base {place(instance.depot)}",
        *(
            f"customer {place(site)} demand {literal(site.demand or token)} kg"
            for site in instance.customers
        ),
        "",
        f"fleet {_AIRFRAME.name} {{",
        f"  count {limit or _enough_vehicles(instance)}",
        f"  payload {literal(payload)} kg",
        f"  battery {math.floor(watts * seconds / 1e6) + 1} MJ",
        f"  empty_mass {_AIRFRAME.empty_mass} kg",
        f"  drag_coefficient {_AIRFRAME.drag_coefficient}",
        f"  frontal_area {_AIRFRAME.frontal_area} m2",
        f"  width {_AIRFRAME.width} m",
        f"  speed {_AIRFRAME.speed} m/s",
        "}",
        "",
        f"weather day from 0 s to {seconds // 3600 + 1} h {{ wind calm }}",
        "",
        "strategy constant_airspeed",
        "stop_time 0 s",
        "takeoff_interval 0 s",
        "crossings ignored",
        "",
        "require satisfaction >= 100 %",
        "minimize distance",
    ]
    text = "\n".join(lines) + "\n"
    for error in analyse(text).errors:
        raise InputError(f"`{error.source_line.strip()}` is beyond a mission: {error.message}")
    return text


def _length_unit(instance: VrplibInstance) -> tuple[str, int]:
    """Positions are whole millimetres, which is too coarse for a small map with many decimals."""
    figures = [
        value for site in (instance.depot, *instance.customers) for value in (site.x, site.y)
    ]
    fine = any(round(value, 3) != value for value in figures)
    return ("km", 1000) if fine and max(map(abs, figures)) <= _SMALL_MAP else ("m", 1)


def _token_demand(instance: VrplibInstance) -> tuple[float, float]:
    """A mission skips customers with no demand. Gives a mass for them, and the payload with it.

    All these masses together are less than one unit, so exactly the same routes fit.
    """
    idle = [site.number for site in instance.customers if not site.demand]
    if not idle:
        return 0, instance.capacity
    if instance.capacity % 1 or any(site.demand % 1 for site in instance.customers):
        raise InputError(
            f"node {idle[0]} has no demand, so a mission would not visit it; "
            "give it one, or make every demand a whole number"
        )
    token = 10.0 ** -len(str(len(idle)))
    return token, instance.capacity + token * len(idle)


def _longest_route(instance: VrplibInstance, metres: int) -> float:
    """Seconds that no route exceeds: no leg is longer than the way through the depot."""
    loads = list(accumulate(sorted(site.demand for site in instance.customers)))
    stops = bisect_right(loads, instance.capacity * (1 + 1e-9))
    depot = instance.depot
    reaches = sorted(math.hypot(s.x - depot.x, s.y - depot.y) for s in instance.customers)
    rounding = stops + 1
    return 2 * sum(reaches[-stops:]) * metres / _AIRFRAME.speed + rounding


def _enough_vehicles(instance: VrplibInstance) -> int:
    """Joining two routes never adds length, so in some shortest plan no two fit one vehicle."""
    loads = sum(site.demand for site in instance.customers) / instance.capacity
    return min(max(math.ceil(2 * loads), 1), len(instance.customers))
