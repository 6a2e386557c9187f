"""The reason for a customer that no UAV could serve, even alone."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.flight.sortie import Physics
from uavdsl.mission import CircleZone, Cluster, PolygonZone, zones_in_force
from uavdsl.planner.unserved.out_of_range import out_of_range
from uavdsl.planner.unserved.out_of_time import out_of_time
from uavdsl.planner.unserved.round_trips import RoundTrips
from uavdsl.plans.figures import apart

if TYPE_CHECKING:
    from uavdsl.airspace.zones import Zones

_Zone = CircleZone | PolygonZone
_MOST_ZONES_NAMED = 3


class Obstacles:
    """For the rows of some round trips of which none is `possible`."""

    def __init__(self, trips: RoundTrips) -> None:
        self._trips, self._mission = trips, trips.mission

    def reason(self, row: int) -> tuple[str, str]:
        """The code and the message."""
        code, message = self._cause(row)
        if code in ("no_path", "out_of_range", "no_time"):
            message += self._ignored_limits(row)
        return code, message

    def _cause(self, row: int) -> tuple[str, str]:
        trips, cluster = self._trips, self._trips.clusters[row]
        if not trips.numbers:
            return "out_of_range", "there is no UAV to fly; give a fleet a `count` of 1 or more"
        if not trips.lifts[row].any():
            return "too_heavy", self._too_heavy(row)
        if self._mission.airspace.hours and self._without_closures.possible[row].any():
            return "no_path", self._closed(row) + _limited(cluster)
        if not (reached := trips.eligible[row] & trips.connected[row]).any():
            base = (
                "the base of any UAV that can carry it" if self._mission.other_bases else "the base"
            )
            return "no_path", (
                f"no-fly zones or corridors leave no way there from {base}; "
                "add a corridor, or check the zones and their margins"
            )
        if not trips.in_range[row].any():
            return "out_of_range", out_of_range(trips, row, reached) + _limited(cluster)
        if cluster is None or not trips.on_time[row].any():
            return "no_time", out_of_time(trips, row) + _limited(cluster)
        return "fleet_busy", f"cluster {cluster.name} has `uavs 0`; give it a UAV"

    def _ignored_limits(self, row: int) -> str:
        """Names a zone across the straight way there, if its own floor or times might lift it."""
        mission, hints = self._mission, self._mission.airspace._hints
        if not hints:
            return ""
        there = self._trips.customers[row].position
        starts, ends = np.array([(base.position, there) for base in mission.bases]).swapaxes(0, 1)
        zones = self._entered(starts, ends, lambda zone: zone.name in hints)
        return "".join(
            f"; no-fly zone {zone.name} is in the way: {hints[zone.name]}" for zone in zones[:1]
        )

    def _too_heavy(self, row: int) -> str:
        delivered, collected = self._trips.cargo[row]
        parcel, payload = apart(max(delivered, collected), self._trips.payload.max(), 3)
        if collected > delivered:
            return (
                f"its pick-up is {parcel} kg, and the largest payload is {payload} kg; "
                "make it several smaller orders, or add a larger UAV"
            )
        if self._mission.split_step is None:
            cure = "allow `deliveries split by` a smaller amount"
            cure = "make it several smaller orders" if self._trips.physics.has_pickups else cure
            return (
                f"needs {parcel} kg in one stop, and the largest payload is {payload} kg; "
                f"{cure}, or add a larger UAV"
            )
        return (
            f"the least that a stop may deliver is {parcel} kg, and the largest payload is "
            f"{payload} kg; split deliveries by a smaller amount"
        )

    @cached_property
    def _without_closures(self) -> RoundTrips:
        """The same trips in the same windows, if no zone with hours were ever in force."""
        zones = enumerate(self._mission.airspace.zones)
        physics = Physics(self._mission, lifted=frozenset(n for n, zone in zones if zone.hours))
        return RoundTrips(physics, self._trips.missing, self._trips.numbers)

    def _closed(self, row: int) -> str:
        trips, free = self._trips, self._without_closures
        columns = free.possible[row]
        first, last = free.first[row, columns].min(), free.last[row, columns].max()
        zones = [
            f"{zone.name} ({trips.time(max(zone.hours[0], 0))} to {trips.time(zone.hours[1])})"
            for zone in self._in_the_way(row, columns)
            if zone.hours
        ]
        named = list(dict.fromkeys(zones))
        more = len(named) - _MOST_ZONES_NAMED
        by = ", ".join(named[:_MOST_ZONES_NAMED]) + f" and {more:,} more" * (more > 0)
        whole = "" if self._mission.has_turnaround else ", for all of each window that it overlaps"
        return (
            f"it could take off from {trips.time(first)} to {trips.time(last)}, but the way is "
            f"closed by no-fly zone {by}{whole}, with no way round that a UAV can fly in time; "
            "move the order to another time"
        )

    def _in_the_way(self, row: int, columns: Bools) -> list[_Zone]:
        """The zones with hours that those trips would enter, in a window in which they count."""
        free, mission = self._without_closures, self._mission
        windows = [
            window
            for window in mission.windows
            if (
                (window.start < (free.last[row] + free.seconds[row])[columns])
                & (free.opens[columns] < window.end)
            ).any()
        ]
        network = free.physics.network
        bases = np.unique(network.base_of[free.fleet[columns]])
        node = np.full(len(bases), free.nodes[row])
        pieces = network.segments(np.append(bases, node), np.append(node, bases))
        in_force = {
            mission.airspace.zones[n].hours for n in zones_in_force(mission.airspace, windows)
        }
        timed = in_force - {None}
        return self._entered(pieces.start, pieces.end, lambda zone: zone.hours in timed)

    @cached_property
    def _zones(self) -> "Zones":
        from uavdsl.airspace.zones import Zones

        return Zones(self._mission.airspace.zones)

    def _entered(self, starts: Ints, ends: Ints, among: Callable[[_Zone], bool]) -> list[_Zone]:
        from uavdsl.airspace.zones import hull, lines, stay_out

        near, tracks = self._zones.near(hull(np.concatenate([starts, ends]))), lines(starts, ends)
        return [z.source for z in near if among(z.source) and not stay_out(tracks, [z]).all()]


def _limited(cluster: Cluster | None) -> str:
    if cluster is None or cluster.window is None:
        return ""
    return f" (cluster {cluster.name} is limited to {cluster.window})"
