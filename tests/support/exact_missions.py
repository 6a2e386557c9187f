"""Seeded missions on round numbers that meet their limits exactly, where proofs go wrong.

A mission starts with room to spare. Steps then set a limit to just what some sorties need, mostly
those of the best plan, so that it binds. Now and then a limit falls just short instead, which
catches a planner that forgives too much.
"""

import cmath
import math
import random
from dataclasses import replace

from tests.support import brute_physics as physics
from tests.support.brute_force import all_choices, best_choice, satisfaction
from tests.support.exact_airspace import circle, corner, corridors, point, polygon
from tests.support.mission_writer import reread
from tests.support.real_aircraft import with_real_aircraft
from uavdsl.mission import Customer, Fleet, Goal, Mission, Node, Strategy, Weather, Wind, Window

WINDOW_SECONDS = 240
# Along the axes and on 3-4-5 triangles, legs are whole metres long and take whole seconds.
HEADINGS = [1, 1j, -1, -1j, 0.6 + 0.8j, 0.8 + 0.6j, -0.6 + 0.8j, 0.8 - 0.6j]
SKEW_HEADINGS = [0.5 + 1j, -1 - 0.5j]
AIRFRAMES = [
    {"empty_mass": 10, "drag_coefficient": 0.5, "frontal_area": 0.15, "width": 1.6},
    {"empty_mass": 42, "drag_coefficient": 0.54, "frontal_area": 1.2, "width": 8.7},
    # Lift costs it far more than drag, so its worst wind can lie inside a disc.
    {"empty_mass": 20, "drag_coefficient": 0.3, "frontal_area": 0.05, "width": 1.2},
]


def exact_mission(kind, seed, goals=(Goal.SATISFACTION, Goal.ENERGY), real=False):
    """A mission of one of the `KINDS`, often with further limits that bind too."""
    draw = random.Random(f"{kind} {seed}")
    mission = roomy_mission(draw, f"{kind} {seed}")
    if real:
        mission = with_real_aircraft(seed, mission)
    extras = draw.sample(EXTRAS, draw.choice([0, 0, 1, 1, 2]))
    for step in dict.fromkeys([*KINDS[kind], *extras]):
        mission = step(draw, mission)
    if mission.separation and draw.random() < 0.5:
        mission = tight_separation(draw, mission)
    if Goal.SATISFACTION in goals[1:] and draw.random() < 0.8:
        # Or else flying nothing would win.
        mission = exact_satisfaction(draw, mission)
    return reread(replace(mission, goals=tuple(goals)))


def roomy_mission(draw, name):
    split = draw.random() < 0.1
    count = 2 if split else draw.choice([2, 2, 2, 2, 3, 3, 3, 3, 3, 4])
    customers = tuple(roomy_customer(draw, number) for number in range(1, count + 1))
    # A second fleet or window multiplies the plans, so a mission has one or the other.
    fleets, windows = draw.choice([(1, 1), (1, 1), (2, 1), (1, 2)])
    return Mission(
        name,
        Node("B", point(0)),
        customers,
        tuple(roomy_fleet(draw, f"F{number}") for number in range(1, fleets + 1)),
        tuple(roomy_window(draw, number, customers) for number in range(windows)),
        draw.choice(list(Strategy)),
        stop_time=draw.choice([0, 0, 5, 10]),
        takeoff_interval=draw.choice([0, 5, 20]),
        split_step=1 if split else None,
        exclusive_crossings=draw.random() < 0.8,
    )


def roomy_customer(draw, number):
    position = point(draw.choice(HEADINGS + SKEW_HEADINGS) * draw.choice([200, 300, 500, 500]))
    demand = draw.choice([0.1, 0.2, 1, 1, 1.1, 2, 2, 2.2])
    return Customer(f"C{number}", position, demand, draw.choice([1, 1, 1, 2, 0.5]))


def roomy_fleet(draw, name):
    return Fleet(
        name,
        count=draw.randint(1, 2),
        payload=draw.choice([3, 4, 5]),
        battery=draw.choice([2e6, 5e6]),
        speed=draw.choice([20, 20, 20, 25, 16]),
        reserve=draw.choice([0, 0, 0.1, 0.2]),
        stop_energy=draw.choice([0, 0, 2000]),
        **draw.choice(AIRFRAMES),
    )


