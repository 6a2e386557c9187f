"""Finds sorties with a low reduced cost quickly, by a beam search among near neighbours."""

import time

import numpy as np

from uavdsl.arrays import Floats, Ints, ranks_within
from uavdsl.compiler.sorties.pricing.labels import Labels
from uavdsl.compiler.sorties.pricing.menus import largest_amount, short_menu
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.table import Table

_TESTED_PER_KEPT = 5


def beam_search(
    prices: Prices, wanted: Floats, *, width: int, neighbours: int, until: float, below: float = 0
) -> Table:
    """For each first stop and each number of stops, the few best sorties that cost under `below`.

    `wanted` is the demand by local node, and `width` the labels kept at each node.
    """
    part = prices.part
    nearest = part.nearest(wanted > 0, neighbours)
    menu = short_menu(part, wanted, nearest)
    nearest = np.hstack([nearest, _on_the_way(prices, wanted, nearest, neighbours)])
    labels = Labels.landings(prices)
    everyone = np.tile(np.flatnonzero(wanted), (len(labels), 1))
    labels = _extended(prices, labels, everyone, menu)
    outbound, round_trip = _trip_costs(prices)
    found = [Table.of([])]
    while len(labels):
        sorties = labels.launched(prices)
        if part.tests_wind:
            # Testing is dear, so only the labels with a chance of being kept are tested.
            likely = best_in_groups(labels.node, sorties.cost, _TESTED_PER_KEPT * width)
            likely = likely[np.isfinite(sorties.cost[likely])]
            likely = likely[labels.take(likely).sturdy(part)]
            labels, sorties = labels.take(likely), sorties.take(likely)
        good = np.flatnonzero(sorties.cost < below)
        good = good[best_in_groups(labels.node[good], sorties.cost[good], 2 + width // 4)]
        found.append(labels.take(good).table(part))
        if time.monotonic() > until:
            break
        # A label with room on board will earn back more of the way out and home.
        spare = 1 - labels.cargo / part.payload[labels.slot]
        promise = labels.cost + outbound[labels.slot, labels.node] - spare * round_trip[labels.node]
        roomy = np.flatnonzero(spare * part.payload[labels.slot] >= menu.min())
        best = best_in_groups(labels.node[roomy], promise[roomy], 2 * width)
        labels = labels.take(roomy[best])
        promise = promise[roomy[best]]
        if labels.stops.shape[1] > 2:
            distinct = np.flatnonzero(labels.undominated([]))
            labels, promise = labels.take(distinct), promise[distinct]
        labels = labels.take(best_in_groups(labels.node, promise, width))
        labels = _extended(prices, labels, nearest[labels.node], menu)
    return Table.join(found)


def best_in_groups(group: Ints, score: Floats, count: int) -> Ints:
    """The places of the `count` lowest scores of each group."""
    order = np.argsort(score)
    # A stable sort of small integers is a radix sort.
    order = order[np.argsort(group[order].astype(np.uint16), kind="stable")]
    return order[ranks_within(np.bincount(group)) < count]


def _extended(prices: Prices, labels: Labels, nodes: Ints, menu: Floats) -> Labels:
    part = prices.part
    room = part.payload[labels.slot] - labels.cargo
    amounts = menu[nodes]
    fits = amounts <= room[:, None, None]
    if part.instance.step:
        # The first amount that is too much is cut down to fill the UAV.
        over = ~fits & np.isfinite(amounts) & (np.cumsum(~fits, axis=2) == 1)
        filling = largest_amount(part, nodes, room[:, None] - part.instance.crumb / 2)[:, :, None]
        fits |= over & (filling > part.instance.crumb)
        amounts = np.where(over, filling, amounts)
    fits &= part.reachable[labels.slot[:, None], nodes][:, :, None]
    parent, place, choice = np.nonzero(fits)
    return labels.extended(prices, parent, nodes[parent, place], amounts[parent, place, choice])


def _on_the_way(prices: Prices, wanted: Floats, taken: Ints, count: int) -> Ints:
    """By node, the others not yet `taken` that pay best for a detour on the way out to it."""
    part, others = prices.part, np.flatnonzero(wanted)
    if len(others) <= taken.shape[1] + 1:
        return taken[:, :0]
    metres = part.legs.metres
    per_metre = _trip_costs(prices)[1][others].sum() / (2 * metres[others, 0].sum() or 1)
    earned = prices.prize * np.minimum(wanted, part.payload.max())
    loss = per_metre * metres + np.where(wanted > 0, per_metre * metres[:, 0] - earned, np.inf)
    np.put_along_axis(loss, taken, np.inf, axis=1)
    loss[part.apart] = np.inf
    count = min(count, len(others) - taken.shape[1])
    best = np.argpartition(loss, count, axis=1)[:, :count]
    return np.asarray(best * np.isfinite(np.take_along_axis(loss, best, axis=1)))


def _trip_costs(prices: Prices) -> tuple[Floats, Floats]:
    """Flying empty: the way out by slot and node, and the best round trip by node."""
    part, legs = prices.part, prices.part.legs
    out, back = (
        prices.of_flight(seconds, energy, legs.metres[0])
        for seconds, energy in zip(legs.least_seconds, legs.least_energy, strict=True)
    )
    trips = np.where(part.reachable, out + back + prices.launch[:, part.cluster], np.inf)
    best = trips.min(axis=0, initial=np.inf)
    return out, np.where(np.isfinite(best), best, 0)
