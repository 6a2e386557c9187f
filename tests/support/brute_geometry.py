"""Tracks and their conflicts for brute force, in exact arithmetic on millimetres.

Only the corners of a bent leg come from the package. Whether a leg must bend, and whether its
track may be flown, is decided here. Polygons must have no holes and must not adjoin.
"""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise, product

from uavdsl.mission import CircleZone
from uavdsl.verifier.geometry import ground_track


def airspace_in(mission, window):
    """With only the zones that count in the window, as if they had no hours."""
    zones = tuple(
        replace(zone, hours=None)
        for zone in mission.airspace.zones
        if not zone.hours or max(zone.hours[0], window.start) < min(zone.hours[1], window.end)
    )
    return replace(mission.airspace, zones=zones)


def tracks(mission, window):
    """The corners of the leg between each two places, or None where there is no way."""
    mission = replace(mission, airspace=airspace_in(mission, window))
    places = {node.position for node in mission.nodes}
    return {ends: track(mission, window, *ends) for ends in product(places, repeat=2)}


def track(mission, window, origin, target):
    if clear(mission.airspace, origin, target):
        return origin, target
    corners = tuple(ground_track(mission, window, origin, target))
    return corners if all(clear(mission.airspace, *ends) for ends in pairwise(corners)) else None


@lru_cache(maxsize=10_000)
def clear(airspace, p, q):
    if p != q and airspace.corridors and not {(p, q), (q, p)} & set(airspace.corridors):
        return False
    return not any(enters(zone, p, q) for zone in airspace.zones)


def enters(zone, p, q):
    """An edge may be touched."""
    if isinstance(zone, CircleZone):
        return squared_distance(zone.centre, p, q) < round(zone.radius * 1000) ** 2
    edges = list(pairwise((*zone.outline, zone.outline[0])))
    if zone.margin and any(nearer(zone.margin, p, q, *edge) for edge in edges):
        return True
    # Between two meetings with the outline, the segment is all inside or all outside.
    stops = sorted({p, q}.union(*(shared(p, q, *edge) for edge in edges)))
    middles = [between(a, b, Fraction(1, 2)) for a, b in pairwise(stops)]
    return any(inside(point, edges) for point in (p, *middles))


def nearer(metres, p, q, r, s):
    """Whether the segments p–q and r–s come nearer than this."""
    gaps = (squared_distance(*points) for points in ((p, r, s), (q, r, s), (r, p, q), (s, p, q)))
    return bool(shared(p, q, r, s)) or min(gaps) < round(metres * 1000) ** 2


def inside(point, edges):
    if any(squared_distance(point, *edge) == 0 for edge in edges):
        return False
    level = [(a, b) for a, b in edges if (a[1] > point[1]) != (b[1] > point[1])]
    return sum((cross(minus(b, a), minus(point, a)) > 0) == (b[1] > a[1]) for a, b in level) % 2


@lru_cache(maxsize=100_000)
def conflict(one, other):
    """Whether two tracks share a point that is not an end of both."""
    if one[0] == one[-1] or other[0] == other[-1]:
        return False
    ends = {one[0], one[-1]} & {other[0], other[-1]}
    meetings = (shared(*a, *b) for a, b in product(pairwise(one), pairwise(other)))
    return any(len(points) > 1 or points - ends for points in meetings)


def shared(p, q, r, s):
    """The point that the segments p–q and r–s share, or the two ends of their overlap."""
    d, e, f = minus(q, p), minus(s, r), minus(r, p)
    if turn := cross(d, e):
        along_one, along_other = Fraction(cross(f, e), turn), Fraction(cross(f, d), turn)
        meet = 0 <= along_one <= 1 and 0 <= along_other <= 1
        return {between(p, q, along_one)} if meet else set()
    # Points of one line sort along it.
    first, last = max(min(p, q), min(r, s)), min(max(p, q), max(r, s))
    return {first, last} if cross(f, d) == cross(f, e) == 0 and first <= last else set()


def squared_distance(point, p, q):
    d = minus(q, p)
    along = Fraction(dot(minus(point, p), d), dot(d, d) or 1)
    gap = minus(point, between(p, q, min(max(along, 0), 1)))
    return dot(gap, gap)


def between(p, q, share):
    return p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])


def minus(a, b):
    return a[0] - b[0], a[1] - b[1]


def dot(a, b):
    return a[0] * b[0] + a[1] * b[1]


def cross(a, b):
    return a[0] * b[1] - a[1] * b[0]
