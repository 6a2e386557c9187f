"""What a report says about a plan. Only a plan that passes the verifier is flown on paper."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uavdsl.analysis.flights import to_fly
from uavdsl.analysis.resistance.analysis import window_by_window
from uavdsl.analysis.resistance.findings import WindowResistance
from uavdsl.mission import Customer, Goal, Mission, Window, whole_windows, zones_in_force
from uavdsl.output.cautions import approach_text, near_miss, unmeasured
from uavdsl.output.charts.timelines import charge_text
from uavdsl.output.flown import FlownWindow, fly, uav_ranks
from uavdsl.output.hours import zone_hours
from uavdsl.output.plan_view import hardest_first, proof_text
from uavdsl.output.report.allowance import Allowance
from uavdsl.output.report.day_sheets import day_sheets
from uavdsl.output.report.replay import Track, keyframes
from uavdsl.plans import WARNING, Plan, Unserved
from uavdsl.plans.clock import clock, duration
from uavdsl.plans.figures import goal_figure, kilograms, number, percent
from uavdsl.verifier import Verifier, verify
from uavdsl.verifier.deliveries import mass_tolerance, orders, satisfaction, shortfalls


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


class Briefing:
    def __init__(self, mission: Mission, plan: Plan, allowance: Allowance | None = None) -> None:
        """A plan with an `allowance` is fresh from the planner, which has verified it."""
        _keep_freed_memory()
        self.mission, self.plan, self.allowance = mission, plan, allowance or Allowance()
        self.windows = whole_windows(mission.windows)
        # An answer of "no plan" breaks no rule, though it meets no requirement either.
        doubtful = allowance is None and (plan.found or to_fly(plan))
        self.breaches = verify(mission, plan) if doubtful else []
        self.valid = plan.found and not self.breaches
        if doubtful and self.valid:
            verifier = Verifier(mission)
            self.plan = verifier.with_tracks(verifier.with_closest_approach(plan))
        self.past = [sortie for sortie in self.plan.sorties if sortie.flown]
        self.flown = self._fly() if self.valid else []
        self.sorties = [sortie for flown in self.flown for sortie in flown.sorties]
        self.day_sheets = day_sheets(self.sorties)
        self._missing = shortfalls(mission, plan, mass_tolerance(mission))
        self.unserved = self._unserved()

    @cached_property
    def resistance(self) -> dict[Window, WindowResistance]:
        """Of the windows that there was time to analyse."""
        found = {}
        with self.allowance.attempt("the wind limits of flying windows, with their charts"):
            for entry in window_by_window(self.mission, self.plan) if self.flown else ():
                found[entry.window] = entry
        return found

    @cached_property
    def tracks(self) -> list[Track]:
        """All that the replay shows."""
        ranks, sorties = uav_ranks(self.mission, self.plan), self.plan.sorties if self.valid else ()
        return [Track(s.uav_name, ranks[s.uav_name], keyframes(s)) for s in sorties if s.track]

    def tiles(self) -> list[Tile]:
        """Totals are for the whole day. The limits of wind and battery are for what is to fly."""
        mission, sorties, past = self.mission, self.sorties, self.past
        served = sum(mass <= 0 for mass in self._missing.values())
        masses = f"{kilograms(sum(sortie.cargo for sortie in sorties))} delivered"
        if collected := sum(sortie.collected for sortie in sorties):
            masses += f", {kilograms(collected)} collected"
        tiles = [
            Tile(
                "Satisfaction",
                percent(satisfaction(mission, self._missing)),
                f"{served:,} of {len(mission.customers):,} served",
            ),
        ]
        if Goal.ORDERS in mission.goals:
            share = percent(orders(mission, self._missing))
            tiles.append(Tile("Orders", share, "served in full, by priority"))
        if past:
            masses = f"{len(past):,} flown, {len(sorties):,} to fly"
        tiles.append(Tile("Sorties", f"{len(self.plan.sorties):,}", masses))
        if not self.plan.sorties:
            return tiles
        kilojoules = sum(s.energy for s in sorties) / 1000 + sum(s.energy_kj or 0 for s in past)
        distance = sum(s.metres for s in sorties) + sum(s.distance_m or 0 for s in past)
        spans = [(s.takeoff_s, s.landing_s or 0) for s in past]
        spans += [(sortie.takeoff, sortie.landing) for sortie in sorties]
        lowest = min((sortie.legs[-1].charge_after for sortie in sorties), default=None)
        tiles += [
            Tile(
                "Energy",
                f"{number(kilojoules, 1 if kilojoules < 1000 else 0)} kJ",
                "" if lowest is None else f"lowest battery {charge_text(lowest)}",
            ),
            Tile(
                "Distance",
                f"{number(distance / 1000, 1)} km",
                f"{duration(sum(landing - takeoff for takeoff, landing in spans))} of flight",
            ),
            Tile(
                "Last landing",
                clock(max(landing for _, landing in spans), mission),
                f"first take-off {clock(min(spans)[0], mission)}",
            ),
        ]
        if sorties:
            limit = min(sortie.fly_by for sortie in sorties)
            tiles.append(Tile("Wind to fly by", limit.figure, limit.reason))
        if sorties and len(self.resistance) == len(self.flown):
            v_min = min(entry.v_min for entry in self.resistance.values())
            tiles.append(
                Tile("Resistance, vMIN", f"{v_min:.2f} m/s", "by battery and airspeed alone")
            )
        if (metres := self.plan.closest_approach_m) is not None:
            who = approach_text(self.plan, mission)
            tiles.append(Tile("Closest approach", f"{number(metres, 1)} m", who))
        waits = Goal.WAITING in mission.goals or any(each.release for each in mission.customers)
        if waits and sorties:
            tiles.append(self._waiting())
        return tiles

    def cautions(self) -> list[str]:
        too_close = near_miss(self.plan, self.mission)
        found = [*filter(None, [too_close]), *unmeasured(self.plan, self.mission)]
        return [f"{text[0].upper()}{text[1:]}." for text in found]

    def warnings(self) -> list[str]:
        """The notes that cannot wait for the foot of the page."""
        return [note for note in self.plan.notes if note.startswith(WARNING)]

    def goals(self) -> list[tuple[str, str, str]]:
        """The aim, the value, and what the plan file claims about better plans."""
        aims = {goal.value: "maximize" if goal.maximized else "minimize" for goal in Goal}
        return [
            (
                f"{aims.get(goal.name, '')} {goal.name}",
                goal_figure(goal.name, goal.value),
                proof_text(goal, self.plan),
            )
            for goal in self.plan.goals
            if goal.value is not None
        ]

    def idle_windows(self) -> list[Window]:
        busy = {window.name for sortie in self.sorties for window in sortie.windows}
        return [window for window in self.windows.values() if window.name not in busy]

    def timed_zones(self) -> list[tuple[str, str]]:
        """The name and the hours of each that counts in some window."""
        airspace = self.mission.airspace
        zones = (airspace.zones[n] for n in zones_in_force(airspace, self.mission.windows))
        return list(dict.fromkeys((z.name, zone_hours(z, self.mission)) for z in zones if z.hours))

    def reasons(self) -> list[tuple[str | None, int]]:
        return Counter(entry.reason for entry in self.unserved).most_common()

    def _fly(self) -> list[FlownWindow]:
        part = "each sortie's own wind to fly by, for which the least of the plan stands"
        with self.allowance.attempt(part, halfway=True):
            return fly(self.mission, self.plan)
        return fly(self.mission, self.plan, self.plan.wind_to_fly_by)

    def _waiting(self) -> Tile:
        legs = (leg for sortie in self.sorties for leg in sortie.legs)
        waits = [leg.arrival - leg.to.release for leg in legs if isinstance(leg.to, Customer)]
        detail = (
            f"{'of those to fly' if self.past else 'from release'}; longest {duration(max(waits))}"
        )
        return Tile("Mean wait", duration(sum(waits) / len(waits)), detail)

    def _unserved(self) -> list[Unserved]:
        """Those that no plan can serve come first. A plan from elsewhere may list none."""
        if self.breaches:
            return []
        entries = list(self.plan.unserved)
        if self.valid:
            stated = {entry.node: entry for entry in entries}
            entries = [
                replace(stated.get(name, Unserved(node=name)), missing_kg=mass)
                for name, mass in self._missing.items()
                if mass > 0
            ]
        return hardest_first(entries)


def _keep_freed_memory() -> None:
    """Once it has freed so large a block, glibc stops handing smaller ones back to the system.

    The analysis of a long day would spend a third of its time on mapping its arrays anew.
    """
    np.empty(16 << 20, dtype=np.uint8)
