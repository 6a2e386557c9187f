"""Shortest paths between all places at once, over a graph of corners."""

from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.cancelling import checkpoint

_UNREACHED = 2**61
_NANOMETRES = 10**6
_LARGEST_TIEBREAK = 65521


class Graph(NamedTuple):
    """Where a UAV may fly straight. Every link works both ways."""

    places: Ints
    corners: Ints
    direct: Bools
    """By place and place."""
    entries: list[Ints]
    """For each place, the corners that it is linked to."""
    links: list[Ints]
    """For each corner, the corners that it is linked to."""


class Paths(NamedTuple):
    """Corners are numbered as in the graph. One number more stands for the place of departure."""

    previous: Ints
    """By corner and place of departure: the corner before."""
    last: Ints
    """By place of arrival and place of departure: the corner before."""
    millimetres: Ints
    """Likewise; -1 where there is no path."""


def links_from(pairs: Ints, corners: int) -> list[Ints]:
    """`Graph.links`, from pairs of corners that are each given in one direction."""
    own, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    ends = np.cumsum(np.bincount(own, minlength=corners))
    return np.split(other[np.lexsort((other, own))], ends)[:-1]


def shortest_paths(graph: Graph) -> Paths:
    """Between all places, by way of corners."""
    corners, places = graph.corners, graph.places
    departure = len(corners)
    reach = np.full((len(corners), len(places)), _UNREACHED)
    ways_in = [
        _weights(place, corners[by]) for place, by in zip(places, graph.entries, strict=True)
    ]
    for place, entries in enumerate(graph.entries):
        reach[entries, place] = ways_in[place]
    previous = np.full(reach.shape, departure)
    _spread(graph, reach, previous)
    last = np.full(graph.direct.shape, departure)
    total = np.full(graph.direct.shape, _UNREACHED)
    for place, entries in enumerate(graph.entries):
        checkpoint()
        direct = graph.direct[place]
        if len(entries):
            _improve(total[place], last[place], reach, entries, ways_in[place])
        last[place, direct] = departure
        total[place, direct] = _weights(places[place], places[direct])
    return Paths(previous, last, np.where(total < _UNREACHED, total // _NANOMETRES, -1))


def _spread(graph: Graph, reach: Ints, previous: Ints) -> None:
    """Bellman–Ford, sweeping to and fro: corners come in their order along each outline."""
    corners = graph.corners
    weights = [_weights(own, corners[by]) for own, by in zip(corners, graph.links, strict=True)]
    step, sweep_began, order = 0, 0, list(range(len(corners)))
    changed, visited = np.zeros(len(corners), dtype=int), np.full(len(corners), -1)
    while changed.max(initial=-1) >= sweep_began:
        sweep_began = step + 1
        for corner in order:
            step += 1
            links = graph.links[corner]
            news = (changed[links] > visited[corner]).nonzero()[0]
            visited[corner] = step
            if len(news) and _improve(
                reach[corner], previous[corner], reach, links[news], weights[corner][news]
            ):
                changed[corner] = step
        order.reverse()


def _improve(best: Ints, came_by: Ints, reach: Ints, by: Ints, weights: Ints) -> bool:
    """Takes every way over one of the corners `by`, and its link, that beats the best so far."""
    checkpoint()
    offers = reach.take(by, axis=0)
    offers += weights[:, None]
    least = offers.min(axis=0)
    better = (least < best).nonzero()[0]
    if len(better):
        best[better], came_by[better] = least[better], by[offers[:, better].argmin(axis=0)]
    return len(better) > 0


def _weights(point: Ints, others: Ints) -> Ints:
    """Whole nanometres, and a few more that depend on the two ends alone.

    Those break ties the same way on every machine and in both directions.
    """
    east, north = (others - point).T.astype(float)
    length = (np.sqrt(east * east + north * north) * _NANOMETRES).astype(np.int64)
    mixed = ((others + point) % _LARGEST_TIEBREAK) @ np.array([7919, 104729]) + 1
    return np.asarray(length + (mixed % _LARGEST_TIEBREAK) ** 3 % _LARGEST_TIEBREAK + 1)
