"""A window's wind limits by direction, with the zones and the forecast."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.analysis.resistance.findings import BEARINGS, WindowResistance
from uavdsl.arrays import Floats
from uavdsl.output.charts.canvas import Canvas, Key, key_height, round_step
from uavdsl.output.charts.style import GREY, INK
from uavdsl.plans.figures import COMPASS, number

# Each is darker than the one inside it, so that they differ without their hues.
_GREEN, _ORANGE, _RED = "#DDF2EA", "#F8D07C", "#E9A583"
_CONTOURS: dict[int, dict[str, Any]] = {
    50: {"color": "#3D9BD6", "linewidth": 1.0, "linestyle": ":"},
    60: {"color": "#3D9BD6", "linewidth": 0.9, "linestyle": "-"},
    70: {"color": "#0072B2", "linewidth": 0.9, "linestyle": "--"},
    80: {"color": "#0072B2", "linewidth": 0.9, "linestyle": "-."},
    90: {"color": "#004A75", "linewidth": 0.9, "linestyle": "-"},
    100: {"color": INK, "linewidth": 1.8, "linestyle": "-"},
}
_FORECAST = {"marker": "*", "markersize": 13, "color": INK, "mec": "white", "mew": 0.8}
_CIRCLE = np.arange(0, 361, 4)


def draw_radar(resistance: WindowResistance, canvas: Canvas, width: float, height: float) -> None:
    weather = resistance.window.weather
    limits = f"vMIN {resistance.v_min:.2f} m/s, vMAX {resistance.v_max:.2f} m/s"
    if resistance.max_wind is not None and resistance.max_wind < resistance.v_max:
        limits = f"max_wind {number(resistance.max_wind, 2)}, {limits.replace(' m/s', '', 1)}"
    canvas.title(height, "Limit by the wind’s direction", limits)
    # On a battery that fails even in calm air, the limit is 0 all round.
    contours = {share: speeds for share, speeds in resistance.limits.items() if max(speeds)}
    bottom = _keys(canvas, width, list(contours))
    centre = np.array([width / 2, (bottom + height - 31) / 2])
    radius = min(width / 2, centre[1] - bottom) - 17
    rim = 1.15 * max(resistance.v_max, weather.wind.speed + weather.uncertainty, 1)

    def polar(bearing: ArrayLike, speed: ArrayLike) -> Floats:
        angle, reach = np.radians(bearing), np.asarray(speed) / rim * radius
        return np.asarray(centre + np.stack([reach * np.sin(angle), reach * np.cos(angle)], -1))

    rating = rim if resistance.max_wind is None else resistance.max_wind
    canvas.areas([polar(_CIRCLE, rim)], _RED)
    for speed, shade in ((resistance.v_max, _ORANGE), (resistance.v_min, _GREEN)):
        canvas.areas([polar(_CIRCLE, min(speed, rating))], shade)
    step = round_step(rim / 5)
    rings, spokes = np.arange(step, rim * 0.97, step), np.arange(0, 360, 45)
    grid = [*(polar(_CIRCLE, ring) for ring in rings), *(polar(b, [0, rim]) for b in spokes)]
    canvas.lines(grid, GREY, 0.4, alpha=0.4)
    for bearing, name in zip(spokes, COMPASS, strict=True):
        x, y = polar(bearing, rim * (1 + 9 / radius))
        canvas.text(x, y, name, ha="center", size=7.5, color=GREY)
    for share, speeds in contours.items():
        how = _CONTOURS[share]
        outline = polar([*BEARINGS, 360], [*speeds, speeds[0]])
        canvas.lines([outline], how["color"], how["linewidth"], linestyle=how["linestyle"])
    scale_bearing = 45 * round(weather.wind.from_bearing / 45) + 180
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for ring in rings:
        x, y = polar(scale_bearing, ring)
        text = number(ring) + (" m/s" if ring == rings[-1] else "")
        canvas.text(x, y, text, ha="center", size=6.5, bbox=plate)
    forecast = polar(weather.wind.from_bearing, weather.wind.speed)
    if weather.uncertainty:
        ring_around = polar(_CIRCLE, weather.uncertainty) - centre + forecast
        canvas.areas([ring_around], "#1B243020", edgecolor=INK, linewidth=0.6)
    canvas.marks(forecast, **_FORECAST)


def _keys(canvas: Canvas, width: float, shares: list[int]) -> float:
    """Draws them at the foot, and returns their height."""
    band = {"linewidth": 7, "solid_capstyle": "butt"}
    zones: Key = [
        ("safe", band | {"color": _GREEN}),
        ("depends", band | {"color": _ORANGE}),
        ("unsafe", band | {"color": _RED}),
        ("forecast", _FORECAST | {"markersize": 11, "linestyle": "none"}),
    ]
    battery = [
        (f"{share} %" + (" of the usable battery" if share == 100 else ""), _CONTOURS[share])
        for share in shares
    ]
    below = key_height(battery, width) + 1
    top = below + key_height(zones, width)
    canvas.key(battery, below, width)
    canvas.key(zones, top, width)
    return top + 2
