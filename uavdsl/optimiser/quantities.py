"""Delivery quantities: what a stop may hand over, by local node, padded with infinity."""

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.optimiser.subproblem import Subproblem

_MOST_STEPS = 200


def all_quantities(subproblem: Subproblem) -> Floats | None:
    """Every amount that the rules allow, or None if there are too many."""
    step = subproblem.instance.step
    if step is None:
        return _tidy(subproblem, subproblem.demand[:, None], subproblem.demand)
    steps = int(min(subproblem.demand.max(), subproblem.payload.max(initial=0)) / step) + 1
    if steps > _MOST_STEPS:
        return None
    multiples = np.arange(steps + 1) * step
    amounts = np.hstack(
        np.broadcast_arrays(multiples, subproblem.least_amount[:, None] + multiples)
    )
    return _tidy(subproblem, amounts, subproblem.demand)


def likely_quantities(subproblem: Subproblem, wanted: Floats, neighbours: Ints) -> Floats:
    """The amounts that good plans tend to use, when `wanted` kilograms are still to be served."""
    if subproblem.instance.step is None:
        return _tidy(subproblem, wanted[:, None], wanted)
    payload = subproblem.payload.max(initial=subproblem.instance.step)
    most = np.minimum(wanted, payload)[:, None]
    rest = (wanted % payload)[:, None] + 2 * subproblem.instance.crumb
    beside = payload - wanted[neighbours[:, :2]] % payload
    limits = np.minimum(np.hstack([most, most / 2, most / 5, rest, beside]), most)
    amounts = largest_quantity(subproblem, np.arange(len(wanted))[:, None], limits)
    return _tidy(subproblem, np.hstack([amounts, subproblem.least_amount[:, None]]), wanted)


def largest_quantity(subproblem: Subproblem, node: Ints, limit: Floats) -> Floats:
    """The most that a split delivery can be within the limit; not positive if nothing fits."""
    step, least, crumb = (
        subproblem.instance.step or np.inf,
        subproblem.least_amount[node],
        subproblem.instance.crumb,
    )
    multiple = np.floor((limit + crumb / 2) / step) * step
    remainder = least + np.floor((limit + crumb / 2 - least) / step) * step
    return np.asarray(np.maximum(multiple, remainder))


def _tidy(subproblem: Subproblem, amounts: Floats, wanted: Floats) -> Floats:
    crumb = subproblem.instance.crumb
    if subproblem.instance.step is None:
        amounts = np.where(amounts > 0, subproblem.instance.demand[subproblem.nodes, None], 0)
    usable = (amounts > crumb) & (amounts <= wanted[:, None] + crumb)
    kept = np.sort(np.where(usable, amounts, np.inf), axis=1)
    kept[:, 1:][kept[:, 1:] <= kept[:, :-1] + crumb] = np.inf
    kept.sort(axis=1)
    return np.asarray(kept[:, : np.isfinite(kept).sum(axis=1).max(initial=1)])
