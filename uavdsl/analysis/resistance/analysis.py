"""The wind limits of every sortie and every flying window of a plan."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from uavdsl.analysis.flights import Flown, flown_in
from uavdsl.analysis.resistance.findings import (
    BATTERY_PERCENTS,
    BEARINGS,
    Failure,
    Limits,
    Resistance,
    RunningOn,
    SortieResistance,
    WindowResistance,
    WindZone,
)
from uavdsl.analysis.resistance.radar import Radar
from uavdsl.analysis.resistance.timing import Margins
from uavdsl.arrays import Floats
from uavdsl.errors import InputError
from uavdsl.flight.legs import Legs
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Mission, Strategy, Weather, Wind
from uavdsl.plans import Plan, WindLimit
from uavdsl.plans.figures import number
from uavdsl.tolerances import RIM

_PEAKS = 3
_ZOOMS = 4
_ZOOM = np.linspace(-1, 1, 9)


def analyse(mission: Mission, plan: Plan) -> Resistance:
    """The plan need not be valid, but its names must be the mission's."""
    if not isinstance(mission, Mission) or not isinstance(plan, Plan):
        raise InputError("expected a Mission and a Plan, as `load` and `load_plan` give them")
    return Resistance(tuple(window_by_window(mission, plan)), mission.has_turnaround)


def window_by_window(mission: Mission, plan: Plan) -> Iterator[WindowResistance]:
    """Of those in which something takes off, in order of time."""
    physics = Physics(mission)
    flown = flown_in(physics, plan)
    by_window: dict[int, list[Flown]] = {}
    for each in flown:
        by_window.setdefault(each.flight.window, []).append(each)
    times_move = mission.strategy is Strategy.CONSTANT_AIRSPEED
    margins = Margins(physics, flown) if times_move else None
    return (_window(physics, by_window[n], margins) for n in sorted(by_window))


def _window(physics: Physics, flown: Sequence[Flown], margins: Margins | None) -> WindowResistance:
    mission = physics.mission
    window = mission.windows[flown[0].flight.window]
    radar = Radar(physics, flown)
    contours = radar.contours()
    v_max = _peak(contours[-1], radar.limits)
    fleets = [mission.fleets[each.flight.fleet] for each in flown]
    strongest = [max(mission.windows[n].weather.wind.speed for n in x.touched) for x in flown]
    failures = [
        _failure(physics, each, complex(wind), float(density))
        for each, wind, density in zip(flown, radar.weakest, radar.density, strict=True)
    ]
    sorties = tuple(
        SortieResistance(
            sortie=each.sortie,
            limits=_as_limits(contours[:, index]),
            v_min=round(float(radar.v_min[index]), 3),
            v_max=round(float(v_max[index]), 3),
            zone=WindZone.of(strongest[index], radar.v_min[index], v_max[index]),
            failure=failure,
            fly_by=WindLimit.of(
                fleets[index], float(radar.v_min[index]), failure.cause if failure else "battery"
            ),
        )
        for index, (each, failure) in enumerate(zip(flown, failures, strict=True))
    )
    least = contours.min(axis=1)
    (top,) = _peak(least[-1:], lambda bearings: radar.limits(bearings).min(axis=0, keepdims=True))
    weakest = min(sorties, key=lambda sortie: sortie.v_min)
    running_on = [index for index, each in enumerate(flown) if len(each.touched) > 1]
    zones = [WindZone.of(window.weather.wind.speed, radar.v_min.min(), top)]
    return WindowResistance(
        window=window,
        limits=_as_limits(least),
        v_min=weakest.v_min,
        v_max=round(float(top), 3),
        zone=max(zones + [sorties[index].zone for index in running_on], key=list(WindZone).index),
        failure=weakest.failure,
        sorties=sorties,
        timing=margins.of(flown) if margins else None,
        max_wind=min((f.max_wind for f in fleets if f.max_wind is not None), default=None),
        running_on=_running_on(mission, flown, running_on, radar) if running_on else None,
    )


def _running_on(
    mission: Mission, flown: Sequence[Flown], indexes: list[int], radar: Radar
) -> RunningOn:
    own, *later = (mission.windows[n] for n in max((each.touched for each in flown), key=len))
    return RunningOn(
        sorties=len(indexes),
        into=later[-1],
        wind_change=round(
            max(math.dist(own.weather.wind.vector, each.weather.wind.vector) for each in later), 3
        ),
        v_turning=math.floor(radar.v_turning()[indexes].min() * 1000) / 1000,
    )


def _as_limits(contours: Floats) -> Limits:
    return dict(zip(BATTERY_PERCENTS, map(tuple, contours.round(3).tolist()), strict=True))


def _peak(sampled: Floats, limits: Callable[[Floats], Floats]) -> Floats:
    """The greatest limit of each row, found by closing in on its highest sampled peaks."""
    is_peak = (sampled >= np.roll(sampled, 1, axis=1)) & (sampled >= np.roll(sampled, -1, axis=1))
    highest = np.argsort(-sampled * is_peak, axis=1)[:, :_PEAKS]
    centres = np.array(BEARINGS, dtype=float)[highest]
    reach, top = 360 / len(BEARINGS), sampled.max(axis=1)
    for _ in range(_ZOOMS):
        around = centres[:, :, None] + reach * _ZOOM
        found = limits(around.reshape(len(sampled), -1)).reshape(around.shape)
        centres = centres + reach * _ZOOM[found.argmax(axis=2)]
        reach, top = reach * (_ZOOM[1] - _ZOOM[0]), np.maximum(top, found.max(axis=(1, 2)))
    return np.asarray(top)


def _failure(physics: Physics, flown: Flown, vector: complex, density: float) -> Failure | None:
    if cmath.isnan(vector):
        return None
    (sortie, flight, _), mission, wind = flown, physics.mission, as_wind(vector)
    fleet = replace(mission.fleets[flight.fleet], max_wind=None)
    # The witness lies just inside a rim, and a limit on round numbers just on it.
    on_the_rim = replace(wind, speed=wind.speed + 2 * RIM)
    log, own = physics.log(flight), physics.legs(flight.fleet, flight.window)
    legs = Legs(own.network, mission, fleet, Weather(on_the_rim, density), own.base)
    _, joules = legs.fly(log.tail, log.head, log.cargo)
    hardest = int(joules.argmax())
    leg = " → ".join(mission.nodes[end[hardest]].name for end in (log.tail, log.head))
    wind = Wind(round(wind.speed, 3), round(wind.from_bearing) % 360)
    if np.isfinite(joules[hardest]):
        runs_out = "its battery falls to the reserve" if fleet.reserve else "its battery runs out"
        why = f"{runs_out}; {leg} costs the most, {number(joules[hardest] / 1000, 0)} kJ"
        return Failure(sortie=sortie, wind=wind, cause="battery", why=why)
    if not own.network.connected(log.tail, log.head)[hardest]:
        why = f"the airspace leaves no way to fly {leg}"
        return Failure(sortie=sortie, wind=wind, cause="no_path", why=why)
    top = fleet.max_airspeed
    if top and (mission.strategy is Strategy.CONSTANT_GROUND_SPEED or fleet.speed > top):
        why = f"{leg} needs more than its max_airspeed of {number(top, 2)} m/s"
        return Failure(sortie=sortie, wind=wind, cause="max_airspeed", why=why)
    why = f"it makes no headway on {leg} at an airspeed of {number(fleet.speed, 2)} m/s"
    return Failure(sortie=sortie, wind=wind, cause="headway", why=why)