def roomy_window(draw, number, customers):
    """The wind blows along, against or across the way to some customer."""
    way = complex(*draw.choice(customers).position) * draw.choice([1, 1, -1, -1, 1j])
    bearing = round(90 - math.degrees(cmath.phase(way)), 12) % 360
    wind = Wind(draw.choice([0, 0, 4, 5, 5, 7.1, 10, 12]), bearing)
    start = number * WINDOW_SECONDS
    return Window(f"T{number + 1}", start, start + WINDOW_SECONDS, Weather(wind))


def favourites(draw, mission):
    """The sorties that a limit is cut to: those of a best plan, or else of any choice."""
    choices = all_choices(mission)
    if choices and draw.random() < 0.25:
        return draw.choice(choices).sorties
    goal = draw.choice([Goal.ENERGY, Goal.ENERGY, Goal.FLIGHT_TIME])
    best = best_choice(choices, (Goal.SATISFACTION, goal))
    return best.sorties if best else ()


def shortfall(draw, amount):
    return amount if draw.random() < 0.15 else 0


def cut_fleets(draw, mission, entry, need, short):
    """Sets an entry of each fleet to the most that its favourite sorties `need`."""
    sorties, missing = favourites(draw, mission), shortfall(draw, short)

    def cut(fleet):
        most = max((need(sortie) for sortie in sorties if sortie.fleet is fleet), default=0)
        # Without the noise of sums, it is the number that a user would write.
        return replace(fleet, **{entry: float(f"{most * (1 - missing):.13g}")}) if most else fleet

    return replace(mission, fleets=tuple(map(cut, mission.fleets)))


def discs(mission, sortie):
    """The centres and the radii of the winds that a sortie must survive."""
    weather = sortie.window.weather
    yield physics.vector(weather.wind), weather.uncertainty
    if mission.required_resistance:
        yield 0j, mission.required_resistance


def with_uncertainty(mission, radius_in):
    windows = (
        replace(window, weather=replace(window.weather, uncertainty=radius_in(window.weather.wind)))
        for window in mission.windows
    )
    return replace(mission, windows=tuple(windows))


def ground_speed(draw, mission):
    return replace(mission, strategy=Strategy.CONSTANT_GROUND_SPEED)


def resistance(draw, mission):
    return replace(mission, required_resistance=draw.choice([5, 8, 10, 10, 12, 15]))


def uncertainty(draw, mission):
    return with_uncertainty(mission, lambda _: draw.choice([1, 2, 2.2, 3, 5]))


def gale(draw, mission):
    """Winds up to a fleet's speed: it stands still against them, or hovers with them."""
    speed = draw.choice(mission.fleets).speed - draw.choice([0, 0, 0, 0.5, 1])
    if draw.random() < 0.5:
        return replace(mission, required_resistance=speed)
    return with_uncertainty(mission, lambda wind: round(speed - wind.speed, 9))


def exact_airspeed(draw, mission):
    def need(sortie):
        return max(physics.top_airspeed(sortie.flight, *disc) for disc in discs(mission, sortie))

    mission = cut_fleets(draw, mission, "max_airspeed", need, 1e-3)
    # The language refuses a measured fleet that is too slow for its own speed.
    fleets = (
        replace(f, max_airspeed=max(f.max_airspeed, f.speed)) if f.measured else f
        for f in mission.fleets
    )
    return replace(mission, fleets=tuple(fleets))


def exact_max_wind(draw, mission):
    def need(sortie):
        return sortie.window.weather.wind.speed + sortie.window.weather.uncertainty

    return cut_fleets(draw, mission, "max_wind", need, 1e-3)


def exact_battery(draw, mission):
    def need(sortie):
        joules = max(physics.most_energy(sortie.flight, *disc) for disc in discs(mission, sortie))
        return joules / (1 - sortie.fleet.reserve)

    return cut_fleets(draw, mission, "battery", need, 1e-4)


