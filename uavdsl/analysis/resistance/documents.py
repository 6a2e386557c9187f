"""What `uavdsl resistance --json` prints."""

from dataclasses import asdict
from typing import Any

from uavdsl.analysis.resistance.findings import (
    BEARINGS,
    Failure,
    Margin,
    Resistance,
    SortieResistance,
    WindowResistance,
)
from uavdsl.analysis.resistance.trial import Trial
from uavdsl.mission import Wind
from uavdsl.plans import Sortie

Document = dict[str, Any]


def resistance_document(resistance: Resistance) -> Document:
    return {
        "v_min": resistance.v_min,
        "wind_to_fly_by": resistance.fly_by and asdict(resistance.fly_by),
        "bearings": BEARINGS,
        "windows": [_window(window, resistance.has_turnaround) for window in resistance.windows],
    }


def trial_document(trial: Trial) -> Document:
    return {
        **_wind(trial.wind),
        "valid": not trial.breaches,
        "sorties": [
            {
                "window": flown.sortie.window,
                **_sortie(flown.sortie, trial.has_turnaround),
                "survives": flown.survives,
                "energy_kj": flown.energy_kj,
                "battery_percent": flown.battery_percent,
                "landing_s": flown.landing_s,
            }
            for flown in trial.sorties
        ],
        "breaches": [asdict(breach) for breach in trial.breaches],
    }


def _window(found: WindowResistance, day: bool) -> Document:
    window, timing, running_on = found.window, found.timing, found.running_on
    margins = ("overrun", "hours", "separation", *["turnaround"] * day)
    of_a_day = {
        "start_s": window.start,
        "end_s": window.end,
        "running_on": running_on and {**vars(running_on), "into": running_on.into.name},
    }
    return {
        "window": window.name,
        **(of_a_day if day else {}),
        "forecast": {**_wind(window.weather.wind), "uncertainty": window.weather.uncertainty},
        **_limits(found, day),
        "timing": timing and {name: _margin(getattr(timing, name)) for name in margins},
        "sorties": [{**_sortie(each.sortie, day), **_limits(each, day)} for each in found.sorties],
    }


def _limits(found: WindowResistance | SortieResistance, day: bool) -> Document:
    return {
        "v_min": found.v_min,
        "v_max": found.v_max,
        "wind_to_fly_by": asdict(found.fly_by),
        "zone": found.zone.value,
        "first_failure": found.failure and _failure(found.failure, day),
        "limits": {str(percent): limits for percent, limits in found.limits.items()},
    }


def _failure(failure: Failure, day: bool) -> Document:
    cause = {"cause": failure.cause, "message": failure.why}
    return {**_sortie(failure.sortie, day), "wind": _wind(failure.wind), **cause}


def _margin(margin: Margin | None) -> Document | None:
    if margin is None:
        return None
    return {"margin": margin.speed, "wind": _wind(margin.wind), "message": margin.what}


def _wind(wind: Wind) -> Document:
    return {"speed": round(wind.speed, 3), "from_deg": round(wind.from_bearing, 1) % 360}


def _sortie(sortie: Sortie, day: bool) -> Document:
    """In a working day, a UAV may fly several in one window."""
    takeoff = {"takeoff_s": sortie.takeoff_s} if day else {}
    return {"fleet": sortie.fleet, "uav": sortie.uav, **takeoff}
