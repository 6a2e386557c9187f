"""Reads a capacitated VRPLIB file or a Solomon file, and writes it as a mission.

Only the payload and any time windows bind. All that a mission cannot express is refused by name.
"""

import math
import re
import textwrap
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NoReturn

from vrplib.parse import parse_vrplib

from uavdsl.errors import Diagnostic, InputError, MissionError, printable
from uavdsl.flight.power import power_model
from uavdsl.language import analyse
from uavdsl.language.limits import MAX_CUSTOMERS, MAX_NAME_LENGTH
from uavdsl.language.text import read_text
from uavdsl.mission import STANDARD_AIR_DENSITY
from uavdsl.plans.figures import literal
from uavdsl.study import solomon
from uavdsl.study.generator.recipe import KINDS
from uavdsl.study.generator.writing import fleet_lines

_HEADING = re.compile(r"([A-Za-z]\w*)\s*:\s*(.*)|(\w+_SECTION|EOF)", re.IGNORECASE)
_EUCLIDEAN = ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D")
_TYPES = ("CVRP", "VRP")
_COLUMNS = {"NODE_COORD_SECTION": ("node", "x", "y"), "DEMAND_SECTION": ("node", "demand")}
_READ = (*_COLUMNS, "DEPOT_SECTION", "DIMENSION", "CAPACITY", "VEHICLES")
_DESCRIPTIVE = (
    *("NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE"),
    *("DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"),
    # Service times matter only beside a limit on time, and every such limit is refused.
    *("SERVICE_TIME", "SERVICE_TIME_SECTION"),
)
_FEATURES = {
    "EDGE_WEIGHT_SECTION": "a distance matrix",
    "DISTANCE": "a limit on the length of a route",
    "VEHICLES_MAX_DISTANCE": "a limit on the length of a route",
    "VEHICLES_MAX_DURATION": "a limit on the duration of a route",
    "TIME_WINDOW_SECTION": "time windows at which a vehicle may wait",
    "RELEASE_TIME_SECTION": "release times",
    "BACKHAUL_SECTION": "backhauls",
    "PICKUP_AND_DELIVERY_SECTION": "pickups",
    "PRIZE_SECTION": "prizes",
    "CAPACITY_SECTION": "vehicles of several capacities",
    "VEHICLES_DEPOT_SECTION": "several depots",
}
_AIRFRAME = replace(KINDS["freight"].fleet, name="vehicle")
_SMALL_MAP = 100
_KILOMETRE_A_MINUTE = 16.66667
"""Rounded up, so that a leg of whole kilometres takes no further second."""


@dataclass(frozen=True)
class VrplibNode:
    number: int
    x: float
    y: float
    demand: float
    window: tuple[float, float] | None = None
    service: float = 0.0


@dataclass(frozen=True)
class VrplibInstance:
    name: str
    comments: tuple[str, ...]
    depot: VrplibNode
    customers: tuple[VrplibNode, ...]
    capacity: float
    vehicles: int | None
    """Only what VEHICLES states. The `k` in a name is the least number of routes, not a limit."""


def read_instance(path: Path) -> VrplibInstance:
    """Raises MissionError, with the line and the cause."""
    lines = read_text(path).splitlines()
    if solomon.is_solomon(lines):
        found = solomon.read_solomon(path, lines)
        depot, *others = (VrplibNode(*row) for row in found.rows)
        return VrplibInstance(found.name, (), depot, tuple(others), found.capacity, found.vehicles)
    file = _File(path, lines)
    _refuse_features(file)
    fields = file.parse()
    capacity = file.positive("CAPACITY", fields)
    sites = _sites(file, fields)
    depot = _depot(file, fields, sites)
    customers = tuple(site for site in sites.values() if site is not depot)
    for site in customers:
        if not 0 <= site.demand <= capacity:
            fault = "negative, which is a pickup" if site.demand < 0 else "above the CAPACITY"
            file.refuse(
                file.rows["DEMAND_SECTION"][site.number],
                f"the demand of node {site.number} is {fault}",
            )
    vehicles = int(file.positive("VEHICLES", fields, whole=True)) if "vehicles" in fields else None
    name = file.values.get("NAME") or path.stem
    return VrplibInstance(name, tuple(file.comments), depot, customers, capacity, vehicles)


