"""Ground tracks, and whether two of them conflict. Python's integers keep it exact."""

from itertools import pairwise

from uavdsl.airspace.routing import tracks_of
from uavdsl.mission import Mission, Point, Window

Track = tuple[Point, ...]


def ground_track(mission: Mission, window: Window, tail: Point, head: Point) -> Track:
    """The corners of the leg from one place to another, its ends included.

    Where the airspace leaves no way it is the straight line, which then breaks its rules.
    """
    tracks = tracks_of(mission, mission.airspace.lifted(window))
    return (tail, head) if tracks is None else tracks.track(tail, head)


def bounding_box(track: Track) -> tuple[int, int, int, int]:
    """West, east, south and north."""
    xs, ys = zip(*track, strict=True)
    return min(xs), max(xs), min(ys), max(ys)


def conflict(first: Track, second: Track) -> bool:
    """Do two legs share a point that is not an end of both?

    A track does not conflict with itself in the same direction, and one of length 0 with nothing.
    """
    ends, other_ends = (first[0], first[-1]), (second[0], second[-1])
    if first == second or ends[0] == ends[1] or other_ends[0] == other_ends[1]:
        return False
    common_ends = [end for end in ends if end in other_ends]
    return any(
        _segments_meet(a, b, c, d, common_ends)
        for a, b in pairwise(first)
        for c, d in pairwise(second)
    )


def _segments_meet(a: Point, b: Point, c: Point, d: Point, exempt: list[Point]) -> bool:
    turn_c, turn_d = _turn(a, b, c), _turn(a, b, d)
    if turn_c * turn_d > 0:
        return False
    turn_a, turn_b = _turn(c, d, a), _turn(c, d, b)
    if turn_a * turn_b > 0:
        return False
    if turn_a and turn_b and turn_c and turn_d:
        return True
    # Whatever they share is now bounded by ends of one that lie on the other.
    candidates = ((c, turn_c, a, b), (d, turn_d, a, b), (a, turn_a, c, d), (b, turn_b, c, d))
    shared = {
        point
        for point, turn, start, end in candidates
        if turn == 0 and (start <= point <= end or end <= point <= start)
    }
    return len(shared) > 1 or any(point not in exempt for point in shared)


def _turn(start: Point, end: Point, point: Point) -> int:
    """Positive if the point lies left of the line, and 0 if on it."""
    x, y = start
    return (end[0] - x) * (point[1] - y) - (end[1] - y) * (point[0] - x)
