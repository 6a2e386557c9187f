"""A plan on the terminal: a summary, a table for each window, and who is left out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from uavdsl.mission import Goal, Mission, Window, whole_windows
from uavdsl.output.cautions import approach_text, near_miss
from uavdsl.output.text import LongTable, plain, plain_lines, table
from uavdsl.plans import GoalResult, Plan, Sortie, Status, Unserved, WindLimit
from uavdsl.plans.clock import clock, duration
from uavdsl.plans.figures import counted, gap_figure, goal_figure, kilograms, number, wind_figure

_STATUS_STYLES = {
    Status.OPTIMAL: "bold green",
    Status.FEASIBLE: "bold cyan",
    Status.INFEASIBLE: "bold red",
    Status.UNKNOWN: "bold yellow",
}
_MOST_UNSERVED = 30


def plan_view(plan: Plan, mission: Mission | None) -> RenderableType:
    """The summary comes last, where the eye lands after a long plan."""
    by_window: dict[str, list[Sortie]] = defaultdict(list)
    for sortie in (sortie for sortie in plan.sorties if not sortie.flown):
        by_window[sortie.window].append(sortie)
    windows = whole_windows(mission.windows if mission else ())
    batteries = _batteries(plan, mission, windows) if mission else {}
    collects = any(stop.collected_kg for sortie in plan.sorties for stop in sortie.stops)
    parts: list[RenderableType] = []
    for name, sorties in by_window.items():
        heading = window_heading(windows[name], mission) if name in windows else plain(name, "bold")
        parts += [heading, _sorties(sorties, mission, batteries, collects), ""]
    if plan.replanned:
        parts += [*_changes(plan, mission), ""]
    if plan.unserved:
        parts += [*_unserved(plan), ""]
    return Group(*parts, *_summary(plan, mission))


def span_text(window: Window, mission: Mission | None) -> str:
    return f"{clock(window.start, mission)} to {clock(window.end, mission)}"


def wind_text(window: Window) -> str:
    wind, doubt = window.weather.wind, window.weather.uncertainty
    margin = f" ± {number(doubt, 1)} m/s" if doubt else ""
    return (wind_figure(wind, 1) if wind.speed else "calm") + margin


def window_heading(window: Window, mission: Mission | None) -> Text:
    air = ("wind " if window.weather.wind.speed else "") + wind_text(window)
    details = f"  {span_text(window, mission)}, {air}"
    return Text.assemble(plain(window.name, "bold"), (details, "dim"))


def v_min_meaning(limit: WindLimit | None) -> str:
    """It calls no wind safe unless `max_wind` is known to allow it."""
    if limit and limit.limited_by != "max_wind":
        return "any weaker wind is safe from every direction"
    return "what battery and airspeed alone would allow"


def hardest_first(unserved: Iterable[Unserved]) -> list[Unserved]:
    """A customer that no plan can serve matters more than one that the fleet is too busy for."""
    return sorted(
        unserved, key=lambda entry: entry.reason in ("fleet_busy", "not_required", "not_examined")
    )


def proof_text(goal: GoalResult, plan: Plan) -> str:
    """What is known of better plans. A bound covers only those as good in the earlier goals."""
    if not plan.sorties and goal.name not in (Goal.SATISFACTION, Goal.ORDERS):
        return "nothing flies"
    if goal.bound is None:
        return "no bound known"
    earlier = plan.goals[: plan.goals.index(goal)]
    among = ""
    if plan.status is not Status.OPTIMAL and any(other.gap != 0 for other in earlier):
        names = earlier[0].name.replace("_", " ") if len(earlier) == 1 else "the earlier goals"
        among = f" among plans as good in {names}"
    if not goal.gap:
        return f"best{among}" if among else "proven best"
    return f"bound {goal_figure(goal.name, goal.bound)}{among}, {gap_figure(goal.gap)}"


def _sorties(
    sorties: Sequence[Sortie],
    mission: Mission | None,
    batteries: Mapping[Sortie, str],
    collects: bool,
) -> LongTable:
    stop_columns = ["UAV", "Take-off", "Stop", "Arrival", "kg", *["kg back"] * collects]
    columns = [*stop_columns, "Landing", "km", "kJ", *(["Battery"] if mission else [])]
    rows: list[list[str]] = []
    for sortie in sorties:
        visits = [
            ["", "", stop.node, clock(stop.arrival_s, mission), number(stop.delivered_kg)]
            + [number(stop.collected_kg) if stop.collected_kg else ""] * collects
            for stop in sortie.stops
        ] or [[""] * len(stop_columns)]
        visits[0][:2] = f"{sortie.fleet} {sortie.uav}", clock(sortie.takeoff_s, mission)
        visits[-1] += [
            clock(sortie.landing_s, mission),
            "" if sortie.distance_m is None else f"{sortie.distance_m / 1000:,.1f}",
            "" if sortie.energy_kj is None else f"{sortie.energy_kj:,.1f}",
            *([batteries[sortie]] if sortie in batteries else []),
        ]
        rows += [row + [""] * (len(columns) - len(row)) for row in visits]
    return LongTable(columns, ("UAV", "Stop"), rows, first_style="cyan")


def _batteries(plan: Plan, mission: Mission, windows: Mapping[str, Window]) -> dict[Sortie, str]:
    """A sortie that runs on may use more than its stated energy, which is for its own window."""
    full = {fleet.name: fleet.battery for fleet in mission.fleets}
    used = {
        sortie: f"{sortie.energy_kj * 1000 / full[sortie.fleet] * 100:.0f} % used"
        for sortie in plan.sorties
        if sortie.energy_kj is not None and sortie.fleet in full and not sortie.flown
    }
    late = [s for s in used if s.window in windows and (s.landing_s or 0) > windows[s.window].end]
    if late and mission.has_turnaround:
        from uavdsl.output.flown import most_energy

        for sortie, joules in zip(late, most_energy(mission, late), strict=True):
            used[sortie] = f"up to {math.ceil(joules / full[sortie.fleet] * 100)} %"
    return used


def replanned_text(plan: Plan, mission: Mission | None) -> str:
    """When, and after what."""
    assert plan.replanned
    flown = [sortie for sortie in plan.sorties if sortie.flown]
    failed = dict.fromkeys(stop.node for sortie in flown for stop in sortie.stops if stop.failed)
    lists = {"lost": plan.replanned.lost, "failed": failed}
    return "; ".join(
        [
            f"at {clock(plan.replanned.at_s, mission)}, with {counted(len(flown), 'sortie')} flown",
            *(f"{name}: {', '.join(entries)}" for name, entries in lists.items() if entries),
        ]
    )


def _changes(plan: Plan, mission: Mission | None) -> Iterator[RenderableType]:
    assert plan.replanned
    yield Text.assemble(("Changes", "bold"), plain(f"  {replanned_text(plan, mission)}", "dim"))
    lines = plan.replanned.changes or ["none: the rest of the day stays as it was planned"]
    yield from (plain(f" {line}") for line in lines)


def _unserved(plan: Plan) -> Iterator[RenderableType]:
    yield Text("Unserved" if plan.found else "In the way", "bold yellow")
    rows = table("Customer", "Missing", "Reason", "Why", left=("Customer", "Reason", "Why"))
    entries = hardest_first(plan.unserved)
    for entry in entries[:_MOST_UNSERVED]:
        missing = "" if entry.missing_kg is None else kilograms(entry.missing_kg)
        rows.add_row(
            plain(entry.node), missing, plain(entry.reason or ""), plain(entry.message or "")
        )
    yield rows
    if len(entries) > _MOST_UNSERVED:
        yield f" and {len(entries) - _MOST_UNSERVED:,} more; the plan file lists them all"


def _summary(plan: Plan, mission: Mission | None) -> Iterator[RenderableType]:
    title = Text.assemble(plain(plan.mission or "Plan", "bold"))
    if plan.status:
        title.append(": ").append(plan.status, _STATUS_STYLES[plan.status])
    yield title
    rows = Table.grid(Column(style="dim"), Column(overflow="fold"), padding=(0, 2))
    if plan.found:
        for name, text in _totals(plan, mission):
            rows.add_row(plain(f"  {name}"), text)
    if run := plan.solver:
        solver = " ".join(filter(None, (run.name, run.version)))
        formulation = run.formulation and f"{run.formulation} formulation"
        seconds = None if run.seconds is None else f"{run.seconds:.1f} s"
        rows.add_row("  solver", plain(", ".join(filter(None, (solver, formulation, seconds)))))
    yield rows
    for note in plan.notes:
        yield plain_lines(note, "yellow")


def _totals(plan: Plan, mission: Mission | None) -> Iterator[tuple[str, Text]]:
    goals = {goal.name: goal for goal in plan.goals if goal.value is not None}
    for name, value in (("satisfaction", plan.satisfaction_percent), ("energy", plan.energy_kj)):
        if value is not None:
            goals.setdefault(name, GoalResult(name=name, value=value))
    for goal in goals.values():
        yield goal.name.replace("_", " "), _goal(goal, plan)
    limit = plan.wind_to_fly_by
    if plan.v_min is not None and "resistance" not in goals:
        yield "resistance", remarked(f"{plan.v_min:.2f} m/s", f"vMIN: {v_min_meaning(limit)}")
    if limit:
        yield "wind to fly by", remarked(limit.figure, limit.reason)
    if plan.closest_approach_m is not None:
        who = approach_text(plan, mission)
        if near_miss(plan, mission):
            yield (
                "closest approach",
                plain(
                    f"{number(plan.closest_approach_m, 1)} m  {who}: too close; see `separation`",
                    "yellow",
                ),
            )
        else:
            yield "closest approach", remarked(f"{number(plan.closest_approach_m, 1)} m", who)
    flights = [counted(len(plan.sorties), "sortie")]
    if plan.sorties and mission and mission.has_turnaround:
        flights[0] += f" by {counted(len({(s.fleet, s.uav) for s in plan.sorties}), 'UAV')}"
    if plan.sorties and plan.distance_m is not None:
        flights.append(f"{plan.distance_m / 1000:,.1f} km")
    if plan.sorties and plan.flight_time_s is not None:
        flights.append(f"{duration(plan.flight_time_s)} of flight")
    if plan.sorties and plan.makespan_s is not None:
        flights.append(f"last landing at {clock(plan.makespan_s, mission)}")
    yield "flying", Text(", ".join(flights))
    if mission and mission.other_bases:
        yield from _by_base(plan, mission)


def _by_base(plan: Plan, mission: Mission) -> Iterator[tuple[str, Text]]:
    sorties = Counter(sortie.fleet for sortie in plan.sorties)
    for base in mission.bases:
        names = [fleet.name for fleet in mission.fleets if mission.base_of(fleet) is base]
        if counts := [f"{counted(sorties[n], 'sortie')} of {n}" for n in names if sorties[n]]:
            yield "", plain(f"from {base.name}: {', '.join(counts)}")


def remarked(figure: str, remark: str) -> Text:
    return Text.assemble((figure, "bold"), plain(f"  {remark}", "dim"))


def _goal(goal: GoalResult, plan: Plan) -> Text:
    text = Text.assemble((goal_figure(goal.name, goal.value or 0), "bold"))
    if goal.name == "resistance":
        text.append("  vMIN", "dim")
    # The status `optimal` has said it all.
    if goal.gap or (goal.gap == 0 and plan.status is Status.FEASIBLE):
        text.append_text(plain(f"  {proof_text(goal, plan)}", "dim"))
    return text