class _File:
    """Knows the line of each keyword and the node of each row, both of which vrplib forgets."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        self._path = path
        self._lines = lines
        self._depot_rows: list[str] = []
        self.headings: dict[str, int] = {}
        self.values: dict[str, str] = {}
        self.comments: list[str] = []
        self.rows: dict[str, dict[int, int]] = defaultdict(dict)
        """For each section, the line of each node, in the order of the file."""
        section = None
        for line, text in enumerate(map(str.strip, self._lines), 1):
            if heading := _HEADING.fullmatch(text):
                section = (heading[1] or heading[3]).upper()
                if section == "EOF":
                    break
                self._keyword(line, section, heading[2] or "")
            elif text.strip("\x1a") and not text.startswith("#"):
                self._row(line, section, text.split())

    def refuse(self, line: int, message: str, hint: str | None = None) -> NoReturn:
        raise MissionError([self.diagnostic(line, message, hint)])

    def diagnostic(self, line: int, message: str, hint: str | None = None) -> Diagnostic:
        text = self._lines[line - 1].strip() if line else ""
        return Diagnostic(message, str(self._path), line, 1, len(text), source_line=text, hint=hint)

    def parse(self) -> dict[str, Any]:
        for keyword in ("CAPACITY", *_COLUMNS):
            if keyword not in self.headings:
                self.refuse(0, f"there is no {keyword}", "is this a capacitated VRPLIB instance?")
        lines = [f"{key}: {value}" for key, value in self.values.items() if key in _READ]
        for section in _COLUMNS:
            lines += [section, *(self._lines[line - 1] for line in self.rows[section].values())]
        if self._depot_rows:
            lines += ["DEPOT_SECTION", " ".join(self._depot_rows)]
        return dict(parse_vrplib("\n".join(lines), compute_edge_weights=False))

    def positive(self, keyword: str, fields: dict[str, Any], *, whole: bool = False) -> float:
        value = fields[keyword.lower()]
        if isinstance(value, str) or not 0 < value < math.inf or (whole and value % 1):
            kind = "whole number" if whole else "number"
            self.refuse(self.headings[keyword], f"{keyword} must be a positive {kind}")
        return float(value)

    def _keyword(self, line: int, keyword: str, value: str) -> None:
        if keyword == "COMMENT":
            self.comments.append(value.strip('"'))
            return
        if keyword in self.headings:
            self.refuse(line, f"{keyword} is given twice; first on line {self.headings[keyword]}")
        self.headings[keyword] = line
        if not keyword.endswith("_SECTION"):
            self.values[keyword] = value

    def _row(self, line: int, section: str | None, cells: list[str]) -> None:
        if section is None or not section.endswith("_SECTION"):
            self.refuse(line, "expected `KEYWORD : value` or a section of a VRPLIB instance")
        if section not in _READ:
            return
        for cell in cells:
            if not _is_number(cell):
                hint = "write decimals with a point, and part the columns with spaces"
                self.refuse(line, f"`{cell}` is not a number", hint)
        if section == "DEPOT_SECTION":
            self._depot_rows += cells
            return
        if len(cells) != len(columns := _COLUMNS[section]) or not cells[0].isdecimal():
            self.refuse(line, f"a row of {section} must read `{' '.join(columns)}`")
        if (node := int(cells[0])) in self.rows[section]:
            self.refuse(line, f"node {node} is listed twice in {section}")
        self.rows[section][node] = line


def _is_number(cell: str) -> bool:
    try:
        return abs(float(cell)) < 1e15
    except ValueError:
        return False


def _refuse_features(file: _File) -> None:
    faults = {
        keyword: f"{keyword} gives {_FEATURES[keyword]}"
        if keyword in _FEATURES
        else f"{keyword} is not part of a plain capacitated instance"
        for keyword in file.headings
        if keyword not in (*_READ, *_DESCRIPTIVE)
    }
    if (kind := file.values.get("TYPE", "CVRP")).upper() not in _TYPES:
        faults["TYPE"] = f"the TYPE is {kind}, not CVRP"
    if (metric := file.values.get("EDGE_WEIGHT_TYPE", "EUC_2D")).upper() not in _EUCLIDEAN:
        faults["EDGE_WEIGHT_TYPE"] = f"the EDGE_WEIGHT_TYPE is {metric}, not EUC_2D"
    if "EDGE_WEIGHT_SECTION" in faults and "NODE_COORD_SECTION" not in file.headings:
        faults["EDGE_WEIGHT_SECTION"] += " with no coordinates"
    if faults:
        raise MissionError(
            file.diagnostic(line, f"{faults[keyword]}; it cannot be imported as a mission")
            for keyword, line in file.headings.items()
            if keyword in faults
        )


def _sites(file: _File, fields: dict[str, Any]) -> dict[int, VrplibNode]:
    placed, demanded = (file.rows[section] for section in _COLUMNS)
    if "dimension" in fields and file.positive("DIMENSION", fields, whole=True) != len(placed):
        message = f"DIMENSION is {fields['dimension']}, but {len(placed)} nodes have coordinates"
        file.refuse(file.headings["DIMENSION"], message)
    if not 1 < len(placed) <= MAX_CUSTOMERS + 1:
        message = f"{len(placed):,} nodes; a depot and 1 to {MAX_CUSTOMERS:,} customers are needed"
        file.refuse(file.headings["NODE_COORD_SECTION"], message)
    for node in sorted(placed.keys() ^ demanded.keys()):
        lack = "demand" if node in placed else "coordinates"
        file.refuse(placed.get(node) or demanded[node], f"node {node} has no {lack}")
    demands = dict(zip(demanded, fields["demand"].tolist(), strict=True))
    positions = zip(placed, fields["node_coord"].tolist(), strict=True)
    return {node: VrplibNode(node, x, y, demands[node]) for node, (x, y) in positions}


def _depot(file: _File, fields: dict[str, Any], sites: dict[int, VrplibNode]) -> VrplibNode:
    line = file.headings.get("DEPOT_SECTION", 0)
    # vrplib counts depots from 0. With none named, the first node is the depot.
    named = [index + 1 for index in fields["depot"].tolist()] if "depot" in fields else []
    first, *others = named or [next(iter(sites))]
    if others:
        file.refuse(line, "DEPOT_SECTION gives several depots, but a mission has one base")
    if first not in sites:
        file.refuse(line, f"the depot, node {first}, has no coordinates")
    if sites[first].demand:
        file.refuse(file.rows["DEMAND_SECTION"][first], f"the depot, node {first}, has a demand")
    return sites[first]


def mission_text(instance: VrplibInstance, vehicles: int | None = None) -> str:
    """`vehicles` limits the fleet, in place of what the instance states."""
    day = instance.depot.window
    unit, metres = ("km", 1000) if day else _length_unit(instance)
    token, payload = _token_demand(instance)
    limit = vehicles or instance.vehicles
    fleet = replace(_AIRFRAME, count=limit or _enough_vehicles(instance), payload=payload)
    if day:
        fleet, seconds = replace(fleet, speed=_KILOMETRE_A_MINUTE), math.ceil(day[1] * 60)
        span = f"from {literal(day[0])} min to {literal(day[1])} min"
    else:
        seconds = math.ceil(_longest_route(instance, metres))
        span = f"from 0 s to {seconds // 3600 + 1} h"
    watts = float(power_model(_AIRFRAME, STANDARD_AIR_DENSITY).cruise(fleet.speed, payload))
    remarks = [
        *instance.comments,
        "A Solomon instance with time windows: one unit of length is 1 km, one of time 1 min, and "
        "one of demand 1 kg. A UAV may take off late but cannot wait at a customer, so published "
        "routes that wait are not valid here, and more vehicles may be needed."
        if day
        else f"A capacitated routing instance: one unit of length is 1 {unit}, one of demand is "
        "1 kg, and distances are not rounded. The battery and the window outlast any route.",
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
            f"customer {place(site)} demand {literal(site.demand or token)} kg{_times(site)}"
            for site in instance.customers
        ),
        "",
        *fleet_lines(fleet, f"{math.floor(watts * seconds / 1e6) + 1} MJ", literal),
        "",
        f"weather day {span} {{ wind calm }}",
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


def _times(site: VrplibNode) -> str:
    if site.window is None:
        return ""
    ready, due, service = map(literal, (*site.window, site.service))
    return f" between {ready} min and {due} min stop_time {service} min"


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
