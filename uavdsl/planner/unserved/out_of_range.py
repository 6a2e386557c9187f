"""Why the battery or the wind keeps every UAV from a customer."""

import numpy as np

from uavdsl.arrays import Bools
from uavdsl.mission import Fleet
from uavdsl.planner.unserved.round_trips import RoundTrips
from uavdsl.plans.figures import apart, number


def out_of_range(trips: RoundTrips, row: int, eligible: Bools) -> str:
    """For a customer that is in range in none of the `eligible` columns."""
    if (eligible & trips.charged[row]).any():
        return _too_frail(trips, row, eligible)
    flyable = eligible & np.isfinite(trips.energy[row])
    if flyable.any():
        column, fleet, window = trips.least(trips.energy[row] - trips.usable, flyable)
        needed, usable = apart(trips.energy[row, column] / 1000, fleet.usable_energy / 1000)
        kept = " above its reserve" if fleet.reserve else ""
        return (
            f"needs {needed} kJ in its best window, {window.name}; the battery of {fleet.name} "
            f"gives {usable} kJ{kept}; use {_more_range(fleet)} or another speed"
        )
    weathers = (trips.mission.windows[window].weather for _, window in trips.numbers)
    winds = np.array([each.wind.speed + each.uncertainty for each in weathers])
    airworthy = eligible & ~trips.grounded
    column, fleet, window = trips.least(winds, airworthy if airworthy.any() else eligible)
    speed = number(winds[column], 2)
    wind = f"even in its calmest window, {window.name}, {speed} m/s of wind"
    if not airworthy.any():
        limit = f"is above the max_wind of {fleet.name}, {number(fleet.max_wind or 0, 2)} m/s"
    elif fleet.max_airspeed is not None and trips.mission.strategy == "constant_ground_speed":
        limit = f"takes {fleet.name} past its max_airspeed, {number(fleet.max_airspeed, 2)} m/s"
    else:
        limit = f"is too much for {fleet.name} at {number(fleet.speed, 2)} m/s"
    return f"{wind} {limit}; add a calmer window, or a UAV that takes more wind"


def _too_frail(trips: RoundTrips, row: int, eligible: Bools) -> str:
    if (resisting := eligible & trips.resists[row]).any():
        column, fleet, window = trips.least(trips.energy[row] - trips.usable, resisting)
        needed, usable = apart(trips.energy[row, column] / 1000, fleet.usable_energy / 1000)
        return (
            f"{fleet.name} needs {needed} of {usable} kJ in the forecast for {window.name}, "
            f"but is not safe in every wind within {number(window.weather.uncertainty)} m/s "
            f"of it; use {_more_range(fleet)}, or a window with less wind or less uncertainty"
        )
    column, fleet, _ = trips.least(-trips.v_min[row], eligible & trips.charged[row])
    best, required = apart(trips.v_min[row, column], trips.mission.required_resistance or 0, 2)
    return (
        f"even flown alone by {fleet.name}, it resists only {best} m/s of wind, and {required} "
        f"m/s is required; lower `require resistance`, or use {_more_range(fleet)}"
    )


def _more_range(fleet: Fleet) -> str:
    return "a UAV of longer range" if fleet.measured else "a larger battery"
