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
        "windows": [_window(window) for window in resistance.windows],
    }


def trial_document(trial: Trial) -> Document:
    return {
        **_wind(trial.wind),
        "valid": not trial.breaches,
        "sorties": [
            {
                "window": flown.sortie.window,
                **_uav(flown.sortie),
                "survives": flown.survives,
                "energy_kj": flown.energy_kj,
                "battery_percent": flown.battery_percent,
                "landing_s": flown.landing_s,
            }
            for flown in trial.sorties
        ],
        "breaches": [asdict(breach) for breach in trial.breaches],
    }


def _window(found: WindowResistance) -> Document:
    weather, timing = found.window.weather, found.timing
    return {
        "window": found.window.name,
        "forecast": {**_wind(weather.wind), "uncertainty": weather.uncertainty},
        **_limits(found),
        "timing": timing
        and {
            "overrun": _margin(timing.overrun),
            "hours": _margin(timing.hours),
            "separation": _margin(timing.separation),
        },
        "sorties": [{**_uav(each.sortie), **_limits(each)} for each in found.sorties],
    }


def _limits(found: WindowResistance | SortieResistance) -> Document:
    return {
        "v_min": found.v_min,
        "v_max": found.v_max,
        "wind_to_fly_by": asdict(found.fly_by),
        "zone": found.zone.value,
        "first_failure": found.failure and _failure(found.failure),
        "limits": {str(percent): limits for percent, limits in found.limits.items()},
    }


def _failure(failure: Failure) -> Document:
    cause = {"cause": failure.cause, "message": failure.why}
    return {**_uav(failure.sortie), "wind": _wind(failure.wind), **cause}


def _margin(margin: Margin | None) -> Document | None:
    if margin is None:
        return None
    return {"margin": margin.speed, "wind": _wind(margin.wind), "message": margin.what}


def _wind(wind: Wind) -> Document:
    return {"speed": round(wind.speed, 3), "from_deg": round(wind.from_bearing, 1) % 360}


def _uav(sortie: Sortie) -> Document:
    return {"fleet": sortie.fleet, "uav": sortie.uav}
