"""Turns a tiny mission into one with measured fleets, a separation, or both."""

import random
from dataclasses import replace

from uavdsl.mission import Measured, Reading


def with_real_aircraft(seed, mission, climb=(10, 12, 20, 30)):
    draw = random.Random(f"real {seed}")
    share = draw.choice([0, 0.6, 1, 1])
    fleets = tuple(
        measured(draw, fleet, draw.choice(climb)) if draw.random() < share else fleet
        for fleet in mission.fleets
    )
    mission = replace(mission, fleets=fleets)
    if any(fleet.measured for fleet in fleets) and draw.random() < 0.2:
        return mission
    # Places lie 200 m or more apart, and often exactly so.
    metres = draw.choice([5, 20, 50, 50, 100, 100, 200, 200, 400])
    return replace(mission, separation=metres, exclusive_crossings=True)


def measured(draw, fleet, altitude):
    empty = fleet.empty_mass
    hover = [Reading(empty, 0, 60 * empty)]
    for cargo in sorted(draw.sample([1, 2, 4, 20, 40], draw.randint(0, 3))):
        growth = ((empty + cargo) / hover[-1].mass) ** draw.choice([0.5, 1.2, 1.5, 3])
        hover.append(Reading(empty + cargo, 0, round(hover[-1].watts * growth, 3)))
    cruise = tuple(
        Reading(empty, airspeed, draw.choice([50, 65, 90]) * empty)
        for airspeed in draw.sample([12, 20, 25], draw.randint(0, 2))
    )
    uav = Measured(
        hover=tuple(hover),
        cruise=cruise,
        drop_height=draw.choice([0, 4, altitude]),
        climb_rate=draw.choice([3, 5, 10]),
        descent_rate=draw.choice([4, 5, 7]),
        acceleration=draw.choice([5, 10, 13]),
        pad_time=draw.choice([0, 1, 2.5]),
    )
    formula = dict.fromkeys(["drag_coefficient", "frontal_area", "width"], 0.0)
    top = fleet.speed + draw.choice([8, 15, 40])
    return replace(fleet, measured=uav, altitude=altitude, max_airspeed=top, **formula)
