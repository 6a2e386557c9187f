"""Shortest paths along corridors, which join only where they have an end in common."""

import numpy as np
import shapely

from uavdsl.airspace.graph import Graph, links_from, shortest_paths
from uavdsl.airspace.tracks import Tracks
from uavdsl.airspace.zones import Zones, hull, lines, stay_out
from uavdsl.arrays import Ints


def along_corridors(places: Ints, corridors: Ints, zones: Zones) -> Tracks:
    """`corridors` has the shape (corridors, 2, 2). One that enters a zone is closed."""
    points = np.concatenate([places, corridors.reshape(-1, 2)])
    near = zones.near(hull(points))
    corners, numbers = np.unique(points, axis=0, return_inverse=True)
    own, ends = np.split(numbers.ravel(), [len(places)])
    ends = ends.reshape(-1, 2)[stay_out(lines(corridors[:, 0], corridors[:, 1]), near)]
    links = links_from(ends[ends[:, 0] != ends[:, 1]], len(corners))
    entries = [links[corner] for corner in own]
    direct = np.diag(stay_out(shapely.points(places), near))
    for row, neighbours in zip(direct, entries, strict=True):
        row |= np.isin(own, neighbours)
    graph = Graph(places, corners, direct, entries, links)
    return Tracks(graph, shortest_paths(graph))
