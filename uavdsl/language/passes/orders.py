"""Reads each `customers from`, and turns the rows of its table of orders into customers."""

import codecs
import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from uavdsl.geo import Projection
from uavdsl.language.clock import Clock, Time
from uavdsl.language.coordinates import Axis, likely_slip, on_globe, parse_degrees
from uavdsl.language.draft import Draft
from uavdsl.language.files.named import read_named, warn_of_code_page
from uavdsl.language.files.order_table import ORDER_HEADINGS, ColumnChoice, read_order_table
from uavdsl.language.files.table import FileColumn, Row
from uavdsl.language.limits import MAX_CUSTOMERS
from uavdsl.language.passes.times import order_times
from uavdsl.language.source import WHOLE_FILE, Fault, Located, Source, Span, listed, quoted
from uavdsl.language.syntax import Phrase, Token
from uavdsl.language.values import checked_name, spelt_name
from uavdsl.language.vocabulary import COORDINATE, MASS_OR_ZERO, ORDER_COLUMNS, PRIORITY, TIME
from uavdsl.mission import Customer, Node, Point

_AT_THE_BASE_MM = 50_000
"""Allows for a base whose degrees were typed with fewer decimals."""
_SIGNED_MASS = replace(MASS_OR_ZERO, sign="any")
_SPAN = re.compile(r"(.{1,40}?) ?(?:[–—]|(?<=[^\d])-|(?<=:\d\d)-| to | and ) ?(.{1,40})")
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|totalt)\b", re.IGNORECASE)


def read_orders(draft: Draft) -> None:
    origins: dict[str, str] = {}
    for statement in draft.syntax.find("customers"):
        entries = draft.collect(statement, statement.entries, ORDER_COLUMNS)
        encoding, choices = None, {}
        for role, entry in entries.items():
            with draft.source.reporting(entry):
                if role == "encoding":
                    encoding = _read_encoding(entry)
                elif role == "by" and "latest" in entries:
                    raise Fault("`by` and `latest` name the same column", "keep one of the two")
                else:
                    role = "latest" if role == "by" else role
                    choices[role] = _read_choice(role, entry)
        sound = not statement.broken_entries and len(choices) + bool(encoding) == len(entries)
        if not (sound and statement.phrase and draft.base and draft.clock):
            draft.has_all_names = False
            continue
        path = statement.phrase["path"].head
        read = partial(_read_file, draft, draft.clock, path, choices, origins)
        if (names := read_named(draft, path, read, encoding=encoding)) is None:
            draft.has_all_names = False
        elif not encoding:
            hint = "save it as UTF-8, or name its code page: { encoding windows-1252 }"
            warn_of_code_page(draft, path, names, hint)


def _read_encoding(entry: Phrase) -> str:
    name = spelt_name(entry["name"].head) if entry.phrases("name") else ""
    try:
        " ".encode(name)
    except (LookupError, ValueError):
        hint = "name a code page, such as windows-1250, windows-1251 or shift_jis"
        raise Fault(f"unknown encoding {quoted(name)}", hint) from None
    return codecs.lookup(name).name


def _read_choice(role: str, entry: Phrase) -> ColumnChoice:
    heading = spelt_name(entry["name"].head) if entry.phrases("name") else None
    dimension = ORDER_HEADINGS.roles[role].dimension
    for token in entry.tokens("UNIT"):
        if unit := dimension.find(token.text):
            return ColumnChoice(heading, unit)
        takes = listed(dimension.symbols) if dimension.units else "no unit"
        raise Fault(f"`{role}` takes {takes}, not {quoted(token.text)}").at(token)
    return ColumnChoice(heading)


def _read_file(
    draft: Draft,
    clock: Clock,
    path: Token,
    choices: dict[str, ColumnChoice],
    origins: dict[str, str],
    file: Source,
) -> list[str]:
    """Adds the customers, and gives their names. `origins` tells where each was first seen."""
    known = len(draft.customers)
    table, columns = read_order_table(file, choices, draft.projection is not None)
    reader = OrderReader(columns, draft.bases, draft.projection, clock)
    if not table.rows:
        file.warn(table.header, "there are no orders under this header")
    if len(table.rows) > 2 * MAX_CUSTOMERS:
        _refuse_crowd(file, WHOLE_FILE)
    for row in table.rows:
        if reader.is_total(row):
            file.warn(row, "this row is taken for a total, and is not read")
            continue
        with file.reporting(row, row.label):
            table.check_row(row)
            customer = reader.customer(row, str(len(draft.customers) + 1))
            if customer is None:
                continue
            if len(draft.customers) == MAX_CUSTOMERS:
                _refuse_crowd(file, row)
            _check_unused(draft, customer.name, origins)
            origins[customer.name] = _origin(file, row, path)
            # Not the token itself, which an editor would take for the name and rename.
            draft.names["place"][customer.name] = Span(path.start, path.end)
            draft.customers.append(customer)
    return [customer.name for customer in draft.customers[known:]]