def exact_payload(draw, mission):
    return cut_fleets(draw, mission, "payload", lambda sortie: sortie.cargo, 1e-3)


def exact_hours(draw, mission):
    """Hours that leave a sortie its first or its last take-off, or one between, and no other."""
    hours = {}
    for sortie in favourites(draw, mission):
        first, last = sortie.takeoffs[0], sortie.takeoffs[-1]
        takeoff = draw.choice([first, last, draw.choice(sortie.takeoffs)])
        for (customer, _), leg in zip(sortie.deliveries, sortie.legs, strict=False):
            arrival = takeoff + leg.arrives
            early, late = max(arrival - shortfall(draw, 1), 0), arrival + shortfall(draw, 1)
            spans = [(0, early), (late, late + WINDOW_SECONDS), (early, early), None]
            hours[customer] = draw.choice(spans)
    customers = tuple(replace(c, hours=hours.get(c)) for c in mission.customers)
    return replace(mission, customers=customers)


def exact_windows(draw, mission):
    """Each window closes as its longest sortie lands, or a take-off interval later."""
    sorties = favourites(draw, mission)

    def cut(window):
        landings = [s.takeoffs[0] + s.duration for s in sorties if s.window is window]
        spare = draw.choice([0, 0, mission.takeoff_interval]) - shortfall(draw, 1)
        end = max(landings) + spare if landings else window.end
        return replace(window, end=min(end, window.end))

    return replace(mission, windows=tuple(map(cut, mission.windows)))


def tight_separation(draw, mission):
    """The last window closes at the earliest landing that the separation allows, or before."""
    best = best_choice(all_choices(mission), (Goal.SATISFACTION, Goal.ENERGY))
    *others, last = mission.windows
    if not best or (makespan := best.value(Goal.MAKESPAN)) <= last.start + 1:
        return mission
    return replace(mission, windows=(*others, replace(last, end=makespan - draw.randint(0, 1))))


def exact_satisfaction(draw, mission):
    reached = satisfaction(mission, favourites(draw, mission))
    required = min(float(f"{reached + shortfall(draw, 0.001):.13g}"), 100)
    return replace(mission, required_satisfaction=required or 50)


def exact_range(draw, mission):
    """Only a tight battery or window makes the length of a detour matter."""
    return draw.choice([exact_battery, exact_windows])(draw, mission)


def shortcut(draw, mission):
    """A stop that costs next to nothing, so the far customer may be in range only by way of it."""
    far, near, *others = mission.customers
    pair = replace(
        mission,
        customers=(far, replace(near, demand=0.001, priority=1000)),
        fleets=tuple(replace(fleet, stop_energy=0) for fleet in mission.fleets),
        stop_time=0,
    )
    pair = exact_range(draw, pair)
    return replace(pair, customers=(*pair.customers, *others))


def perhaps(step):
    return lambda draw, mission: step(draw, mission) if draw.random() < 0.3 else mission


KINDS = {
    "airspeed-forecast": [ground_speed, exact_airspeed],
    "airspeed-resistance": [ground_speed, resistance, exact_airspeed],
    "airspeed-uncertainty": [ground_speed, uncertainty, exact_airspeed],
    "max-wind": [uncertainty, exact_max_wind],
    "gale": [gale, perhaps(exact_airspeed), perhaps(exact_battery)],
    "battery-forecast": [exact_battery],
    "battery-resistance": [resistance, perhaps(uncertainty), exact_battery],
    "battery-uncertainty": [uncertainty, exact_battery],
    "hours": [exact_hours],
    "window": [exact_windows],
    "payload": [exact_payload],
    "satisfaction": [exact_range, exact_satisfaction],
    "circle": [circle, perhaps(resistance), exact_range],
    "polygon": [polygon, perhaps(uncertainty), exact_range],
    "shortcut": [corner, shortcut],
    "corridors": [corridors, perhaps(resistance), exact_range],
}
EXTRAS = [
    exact_airspeed,
    exact_max_wind,
    exact_battery,
    exact_payload,
    exact_hours,
    exact_windows,
    exact_satisfaction,
]
