"""An exhaustive optimiser for tiny missions, with its own physics and geometry.

It lists every sortie, then every set of sorties, and searches their take-offs. Keep to five
customers and windows of a few minutes. It shares nothing with the package but `Mission` and the
corners of bent legs.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

from tests.support import brute_physics as physics
from tests.support.brute_physics import TINY
from tests.support.brute_sorties import all_sorties, cluster_of
from tests.support.brute_timing import timed_figure, timetable
from uavdsl.mission import Goal

STEP = 1e-6
"""Less than any two values of a timed goal differ by."""


@dataclass(frozen=True, eq=False)
class Choice:
    """A set of sorties. It is a valid plan if it has take-offs."""

    mission: object
    sorties: tuple
    caps: dict = field(default_factory=dict)
    """The most that its take-offs may cost in timed goals."""

    @cached_property
    def takeoffs(self):
        return timetable(self.mission, self.sorties, self.caps)

    def capped(self, goal, most):
        return replace(self, caps=self.caps | {goal: min(most, self.caps.get(goal, most))})

    def value(self, goal):
        """In SI units and percent, at the take-offs that are best for it."""
        if not timed(self.mission, goal):
            return self.hope(goal)
        value = timed_figure(self.sorties, self.takeoffs, goal)
        better = self.capped(goal, value - (1 if goal is Goal.UAVS else STEP))
        return value if better.takeoffs is None else better.value(goal)

    def hope(self, goal):
        """The value if no sortie had to wait for another, which is far cheaper to find."""
        return figure(self.mission, self.sorties, goal)

    def settled(self, goals):
        """With only those take-offs left that are best for the goals, in their order."""
        choice = self
        for goal in goals:
            if timed(self.mission, goal):
                choice = choice.capped(goal, choice.value(goal) + TINY * (goal is Goal.WAITING))
        return choice


def timed(mission, goal):
    """Whether its value depends on the take-offs."""
    if goal is Goal.UAVS:
        return mission.fleets[0].turnaround is not None
    return goal in (Goal.MAKESPAN, Goal.WAITING)


def optimum(mission):
    """Each goal's value in the best plan, in SI units and percent. None if there is no plan."""
    best = best_choice(all_choices(mission), mission.goals)
    return best and {goal: best.value(goal) for goal in mission.goals}


def all_choices(mission):
    return [
        Choice(mission, chosen)
        for chosen in selections(mission, list(all_sorties(mission)))
        if satisfying(mission, chosen)
    ]


def satisfying(mission, chosen):
    return satisfaction(mission, chosen) >= (mission.required_satisfaction or 0) - TINY


def best_choice(choices, goals):
    """The best of those that can be timed, or None."""

    def rank(measure):
        return [round(cost(goal, measure(goal)), 5) for goal in goals]

    best = best_rank = None
    for choice in sorted(choices, key=lambda choice: rank(choice.hope)):
        if best and rank(choice.hope) >= best_rank:
            break
        if choice.takeoffs is not None:
            settled = choice.settled(goals)
            if not best or rank(settled.value) < best_rank:
                best, best_rank = settled, rank(settled.value)
    return best


def cost(goal, value):
    """The value, signed so that less is better."""
    return -value if goal in (Goal.SATISFACTION, Goal.ORDERS, Goal.RESISTANCE) else value


def satisfaction(mission, chosen):
    wanted = sum(c.priority * (c.demand + c.pickup) for c in mission.customers)
    given = sum(c.priority * (kg + c.pickup) for sortie in chosen for c, kg in sortie.deliveries)
    return 100 * given / wanted if wanted else 100


def lacking(customer, chosen):
    """The kilograms that it has yet to get or send."""
    stops = (kg for sortie in chosen for to, kg in sortie.deliveries if to is customer)
    return customer.demand + customer.pickup - sum(kg + customer.pickup for kg in stops)


def figure(mission, chosen, goal):
    match goal:
        case Goal.SATISFACTION:
            return satisfaction(mission, chosen)
        case Goal.ORDERS:
            served = sum(c.priority for c in mission.customers if lacking(c, chosen) < TINY)
            return 100 * served / sum(c.priority for c in mission.customers)
        case Goal.ENERGY:
            return sum(sortie.energy for sortie in chosen)
        case Goal.DISTANCE:
            return sum(piece.metres for sortie in chosen for piece in sortie.flight.pieces)
        case Goal.FLIGHT_TIME:
            return sum(sortie.duration for sortie in chosen)
        case Goal.MAKESPAN | Goal.WAITING:
            return timed_figure(chosen, [sortie.takeoffs[0] for sortie in chosen], goal)
        case Goal.SORTIES:
            return len(chosen)
        case Goal.UAVS if timed(mission, goal):
            return len({sortie.fleet.name for sortie in chosen})
        case Goal.UAVS:
            in_air = Counter((sortie.fleet, sortie.window) for sortie in chosen)
            return sum(max(in_air[f, w] for w in mission.windows) for f in mission.fleets)
        case Goal.RESISTANCE:
            return min((physics.resistance(s.flight) for s in chosen), default=physics.STRONGEST)


def selections(mission, sorties, chosen=()):
    """Every multiset of sorties that keeps to the orders, the fleets and the clusters."""
    yield chosen
    sorties = [sortie for sortie in sorties if allowed(mission, chosen, sortie)]
    for at, sortie in enumerate(sorties):
        yield from selections(mission, sorties[at:], (*chosen, sortie))


def allowed(mission, chosen, new):
    """Whether a sortie may join the others."""
    for customer, kg in new.deliveries:
        if kg + customer.pickup > lacking(customer, chosen) + TINY:
            return False
    mates = [sortie for sortie in chosen if sortie.window.name == new.window.name]
    if new.fleet.turnaround is None and sum(s.fleet is new.fleet for s in mates) >= new.fleet.count:
        return False
    cluster = cluster_of(mission, new.deliveries[0][0])
    if cluster is None or cluster.uavs is None:
        return True
    return sum(cluster_of(mission, s.deliveries[0][0]) is cluster for s in mates) < cluster.uavs
