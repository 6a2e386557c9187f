import json
import math
import random
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
import shapely

from tests.airspace.shapes import among, at, block, circle, coast, ring
from tests.support.samples import SAMPLES
from uavdsl.airspace.zones import Zone
from uavdsl.flight.network import Network
from uavdsl.geo import Projection
from uavdsl.mission import CircleZone, GeoPosition, PolygonZone
from uavdsl.verifier.airspace import trespass

pytestmark = pytest.mark.filterwarnings("error")
ZONE_MAPS = sorted((SAMPLES / "zones").glob("*.geojson"))


def lengths(mission):
    """Of all legs, infinite where there is none. Every track is checked on the way."""
    network, nodes = Network(mission), np.arange(len(mission.nodes))
    connected = network.connected(nodes[:, None], nodes)
    for tail, head in combinations(nodes, 2):
        track = network.polyline(tail, head)
        assert (trespass(mission.airspace, mission.windows[0], track) is None) == connected[
            tail, head
        ]
        assert network.polyline(head, tail) == track[::-1]
    return np.where(connected, network.length(nodes[:, None], nodes), np.inf)


def round_a_circle(start, end, centre, radius):
    first, second = math.dist(start, centre), math.dist(end, centre)
    cosine = (first**2 + second**2 - math.dist(start, end) ** 2) / (2 * first * second)
    arc = math.acos(max(cosine, -1)) - math.acos(radius / first) - math.acos(radius / second)
    if arc <= 0:
        return math.dist(start, end)
    return math.sqrt(first**2 - radius**2) + math.sqrt(second**2 - radius**2) + radius * arc


@pytest.mark.parametrize("seed", range(10))
def test_a_detour_round_a_circle_is_within_one_percent(seed):
    draw = random.Random(seed)
    radius = 10 ** draw.uniform(1.5, 4.5)
    centre, places = (radius * 1.5, 0), []
    for _ in range(14):
        angle, out = draw.uniform(0, 7), radius * (1 + 10 ** draw.uniform(-4, 0.5))
        places.append((centre[0] + out * math.cos(angle), out * math.sin(angle)))
    found = lengths(among(places, circle(*centre, radius)))
    for (i, start), (j, end) in combinations(enumerate([(0, 0), *places]), 2):
        shortest = round_a_circle(start, end, centre, radius)
        assert shortest - 0.003 <= found[i, j] <= shortest * 1.01


RING = block(1000, -1000, 3000, 1000, holes=[(1500, -500, 2500, 500)])
BOW_TIE = PolygonZone("bow", ring((1000, -750), (3000, 750), (3000, -750), (1000, 750)))
CHAIN = [circle(2000, y, 600) for y in range(-20_000, 30_001, 1000)]
FENCE = [block(1000, -750, 3000, 0), block(1000, 0, 3000, 750)]
ROUND_THE_MARGIN = 2000 + 2 * (1246.0 + 72.36)
# The zones, and the shortest way from (0, 0) to (4000, 0).
CASES = {
    "a block": ([block(1000, -750, 3000, 900)], 4500),
    "a margin": ([block(1000, -900, 3000, 750, margin=100)], ROUND_THE_MARGIN),
    "a hole is no way through": ([RING], 2000 + 2000 * math.sqrt(2)),
    "nor is a common border": (FENCE, 4500),
    "an outline that crosses itself": ([BOW_TIE], 4500),
    "along an edge": ([block(1000, 0, 3000, 900)], 4000),
    "touching a circle": ([circle(2000, 700, 700)], 4000),
    "a metre between two circles": ([circle(1900, 990, 999.5), circle(2100, -1000, 999.5)], 4000),
    "a chain": (CHAIN, 2 * math.sqrt(2000**2 + 20_000**2 - 600**2) + 600 * 3.0020),
    "the customer on an edge": ([block(3000, -750, 4000, 750)], math.hypot(3000, 750) + 1750),
    "the customer on a circle": ([circle(3000, 0, 1000)], 2828.4 + 1910.6),
    "the customer inside": ([circle(4000, 10, 11)], math.inf),
    "the customer in the margin": ([block(4010, -5, 4020, 5, margin=11)], math.inf),
    "the customer in a hole": ([block(3000, -9, 5000, 9, holes=[(3900, -5, 4100, 5)])], math.inf),
    "the base inside": ([circle(0, 0, 5)], math.inf),
    "both inside": ([circle(0, 0, 5000)], math.inf),
}


@pytest.mark.parametrize(("zones", "shortest"), CASES.values(), ids=CASES)
def test_known_detours(zones, shortest):
    assert shortest - 0.1 <= lengths(among([(4000, 0)], *zones))[0, 1] <= shortest * 1.005


def test_a_leg_that_only_touches_a_zone_is_straight():
    assert Network(among([(4000, 0)], circle(2000, 700, 700), block(10, -50, 90, 0))).straight


def test_flights_inside_a_hole_go_round_what_lies_in_it():
    moat = block(-9000, -9000, 9000, 9000, holes=[(-5000, -5000, 5000, 5000)])
    found = lengths(among([(4000, 0), (20_000, 0)], moat, block(1000, -750, 3000, 900)))
    assert found[0].tolist() == [0, pytest.approx(4500, abs=0.1), math.inf]


