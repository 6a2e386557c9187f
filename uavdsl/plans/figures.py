"""Figures as people read them, for messages and tables."""

from uavdsl.mission import Goal, Wind

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
GOAL_UNITS: dict[str, str] = {
    Goal.SATISFACTION: "%",
    Goal.ORDERS: "%",
    Goal.WAITING: "s",
    Goal.ENERGY: "kJ",
    Goal.DISTANCE: "m",
    Goal.FLIGHT_TIME: "s",
    Goal.MAKESPAN: "s",
    Goal.RESISTANCE: "m/s",
}


def number(value: float, decimals: int = 3) -> str:
    """With thousands marked, and no trailing zeros."""
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def literal(value: float, decimals: int = 9) -> str:
    """As it is written in a mission."""
    return number(value, decimals).replace(",", "")


def apart(first: float, second: float, decimals: int = 1) -> tuple[str, str]:
    """Two figures, with as many decimals as it takes to tell them apart."""
    while decimals < 9 and first != second and number(first, decimals) == number(second, decimals):
        decimals += 1
    return number(first, decimals), number(second, decimals)


def percent(value: float) -> str:
    """Reads 100 or 0 only if it is."""
    return apart(value, 100 if value > 50 else 0, 2)[0] + " %"


def kilograms(value: float) -> str:
    return apart(value, 0, 3)[0] + " kg"


def wind_figure(wind: Wind, decimals: int = 2) -> str:
    if not wind.speed:
        return "calm air"
    return f"{number(wind.speed, decimals)} m/s from {round(wind.from_bearing) % 360}°"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def goal_figure(name: str, value: float) -> str:
    if GOAL_UNITS.get(name) == "%":
        return percent(value)
    return f"{number(value, 2 if value < 100 else 1)} {GOAL_UNITS.get(name, '')}".rstrip()


def gap_figure(gap: float) -> str:
    return "gap < 0.01 %" if gap < 1e-4 else f"gap {gap * 100:.2f} %"
