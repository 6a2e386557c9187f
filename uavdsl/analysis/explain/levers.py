"""The kinds of change, each as a ladder from the smallest step to the largest that is tried."""

import math
import re
from dataclasses import replace
from itertools import count, pairwise

from uavdsl.analysis.explain.changes import Change, Lever, round_figures, with_fleet
from uavdsl.analysis.explain.day_levers import day_levers
from uavdsl.language import limits
from uavdsl.language.vocabulary import MASS, TIME
from uavdsl.mission import (
    NEAR_MISS_METRES,
    STANDARD_AIR_DENSITY,
    Fleet,
    Mission,
    Strategy,
    Weather,
    Window,
    whole_windows,
)
from uavdsl.plans import Plan
from uavdsl.plans.figures import counted, literal, number

_BATTERY_FACTOR = 10
_PAYLOAD_FACTOR = 4
_WINDOW_FACTOR = 4
_MOST_LONGER_WINDOWS = 4
_MOST_MORE_WINDOWS = 24


def levers(mission: Mission, plan: Plan, text: str) -> list[Lever]:
    """`plan` is the best for the mission as it stands, and `text` is its source."""
    found = [
        *(_more_uavs(mission, fleet, plan) for fleet in mission.fleets),
        *day_levers(mission, plan),
        *(_more_battery(mission, fleet) for fleet in mission.fleets),
        *(_more_payload(mission, fleet) for fleet in mission.fleets),
        *_longer_windows(mission, text),
        _more_windows(mission, plan, text),
        _split_deliveries(mission),
        _other_strategy(mission),
        _less_resistance(mission),
        _less_separation(mission),
    ]
    return [lever for lever in found if lever.rungs]


def _more_uavs(mission: Mission, fleet: Fleet, plan: Plan) -> Lever:
    alone = sum(math.ceil((entry.missing_kg or 0) / fleet.payload) for entry in plan.unserved)
    most = min(max(alone, fleet.count), limits.MAX_UAVS_PER_FLEET - fleet.count)
    rungs = [
        Change(
            f"{counted(more, 'more UAV')} in {fleet.name}",
            f"count {fleet.count + more}",
            with_fleet(mission, replace(fleet, count=fleet.count + more)),
        )
        for more in range(1, most + 1)
    ]
    return Lever("uavs", f"in fleet {fleet.name}", rungs)


def _more_battery(mission: Mission, fleet: Fleet) -> Lever:
    """None for times and ranges: with a larger `battery`, they would only mean more power."""
    present = fleet.battery / 1000
    rungs = [
        Change(
            f"{number(size - present)} kJ more battery in {fleet.name}",
            f"battery {literal(size)} kJ",
            with_fleet(mission, replace(fleet, battery=size * 1000)),
        )
        for size in round_figures(present, present * _BATTERY_FACTOR)
        if not (fleet.measured and fleet.measured.from_battery)
    ]
    return Lever("battery", f"in fleet {fleet.name}", rungs)


def _more_payload(mission: Mission, fleet: Fleet) -> Lever:
    heaviest = max(max(customer.demand, customer.pickup) for customer in mission.customers)
    rungs = [
        Change(
            f"{number(size - fleet.payload)} kg more payload in {fleet.name}",
            f"payload {literal(size)} kg",
            with_fleet(mission, replace(fleet, payload=size)),
        )
        for size in round_figures(fleet.payload, max(fleet.payload * _PAYLOAD_FACTOR, heaviest))
        if size <= MASS.largest
    ]
    return Lever("payload", f"in fleet {fleet.name}", rungs)


def _longer_windows(mission: Mission, text: str) -> list[Lever]:
    """The last window, and the latest of those that a gap follows."""
    windows = tuple(whole_windows(mission.windows).values())
    gaps = [(a, b.start) for a, b in pairwise(windows) if b.start > a.end]
    gaps.append((windows[-1], TIME.largest))
    return [_longer_window(mission, *gap, text) for gap in gaps[-_MOST_LONGER_WINDOWS:]]