def test_a_zone_that_only_the_detour_meets_is_avoided():
    first, second = block(1000, -2000, 3000, 750), circle(500, 400, 100)
    assert lengths(among([(4000, 0)], first, second))[0, 1] > 4505


def test_far_zones_are_never_turned_into_shapes(monkeypatch):
    shaped, shape = set(), Zone.core.func
    monkeypatch.setattr(Zone, "core", property(lambda z: shaped.add(z.source.name) or shape(z)))
    far = [block(x, 90_000, x + 500, 91_000, name="far") for x in range(0, 500_000, 1000)]
    assert not Network(among([(4001, 0)], circle(2000, 0, 500), *far)).straight
    assert shaped == {"disc"}


def test_a_mission_without_airspace_does_not_import_shapely():
    code = (
        "import sys; from tests.flight.reference import mission_at;"
        "import uavdsl.verifier, uavdsl.flight.sortie as s; s.Physics(mission_at());"
        "sys.exit('shapely' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])


def by_brute_force(mission):
    """Floyd–Warshall over every vertex, with curves drawn finely inside the true ones."""
    blocked = shapely.union_all(
        [
            shapely.Point(zone.centre).buffer(zone.radius * 1000, 8)
            if isinstance(zone, CircleZone)
            else shapely.Polygon(zone.outline, zone.holes).buffer(zone.margin * 1000, 4)
            for zone in mission.airspace.zones
        ]
    )
    points = np.array([*(n.position for n in mission.nodes), *shapely.get_coordinates(blocked)])
    ends = np.array(list(product(points, repeat=2)))
    inside = blocked.buffer(-0.01)
    shapely.prepare(inside)
    closed = inside.intersects(shapely.linestrings(ends))
    table = np.where(closed, np.inf, np.hypot(*(ends[:, 0] - ends[:, 1]).T) / 1000)
    table = table.reshape(len(points), -1)
    for via in range(len(points)):
        table = np.minimum(table, table[:, via, None] + table[via])
    return table[: len(mission.nodes), : len(mission.nodes)]


@pytest.mark.parametrize("seed", range(12))
def test_random_zones_against_brute_force(seed):
    draw = random.Random(seed)

    def spot():
        return draw.uniform(-5000, 5000), draw.uniform(-5000, 5000)

    zones = [coast(draw, *spot(), draw.uniform(500, 2500), 25) for _ in range(3)]
    zones += [circle(*spot(), draw.uniform(100, 1500)), coast(draw, *spot(), 900, 5, margin=200)]
    mission = among([spot() for _ in range(10)], *zones)
    found, shortest = lengths(mission), by_brute_force(mission)
    assert (shortest - 0.01 <= found).all() and (found <= shortest * 1.01).all()


@pytest.mark.parametrize("margin", [0, 30])
def test_a_reserve_with_thousands_of_vertices(margin):
    draw = random.Random(1)
    places = [(draw.uniform(0, 16_000), draw.uniform(-8000, 8000)) for _ in range(25)]
    mission = among(places, coast(draw, 8000, 0, 4000, 4000, margin))
    reserve = shapely.Polygon(mission.airspace.zones[0].outline)
    outside = [reserve.distance(shapely.Point(n.position)) > margin * 1000 for n in mission.nodes]
    assert np.isfinite(lengths(mission)[0]).tolist() == outside


@pytest.mark.parametrize("path", ZONE_MAPS, ids=lambda path: path.stem)
def test_real_zone_maps(path):
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    polygons = shapely.get_parts([shapely.geometry.shape(f["geometry"]) for f in features])
    west, south, east, north = max(polygons, key=shapely.get_num_coordinates).bounds
    plane, zones = Projection(GeoPosition(south, west)), []
    for polygon in polygons:
        rings = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon))
        outline, *holes = (tuple(plane.to_plane(*ring.T[::-1])) for ring in rings)
        zones.append(PolygonZone("zone", outline, tuple(holes), 50))
    draw, (x, y) = random.Random(0), plane.to_plane([north], [east])[0]
    places = [(draw.uniform(0, x / 800), draw.uniform(0, y / 800)) for _ in range(25)]
    mission = among(places, *zones)
    assert np.isfinite(lengths(mission)).sum() > 26 and not Network(mission).straight


SQUARE = [[(0, 0), (0, 3000), (4000, 3000), (4000, 0)], [(0, 0), (2000, -1500), (4000, 0)]]


def test_corridors_give_the_shortest_way_along_them():
    mission = among([(4000, 0), (4000, 3000), (50, 50), (0, 0)], corridors=SQUARE)
    assert lengths(mission)[0].tolist() == [0, 5000, 7000, math.inf, 0]
    assert Network(mission).polyline(0, 1) == (at(0, 0), at(2000, -1500), at(4000, 0))


def test_a_corridor_through_a_zone_is_closed():
    mission = among([(4000, 0)], circle(1000, -750, 10), corridors=SQUARE)
    assert lengths(mission)[0, 1] == 10_000


def test_corridors_join_only_at_their_ends():
    crossing = [[(0, 0), (2000, 2000)], [(0, 2000), (2000, 0)]]
    assert lengths(among([(2000, 0), (1000, 1000)], corridors=crossing))[0, 1:].min() == math.inf
