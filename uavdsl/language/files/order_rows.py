"""Turns the rows of a table of orders into customers."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from uavdsl.geo import Projection
from uavdsl.language.coordinates import Axis, likely_slip, on_globe, parse_degrees, parse_position
from uavdsl.language.files.headings import squashed
from uavdsl.language.files.notes import read_notes
from uavdsl.language.files.order_headings import ROLES
from uavdsl.language.files.order_table import OrderTable
from uavdsl.language.files.table import FileColumn, Row
from uavdsl.language.source import Fault, Source, quoted
from uavdsl.language.values import checked_name
from uavdsl.language.vocabulary import COORDINATE, MASS_OR_ZERO, PRIORITY, TIME
from uavdsl.mission import Customer, GeoPosition, Node, Point

_AT_THE_BASE_MM = 50_000
"""Allows for a base whose degrees were typed with fewer decimals."""
_SIGNED_MASS = replace(MASS_OR_ZERO, sign="any")
_PRIORITY_OR_ZERO = replace(PRIORITY, sign="not negative")
_PRIORITIES = {
    **dict.fromkeys(("lowest", "verylow"), 0.25),
    "low": 0.5,
    **dict.fromkeys(("normal", "medium", "standard", "routine"), 1.0),
    "high": 2.0,
    **dict.fromkeys(("urgent", "veryhigh", "highest"), 4.0),
    **dict.fromkeys(("critical", "emergency"), 8.0),
}
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|totalt)\b", re.IGNORECASE)
_LONGITUDE_FIRST = re.compile(r"(?i)(?:lon|lng).*lat|\bx\W*y\b")


@dataclass(frozen=True)
class OrderReader:
    orders: OrderTable
    bases: list[Node]
    projection: Projection | None

    def is_total(self, row: Row) -> bool:
        """Whether it is the line in which a spreadsheet sums the others."""
        first = next((text for text in row.texts if text), "")
        if not _TOTAL.match(first):
            return False
        columns = self.orders.columns
        axes = [columns[role] for role in columns.keys() & {"lat", "lon", "x", "y", "position"}]
        return all(not axis.has_value(row) or _holds_the_sum(axis, row) for axis in axes)

    def customer(self, row: Row, default_name: str) -> Customer | None:
        """With no hours and no release. None for a base's own row. Raises Fault."""
        columns, position = self.orders.columns, self._position(row)
        name = name_in(columns["name"], row) if "name" in columns else default_name
        if self._is_base(row, name, position):
            return None
        sends = self._filled("pickup", row)
        asks = self._filled("demand", row) if sends else columns.get("demand")
        masses = (asks, sends) if asks or sends else (None, columns["pickup"])
        demand, pickup = (float(x.quantity(row, MASS_OR_ZERO)) if x else 0.0 for x in masses)
        stop_time = self._stop_time(row)
        return Customer(name, position, demand, self._priority(row), None, pickup, 0, stop_time)

    def _filled(self, role: str, row: Row) -> FileColumn | None:
        column = self.orders.columns.get(role)
        return column if column and column.has_value(row) else None

    def _position(self, row: Row) -> Point:
        columns = self.orders.columns
        if self.projection is None:
            east, north = (columns[axis].quantity(row, COORDINATE) for axis in "xy")
            return Point(round(east * 1000), round(north * 1000))
        if pairs := columns.get("position"):
            place, hint = (
                _pair(pairs, row),
                "if longitude is first, add `(lon, lat)` to the heading",
            )
        else:
            latitude = self._degrees(row, "lat", "latitude")
            place = on_globe(latitude, self._degrees(row, "lon", "longitude"))
            geojson = self.orders.table.delimiter is None
            hint = "GeoJSON puts longitude first" if geojson else "check the base too"
        if slip := likely_slip(self.projection.origin, place):
            raise Fault(slip, hint)
        return self.projection.to_plane([place.latitude], [place.longitude])[0]

    def _degrees(self, row: Row, role: str, axis: Axis) -> float:
        with self.orders.columns[role].reading(row) as text:
            degrees = parse_degrees(text, axis)[1]
        is_negated = role in self._negated
        if (side := self.orders.sides.get(role)) is not None:
            is_negated = row.cell(side).text.upper() in ("S", "W")
        # A cell that gives its own side of the globe is not turned again.
        return (
            -degrees if is_negated and not re.search(r"(?i)^[-−–+nsew]|[nsew]$", text) else degrees
        )

    @cached_property
    def _negated(self) -> set[str]:
        columns = self.orders.columns.items()
        return {role for role, c in columns if read_notes(c.heading.text, ROLES, role).is_negated}

    def _is_base(self, row: Row, name: str, position: Point) -> bool:
        demand = self._filled("demand", row)
        mass = demand.quantity(row, _SIGNED_MASS) if demand else 0
        distances = {base.name: math.dist(position, base.position) for base in self.bases}
        if (millimetres := min(distances.values())) <= _AT_THE_BASE_MM:
            return mass < 0 or (mass == 0 and distances.get(name, math.inf) <= _AT_THE_BASE_MM)
        if demand and mass < 0:
            cell = row.cell(demand.index)
            hint = f"only the base's own row may be; this is {millimetres / 1000:,.0f} m from it"
            raise Fault(f"{demand} cannot be negative: it is {quoted(cell.text)}", hint).at(cell)
        return False

    def _priority(self, row: Row) -> float:
        if (column := self._filled("priority", row)) is None:
            return 1.0
        with column.reading(row) as text:
            if not text[0].isalpha():
                return float(column.quantity(row, _PRIORITY_OR_ZERO) or self._least_priority / 2)
            if squashed(text) not in _PRIORITIES:
                hint = "write a number, higher for more urgent, or low, normal, high or urgent"
                raise Fault(f"{column} is not a priority: it is {quoted(text)}", hint)
            if self._numeric_priorities:
                message = f"{column} has both numbers and words, such as {quoted(text)}"
                raise Fault(message, "write them all alike")
            return _PRIORITIES[squashed(text)]

    @cached_property
    def _numeric_priorities(self) -> list[Fraction]:
        column = self.orders.columns["priority"]
        rows = (row for row in column.table.rows if row.cell(column.index).text[:1].isdigit())
        return [column.quantity(row, _PRIORITY_OR_ZERO) for row in rows if not self.is_total(row)]

    @cached_property
    def _least_priority(self) -> Fraction:
        """Of those above 0, and of an empty cell."""
        return min([Fraction(1), *filter(None, self._numeric_priorities)])

    def _stop_time(self, row: Row) -> int | None:
        if (column := self._filled("stop_time", row)) is None:
            return None
        if clock := re.fullmatch(r"(\d\d?):([0-5]\d):([0-5]\d)", row.cell(column.index).text):
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
        return math.ceil(column.quantity(row, TIME))


