"""Reads the bases, the customers, the waypoints and the clusters that are written in the mission.

Positions are planar or geographic. The first base decides which kind a mission has.
"""

import math
from dataclasses import replace

from uavdsl.language.coordinates import (
    is_axis,
    likely_slip,
    on_globe,
    parse_degrees,
    pasted_degrees,
)
from uavdsl.language.draft import Draft
from uavdsl.language.hours import order_times, shared_hours
from uavdsl.language.passes.times import read_seconds, read_times
from uavdsl.language.source import Fault, Source, quoted
from uavdsl.language.syntax import Phrase, Statement, Token
from uavdsl.language.units import ANGLE
from uavdsl.language.values import read_name, read_quantity
from uavdsl.language.vocabulary import CLUSTER_CLAUSES, COORDINATE, CUSTOMER_CLAUSES
from uavdsl.mission import Cluster, Customer, GeoPosition, Node, Point

_WITH_PICKUP = CUSTOMER_CLAUSES | {"demand": replace(CUSTOMER_CLAUSES["demand"], required=False)}


def read_places(draft: Draft) -> None:
    statements = draft.syntax.find("base", "customer", "waypoint")
    named = [(statement, draft.define_statement("place", statement)) for statement in statements]
    # The bases go first, as geographic positions are projected about the first.
    for statement, name in sorted(named, key=lambda pair: pair[0].keyword != "base"):
        if (phrase := statement.phrase) is None:
            continue
        if statement.keyword == "customer":
            _read_customer(draft, statement, phrase, name)
        elif statement.keyword == "waypoint":
            if (position := read_position(draft, phrase["at"]["position"])) and name:
                draft.waypoints.append(Node(name, position))
        elif draft.base is None:
            if (position := _read_base_position(draft, phrase["at"]["position"])) and name:
                draft.base = Node(name, position)
        elif (position := read_position(draft, phrase["at"]["position"])) and name:
            draft.other_bases.append(Node(name, position))


def _read_customer(draft: Draft, statement: Statement, phrase: Phrase, name: str | None) -> None:
    parts = [part for part in phrase.children[2:] if isinstance(part, Phrase)]
    fields = _WITH_PICKUP if phrase.phrases("pickup") else CUSTOMER_CLAUSES
    clauses = draft.collect(statement, parts, fields)
    values = {word: float(value) for word, value in draft.quantities(clauses, fields).items()}
    position = read_position(draft, clauses["at"]["position"]) if "at" in clauses else None
    hours, release = _read_times(draft, clauses)
    stop_time = read_seconds(draft, clauses["stop_time"]) if "stop_time" in clauses else None
    if name and position and ("demand" in values or "pickup" in values):
        demand, priority = values.get("demand", 0.0), values.get("priority", 1.0)
        order = demand, priority, hours, values.get("pickup", 0.0), release, stop_time
        draft.customers.append(Customer(name, position, *order))


def _read_times(draft: Draft, clauses: dict[str, Phrase]) -> tuple[tuple[int, int] | None, int]:
    """The hours that `between` and `by` leave, and the release."""
    between, by, ready = (clauses.get(word) for word in ("between", "by", "release"))
    span = between.phrases("time") if between else (None, None)
    times = read_times(draft, *span, by["time"] if by else None, ready["time"] if ready else None)
    if times and draft.clock and (clause := between or by or ready):
        first, last, due, release = times
        with draft.source.reporting(clause):
            hours, seconds = order_times(draft.clock, first, last if between else due, release)
            if hours and between and by:
                with draft.source.reporting(by):
                    closes = math.floor(draft.clock.span(first, due)[1])
                    hours = shared_hours(hours, (0, closes))
            return hours, seconds
    return None, 0


def _report_pasted_degrees(draft: Draft, position: Phrase) -> bool:
    """To ask for a unit of length would lead to a mission a few metres wide."""
    is_planar = draft.base and not draft.projection
    if cure := None if is_planar else pasted_degrees(draft.source.excerpt(position)):
        hint = (
            f"for a latitude and a longitude write {cure}; on a plane, give each a unit of length"
        )
        draft.source.error(position, "these coordinates need hemispheres or units", hint, cure)
    return cure is not None


def _read_base_position(draft: Draft, position: Phrase) -> Point | None:
    if _report_pasted_degrees(draft, position):
        return None
    if not _is_geographic(position):
        return _read_planar(draft.source, position)
    origin = _read_geographic(draft.source, position)
    if origin is None:
        return None
    draft.set_origin(origin)
    return Point(0, 0)


