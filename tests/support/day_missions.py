"""Seeded working days, small enough for brute force, on round numbers that meet limits exactly.

A day has the rule that its kind names, and each other rule by chance. Steps then cut limits to
the timetable of a best plan, or a second short of it.
"""

import random
from dataclasses import replace

from tests.support import brute_physics as physics
from tests.support import exact_missions as exact
from tests.support.brute_force import all_choices, best_choice
from tests.support.brute_sorties import written_windows
from tests.support.exact_airspace import point
from tests.support.mission_writer import reread
from tests.support.real_aircraft import with_real_aircraft
from uavdsl.mission import (
    Airspace,
    CircleZone,
    Cluster,
    Goal,
    Mission,
    Node,
    PolygonZone,
    Strategy,
)

CHANCES = {
    "turnaround": 0.6,
    "bases": 0.2,
    "pickup": 0.25,
    "release": 0.25,
    "by": 0.2,
    "stop-time": 0.25,
    "zone-hours": 0.15,
    "split": 0.12,
    "cluster": 0.15,
    "real": 0.35,
    "uncertainty": 0.12,
    "resistance": 0.08,
}
RANKINGS = {
    "orders": [
        "orders",
        "orders-energy",
        "orders-satisfaction-energy",
        "satisfaction-orders-distance",
        "orders-makespan",
        "sorties-orders-energy",
    ],
    "waiting": [
        "satisfaction-waiting",
        "orders-waiting-energy",
        "satisfaction-waiting-makespan",
        "satisfaction-energy-waiting",
        "satisfaction-makespan-waiting",
        "waiting-satisfaction",
    ],
    "uavs": [
        "satisfaction-uavs",
        "satisfaction-uavs-energy",
        "satisfaction-uavs-makespan",
        "orders-uavs-waiting",
        "satisfaction-waiting-uavs",
        "uavs-satisfaction-energy",
    ],
    "other": [
        *["satisfaction-energy"] * 8,
        *["satisfaction-makespan"] * 3,
        "satisfaction",
        "satisfaction-distance",
        "satisfaction-flight_time",
        "satisfaction-sorties-energy",
        "energy-satisfaction",
        "satisfaction-resistance-energy",
        "orders-makespan-resistance",
    ],
}
MOST_SHIFTS = {2: 8, 3: 6, 4: 2}
"""By the number of customers: fleets × windows, which multiply the plans."""