def name_in(column: FileColumn, row: Row) -> str:
    cell = row.cell(column.index)
    try:
        return checked_name(cell.text)
    except Fault as fault:
        raise fault.at(cell) from None


def told_apart(file: Source, orders: OrderTable, rows: list[Row], names: list[str]) -> list[str]:
    """Names for orders of which several have one: those of another column, or `Mill (2)`."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if not repeated:
        return names
    column = orders.columns["name"]
    message = f"{quoted(repeated[0])} is in several rows, each of which is an order of its own"
    for other in orders.other_names:
        texts = [row.cell(other.index).text for row in rows]
        if all(texts) and len(set(texts)) == len(texts):
            hint = f'if so, write {{ name "{other.heading.text}" }}'
            file.warn(column.heading, f"{message}, so all are named by {other}", hint)
            return [name_in(other, row) for row in rows]
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    renamed = next(new for new, old in zip(distinct, names, strict=True) if new != old)
    hint = "if a row is there twice by mistake, remove one"
    file.warn(column.heading, f"{message}; later ones are named like {quoted(renamed)}", hint)
    return distinct


def _pair(column: FileColumn, row: Row) -> GeoPosition:
    with column.reading(row) as text:
        place = parse_position(text, bool(_LONGITUDE_FIRST.search(column.heading.text)))
        if place is None:
            hint = "write `60.81, 11.10`, latitude first, or `POINT (11.10 60.81)`"
            raise Fault(f"{column} needs a position: it is {quoted(text)}", hint)
        return on_globe(place.latitude, place.longitude)


def _holds_the_sum(column: FileColumn, row: Row) -> bool:
    rows = column.table.rows
    if row is not rows[-1] or len(rows) < 3:
        return False
    try:
        *parts, total = (float(each.cell(column.index).text.replace(",", ".")) for each in rows)
    except ValueError:
        return False
    return math.isclose(sum(parts), total, rel_tol=1e-4)
