"""Writes a choice among sorties as a MiniZinc program, and reads its solutions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.integers import MAX_SUM
from uavdsl.compiler.rendering import render
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.choice import Choice
from uavdsl.compiler.sorties.models.timing import Timing
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import Terms
from uavdsl.compiler.sorties.tables.timetable import Booking, Timetable
from uavdsl.solvers.types import Program, Solution
from uavdsl.tolerances import STRONGEST_WIND


@dataclass(frozen=True)
class Model:
    timing: Timing
    choice: Choice | None = None
    """With none, every row is flown, and only the times are left to decide."""

    @property
    def candidates(self) -> Candidates:
        return self.timing.candidates

    def program(self, remarks: Sequence[str] = ()) -> Program:
        part, table = self.candidates.part, self.candidates.table
        mission = part.instance.mission
        named = part.nodes[1:].tolist() if self.choice else range(1, len(mission.customers) + 1)
        data: dict[str, Any] = {
            "customer_name": [mission.customers[node - 1].name for node in named],
            "fleet_name": [fleet.name for fleet in mission.fleets],
            "fleet": part.instance.shift_fleet[table.shift] + 1,
            "stop": self.choice.stops if self.choice else table.stops,
            "grams": np.round(table.amounts * 1000).clip(max=MAX_SUM).astype(np.int64),
            "kilojoules": np.round(table.energy / 1000, 1),
            "start_size": len(self.candidates.start),
        }
        context: dict[str, Any] = {"variables": [], "objective": {}}
        if self.choice:
            more, context = self.choice.data_and_context()
            data |= more
        return render(
            "sorties.mzn.j2",
            data | self.timing.data(),
            name=mission.name,
            remarks=remarks,
            choosing=self.choice is not None,
            split=bool(part.instance.step),
            pooled=self.timing.pooled,
            strongest_wind=round(STRONGEST_WIND),
            **context,
        )

    def chosen(self, solution: Solution) -> Ints:
        if self.choice is None:
            return np.arange(len(self.candidates))
        return np.flatnonzero(solution.values["flown"])

    def timetable(self, solution: Solution) -> Timetable | None:
        """None unless the model has timed every leg of the solution."""
        timed = self.timing.read(solution, self.chosen(solution))
        if timed is None:
            return None
        table = self.candidates.table
        bookings = [Booking(table.route(row), window, delay) for row, window, delay in timed]
        return Timetable(self.candidates.part.instance, bookings)


def schedule_model(
    instance: Instance,
    terms: Terms,
    bookings: Sequence[Booking],
    most_clashes: int,
    *,
    pinned: bool = True,
) -> Model | None:
    """A model that only times these sorties; unless `pinned`, it also deals them out to windows."""
    nobody = np.zeros(0, dtype=np.int64)
    part = Part(Timetable(instance), terms, nobody, nobody)
    candidates = Candidates(part, Table.of([]), bookings, pinned=pinned)
    timing = Timing.of(candidates, np.arange(len(candidates)), most_clashes)
    return None if timing is None else Model(timing)
