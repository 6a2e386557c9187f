"""The amounts that a stop may deliver, by local node. A menu is padded with infinity."""

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.tables.part import Part

_MOST_STEPS = 200


def full_menu(part: Part) -> Floats | None:
    """Every amount that the rules allow, or None if there are too many."""
    step = part.instance.step
    if step is None:
        return _tidy(part, part.demand[:, None], part.demand)
    steps = int(min(part.demand.max(), part.payload.max(initial=0)) / step) + 1
    if steps > _MOST_STEPS:
        return None
    multiples = np.arange(steps + 1) * step
    amounts = np.hstack(np.broadcast_arrays(multiples, part.least_amount[:, None] + multiples))
    return _tidy(part, amounts, part.demand)


def short_menu(part: Part, wanted: Floats, neighbours: Ints) -> Floats:
    """The amounts that good plans tend to use, when `wanted` kilograms are still to be served."""
    if part.instance.step is None:
        return _tidy(part, wanted[:, None], wanted)
    payload = part.payload.max(initial=part.instance.step)
    most = np.minimum(wanted, payload)[:, None]
    rest = (wanted % payload)[:, None] + 2 * part.instance.crumb
    beside = payload - wanted[neighbours[:, :2]] % payload
    limits = np.minimum(np.hstack([most, most / 2, most / 5, rest, beside]), most)
    amounts = largest_amount(part, np.arange(len(wanted))[:, None], limits)
    return _tidy(part, np.hstack([amounts, part.least_amount[:, None]]), wanted)


def largest_amount(part: Part, node: Ints, limit: Floats) -> Floats:
    """The most that a split delivery can be within the limit; not positive if nothing fits."""
    step, least, crumb = part.instance.step or np.inf, part.least_amount[node], part.instance.crumb
    multiple = np.floor((limit + crumb / 2) / step) * step
    remainder = least + np.floor((limit + crumb / 2 - least) / step) * step
    return np.asarray(np.maximum(multiple, remainder))


def _tidy(part: Part, amounts: Floats, wanted: Floats) -> Floats:
    crumb = part.instance.crumb
    if part.instance.step is None:
        amounts = np.where(amounts > 0, part.instance.demand[part.nodes, None], 0)
    usable = (amounts > crumb) & (amounts <= wanted[:, None] + crumb)
    menu = np.sort(np.where(usable, amounts, np.inf), axis=1)
    menu[:, 1:][menu[:, 1:] <= menu[:, :-1] + crumb] = np.inf
    menu.sort(axis=1)
    return np.asarray(menu[:, : np.isfinite(menu).sum(axis=1).max(initial=1)])
