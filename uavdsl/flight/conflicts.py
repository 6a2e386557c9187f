"""Which legs cross, touch or overlap, in exact integer arithmetic."""

import numpy as np

from uavdsl.arrays import Bools, Ints, ranks_within
from uavdsl.flight.network import Network, Segments

# Beyond this many millimetres from the origin, a cross product could overflow 64 bits.
_SAFE_COORDINATE = 10**9
# Two bent legs make hundreds of pairs of pieces, so memory is bounded by taking few at a time.
_BENT_PAIRS_AT_ONCE = 4096


def conflict(network: Network, tail: Ints, head: Ints, other_tail: Ints, other_head: Ints) -> Bools:
    """For flat arrays of pairs of legs: do the two share a point that is not an end of both?

    A leg does not conflict with itself in the same direction, and one of length 0 with nothing.
    """
    legs = (tail, head, other_tail, other_head)
    if network.straight or len(tail) <= _BENT_PAIRS_AT_ONCE:
        return _conflict(network, *legs)
    cuts = range(_BENT_PAIRS_AT_ONCE, len(tail), _BENT_PAIRS_AT_ONCE)
    batches = zip(*(np.split(nodes, cuts) for nodes in legs), strict=True)
    return np.concatenate([_conflict(network, *batch) for batch in batches])


def _conflict(
    network: Network, tail: Ints, head: Ints, other_tail: Ints, other_head: Ints
) -> Bools:
    place = network.place
    same = (place[tail] == place[other_tail]) & (place[head] == place[other_head])
    empty = (place[tail] == place[head]) | (place[other_tail] == place[other_head])
    pair, p, q, r, s = _pairs_of_pieces(network, tail, head, other_tail, other_head)
    boxes_meet = (
        (np.minimum(p, q) <= np.maximum(r, s)) & (np.minimum(r, s) <= np.maximum(p, q))
    ).all(axis=1)
    near = np.flatnonzero(boxes_meet & ~(same | empty)[pair])
    pair, p, q, r, s = pair[near], p[near], q[near], r[near], s[near]
    touch, overlap = _meet(p, q, r, s)
    for end in (tail[pair], head[pair]):
        common = (place[end] == place[other_tail[pair]]) | (place[end] == place[other_head[pair]])
        if network.straight:
            touch &= ~common
            continue
        # Bent legs with a common end may also touch elsewhere.
        which = np.flatnonzero(touch & common)
        point = network.positions[end[which]]
        touch[which] = ~(_lies_on(point, p[which], q[which]) & _lies_on(point, r[which], s[which]))
    found = np.zeros(len(tail), dtype=bool)
    found[pair[overlap | touch]] = True
    return found


def _pairs_of_pieces(
    network: Network, tail: Ints, head: Ints, other_tail: Ints, other_head: Ints
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The pieces p–q of a leg and r–s of its partner that may meet, and the pair they belong to."""
    ours, theirs = network.segments(tail, head), network.segments(other_tail, other_head)
    if network.straight:
        return ours.leg, ours.start, ours.end, theirs.start, theirs.end
    ours, theirs = _within_reach(ours, theirs), _within_reach(theirs, ours)
    partners = np.bincount(theirs.leg, minlength=len(tail))
    repeats = partners[ours.leg]
    mine = np.repeat(np.arange(len(ours.leg)), repeats)
    pair = ours.leg[mine]
    other = (np.cumsum(partners) - partners)[pair] + ranks_within(repeats)
    return pair, ours.start[mine], ours.end[mine], theirs.start[other], theirs.end[other]


def _within_reach(pieces: Segments, partners: Segments) -> Segments:
    """The pieces that meet the bounding box of their leg's partner."""
    first = np.flatnonzero(np.diff(partners.leg, prepend=-1))
    low = np.minimum.reduceat(np.minimum(partners.start, partners.end), first)[pieces.leg]
    high = np.maximum.reduceat(np.maximum(partners.start, partners.end), first)[pieces.leg]
    start, end = pieces.start, pieces.end
    meets = ((np.minimum(start, end) <= high) & (low <= np.maximum(start, end))).all(axis=1)
    return Segments(pieces.leg[meets], start[meets], end[meets])


def _meet(p: Ints, q: Ints, r: Ints, s: Ints) -> tuple[Bools, Bools]:
    """For segments whose boxes meet: do they share a point, and do they share a stretch?"""
    stretch = np.maximum(np.minimum(p, q), np.minimum(r, s)) < np.minimum(
        np.maximum(p, q), np.maximum(r, s)
    )
    p, q, r, s = _wide_enough(p, q, r, s)
    side_r, side_s = _side(p, q, r), _side(p, q, s)
    touch = (side_r * side_s <= 0) & (_side(r, s, p) * _side(r, s, q) <= 0)
    return touch, (side_r == 0) & (side_s == 0) & stretch.any(axis=1)


def _side(start: Ints, end: Ints, point: Ints) -> Ints:
    line, offset = end - start, point - start
    turn = line[:, 0] * offset[:, 1] - line[:, 1] * offset[:, 0]
    return np.asarray((turn > 0).astype(np.int64) - (turn < 0))


def _lies_on(point: Ints, start: Ints, end: Ints) -> Bools:
    between = ((np.minimum(start, end) <= point) & (point <= np.maximum(start, end))).all(axis=1)
    return np.asarray(between & (_side(*_wide_enough(start, end, point)) == 0))


def _wide_enough(*points: Ints) -> tuple[Ints, ...]:
    if max(np.abs(point).max(initial=0) for point in points) <= _SAFE_COORDINATE:
        return points
    return tuple(point.astype(object) for point in points)
