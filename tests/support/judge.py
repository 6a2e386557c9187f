"""Holds a plan and its proofs against brute force."""

import itertools
import math
from typing import NamedTuple

from tests.support.brute_force import all_choices, best_choice, closest, cost, rules_of, separated
from uavdsl.mission import Goal

FAULTS = (
    "invalid plan",
    "false infeasible",
    "false optimal",
    "false bound",
    "wrong value",
    "internal error",
    "unproven",
)
"""The gravest first."""

# What the documentation promises is written out, so that a change in the package cannot move it.
COST_RESOLUTION = 1e-3
WIND_RESOLUTION = 0.01
V_MIN_ERROR = 0.002
NOISE = 1e-9


class Fault(NamedTuple):
    name: str
    detail: str


def faults(mission, plan):
    """Each way in which the plan disagrees with brute force, the gravest first."""
    found = [
        *(Fault("internal error", n) for n in plan.notes if "internal error" in n.casefold()),
        *claim_faults(mission, plan, all_choices(mission)),
    ]
    if plan.status not in ("optimal", "infeasible"):
        found.append(Fault("unproven", f"the status is {plan.status}; notes: {plan.notes}"))
    return sorted(found, key=lambda fault: FAULTS.index(fault.name))


def claim_faults(mission, plan, choices):
    if [stated.name for stated in plan.goals] != list(mission.goals):
        yield Fault("wrong value", f"the goals are given as {plan.goals}")
    elif plan.status in ("infeasible", "unknown"):
        yield from planless_faults(mission, plan, choices)
    elif own := matching_choice(mission, plan, choices):
        yield from approach_faults(plan, own)
        for goal, stated in zip(mission.goals, plan.goals, strict=True):
            value = last_landing(plan) if goal is Goal.MAKESPAN else own.value(goal)
            yield from goal_faults(plan, goal, stated, value, best_choice(choices, [goal]))
            # A later goal is about the plans that are as good as this one so far.
            choices = [choice for choice in choices if as_good(goal, choice, value)]
    else:
        yield Fault("invalid plan", f"brute force has no such plan: {plan.sorties}")


def approach_faults(plan, own):
    flown = zip(
        sorted(own.sorties, key=route_of), sorted(plan.sorties, key=planned_route), strict=True
    )
    true = min(
        (
            closest(one, other, b.takeoff_s - a.takeoff_s)
            for (one, a), (other, b) in itertools.combinations(flown, 2)
            if (a.fleet, a.uav) != (b.fleet, b.uav)
        ),
        default=math.inf,
    )
    stated = math.inf if plan.closest_approach_m is None else plan.closest_approach_m
    if not math.isclose(stated, true, abs_tol=1e-3):
        yield Fault("wrong value", f"the closest approach is given as {stated}, and is {true}")


def planless_faults(mission, plan, choices):
    goal = mission.goals[0]
    if best := best_choice(choices, [goal]):
        if plan.status == "infeasible":
            yield Fault("false infeasible", reaches(goal, best))
        yield from bound_faults(goal, plan.goals[0], best)


def last_landing(plan):
    return max((sortie.landing_s for sortie in plan.sorties), default=0)


def goal_faults(plan, goal, stated, actual, best):
    if stated.value is None:
        agrees = goal is Goal.RESISTANCE and not plan.sorties
    else:
        agrees = abs(in_si(goal, stated.value) - actual) <= stating_error(goal)
    if not agrees:
        yield Fault("wrong value", f"{goal} is given as {stated.value}, and is {actual} in SI")
    if plan.status == "optimal" and lead(goal, best, actual) > resolution(goal, actual) + NOISE:
        yield Fault("false optimal", f"{goal} is {actual} in SI, but {reaches(goal, best)}")
    yield from bound_faults(goal, stated, best)


def bound_faults(goal, stated, best):
    if stated.bound is None:
        return
    bound = in_si(goal, stated.bound)
    # A bound that meets the value says that the goal is proven, which holds to the resolution.
    allowed = resolution(goal, bound) if stated.bound == stated.value else 0
    if lead(goal, best, bound) > allowed + stating_error(goal):
        yield Fault("false bound", f"the bound is {bound} in SI, but {reaches(goal, best)}")


def lead(goal, choice, value):
    return cost(goal, value) - cost(goal, choice.value(goal))


def as_good(goal, choice, value):
    limit = cost(goal, value) + NOISE * max(value, 1)
    if cost(goal, choice.hope(goal)) > limit:
        return False
    return goal is not Goal.MAKESPAN or (choice.makespan is not None and choice.makespan <= limit)


def resolution(goal, value):
    if goal is Goal.RESISTANCE:
        return WIND_RESOLUTION
    return COST_RESOLUTION * value if goal in (Goal.ENERGY, Goal.DISTANCE) else 0


def stating_error(goal):
    """How far a stated figure may be from the true one, in SI: its last digit, and vMIN's error."""
    errors = {Goal.ENERGY: 1, Goal.DISTANCE: 1e-3, Goal.RESISTANCE: V_MIN_ERROR + 1e-3}
    return errors.get(goal, NOISE)


def in_si(goal, stated):
    return stated * 1000 if goal is Goal.ENERGY else stated


def reaches(goal, choice):
    routes = [route_of(sortie) for sortie in choice.sorties]
    return f"brute force reaches {goal} {choice.value(goal)} with {routes}"


def route_of(sortie):
    stops = tuple((customer.name, round(kg, 9)) for customer, kg in sortie.deliveries)
    return sortie.window.name, sortie.fleet.name, stops


def planned_route(sortie):
    stops = tuple((stop.node, round(stop.delivered_kg, 9)) for stop in sortie.stops)
    return sortie.window, sortie.fleet, stops


def matching_choice(mission, plan, choices):
    """The plan as brute force knows it, or None if it breaks a rule."""
    planned = sorted(plan.sorties, key=planned_route)
    routes = list(map(planned_route, planned))
    for choice in choices:
        if len(choice.sorties) == len(routes) and sorted(map(route_of, choice.sorties)) == routes:
            flown = list(zip(sorted(choice.sorties, key=route_of), planned, strict=True))
            return choice if well_timed(mission, flown) else None
    return None


def well_timed(mission, flown):
    """`flown` pairs each sortie of brute force with that of the plan."""
    rules = rules_of(mission)
    return all(
        stated.takeoff_s in sortie.takeoffs
        and stated.landing_s == stated.takeoff_s + sortie.duration
        for sortie, stated in flown
    ) and all(
        separated(one, other, second.takeoff_s - first.takeoff_s, *rules)
        for (one, first), (other, second) in itertools.combinations(flown, 2)
        if one.window is other.window
    )
