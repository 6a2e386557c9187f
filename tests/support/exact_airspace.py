"""Zones and corridors that legs and customers touch exactly.

Each layout moves the first two customers. It is drawn in metres along the x axis, with a far
customer at (800, 0), and is then turned about the base.
"""

import itertools
from dataclasses import replace

from uavdsl.mission import Airspace, CircleZone, Node, Point, PolygonZone

FAR = 800
# The 3-4-5 turns keep whole metres on whole millimetres.
TURNS = [1, 1j, -1, -1j, 0.6 + 0.8j, -0.8 + 0.6j]
# Mostly on the edge; else just outside it, within and beyond the 2 cm of a detour, or inside.
CLEARANCES = [0, 0, 0, 0, 0.005, 0.01, 0.05, 1, -0.005]


def point(metres):
    return Point(round(metres.real * 1000), round(metres.imag * 1000))


def circle(draw, mission):
    turn, gap = draw.choice(TURNS), draw.choice(CLEARANCES)
    centre, radius, near = draw.choice(
        [
            (400 + 100j, 100, 400 - gap * 1j),  # A customer where the far leg grazes it.
            (400 + (100 + gap) * 1j, 100, 400 + 300j),  # The far leg grazes it.
            (400, 100, 400 + (100 + gap) * 1j),  # A customer where the detour grazes it.
            (400, 250, 400 + (250 + gap) * (-0.6 + 0.8j)),
            (400, 100, 300 - gap),  # A customer in front of it.
            (500, 300 - gap, 320 + 240j),  # The far customer and a tangent from the base end on it.
        ]
    )
    zone = CircleZone("Z", point(centre * turn), radius, draw.choice([0, 0, 20]))
    return laid_out(mission, [FAR * turn, near * turn], Airspace(zones=(zone,)))


def polygon(draw, mission):
    turn, gap, margin = draw.choice(TURNS), draw.choice(CLEARANCES), draw.choice([0, 0, 0, 20])
    outline, near = draw.choice(
        [
            # A customer at the corner of the detour: the way by it is the shorter one.
            ([300 - 400j, 500 - 400j, 400 + 300j], 400 + 300j),
            ([350, 400 - 300j, 450, 400 + 300j], 400 + 300j),
            # A customer on an edge of the detour, in a bay, and on an edge of the far leg.
            ([300 - 200j, 500 - 200j, 500 + 100j, 300 + 100j], 400 + 100j),
            ([300 - 200j, 500 - 200j, 500 + 100j, 400, 300 + 100j], 400),
            ([300 - 200j, 500 - 200j, 500, 300], 400),
            # The far leg grazes a corner.
            ([300 - 200j, 500 - 200j, 400], 400 + 300j),
        ]
    )
    # Moving the zone back by its margin leaves the margin's edge where the zone's was.
    corners = tuple(point((corner - (margin + gap) * 1j) * turn) for corner in outline)
    zone = PolygonZone("Z", corners, margin=margin)
    return laid_out(mission, [FAR * turn, near * turn], Airspace(zones=(zone,)))


def corner(draw, mission):
    """The way by the near customer is shorter than the detour, which keeps clear of the zone."""
    turn = draw.choice(TURNS)
    triangle = tuple(point(at * turn) for at in (300 - 400j, 500 - 400j, 400 + 300j))
    disc = CircleZone("Z", point((400 - 50j) * turn), 250)
    zone, height = draw.choice([(PolygonZone("Z", triangle), 300), (disc, 200)])
    near = 400 + (height + draw.choice([0, 0, 0.005])) * 1j
    return laid_out(mission, [FAR * turn, near * turn], Airspace(zones=(zone,)))


def corridors(draw, mission):
    """A random net, which may leave customers out. A circle may graze or close a stretch of it."""
    mission = laid_out(mission, [FAR, 400 + 300j], Airspace())
    taken = {node.position for node in mission.nodes}
    waypoints = tuple(
        Node(name, point(at))
        for name, at in {"W1": 400, "W2": 400 - 300j}.items()
        if point(at) not in taken
    )
    places = sorted(taken | {node.position for node in waypoints})
    pairs = list(itertools.combinations(places, 2))
    stretches = tuple(draw.sample(pairs, len(places) + draw.randint(0, 2)))
    zone = CircleZone("Z", point(600 + 50j), 50 - draw.choice(CLEARANCES))
    airspace = Airspace(draw.choice([(), (zone,)]), waypoints, stretches)
    return replace(mission, airspace=airspace)


def laid_out(mission, places, airspace):
    moved = [
        replace(c, position=point(at)) for c, at in zip(mission.customers, places, strict=False)
    ]
    customers = (*moved, *mission.customers[len(moved) :])
    return replace(mission, customers=customers, airspace=airspace)
