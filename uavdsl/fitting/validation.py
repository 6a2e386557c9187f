"""Fits the entries, and tries them on flights that were left out of the fit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uavdsl.errors import InputError
from uavdsl.fitting.entries import Entries
from uavdsl.fitting.phases import LoggedFlight
from uavdsl.fitting.reading import Logbook
from uavdsl.plans.figures import counted

FEWEST_FLIGHTS = 4
_MOST_FOLDS = 30


class Prediction(NamedTuple):
    flight: LoggedFlight
    predicted: float
    """Joules, by entries that were fitted without this flight."""

    @property
    def error(self) -> float:
        """In percent of the logged energy. A negative one is on the unsafe side."""
        return 100 * (self.predicted / self.flight.joules - 1)


@dataclass(frozen=True)
class Fit:
    book: Logbook
    entries: Entries
    predictions: list[Prediction]

    def error(self, percentile: float) -> float:
        return float(np.percentile([abs(each.error) for each in self.predictions], percentile))

    @property
    def worst(self) -> Prediction:
        """The flight that took the most above its prediction."""
        return min(self.predictions, key=lambda each: each.error)

    @property
    def reserve(self) -> int:
        """The percent of a battery that covers the worst flight, if planned to the limit."""
        return max(math.ceil(-self.worst.error), 0)


def fit_flights(book: Logbook, empty_mass: float) -> Fit:
    flights = book.flights
    if len(flights) < FEWEST_FLIGHTS:
        raise InputError(
            f"too few flights: {counted(len(flights), 'flight')} can be used, and it takes "
            f"{FEWEST_FLIGHTS} to fit the entries and to check them\n"
            "  hint: log ten or more, with no cargo and with a full load, at your usual speed"
        )
    # The flights of one log share their weather, so they are left out together if they can be.
    logs = list(dict.fromkeys(flight.log for flight in flights))
    groups = (
        [logs.index(f.log) for f in flights] if len(logs) >= FEWEST_FLIGHTS else range(len(flights))
    )
    folds = [(group % _MOST_FOLDS, flight) for group, flight in zip(groups, flights, strict=True)]
    without = {
        fold: Entries.of([flight for other, flight in folds if other != fold], empty_mass)
        for fold in dict(folds)
    }
    predictions = [Prediction(flight, without[fold].predict(flight)) for fold, flight in folds]
    return Fit(book, Entries.of(flights, empty_mass), predictions)
