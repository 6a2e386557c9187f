"""Finds the table in a file of orders, and the column that serves each purpose."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from uavdsl.language import units
from uavdsl.language.files.headings import ColumnRole, Headings, squashed
from uavdsl.language.files.named import GeoJsonFeature, dig, is_json, read_features
from uavdsl.language.files.table import MOST_LISTED, FileColumn, FileTable, Row, json_row, read_csv
from uavdsl.language.limits import MAX_CELLS
from uavdsl.language.source import Fault, Source, closest, listed, quoted

ORDER_HEADINGS = Headings(
    {
        "name": ColumnRole(
            "name customername customer recipient client navn namn naam nom nombre nome kunde "
            "site place label title customerid orderid order ordernumber orderno nodeid node id "
            "address location"
        ),
        "lat": ColumnRole("lat latitude breitengrad breite breddegrad latitud", units.ANGLE),
        "lon": ColumnRole("lon longitude lng long langengrad lengdegrad longitud", units.ANGLE),
        "x": ColumnRole("x east easting", units.LENGTH),
        "y": ColumnRole("y north northing", units.LENGTH),
        "demand": ColumnRole(
            "demand weight mass payload load cargo parcelweight parcelwt packageweight "
            "orderweight totalweight wt quantity amount gewicht vekt vikt poids peso",
            units.MASS,
        ),
        "pickup": ColumnRole(
            "pickup pickupweight pickupmass pickupwt collect collection collectweight "
            "collectionweight returnweight returns",
            units.MASS,
        ),
        "release": ColumnRole(
            "release releasetime released releasedat releasedate packed packedat availablefrom "
            "readyatbase earliesttakeoff",
            units.TIME,
        ),
        "stop_time": ColumnRole(
            "stoptime servicetime serviceduration stopduration dwelltime dwell handovertime",
            units.TIME,
        ),
        "priority": ColumnRole("priority prio prioritat prioritet priorite prioridad"),
        "earliest": ColumnRole(
            "earliest earliestarrival earliesttime from timefrom deliverfrom open opens opening "
            "opentime ready readytime notbefore after start starttime windowstart twstart "
            "earliestdelivery",
            units.TIME,
        ),
        "latest": ColumnRole(
            "latest latestarrival latesttime to timeto deliverto deliverby until close closes "
            "closing closetime due duetime deadline notafter before end endtime windowend twend "
            "by dueby latestdelivery",
            units.TIME,
        ),
        "between": ColumnRole(
            "between hours openinghours window timewindow deliverywindow", units.TIME
        ),
    }
)
_QUALIFIERS = frozenset(
    {"gps", "geo", "customer", "client", "recipient", "site", "destination", "dest", "dropoff"}
    | {"drop", "off", "delivery", "deliver", "arrival", "arrive", "time", "window", "tw"}
    | {"parcel", "package", "shipment", "cargo", "payload", "gross"}
)
_GEOMETRY_HEADINGS = {"lon": "geometry: longitude", "lat": "geometry: latitude"}
_HOURS = ("earliest", "latest", "between")
_TIMES = (*_HOURS, "release", "stop_time")
_TIME_LIKE = re.compile(
    r"\d:\d|^\d+(?:[.,]\d+)? ?(?:[-–]|(?:s|min|h|[ap]m)\b|h\d|$)(?!\d+-)", re.IGNORECASE
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_DURATION = r"^[\d.,]{1,20} ?(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?)$"
_CELLS = dict.fromkeys(_HOURS, _TIME_LIKE) | {
    "name": re.compile("."),
    "demand": re.compile(r"^[\d.,][\d., ]{0,20}[a-zA-Z]"),
    # These headings also stand over addresses, flags and counts, which are no cause to refuse.
    "pickup": re.compile(r"(?i)^[\d.,][\d., ]{0,20}(?:k?g|kilo|lb|oz|pound|ounce)\w{0,5}\.?$"),
    "release": re.compile(rf"(?i)\d:\d|{_DURATION}"),
    "stop_time": re.compile(f"(?i){_DURATION}"),
}


class ColumnChoice(NamedTuple):
    """What an entry in the braces of `customers` says of a column."""

    heading: str | None = None
    unit: units.Unit | None = None


def read_order_table(
    file: Source, choices: Mapping[str, ColumnChoice], geographic: bool
) -> tuple[FileTable, dict[str, FileColumn]]:
    if not is_json(file):
        table = read_csv(file, lambda row: len(_candidates(row, choices)))
    elif geographic:
        table = _tabulate(read_features(file), choices)
        choices = {
            **choices,
            **{role: ColumnChoice(text) for role, text in _GEOMETRY_HEADINGS.items()},
        }
    else:
        hint = "give the base a latitude and a longitude"
        raise Fault("GeoJSON holds positions on the globe, and this mission is planar", hint)
    found = _candidates(table.header, choices)
    axes, others = (("lat", "lon"), ("x", "y")) if geographic else (("x", "y"), ("lat", "lon"))
    if found.keys() >= set(others) and found.keys().isdisjoint(axes):
        raise _other_kind(geographic).at(table.header)
    collects = any(_fits(table, "pickup", index) for index in found.get("pickup", ()))
    wanted = dict.fromkeys([*axes, *([] if collects else ["demand"]), *choices])
    if missing := [role for role in wanted if role not in found]:
        raise _no_column(table.header, missing, choices).at(table.header)
    columns = {}
    for role, indices in found.items():
        fitting = [index for index in indices if _fits(table, role, index)]
        if not fitting and role in (*_TIMES, "pickup", "name") and role not in choices:
            _warn_if_filled(file, FileColumn(table, indices[0]), role)
        elif role not in others:
            columns[role] = _column(
                table, role, fitting or indices, choices.get(role, ColumnChoice())
            )
    taken = {index for indices in found.values() for index in indices}
    if "demand" in columns:
        _warn_of_counts(file, columns["demand"], found["demand"])
    if "earliest" in columns and "earliest" not in choices:
        _warn_of_ready(file, columns["earliest"])
    if "between" not in columns and not columns.keys() >= {"earliest", "latest"}:
        _warn_of_unread_times(file, table, taken)
    return table, columns


def _warn_of_counts(file: Source, demand: FileColumn, rivals: list[int]) -> None:
    """Beside a `quantity`, a weight may be that of one piece."""
    for column in (FileColumn(demand.table, index) for index in rivals if index != demand.index):
        cells = (row.cell(column.index).text for row in demand.table.rows)
        if any(text.isdecimal() and text != "1" for text in cells):
            message = f"{column} is not read: {demand} is taken to be the whole order's mass"
            hint = f'if it is, say so in the mission: {{ demand "{demand.heading.text}" }}'
            file.warn(column.heading, message, hint)


def _warn_of_ready(file: Source, earliest: FileColumn) -> None:
    heading = earliest.heading.text
    if "ready" in squashed(heading):
        message = f"{earliest} is read as the earliest arrival, so a parcel may leave before then"
        hint = (
            f'if it is when the parcel is at the base, write {{ release "{heading}" }}; '
            f'if not, {{ earliest "{heading}" }}'
        )
        file.warn(earliest.heading, message, hint)


def _warn_of_unread_times(file: Source, table: FileTable, taken: set[int]) -> None:
    for index, heading in enumerate(table.header.cells):
        cells = (row.cell(index).text for row in table.rows)
        if index not in taken and any(map(_TIME_OF_DAY.match, cells)):
            message = f"{quoted(heading.text)} holds times of day, and is not read"
            hint = "for a customer's hours, name it as `earliest`, `latest` or `between`"
            file.warn(heading, message, f'{hint}: {{ latest "{heading.text}" }}')


def _fits(table: FileTable, role: str, index: int) -> bool:
    """Whether the cells bear the heading out: `Cargo` may hold words, and `From` an address."""
    pattern = _CELLS.get(role)
    if pattern is None or ORDER_HEADINGS.unit(table.header.cells[index].text, role):
        return True
    return any(pattern.search(row.cell(index).text) for row in table.rows)


def _warn_if_filled(file: Source, column: FileColumn, role: str) -> None:
    if any(map(column.has_value, column.table.rows)):
        kind, hint = {
            "pickup": ("masses", "write a pick-up with its unit: `0.5 kg`"),
            "stop_time": ("durations", "write a stop time with its unit: `2 min`"),
        }.get(role, ("times of day", "write a customer's hours as `09:30`"))
        file.warn(column.heading, f"{column} holds no {kind}, and is not read", hint)


def _candidates(header: Row, choices: Mapping[str, ColumnChoice]) -> dict[str, list[int]]:
    """The columns that could serve each role, the likeliest first."""
    chosen = {role: choice.heading for role, choice in choices.items() if choice.heading}
    ranked: dict[str, list[tuple[int, int]]] = defaultdict(list)
    qualified: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, text in enumerate(header.texts):
        if roles := [role for role, heading in chosen.items() if _is_called(text, heading)]:
            for role in roles:
                ranked[role].append((0, index))
        elif usual := ORDER_HEADINGS.recognise(text):
            if usual.role not in chosen:
                ranked[usual.role].append((usual.rank, index))
        elif (usual := ORDER_HEADINGS.recognise_after(_QUALIFIERS, text)) and (
            usual.role not in chosen
        ):
            # The cells settle which mass or time is meant. Otherwise a plain heading wins.
            rivals = ranked if usual.role in ("demand", *_HOURS) else qualified
            rivals[usual.role].append((usual.rank, index))
    found = {role: [i for _, i in sorted(pairs)] for role, pairs in (qualified | ranked).items()}
    for role, heading in chosen.items():
        if exact := [index for index in found.get(role, []) if header.cells[index].text == heading]:
            found[role] = exact
    return found


def _is_called(text: str, heading: str) -> bool:
    bare = text.partition("(")[0].partition("[")[0]
    return text == heading or (squashed(heading) or None) in (squashed(text), squashed(bare))


def _column(table: FileTable, role: str, indices: list[int], choice: ColumnChoice) -> FileColumn:
    first, *others = (table.header.cells[index] for index in indices)
    # Any of several columns makes a fair name, but the wrong mass makes a wrong plan.
    if others and role != "name":
        message = f"both {quoted(first.text)} and {quoted(others[0].text)} could be `{role}`"
        hint = f'rename one, or choose in the mission: {{ {role} "{first.text}" }}'
        raise Fault(message, hint).at(others[0])
    unit = ORDER_HEADINGS.unit(first.text, role)
    if unit and choice.unit and unit != choice.unit:
        message = f"{quoted(first.text)} is in {unit.symbol}, and the mission says"
        raise Fault(f"{message} `in {choice.unit.symbol}`", "correct one of them").at(first)
    return FileColumn(table, indices[0], choice.unit or unit)


def _other_kind(geographic: bool) -> Fault:
    if geographic:
        hint = "if they hold degrees, say so in the mission: { lat Y; lon X }"
        return Fault("these columns are planar, and the base's position is geographic", hint)
    hint = "give the base a latitude and a longitude"
    return Fault("these columns are geographic, and the base's position is planar", hint)


def _no_column(header: Row, missing: list[str], choices: Mapping[str, ColumnChoice]) -> Fault:
    headings = [text for text in header.texts if text][:MOST_LISTED]
    have = f"the headings are {listed(map(quoted, headings), 'and')}"
    for role in missing:
        if heading := choices.get(role, ColumnChoice()).heading:
            guess = closest(heading, headings)
            hint = f"did you mean {quoted(guess)}?" if guess else None
            return Fault(f"there is no column {quoted(heading)}; {have}", hint)
    entries = "; ".join(f"{role} HEADING" for role in missing)
    hint = f"use such a heading, or name the column in the mission: {{ {entries} }}"
    return Fault(f"there is no column for {listed(map(quoted, missing))}; {have}", hint)


def _tabulate(features: list[GeoJsonFeature], choices: Mapping[str, ColumnChoice]) -> FileTable:
    keys = list(dict.fromkeys(key for feature in features for key in feature.properties))
    if len(keys) * len(features) > MAX_CELLS:
        raise Fault(f"the file is over the limit of {MAX_CELLS:,} cells")
    if not features:
        raise Fault("the file has no features")
    named = "name" in _candidates(json_row(keys), choices)
    ids = [] if named or not all(feature.id for feature in features) else ["id"]
    rows = []
    for feature in features:
        label = f"feature {feature.number}"
        if dig(feature.geometry, "type") != "Point":
            raise Fault(f"{label} is not a Point", "each customer needs one position")
        position = [dig(feature.geometry, "coordinates", axis) for axis in (0, 1)]
        values = [*position, *map(feature.properties.get, keys), *(feature.id for _ in ids)]
        rows.append(json_row(values, label))
    return FileTable(json_row([*_GEOMETRY_HEADINGS.values(), *keys, *ids]), rows)
