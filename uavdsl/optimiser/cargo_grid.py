"""Cargo in whole levels, so that a dynamic program can run through it and lose no plan.

Where the amounts have no common measure that is coarse enough, a plan is *rounded at random*: the
cargo of each leg goes to the level below or above, so that it is right on average. Amounts and
cargoes are the flows of a network, so each customer's total can be rounded in the same way. Every
plan is then the mean of rounded ones that cost no more, and a linear bound on those holds for it.
"""

from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.optimiser.instance import Instance

_MICROGRAMS = 1e9
_EXACT_IS_WORTH = 1.6
"""So many times the levels that a rounded grid would have."""


@dataclass(frozen=True)
class CargoGrid:
    """Arrays are by customer, but for `top` and `cargo`."""

    nodes: Ints
    """The customers, but for any that may be skipped because they only have a pick-up."""
    levels: Floats
    """What a customer takes on average, if served in full."""
    fewest: Ints
    most: Ints
    """With `fewest`, the levels that one stop may add."""
    loads: Floats
    """No rounded plan serves a set of customers in fewer sorties than these add up to."""
    top: Ints
    """By payload: the highest level."""
    cargo: Floats
    """By level: the least kilograms."""


def cargo_grid(
    instance: Instance, nodes: Ints, payloads: Floats, most_levels: int, needed: Floats
) -> CargoGrid | None:
    """None if there is none of about that size. `needed` is by node, as in `Service`."""
    if skips := _may_skip_stops(instance):
        nodes = nodes[instance.delivered[nodes] > 0]
    mass, step, payload = instance.delivered[nodes], instance.step, payloads.max()
    if not mass.any() or (step and instance.physics.has_pickups):
        return None
    unit = _common_measure(np.append(mass, step or 0))
    exact = bool(mass.all()) and payload < (_EXACT_IS_WORTH * most_levels + 1) * unit
    unit = unit if exact else payload / most_levels
    levels: Floats = np.asarray(np.round(mass / unit) if exact else mass / unit, dtype=float)
    top = np.floor(payloads / unit + 1e-9) if exact else np.ceil(payloads / unit - 1e-9)
    loads, spare = mass * needed[nodes] / payload, 0.0
    if step:
        if not (exact or skips):
            return None
        fewest, loads = (
            np.ones_like(levels),
            np.floor(levels * needed[nodes] + 1e-7) / max(top.max(), 1),
        )
    elif skips:
        fewest, loads = np.maximum(np.floor(levels), 1), loads * (levels >= 1)
    else:
        # A light parcel counts as a level, and the payload grows by the most that this can add.
        light = np.sort(levels[levels < 1])
        spare = float(np.sum(1 - light[np.cumsum(light) - light <= top.max()]))
        levels, top = np.maximum(levels, 1), top + np.ceil(spare)
        fewest = np.floor(levels)
        if spare > most_levels:
            return None
    cargo = (np.arange(top.max() + 1) - spare - (not exact)).clip(0) * unit * (1 - 1e-9)
    most = np.minimum(np.ceil(levels), top.max())
    return CargoGrid(
        nodes,
        levels,
        fewest.astype(np.int64),
        most.astype(np.int64),
        loads,
        top.astype(np.int64),
        cargo,
    )


def _common_measure(amounts: Floats) -> float:
    """0 if there is none."""
    fine = np.minimum(amounts * _MICROGRAMS, 2.0**62)
    whole = np.round(fine)
    if (np.abs(fine - whole) > 1e-12 * fine).any() or whole.max() == 2.0**62:
        return 0
    return float(np.gcd.reduce(whole.astype(np.int64)) / _MICROGRAMS)


def _may_skip_stops(instance: Instance) -> bool:
    """Whether a stop that is rounded down to nothing can be left out at no cost."""
    physics = instance.physics
    return physics.detours_never_help and all(n.tracks is None for n in physics.networks)
