"""Windows and zones in time, as the user wrote them."""

from collections.abc import Iterable

from uavdsl.mission import Airspace, CircleZone, Mission, PolygonZone, Window
from uavdsl.plans.clock import clock


def zones_in_force(airspace: Airspace, windows: Iterable[Window]) -> tuple[int, ...]:
    """Those that count in any of the windows, by their place in `zones`."""
    lifted = frozenset(airspace.hours).intersection(*map(airspace.lifted, windows))
    return tuple(number for number in range(len(airspace.zones)) if number not in lifted)


def zone_hours(zone: CircleZone | PolygonZone, mission: Mission) -> str:
    """Empty for a zone that is always in force."""
    if zone.hours is None:
        return ""
    return " to ".join(clock(max(second, 0), mission) for second in zone.hours)
