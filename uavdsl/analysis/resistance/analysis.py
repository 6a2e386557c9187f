"""The wind limits of every sortie and every flying window of a plan."""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from uavdsl.analysis.flights import Flown, flown_in
from uavdsl.analysis.resistance.findings import (
    BATTERY_PERCENTS,
    BEARINGS,
    Failure,
    Limits,
    Resistance,
    SortieResistance,
    WindowResistance,
    WindZone,
)
from uavdsl.analysis.resistance.timing import Margins
from uavdsl.arrays import Floats
from uavdsl.errors import InputError
from uavdsl.flight import survival
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.legs import Legs
from uavdsl.flight.sortie import Flight, Physics, routes_of
from uavdsl.flight.wind import as_wind, blowing_from
from uavdsl.mission import Mission, Strategy, Weather, Wind
from uavdsl.plans import Plan, Sortie, WindLimit
from uavdsl.plans.figures import number
from uavdsl.tolerances import RIM

_PEAKS = 3
_ZOOMS = 4
_ZOOM = np.linspace(-1, 1, 9)


def analyse(mission: Mission, plan: Plan) -> Resistance:
    """The plan need not be valid, but its names must be the mission's."""
    if not isinstance(mission, Mission) or not isinstance(plan, Plan):
        raise InputError("expected a Mission and a Plan, as `load` and `load_plan` give them")
    physics = Physics(mission)
    flown = flown_in(physics, plan)
    by_window: dict[int, list[Flown]] = {}
    for each in flown:
        by_window.setdefault(each.flight.window, []).append(each)
    times_move = mission.strategy is Strategy.CONSTANT_AIRSPEED
    margins = Margins(physics, flown) if times_move else None
    return Resistance(tuple(_window(physics, by_window[n], margins) for n in sorted(by_window)))


class _Radar:
    """The sorties of one window, whatever their fleets. Arrays have a row for each."""

    def __init__(self, physics: Physics, flights: Sequence[Flight]) -> None:
        self._groups = []
        self.v_min = np.zeros(len(flights))
        self.weakest = np.zeros(len(flights), dtype=np.complex128)
        for fleet in {flight.fleet for flight in flights}:
            members = [index for index, flight in enumerate(flights) if flight.fleet == fleet]
            routes = routes_of([flights[index] for index in members])
            sorties = Exposures(physics, fleet, flights[0].window, routes)
            self._groups.append((members, sorties))
            self.v_min[members], _, self.weakest[members] = survival.v_min(sorties)

    def contours(self) -> Floats:
        """Shape (battery, sortie, bearing). Each contour starts from the one inside it."""
        bearings = np.array([BEARINGS], dtype=float)
        found = [np.zeros((len(self.v_min), len(BEARINGS)))]
        for percent in BATTERY_PERCENTS[:-1]:
            found.append(self._limits(bearings, percent, found[-1]))
        return np.array([*found[1:], np.maximum(self.limits(bearings), found[-1])])

    def limits(self, bearings: Floats) -> Floats:
        """On a full battery. `bearings` has one row for all the sorties, or one for each."""
        return self._limits(bearings, 100, self.v_min[:, None])

    def _limits(self, bearings: Floats, percent: int, start: Floats) -> Floats:
        directions, start = np.broadcast_arrays(blowing_from(bearings), start)
        found = np.zeros(start.shape)
        for members, sorties in self._groups:
            rows = np.repeat(np.arange(len(members)), start.shape[1])
            budget = sorties.fleet.usable_energy * percent / 100
            found[members] = survival.limits(
                sorties, rows, directions[members].ravel(), budget, start[members].ravel()
            ).reshape(len(members), -1)
        return found


def _window(physics: Physics, flown: Sequence[Flown], margins: Margins | None) -> WindowResistance:
    mission, flights = physics.mission, [each.flight for each in flown]
    window = mission.windows[flights[0].window]
    forecast = window.weather.wind.speed
    radar = _Radar(physics, flights)
    contours = radar.contours()
    v_max = _peak(contours[-1], radar.limits)
    fleets = [mission.fleets[flight.fleet] for flight in flights]
    failures = [
        _failure(physics, *pair[:2], complex(wind))
        for pair, wind in zip(flown, radar.weakest, strict=True)
    ]
    sorties = tuple(
        SortieResistance(
            sortie=sortie,
            limits=_as_limits(contours[:, index]),
            v_min=round(float(radar.v_min[index]), 3),
            v_max=round(float(v_max[index]), 3),
            zone=WindZone.of(forecast, radar.v_min[index], v_max[index]),
            failure=failure,
            fly_by=WindLimit.of(
                fleets[index], float(radar.v_min[index]), failure.cause if failure else "battery"
            ),
        )
        for index, ((sortie, *_), failure) in enumerate(zip(flown, failures, strict=True))
    )
    least = contours.min(axis=1)
    (top,) = _peak(least[-1:], lambda bearings: radar.limits(bearings).min(axis=0, keepdims=True))
    weakest = min(sorties, key=lambda sortie: sortie.v_min)
    return WindowResistance(
        window=window,
        limits=_as_limits(least),
        v_min=weakest.v_min,
        v_max=round(float(top), 3),
        zone=WindZone.of(forecast, radar.v_min.min(), top),
        failure=weakest.failure,
        sorties=sorties,
        timing=margins.of(flown) if margins else None,
        max_wind=min((f.max_wind for f in fleets if f.max_wind is not None), default=None),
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


def _failure(physics: Physics, sortie: Sortie, flight: Flight, vector: complex) -> Failure | None:
    if cmath.isnan(vector):
        return None
    mission, wind = physics.mission, as_wind(vector)
    fleet = replace(mission.fleets[flight.fleet], max_wind=None)
    # The witness lies just inside a rim, and a limit on round numbers just on it.
    on_the_rim = replace(wind, speed=wind.speed + 2 * RIM)
    weather = Weather(on_the_rim, mission.windows[flight.window].weather.air_density)
    log, base = physics.log(flight), physics.legs(flight.fleet, flight.window).base
    legs = Legs(physics.network, mission, fleet, weather, base)
    _, joules = legs.fly(log.tail, log.head, log.cargo)
    hardest = int(joules.argmax())
    leg = " → ".join(mission.nodes[end[hardest]].name for end in (log.tail, log.head))
    wind = Wind(round(wind.speed, 3), round(wind.from_bearing) % 360)
    if np.isfinite(joules[hardest]):
        runs_out = "its battery falls to the reserve" if fleet.reserve else "its battery runs out"
        why = f"{runs_out}; {leg} costs the most, {number(joules[hardest] / 1000, 0)} kJ"
        return Failure(sortie=sortie, wind=wind, cause="battery", why=why)
    if not physics.network.connected(log.tail, log.head)[hardest]:
        why = f"the airspace leaves no way to fly {leg}"
        return Failure(sortie=sortie, wind=wind, cause="no_path", why=why)
    top = fleet.max_airspeed
    if top and (mission.strategy is Strategy.CONSTANT_GROUND_SPEED or fleet.speed > top):
        why = f"{leg} needs more than its max_airspeed of {number(top, 2)} m/s"
        return Failure(sortie=sortie, wind=wind, cause="max_airspeed", why=why)
    why = f"it makes no headway on {leg} at an airspeed of {number(fleet.speed, 2)} m/s"
    return Failure(sortie=sortie, wind=wind, cause="headway", why=why)