def day_mission(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    needed, steps = KINDS[kind]
    rules = {*needed, *(rule for rule, chance in CHANCES.items() if draw.random() < chance)}
    if "pickup" in rules:
        rules.discard("split")
    rankings = RANKINGS.get(kind) or RANKINGS[draw.choice([*RANKINGS, "other", "other"])]
    goals = tuple(map(Goal, draw.choice(rankings).split("-")))
    mission = replace(roomy_day(draw, f"{kind} {seed}", rules), goals=goals)
    for rule, add in ADDITIONS.items():
        if rule in rules:
            mission = add(draw, mission)
    for step in dict.fromkeys([*steps, *draw.sample(EXTRAS, draw.choice([0, 0, 1]))]):
        mission = step(draw, mission)
    # Or else flying nothing would win.
    if draw.random() < (0.1 if goals[0] in (Goal.SATISFACTION, Goal.ORDERS) else 0.9):
        mission = exact.exact_satisfaction(draw, mission)
    return reread(mission)


def roomy_day(draw, name, rules):
    turns, split = "turnaround" in rules, "split" in rules
    fleets = 2 if "bases" in rules or draw.random() < 0.15 else 1
    windows = draw.choice([2, 2, 3] if "running-on" in rules else [1, 1, 2, 2, 3][: 4 + turns])
    shifts = fleets * (windows + 2 * (turns and "zone-hours" in rules))
    fitting = [count for count in (3, 3, 4) if shifts <= MOST_SHIFTS[count] and not split]
    customers = tuple(exact.roomy_customer(draw, n + 1) for n in range(draw.choice(fitting or [2])))
    if split:
        demands = draw.choice([(2, 1), (1.5, 1), (2, 2 if shifts < 4 else 1)])
        customers = tuple(replace(c, demand=kg) for c, kg in zip(customers, demands, strict=True))
    elif draw.random() < 0.25:
        customers = (replace(customers[0], position=customers[1].position), *customers[1:])
    # A small payload asks for several sorties.
    payload = max(c.demand for c in customers) + draw.choice([0, 0, 1, 3]) - split * 0.1
    return Mission(
        name,
        Node("B", point(0)),
        customers,
        tuple(
            replace(
                exact.roomy_fleet(draw, f"F{number + 1}"),
                payload=round(max(payload, 1), 6),
                count=draw.randint(2, 3) if "several" in rules else draw.choice([1, 1, 2]),
                turnaround=draw.choice([0, 5, 10, 20, 30]) if turns else None,
            )
            for number in range(fleets)
        ),
        tuple(short_windows(draw, windows, customers, turns)),
        draw.choice(list(Strategy)),
        stop_time=draw.choice([0, 5, 5, 10]),
        takeoff_interval=draw.choice([0, 5, 5, 20]),
        split_step=1 if split else None,
        exclusive_crossings=draw.random() < 0.8,
    )


def short_windows(draw, count, customers, turns):
    """With turnaround, each is about as long as one sortie."""
    start = draw.choice([0, 0, 0, 10])
    for number in range(count):
        window = exact.roomy_window(draw, number, customers)
        weather = replace(window.weather, air_density=draw.choice([1.225, 1.225, 1.225, 1.1]))
        end = start + draw.choice([120, 180, 240]) // (count if turns else 1)
        yield replace(window, start=start, end=end, weather=weather)
        start = end + draw.choice([0] * 7 + [1, 20])


def changing(draw, mission, change, share=0.6):
    """Changes one customer, and each other by chance."""
    surely = draw.choice(mission.customers)
    customers = (
        replace(c, **change(c)) if c is surely or draw.random() < share else c
        for c in mission.customers
    )
    return replace(mission, customers=tuple(customers))


def second_base(draw, mission):
    """Now and then it lies at a customer, or at the first base."""
    places = [point(at) for at in (400, 400, -300j, 300 + 400j, -200, 600j, 0)]
    base = Node("B2", draw.choice([*places, draw.choice(mission.customers).position]))
    homes = draw.sample(["B", "B2"], 2)
    fleets = tuple(replace(f, base=home) for f, home in zip(mission.fleets, homes, strict=True))
    return replace(mission, other_bases=(base,), fleets=fleets)


def pickups(draw, mission):
    def order(customer):
        kg = min(draw.choice([0.1, 1, 1, 2, 2.2]), mission.fleets[0].payload)
        return {"demand": draw.choice([0, customer.demand, customer.demand]), "pickup": kg}

    return changing(draw, mission, order)


def some_second(draw, mission, low, high):
    """A round one, between these shares of the day."""
    return 5 * round(draw.uniform(low, high) * mission.windows[-1].end / 5)


def releases(draw, mission):
    return changing(draw, mission, lambda _: {"release": some_second(draw, mission, 0.05, 0.7)})


def deadlines(draw, mission):
    def deadline(customer):
        return {"hours": (0, customer.release + some_second(draw, mission, 0.15, 0.6))}

    return changing(draw, mission, deadline)


def stop_times(draw, mission):
    return changing(draw, mission, lambda _: {"stop_time": draw.choice([0, 0, 3, 15, 30])})


def zone_with_hours(draw, mission):
    """It covers a customer, or stands in the way to one."""
    way = complex(*draw.choice(mission.customers).position) / 1000
    centre = way * draw.choice([1, 0.5, 0.5])
    edges = [edge for window in mission.windows for edge in (window.start, window.end)]
    edges += [some_second(draw, mission, 0.1, 0.9) for _ in range(2)]
    hours = tuple(sorted(draw.sample(sorted(set(edges)), 2)))
    square = tuple(point(centre + 70 * corner) for corner in (1, 1j, -1, -1j))
    circle = CircleZone("Z", point(centre), 80, hours=hours)
    zone = draw.choice([circle, circle, PolygonZone("Z", square, hours=hours)])
    return replace(mission, airspace=Airspace((zone,)))


def cluster(draw, mission):
    names = tuple(customer.name for customer in draw.sample(mission.customers, 2))
    window = draw.choice([None, draw.choice(mission.windows).name])
    return replace(mission, clusters=(Cluster("pair", names, window, draw.choice([None, 1, 1])),))


def real_aircraft(draw, mission):
    mission = with_real_aircraft(mission.name, mission, climb=(4, 8, 10))
    # Bases and customers lie close together, so a wide separation would leave one UAV in the air.
    return replace(mission, separation=mission.separation and min(mission.separation, 200))


def nothing_ordered(draw, mission):
    *others, last = mission.customers
    return replace(mission, customers=(*others, replace(last, demand=0, pickup=0)))


def best_timetable(draw, mission):
    """The sorties of a best plan, each with its take-off."""
    goal = draw.choice([Goal.ENERGY, Goal.ENERGY, Goal.MAKESPAN])
    goals = [goal for goal in mission.goals if goal is not Goal.RESISTANCE]
    if goals[0] not in (Goal.SATISFACTION, Goal.ORDERS) or draw.random() < 0.3:
        goals = [Goal.SATISFACTION, goal]
    best = best_choice(all_choices(mission), goals)
    if not best:
        return []
    return list(zip(best.sorties, best.settled([*goals, Goal.MAKESPAN]).takeoffs, strict=True))


def second_short(draw):
    return int(draw.random() < 0.3)


def exact_end(draw, mission):
    """The day ends as the last sortie lands."""
    landings = [takeoff + sortie.duration for sortie, takeoff in best_timetable(draw, mission)]
    end = max(landings, default=0) - second_short(draw)
    if end <= mission.windows[0].start or any(c.window for c in mission.clusters):
        return mission
    windows = (replace(w, end=min(w.end, end)) for w in written_windows(mission) if w.start < end)
    return replace(mission, windows=tuple(windows))


def exact_release(draw, mission):
    """A parcel comes just in time for its sortie's last take-off."""
    flown = best_timetable(draw, mission)
    if not flown:
        return mission
    sortie, _ = draw.choice(flown)
    late, _ = draw.choice(sortie.deliveries)
    release = sortie.takeoffs[-1] + second_short(draw)
    if late.hours:
        release = min(release, late.hours[1])
    customers = (replace(c, release=release) if c is late else c for c in mission.customers)
    return replace(mission, customers=tuple(customers))


def exact_deadlines(draw, mission):
    arrivals = {
        customer: takeoff + leg.arrives
        for sortie, takeoff in best_timetable(draw, mission)
        for (customer, _), leg in zip(sortie.deliveries, sortie.legs, strict=False)
    }

    def deadline(customer):
        due = max(arrivals.get(customer, 0) - second_short(draw), customer.release, 1)
        return {"hours": (0, due)} if customer in arrivals else {}

    return changing(draw, mission, deadline)


def charges(mission, sortie, landing):
    """The joules that each rule asks of the battery."""
    for disc in exact.discs(mission, sortie):
        yield physics.most_energy(sortie.flight, *disc)
    for window, joules in sortie.runs_on:
        if window.start < landing:
            weather = window.weather
            there = replace(sortie.flight, air_density=weather.air_density)
            yield joules
            yield physics.most_energy(there, physics.vector(weather.wind), weather.uncertainty)


def exact_charge(draw, mission):
    """Each battery holds just what a sortie needs for the windows that it touches."""
    needs = {}
    for sortie, takeoff in best_timetable(draw, mission):
        asked = charges(mission, sortie, takeoff + sortie.duration)
        needs[sortie.fleet] = max(needs.get(sortie.fleet, 0), *asked)
    share = 1 - 1e-4 * second_short(draw)
    fleets = (
        replace(f, battery=float(f"{needs[f] * share / (1 - f.reserve):.13g}"))
        if needs.get(f)
        else f
        for f in mission.fleets
    )
    return replace(mission, fleets=tuple(fleets))


def exact_storm(draw, mission):
    """A wind that is too strong, or too uncertain, sets in as a sortie lands."""
    flown, windows = best_timetable(draw, mission), written_windows(mission)
    if not flown or len(windows) < 2:
        return mission
    sortie, takeoff = draw.choice(flown)
    *others, before, last = windows
    edge = takeoff + sortie.duration - second_short(draw)
    if not before.start < edge < last.end:
        return mission
    wind = replace(last.weather.wind, speed=draw.choice([13, 14, 16]))
    weather = replace(last.weather, wind=wind, uncertainty=draw.choice([0, 0, 2, 6]))
    limits = [{"max_wind": 13}, {"max_wind": 15}, {"max_airspeed": 33}]
    return replace(
        mission,
        windows=(*others, replace(before, end=edge), replace(last, start=edge, weather=weather)),
        fleets=tuple(replace(fleet, **draw.choice(limits)) for fleet in mission.fleets),
    )


def exact_zone_hours(draw, mission):
    """The zone begins as a sortie would land without it, or ends at that sortie's last take-off."""
    [zone] = mission.airspace.zones
    mission = replace(mission, airspace=Airspace(), windows=tuple(written_windows(mission)))
    hours = zone.hours
    if draw.random() < 0.7 and (flown := best_timetable(draw, mission)):
        sortie, takeoff = draw.choice(flown)
        begins = max(takeoff + sortie.duration - second_short(draw), 0)
        hours = draw.choice([(begins, begins + 300), (0, max(sortie.takeoffs[-1], 1))])
    return replace(mission, airspace=Airspace((replace(zone, hours=hours),)))


ADDITIONS = {
    "bases": second_base,
    "pickup": pickups,
    "release": releases,
    "by": deadlines,
    "stop-time": stop_times,
    "zone-hours": zone_with_hours,
    "cluster": cluster,
    "real": real_aircraft,
    "uncertainty": exact.uncertainty,
    "resistance": exact.resistance,
}
KINDS = {
    "turnaround": (["turnaround"], [exact_end]),
    "running-on": (["turnaround", "running-on"], [exact_charge]),
    "gusts": (["turnaround", "running-on", "uncertainty"], [exact_charge]),
    "storm": (["turnaround", "running-on"], [exact_storm]),
    "bases": (["bases"], [exact.perhaps(exact_end)]),
    "pickup": (["pickup"], [exact.exact_payload, exact.perhaps(exact_charge)]),
    "release": (["release"], [exact_release]),
    "by": ([], [exact_deadlines]),
    "stop-time": (["stop-time", "several"], [exact_end]),
    "zone-hours": (["zone-hours"], [exact_zone_hours]),
    "orders": ([], [exact.perhaps(nothing_ordered), exact_end]),
    "waiting": ([], []),
    "uavs": (["turnaround", "several"], [exact.perhaps(exact_end)]),
    "traffic": (["turnaround", "several", "real"], [exact_end]),
}
"""The rules that each kind is sure to have, and its steps."""
EXTRAS = [
    exact_end,
    exact_release,
    exact_deadlines,
    exact_charge,
    exact.exact_max_wind,
    exact.exact_payload,
]
