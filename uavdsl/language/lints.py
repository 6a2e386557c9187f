"""Warns of what is legal but probably a slip. Runs only on a mission that has no errors."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from datetime import timedelta
from itertools import pairwise

from uavdsl.language.clock import JUST_BEFORE_START, NEXT_DAY
from uavdsl.language.draft import Draft
from uavdsl.language.source import quoted
from uavdsl.mission import CircleZone, Goal, Mission, Node, PolygonZone, Strategy

_FAR_METRES = 100_000
_STORM_SPEED = 40.0
_USUAL_AIR_DENSITY = (0.5, 1.6)
_JOULES_PER_KG_TO_CLIMB_100_M = 981
_USUAL_HOVER_WATTS_PER_KG = (30, 600)
_MOST_EXTRAPOLATED = 1.1
"""Of the heaviest total mass that was measured."""


def _lint_customers(draft: Draft, mission: Mission) -> None:
    warn = draft.source.warn
    if not mission.customers:
        warn(draft.names["place"][mission.base.name], "the mission has no customers")
    payload = max(fleet.payload for fleet in mission.fleets)
    bases = {mission.base_of(fleet) for fleet in mission.fleets}
    for customer in mission.customers:
        place, name = draft.names["place"][customer.name], quoted(customer.name)
        distance = min(math.dist(customer.position, base.position) for base in bases) / 1000
        if distance > _FAR_METRES:
            message = f"{name} is {distance / 1000:,.0f} km from the base"
            warn(place, message, "check the units of its position")
        elif distance == 0:
            warn(place, f"{name} is at the base", "check its position")
        if customer.demand > payload and mission.split_step is None:
            message = f"{name} asks for {customer.demand:g} kg; no UAV lifts over {payload:g} kg"
            warn(place, message, "to serve it in parts, add `deliveries split by 1 kg`")
        if customer.pickup > payload:
            message = f"{name} sends {customer.pickup:g} kg; no UAV lifts over {payload:g} kg"
            warn(place, message, "write it as several customers")
        hours = customer.hours
        if customer.release >= mission.windows[-1].end:
            warn(place, f"{name} is released after the last flying window", NEXT_DAY)
        elif hours and customer.release > hours[1]:
            warn(place, f"{name} is released after its latest arrival", "check both times")
        if hours and not _meets_a_window(mission, *hours):
            warn(
                place,
                f"the hours of {name} are outside every flying window",
                NEXT_DAY if hours[0] > mission.windows[-1].end else None,
            )
    if mission.split_step and mission.split_step > payload:
        message = f"the step is more than any UAV lifts ({payload:g} kg)"
        warn(draft.phrases("deliveries")[0]["quantity"], message, "use a smaller step")


def _meets_a_window(mission: Mission, first: int, last: int) -> bool:
    index = bisect_left(mission.windows, first, key=lambda window: window.end)
    return index < len(mission.windows) and mission.windows[index].start <= last


def _lint_stop_time(draft: Draft, mission: Mission) -> None:
    """Indented under a customer, it looks like one more clause."""
    locate = draft.source.locate
    for before, statement in pairwise(draft.syntax.statements):
        if (before.keyword, statement.keyword) == ("customer", "stop_time"):
            line, column = locate(statement.start)
            if line > locate(before.end)[0] and column > locate(before.start)[1]:
                message = "at the start of a line, `stop_time` is the whole mission's"
                hint = "for this customer alone, write it after another of its clauses"
                draft.source.warn(statement.head, message, hint)


def _lint_bases(draft: Draft, mission: Mission) -> None:
    for base in mission.bases:
        if not any(mission.base_of(fleet) is base for fleet in mission.fleets):
            message = f"no fleet is at the base {quoted(base.name)}"
            draft.source.warn(draft.names["place"][base.name], message, "nothing flies from it")


def _lint_fleets(draft: Draft, mission: Mission) -> None:
    for fleet in mission.fleets:
        place, name = draft.names["fleet"][fleet.name], quoted(fleet.name)
        battery = f"{fleet.usable_energy / 1000:,g} kJ"
        if fleet.usable_energy < fleet.empty_mass * _JOULES_PER_KG_TO_CLIMB_100_M:
            message = f"the battery of {name} gives {battery}, too little to lift it by 100 m"
            draft.source.warn(place, message, "check the units of `battery` and `empty_mass`")
        elif fleet.stop_energy >= fleet.usable_energy:
            message = f"one stop takes all of the {battery} that the battery of {name} gives"
            draft.source.warn(place, message, "check the units of `stop_energy`")
        holds_airspeed = mission.strategy is Strategy.CONSTANT_AIRSPEED
        if holds_airspeed and fleet.max_airspeed and fleet.speed > fleet.max_airspeed:
            message = f"the `speed` of {name} is above its `max_airspeed`"
            draft.source.warn(place, message, "at constant airspeed, it can fly no leg")
        if 0 < fleet.reserve < 0.01:
            message = f"the reserve of {name} is only {fleet.reserve * 100:g} %"
            draft.source.warn(place, message, "a tenth is written `10 %`")


def _lint_measured(draft: Draft, mission: Mission) -> None:
    warn, (least, most) = draft.source.warn, _USUAL_HOVER_WATTS_PER_KG
    for fleet in mission.fleets:
        if (uav := fleet.measured) is None:
            continue
        place, name = draft.names["fleet"][fleet.name], quoted(fleet.name)
        lightest, heaviest = uav.hover[0], uav.hover[-1]
        hint = f"add a `hover` entry `with {fleet.payload:g} kg`"
        if lightest is heaviest:
            message = f"{name} has one `hover` entry, so its power at other loads is a guess"
            hint = hint if lightest.mass == fleet.empty_mass else "add one with no cargo"
            warn(place, f"{message}, which can be far too low", hint)
        elif fleet.empty_mass + fleet.payload > heaviest.mass * _MOST_EXTRAPOLATED:
            cargo = f"{heaviest.mass - fleet.empty_mass:g} kg"
            warn(place, f"the power of {name} with more than {cargo} is a guess", hint)
        if not least <= lightest.watts / lightest.mass <= most:
            message = f"{name} hovers on {lightest.watts / lightest.mass:,.3g} W for each kg"
            hint = "check the units of `hover`, `battery` and `empty_mass`"
            warn(place, f"{message}, which is unusual", hint)
        if not uav.cruise:
            message = f"{name} has no `range` or `cruise`, so its speed is taken to cost no power"
            warn(place, message, "add one, at the highest airspeed that you have a figure for")


def _lint_touching_windows(draft: Draft, mission: Mission) -> None:
    """The first pair speaks for all."""
    apart_by_window = mission.separation and not mission.has_turnaround
    for earlier, later in pairwise(mission.windows if apart_by_window else ()):
        if earlier.end == later.start:
            names = f"{quoted(earlier.name)} and {quoted(later.name)}"
            message = f"{names} touch, and `separation` holds only within each flying window"
            hint = "one UAV may take off as another lands; `turnaround` keeps them apart all day"
            draft.source.warn(draft.names["flying window"][later.name], message, hint)
            return


def _lint_windows(draft: Draft, mission: Mission) -> None:
    warn = draft.source.warn
    fastest = max(fleet.speed for fleet in mission.fleets)
    thinnest, thickest = _USUAL_AIR_DENSITY
    previous = None
    for window in mission.windows:
        place, name = draft.names["flying window"][window.name], quoted(window.name)
        if place is previous:  # Cut by `flying every`: the first piece speaks for all.
            continue
        previous = place
        if window.end - window.start < mission.stop_time and not mission.has_turnaround:
            message = f"{name} lasts {window.end - window.start} s, less than one stop takes"
            warn(place, message, "check the units of its times")
        wind, density = window.weather.wind.speed, window.weather.air_density
        if mission.strategy is Strategy.CONSTANT_AIRSPEED and wind >= fastest:
            message = f"the wind in {name}, {wind:.3g} m/s, is at or above every fleet's airspeed"
            warn(place, message, "no UAV can fly out and back in it")
        elif wind > _STORM_SPEED:
            warn(place, f"the wind in {name}, {wind:.3g} m/s, is a hurricane", "check its unit")
        gusty = wind + window.weather.uncertainty
        if all(f.max_wind is not None and gusty > f.max_wind for f in mission.fleets):
            message = f"the wind in {name}, up to {gusty:.3g} m/s, is above every `max_wind`"
            warn(place, message, "every fleet stays on the ground")
        if not thinnest <= density <= thickest:
            message = f"the air density in {name}, {density:g} kg/m3, is unusual"
            warn(place, message, "at sea level it is about 1.225 kg/m3")


def _lint_first_window(draft: Draft, mission: Mission) -> None:
    first, start = mission.windows[0], mission.start
    if start is None or first.start not in JUST_BEFORE_START:
        return
    if (start + timedelta(seconds=first.start)).date() > start.date():
        message = f"nothing flies until the next day, {first.start / 3600:.3g} h after `start`"
        draft.source.warn(draft.names["flying window"][first.name], message, NEXT_DAY)


def _lint_corridors(draft: Draft, mission: Mission) -> None:
    ends = {end for stretch in mission.airspace.corridors for end in stretch}
    for node in (*(mission.nodes if ends else ()), *mission.airspace.waypoints):
        if node.position not in ends:
            message = f"no corridor names {quoted(node.name)}"
            draft.source.warn(draft.names["place"][node.name], message, "join it with `--`")


def _lint_zones(draft: Draft, mission: Mission) -> None:
    for node, zone in _places_in_zones(mission):
        message = f"{quoted(node.name)} lies in the no-fly zone {quoted(zone.name)}"
        hint = "no leg can reach it" + (" in the zone's hours" if zone.hours else "")
        if cure := draft.zone_hints.get(zone.name):
            message, hint = f"{message}, whose stated heights or times are ignored", cure
        draft.source.warn(draft.names["place"][node.name], message, hint)


def _lint_goals(draft: Draft, mission: Mission) -> None:
    floor = mission.required_satisfaction
    if floor and floor <= 1:
        phrase = next(
            p for p in draft.phrases("require") if p.tokens("WORD")[0].word != "resistance"
        )
        message = f"only {floor:g} % satisfaction is required"
        draft.source.warn(phrase, message, f"did you mean {floor * 100:g} %?")
    if not floor and mission.goals[0] not in (Goal.SATISFACTION, Goal.ORDERS):
        message = f"flying nothing wins, as `{mission.goals[0]}` ranks above satisfaction"
        hint = "put `maximize satisfaction` first, or add `require satisfaction >= 80 %`"
        draft.source.warn(draft.phrases("maximize", "minimize")[0], message, hint)


def _places_in_zones(mission: Mission) -> Iterator[tuple[Node, CircleZone | PolygonZone]]:
    """Each place that lies in a no-fly zone, once, with a zone that holds it."""
    outside = sorted((*mission.nodes, *mission.airspace.waypoints), key=_east)
    for zone in mission.airspace.zones:
        if isinstance(zone, CircleZone):
            eastings, width = [zone.centre.x_mm], zone.radius * 1000
        else:
            eastings, width = [corner.x_mm for corner in zone.outline], zone.margin * 1000
        first = bisect_left(outside, min(eastings) - width, key=_east)
        last = bisect_right(outside, max(eastings) + width, key=_east)
        if first < last:
            tested = list(zip(outside[first:last], _holds(zone, outside[first:last]), strict=True))
            yield from ((node, zone) for node, held in tested if held)
            outside[first:last] = [node for node, held in tested if not held]


def _east(node: Node) -> int:
    return node.position.x_mm


def _holds(zone: CircleZone | PolygonZone, nodes: list[Node]) -> list[bool]:
    if isinstance(zone, CircleZone):
        return [math.dist(zone.centre, node.position) < zone.radius * 1000 for node in nodes]
    import shapely

    shape = shapely.Polygon(zone.outline, zone.holes)
    shapely.prepare(shape)
    points = shapely.points([node.position for node in nodes])
    return list(shapely.dwithin(shape, points, zone.margin * 1000))


LINTS: tuple[Callable[[Draft, Mission], None], ...] = (
    _lint_customers,
    _lint_stop_time,
    _lint_bases,
    _lint_fleets,
    _lint_measured,
    _lint_windows,
    _lint_touching_windows,
    _lint_first_window,
    _lint_corridors,
    _lint_zones,
    _lint_goals,
)
