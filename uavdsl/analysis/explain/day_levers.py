"""The kinds of change that only a working day has: to turnarounds, orders' times and closures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from uavdsl.analysis.explain.changes import Change, Lever, round_figures, with_fleet
from uavdsl.language.vocabulary import TIME
from uavdsl.mission import Customer, Fleet, Mission, whole_windows, zones_in_force
from uavdsl.plans import Plan
from uavdsl.plans.clock import moment
from uavdsl.plans.figures import counted

_SHORTEST_TURNAROUND = 60
_MINUTES = (*range(1, 5), *range(5, 60, 5), *range(60, 240, 15), *range(240, 1441, 60))
_MOST_CLOSURES = 4


def day_levers(mission: Mission, plan: Plan) -> list[Lever]:
    """Some may have no rungs."""
    names = {entry.node for entry in plan.unserved}
    left_out = [customer for customer in mission.customers if customer.name in names]
    return [
        *(_shorter_turnaround(mission, fleet) for fleet in mission.fleets),
        _later_deadlines(mission, left_out),
        _earlier_releases(mission, left_out),
        *_lifted_zones(mission, plan),
    ]


def _shorter_turnaround(mission: Mission, fleet: Fleet) -> Lever:
    present = fleet.turnaround or 0
    steps = map(int, (_SHORTEST_TURNAROUND, *round_figures(_SHORTEST_TURNAROUND, present)))
    rungs = [
        Change(
            f"{present - seconds:,} s less turnaround in {fleet.name}",
            f"turnaround {seconds} s",
            with_fleet(mission, replace(fleet, turnaround=seconds)),
        )
        for seconds in sorted(steps, reverse=True)
        if seconds < present
    ]
    return Lever("turnaround", f"in fleet {fleet.name}", rungs)


def _later_deadlines(mission: Mission, left_out: Sequence[Customer]) -> Lever:
    """Opening hours count as a deadline only beside a turnaround or a release."""
    end = mission.windows[-1].end
    due = {
        each: each.hours
        for each in left_out
        if each.hours
        and each.hours[1] < end
        and (mission.has_turnaround or each.release or not each.hours[0])
    }

    def later(customer: Customer, seconds: int) -> tuple[Customer, str]:
        opens, closes = due[customer][0], min(due[customer][1] + seconds, TIME.largest)
        changed = replace(customer, hours=(opens, closes))
        first, last = (_time(mission, changed, second) for second in (opens, closes))
        return changed, f"between {first} and {last}" if opens else f"by {last}"

    most = end - min((closes for _, closes in due.values()), default=end)
    rungs = _shifted(mission, list(due), later, most, "later deadline")
    return Lever("deadline", _in_place_of("hours", list(due)), rungs)


def _earlier_releases(mission: Mission, left_out: Sequence[Customer]) -> Lever:
    start = mission.windows[0].start
    waiting = [customer for customer in left_out if customer.release > start]

    def earlier(customer: Customer, seconds: int) -> tuple[Customer, str]:
        changed = replace(customer, release=max(customer.release - seconds, start))
        return changed, f"release {_time(mission, changed, changed.release)}"

    most = max((customer.release for customer in waiting), default=start) - start
    rungs = _shifted(mission, waiting, earlier, most, "earlier release")
    return Lever("release", _in_place_of("release", waiting), rungs)


def _shifted(
    mission: Mission,
    customers: Sequence[Customer],
    shift: Callable[[Customer, int], tuple[Customer, str]],
    most: int,
    what: str,
) -> list[Change]:
    """All the customers move by one amount, up to the first step of `most` seconds or more."""
    several, rungs = len(customers) > 1, []
    for minutes in _MINUTES if customers else ():
        moved = {customer.name: shift(customer, 60 * minutes) for customer in customers}
        changed = tuple(moved[c.name][0] if c.name in moved else c for c in mission.customers)
        whose = f"{counted(len(customers), 'order')} left out" if several else customers[0].name
        lines = (line + f"  # {name}" * several for name, (_, line) in moved.items())
        summary = f"{minutes:,} min {what} for {whose}"
        rungs.append(Change(summary, "\n".join(lines), replace(mission, customers=changed)))
        if 60 * minutes >= most:
            break
    return rungs


def _in_place_of(clause: str, customers: Sequence[Customer]) -> str:
    whose = customers[0].name if len(customers) == 1 else "each of these"
    return f"in place of the {clause} of {whose}"


def _time(mission: Mission, customer: Customer, second: int) -> str:
    """On the clock only where that can be read in no other way."""
    due = customer.hours[1] if customer.hours else customer.release + 1
    if start := mission.start:
        then, last = moment(start, second), moment(start, due)
        one_day = (last.date(), last.utcoffset()) == (start.date(), start.utcoffset())
        if one_day and customer.release < due and not then.second:
            return f"{then:%H:%M}"
    return f"{second} s"


def _lifted_zones(mission: Mission, plan: Plan) -> Iterator[Lever]:
    """Zones of the same hours go together, as those of one file must."""
    airspace, closures = mission.airspace, dict[tuple[int, int], list[str]]()
    for number in zones_in_force(airspace, mission.windows):
        if (zone := airspace.zones[number]).hours:
            closures.setdefault(zone.hours, []).append(zone.name)
    blamed = " ".join(entry.message or "" for entry in plan.unserved if entry.reason == "no_path")
    likeliest = sorted(closures, key=lambda key: not any(name in blamed for name in closures[key]))
    for hours in likeliest[:_MOST_CLOSURES]:
        name, *others = closures[hours]
        named = name + f" and {len(others):,} more of the same hours" * bool(others)
        lasting = replace(airspace, zones=tuple(z for z in airspace.zones if z.hours != hours))
        change = Change(
            f"permission to fly through {named}",
            f"# no_fly {named}",
            replace(
                mission, airspace=lasting, windows=tuple(whole_windows(mission.windows).values())
            ),
        )
        yield Lever("zone", "take it out only with that permission", [change])