def _longer_window(mission: Mission, window: Window, latest: int, text: str) -> Lever:
    if not mission.has_turnaround:
        # A zone that it came to overlap would count for all of it, and so rule plans out.
        closures = (start for start, _ in mission.airspace.hours.values() if start >= window.end)
        latest = min([latest, *closures])
    windows = tuple(whole_windows(mission.windows).values())
    most = max((_WINDOW_FACTOR - 1) * (window.end - window.start), 3600)
    ends = sorted({min(window.end + int(more), latest) for more in round_figures(9.9, most)})
    whole = _declares(text, "weather", window.name) and not _declares(text, "flying", window.name)
    opening = f"{'weather' if whole else 'flying'} {_written(window.name)} from {window.start} s"
    rungs = [
        Change(
            f"{end - window.end:,} s more at the end of {window.name}",
            f"{opening} to {end} s",
            replace(
                mission,
                windows=tuple(replace(w, end=end) if w == window else w for w in windows),
            ),
        )
        for end in ends
        if end > window.end
    ]
    where = "before its braces" if whole else "in its weather, which must last as long"
    return Lever("longer_window", where, rungs)


def _more_windows(mission: Mission, plan: Plan, text: str) -> Lever:
    windows = tuple(whole_windows(mission.windows).values())
    last, length = windows[-1], max(window.end - window.start for window in windows)
    most = min(
        max(len(plan.unserved), len(windows)),
        _MOST_MORE_WINDOWS,
        limits.MAX_WINDOWS - len(windows),
        (TIME.largest - last.end) // length,
    )
    name = next(name for n in count(1) if (name := f"extra{n}") not in text)
    rungs = []
    for more in range(1, most + 1):
        starts = range(last.end, last.end + more * length, length)
        added = (
            Window(f"{name}.{n}" if more > 1 else name, start, start + length, last.weather)
            for n, start in enumerate(starts, 1)
        )
        entries = _weather_entries(last.weather) + [f"flying every {length} s"] * (more > 1)
        rungs.append(
            Change(
                counted(more, "more window"),
                f"weather {name} from {last.end} s to {starts.stop} s {{ {'; '.join(entries)} }}",
                replace(mission, windows=(*windows, *added)),
            )
        )
    return Lever("more_windows", f"if the weather of {last.name} lasts", rungs)


def _split_deliveries(mission: Mission) -> Lever:
    payload = max(fleet.payload for fleet in mission.fleets)
    step = min(10.0 ** math.floor(math.log10(payload) - 1), 1.0)
    change = Change(
        "split deliveries",
        f"deliveries split by {literal(step)} kg",
        replace(mission, split_step=step),
    )
    allowed = not any(customer.pickup for customer in mission.customers)
    finer = step < (mission.split_step or math.inf)
    return Lever("split", "", [change] if allowed and finer else [])


def _other_strategy(mission: Mission) -> Lever:
    other = next(strategy for strategy in Strategy if strategy is not mission.strategy)
    change = Change("the other strategy", f"strategy {other}", replace(mission, strategy=other))
    return Lever("strategy", "", [change])


def _less_resistance(mission: Mission) -> Lever:
    present = mission.required_resistance or 0
    floors = [tenths / 10 for tenths in reversed(range(math.ceil(present * 10 - 1e-6)))]
    rungs = [
        Change(
            f"{number(present - floor)} m/s less resistance",
            f"require resistance >= {literal(floor)} m/s",
            replace(mission, required_resistance=floor or None),
        )
        for floor in floors
    ]
    return Lever("resistance", "", rungs)


def _less_separation(mission: Mission) -> Lever:
    """It never goes as far as a near miss."""
    present = mission.separation or NEAR_MISS_METRES
    rungs = [
        Change(
            f"{number(present - metres)} m less separation",
            f"separation {literal(metres)} m",
            replace(mission, separation=metres),
        )
        for metres in reversed([NEAR_MISS_METRES, *round_figures(NEAR_MISS_METRES, present)])
        if metres < present
    ]
    return Lever("separation", "", rungs)


def _weather_entries(weather: Weather) -> list[str]:
    wind = weather.wind
    blowing = f"{literal(wind.speed)} m/s from {literal(wind.from_bearing)} deg"
    entries = [f"wind {blowing if wind.speed else 'calm'}"]
    if weather.air_density != STANDARD_AIR_DENSITY:
        entries.append(f"air_density {literal(weather.air_density)} kg/m3")
    if weather.uncertainty:
        entries.append(f"uncertainty {literal(weather.uncertainty)} m/s")
    return entries


def _declares(text: str, keyword: str, name: str) -> bool:
    return bool(re.search(rf'(?m)^[^#\n]*\b(?i:{keyword})\s+"?{re.escape(name)}"?\s', text))


def _written(name: str) -> str:
    return name if re.fullmatch(r"[^\W\d][\w-]*", name) else f'"{name}"'
