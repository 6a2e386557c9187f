"""What a leg takes beyond its level flight: the climb, speeding up, and the descent."""

from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.power import Number
from uavdsl.mission import Fleet


class Phases(NamedTuple):
    """Seconds, for legs of any length but 0. All are 0 for a fleet that is not measured.

    Climb and descent are flown at hover power. The time lost in speeding up and slowing down is
    flown at cruise power, and the pieces of a bent leg share it in proportion to their times.
    """

    climb_from_base: Number = 0.0
    climb_from_customer: Number = 0.0
    acceleration: Number = 0.0
    descent_to_customer: Number = 0.0
    descent_to_base: Number = 0.0

    @staticmethod
    def of(fleet: Fleet) -> "Phases":
        """From the fleet's entries."""
        if (uav := fleet.measured) is None or fleet.altitude is None:
            return Phases()
        drop, pad = fleet.altitude - uav.drop_height, uav.pad_time * uav.lands
        return Phases(
            climb_from_base=uav.pad_time + fleet.altitude / uav.climb_rate,
            climb_from_customer=pad + drop / uav.climb_rate,
            acceleration=fleet.speed / uav.acceleration,
            descent_to_customer=pad + drop / uav.descent_rate,
            descent_to_base=uav.pad_time + fleet.altitude / uav.descent_rate,
        )

    def vertical(self, tail: Ints, head: Ints, base: Ints | int) -> tuple[Floats, Floats]:
        """The climb and the descent of legs, given the places of their ends and of their base.

        Places count, not nodes: a customer at the base must not spare a UAV its climb.
        """
        moves = tail != head
        climb = np.where(tail == base, self.climb_from_base, self.climb_from_customer)
        descent = np.where(head == base, self.descent_to_base, self.descent_to_customer)
        return climb * moves, descent * moves