def read_position(draft: Draft, position: Phrase) -> Point | None:
    if _report_pasted_degrees(draft, position):
        return None
    source, projection = draft.source, draft.projection
    geographic = _is_geographic(position)
    place = _read_geographic(source, position) if geographic else _read_planar(source, position)
    if place and draft.base and geographic != (projection is not None):
        kinds = ("geographic", "planar") if geographic else ("planar", "geographic")
        message = "this position is {}, and the base's is {}".format(*kinds)
        source.error(position, message, "a mission has one kind: write them all alike")
        return None
    if not isinstance(place, GeoPosition):
        return place
    if projection is None:
        return None
    if slip := likely_slip(projection.origin, place):
        source.warn(position, slip, "check this position and the base's")
    return projection.to_plane([place.latitude], [place.longitude])[0]


def _coordinates(position: Phrase) -> list[Phrase]:
    return [child for child in position.children if isinstance(child, Phrase)]


def _is_geographic(position: Phrase) -> bool:
    units = [unit.text for part in _coordinates(position) for unit in part.tokens("UNIT")]
    return bool(position.phrases("degrees")) or any(is_axis(u) or ANGLE.find(u) for u in units)


def _read_planar(source: Source, position: Phrase) -> Point | None:
    parts = _coordinates(position)
    east, north = (read_quantity(source, part, "a coordinate", COORDINATE) for part in parts)
    if east is None or north is None:
        return None
    return Point(round(east * 1000), round(north * 1000))


def _read_geographic(source: Source, position: Phrase) -> GeoPosition | None:
    degrees = []
    for part in _coordinates(position):
        with source.reporting(part):
            degrees.append(parse_degrees(source.excerpt(part)))
    if len(degrees) < 2:
        return None
    with source.reporting(position):
        by_axis = dict(degrees)
        if len(by_axis) < 2:
            hint = "it needs a latitude, N or S, and a longitude, E or W"
            raise Fault(f"this position has two {degrees[0][0]}s", hint)
        return on_globe(by_axis["latitude"], by_axis["longitude"])
    return None


def read_clusters(draft: Draft) -> None:
    taken: dict[str, Token] = {}
    waypoints = {waypoint.name for waypoint in draft.waypoints}
    for statement in draft.syntax.find("cluster"):
        name = draft.define_statement("cluster", statement)
        members = _read_members(draft, statement, taken, waypoints)
        if statement.phrase is None:
            continue
        parts = [part for part in statement.phrase.children[2:-1] if isinstance(part, Phrase)]
        clauses = draft.collect(statement, parts, CLUSTER_CLAUSES)
        uavs = draft.quantities(clauses, CLUSTER_CLAUSES).get("uavs")
        window = _read_window(draft, clauses["in"]["name"].head) if "in" in clauses else None
        if not statement.entries and not statement.broken_entries:
            draft.source.warn(statement.name or statement, "this cluster has no customers")
        if name and members:
            draft.clusters.append(Cluster(name, members, window, int(uavs) if uavs else None))


def _read_members(
    draft: Draft, statement: Statement, taken: dict[str, Token], waypoints: set[str]
) -> tuple[str, ...]:
    source = draft.source
    members = []
    for token in (name.head for entry in statement.entries for name in entry.phrases("name")):
        member = read_name(source, token)
        if member is None:
            continue
        if member not in draft.names["place"]:
            draft.report_undefined(token, member, "customer", "place")
        elif any(member == base.name for base in draft.bases):
            source.error(token, f"{quoted(member)} is a base, not a customer", "remove it")
        elif member in waypoints:
            source.error(token, f"{quoted(member)} is a waypoint, not a customer", "remove it")
        elif (first := taken.setdefault(member, token)) is not token:
            message = f"{quoted(member)} is already in a cluster, on line {source.line_of(first)}"
            source.error(token, message, "a customer belongs to one cluster at most")
        else:
            members.append(member)
    return tuple(members)


def _read_window(draft: Draft, token: Token) -> str | None:
    name = read_name(draft.source, token)
    if name is None or name in draft.names["flying window"]:
        return name
    if name not in draft.names["weather window"]:
        draft.report_undefined(token, name, "flying window", "flying window")
    elif not draft.source.has_errors:  # An error may be why it has no flying window.
        message = f"{quoted(name)} is a weather window, and `in` takes a flying window"
        draft.source.error(token, message, "name one of its `flying` windows")
    return None
