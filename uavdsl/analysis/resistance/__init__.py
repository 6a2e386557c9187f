"""How much wind a finished plan resists."""

from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.findings import (
    BATTERY_PERCENTS,
    BEARINGS,
    Failure,
    Margin,
    Resistance,
    SortieResistance,
    Timing,
    WindowResistance,
    Zone,
)

__all__ = [
    "BATTERY_PERCENTS",
    "BEARINGS",
    "Failure",
    "Margin",
    "Resistance",
    "SortieResistance",
    "Timing",
    "WindowResistance",
    "Zone",
    "analyse",
]
