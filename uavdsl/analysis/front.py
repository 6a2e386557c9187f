"""Plans that trade energy for resistance, none of which beats another in both."""

from dataclasses import dataclass, field
from typing import Any

from uavdsl.mission import Strategy
from uavdsl.plans import Plan, Status

_SAME_PERCENT = 1e-6
_SAME_KJ = 1e-3


@dataclass(frozen=True)
class FrontPoint:
    plan: Plan
    proven: bool
    """Whether no plan that serves and resists as much uses less energy."""

    @property
    def energy_kj(self) -> float:
        return self.plan.energy_kj or 0.0

    @property
    def v_min(self) -> float:
        return self.plan.v_min or 0.0

    @property
    def satisfaction(self) -> float:
        return self.plan.satisfaction_percent or 0.0


@dataclass
class Front:
    """The plans of one strategy and one size of fleet, at the best satisfaction found."""

    strategy: Strategy
    uavs: int | None
    """None if the fleets are as in the mission."""
    points: list[FrontPoint] = field(default_factory=list)
    """By rising energy, and so by rising vMIN."""
    status: Status = Status.UNKNOWN
    """That of the search for the least energy."""
    complete: bool = False
    """Whether it is proved that no point is missing."""
    notes: list[str] = field(default_factory=list)
    """Those of every plan that was found for it, even of one that is no point."""

    def add(self, point: FrontPoint) -> None:
        best = max(other.satisfaction for other in (*self.points, point))
        rivals = [p for p in (*self.points, point) if p.satisfaction > best - _SAME_PERCENT]
        self.points = []
        for rival in sorted(rivals, key=lambda p: (-p.v_min, p.energy_kj, not p.proven)):
            if not self.points or rival.energy_kj < self.points[0].energy_kj - _SAME_KJ:
                self.points.insert(0, rival)

    def file_name(self, index: int) -> str:
        size = "" if self.uavs is None else f"-{self.uavs}uavs"
        return f"{self.strategy}{size}-{index + 1}.json"

    def to_dict(self) -> dict[str, Any]:
        return {
            "strategy": self.strategy.value,
            "uavs": self.uavs,
            "status": self.status.value,
            "complete": self.complete,
            "points": [
                {
                    "satisfaction_percent": point.satisfaction,
                    "energy_kj": point.energy_kj,
                    "v_min": point.v_min,
                    "flight_time_s": point.plan.flight_time_s,
                    "distance_m": point.plan.distance_m,
                    "sorties": len(point.plan.sorties),
                    "proven": point.proven,
                }
                for point in self.points
            ],
        }