def _refuse_crowd(file: Source, place: Located) -> None:
    file.refuse(place, f"this is over the limit of {MAX_CUSTOMERS:,} customers")


def _origin(file: Source, row: Row, path: Token) -> str:
    return f"{row.label or f'line {file.line_of(row)}'} of {quoted(path.text[1:-1])}"


def _check_unused(draft: Draft, name: str, origins: dict[str, str]) -> None:
    if first := draft.names["place"].get(name):
        where = origins.get(name) or f"line {draft.source.line_of(first)} of the mission"
        hint = "rename one of the two, add them up, or choose another column with { name HEADING }"
        raise Fault(f"the name {quoted(name)} is used twice: it is already at {where}", hint)


@dataclass(frozen=True)
class OrderReader:
    columns: dict[str, FileColumn]
    bases: list[Node]
    projection: Projection | None
    clock: Clock

    def is_total(self, row: Row) -> bool:
        """Whether it is the line in which a spreadsheet sums the others."""
        first = next((text for text in row.texts if text), "")
        if not _TOTAL.match(first):
            return False
        axes = [self.columns[role] for role in (("lat", "lon") if self.projection else ("x", "y"))]
        return all(not axis.has_value(row) or _holds_the_sum(axis, row) for axis in axes)

    def customer(self, row: Row, default_name: str) -> Customer | None:
        """None for the base's own row. Raises Fault."""
        position = self._position(row)
        name = self._name(row) if "name" in self.columns else default_name
        if self._is_base(row, name, position):
            return None
        sends = self._filled("pickup", row)
        asks = self._filled("demand", row) if sends else self.columns.get("demand")
        masses = (asks, sends) if asks or sends else (None, self.columns["pickup"])
        demand, pickup = (float(x.quantity(row, MASS_OR_ZERO)) if x else 0.0 for x in masses)
        priority = self._filled("priority", row)
        weight = priority.quantity(row, PRIORITY) if priority else Fraction(1)
        hours, release = self._times(row)
        order = demand, float(weight), hours, pickup, release, self._stop_time(row)
        return Customer(name, position, *order)

    def _filled(self, role: str, row: Row) -> FileColumn | None:
        column = self.columns.get(role)
        return column if column and column.has_value(row) else None

    def _name(self, row: Row) -> str:
        cell = row.cell(self.columns["name"].index)
        try:
            return checked_name(cell.text)
        except Fault as fault:
            raise fault.at(cell) from None

    def _position(self, row: Row) -> Point:
        if self.projection is None:
            east, north = (self.columns[axis].quantity(row, COORDINATE) for axis in "xy")
            return Point(round(east * 1000), round(north * 1000))
        latitude = self._degrees(row, "lat", "latitude")
        place = on_globe(latitude, self._degrees(row, "lon", "longitude"))
        if slip := likely_slip(self.projection.origin, place):
            geojson = self.columns["lat"].table.delimiter is None
            raise Fault(slip, "GeoJSON puts longitude first" if geojson else "check the base too")
        return self.projection.to_plane([place.latitude], [place.longitude])[0]

    def _degrees(self, row: Row, role: str, axis: Axis) -> float:
        with self.columns[role].reading(row) as text:
            return parse_degrees(text, axis)[1]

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

    def _time(self, role: str, row: Row) -> Time | None:
        column = self._filled(role, row)
        return column.time(row, self.clock) if column else None

    def _times(self, row: Row) -> tuple[tuple[int, int] | None, int]:
        """The hours and the release."""
        first, last, ready = (self._time(role, row) for role in ("earliest", "latest", "release"))
        if both := self._filled("between", row):
            if other := self._filled("earliest", row) or self._filled("latest", row):
                raise Fault(f"the hours are given twice, in {both} and in {other}")
            first, last = (both.time(half, self.clock) for half in _halves(both, row))
        return order_times(self.clock, first, last, ready)

    def _stop_time(self, row: Row) -> int | None:
        if (column := self._filled("stop_time", row)) is None:
            return None
        return math.ceil(column.quantity(row, TIME))


def _holds_the_sum(column: FileColumn, row: Row) -> bool:
    rows = column.table.rows
    if row is not rows[-1] or len(rows) < 3:
        return False
    try:
        *parts, total = (float(each.cell(column.index).text.replace(",", ".")) for each in rows)
    except ValueError:
        return False
    return math.isclose(sum(parts), total, rel_tol=1e-4)


def _halves(column: FileColumn, row: Row) -> list[Row]:
    """The row twice, with one end of `09:00-10:30` in place of the whole."""
    with column.reading(row) as text:
        match = _SPAN.fullmatch(text)
        if match is None:
            raise Fault(f"{column} needs two times: it is {quoted(text)}", "write `09:00-10:30`")
    before, cell = row.cells[: column.index], row.cell(column.index)
    return [Row([*before, cell._replace(text=half)]) for half in match.groups()]
