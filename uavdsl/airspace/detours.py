"""Shortest paths through free air, on the graph of lines that graze the obstacles."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from uavdsl.airspace.free_air import FreeAir, cross
from uavdsl.airspace.graph import Graph, Paths, links_from, shortest_paths
from uavdsl.airspace.obstacles import CLEARANCE, obstacles
from uavdsl.airspace.tracks import Tracks
from uavdsl.airspace.zones import Zone, Zones, hull, lines, stay_out
from uavdsl.arrays import Bools, Floats, Ints

_ROOM_ALL_ROUND = 1e6
_GRAZE = 0.01
_ALMOST_STRAIGHT = 1.01
_LIKELY_STRAY = 0.05
"""How far detours tend to leave the places' hull, as a share of its width."""


def detours(places: Ints, zones: Zones) -> Tracks | None:
    """None if no zone is in the way.

    Only zones among the places count at first, and those just beyond, which saves most second
    rounds. Others join them once a detour comes near.
    """
    routes, known = None, list[Zone]()
    while more := _newly_near(hull(places if routes is None else routes.points), zones, known):
        known += more
        if routes is None:
            stray = _LIKELY_STRAY * float(np.ptp(places, axis=0).max())
            known += _newly_near(hull(places).buffer(stray), zones, known)
        graph = _graph(places, known)
        paths = shortest_paths(graph)
        _straighten(places, paths, known)
        routes = Tracks(graph, paths)
    return routes


def _newly_near(area: Geometry, zones: Zones, known: list[Zone]) -> list[Zone]:
    """With all that hang together with them, since a detour has to go round the whole chain."""
    seen = set(known)
    found = [zone for zone in zones.near(area, CLEARANCE) if zone not in seen]
    seen.update(found)
    for zone in found:
        touching = [z for z in zones.near(zone.core, zone.reach + CLEARANCE) if z not in seen]
        seen.update(touching)
        found.extend(touching)
    return found


def _graph(places: Ints, zones: Sequence[Zone]) -> Graph:
    blocked = obstacles(zones, places)
    extent = shapely.GeometryCollection([blocked, hull(places)]).envelope
    air = extent.buffer(_ROOM_ALL_ROUND, join_style="mitre").difference(blocked)
    in_the_open = shapely.contains_xy(air, places)
    outside = stay_out(shapely.points(places), zones)
    gated, gates = _gates(places, np.flatnonzero(outside & ~in_the_open), air, zones)
    direct = np.diag(outside)
    entries = [np.empty(0, dtype=np.int64)] * len(places)
    free = np.flatnonzero(in_the_open)
    if len(free) + len(gates) == 0:
        return Graph(places, gates, direct, entries, [])

    view = FreeAir(air, np.concatenate([places[free], gates]))
    exact = np.concatenate([view.corners, gates])
    flanks = np.concatenate([view.flanks, np.zeros((2, len(gates), 2))], axis=1)
    corners = np.rint(exact).astype(np.int64)
    for rank, place in enumerate(free):
        later, grazed = free[rank:], np.flatnonzero(_grazes(exact - places[place], flanks))
        seen = view.sees(places[place], np.concatenate([places[later], corners[grazed]]))
        direct[place, later] = direct[later, place] = seen[: len(later)]
        entries[place] = grazed[seen[len(later) :]]
    for gate, place in enumerate(gated, len(view.corners)):
        entries[place] = np.array([gate])
    pairs = [np.empty((0, 2), dtype=np.int64)]
    for corner in range(len(corners)):
        rays = exact[:corner] - exact[corner]
        grazed = np.flatnonzero(_grazes(rays, flanks[:, corner, None]))
        grazed = grazed[_grazes(rays[grazed], flanks[:, grazed])]
        linked = grazed[view.sees(corners[corner], corners[grazed])]
        pairs.append(np.column_stack([linked, np.full_like(linked, corner)]))
    return Graph(places, corners, direct, entries, links_from(np.concatenate(pairs), len(corners)))


def _grazes(rays: Floats, flanks: Floats) -> Bools:
    """Does a line through a corner leave both of its flanks on one side, as a taut string does?"""
    one, other = cross(rays, flanks[0]), cross(rays, flanks[1])
    slack = _GRAZE * (np.abs(rays[:, 0]) + np.abs(rays[:, 1]))
    return np.asarray((np.minimum(one, other) >= -slack) | (np.maximum(one, other) <= slack))


def _gates(places: Ints, covered: Ints, air: Geometry, zones: Sequence[Zone]) -> tuple[Ints, Ints]:
    """For places outside every zone, yet under an obstacle: the nearest points of free air."""
    if len(covered) == 0:
        return covered, places[covered]
    ways_out = shapely.shortest_line(shapely.points(places[covered]), air.buffer(-2))
    gates = np.rint(shapely.get_coordinates(ways_out)[1::2]).astype(np.int64)
    usable = stay_out(lines(places[covered], gates), zones)
    return covered[usable], gates[usable]


def _straighten(places: Ints, paths: Paths, zones: Sequence[Zone]) -> None:
    """A leg that misses the zones themselves is straight, even if it nicks an obstacle."""
    departure, outside = len(paths.previous), paths.millimetres.diagonal() >= 0
    doubtful = (paths.last != departure) | (paths.millimetres < 0)
    ours, theirs = np.nonzero(np.triu(doubtful) & outside & outside[:, None])
    beeline = np.hypot(*(places[ours] - places[theirs]).T)
    close = paths.millimetres[ours, theirs] <= beeline * _ALMOST_STRAIGHT + 10 * CLEARANCE
    ours, theirs, beeline = ours[close], theirs[close], beeline[close]
    clear = stay_out(lines(places[ours], places[theirs]), zones)
    for pair in ((ours[clear], theirs[clear]), (theirs[clear], ours[clear])):
        paths.last[pair], paths.millimetres[pair] = departure, beeline[clear]
