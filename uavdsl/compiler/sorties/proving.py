"""The exact step: list what could be in a better plan, and let the solver choose and schedule."""

import math
import time
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.deciding import Decider
from uavdsl.compiler.sorties.heuristics.pool import Pool
from uavdsl.compiler.sorties.incumbent import Incumbent
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.choice import Choice
from uavdsl.compiler.sorties.models.model import Model
from uavdsl.compiler.sorties.models.timing import Timing
from uavdsl.compiler.sorties.models.totals import Aim
from uavdsl.compiler.sorties.models.units import Scale
from uavdsl.compiler.sorties.pricing.limits import Duals
from uavdsl.compiler.sorties.pricing.listing import Listing, list_sorties
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import COSTS
from uavdsl.errors import ToolchainError
from uavdsl.mission import Goal
from uavdsl.solvers.types import Verdict
from uavdsl.tolerances import COST_RESOLUTION

_FIRST_ROWS = 600
_MOST_ROWS = 40_000
FEW_CLASHES = 600
_MANY_CLASHES = 40_000
_LABELS = 400_000
_MOST_STOPS_IN_EVERY_ORDER = 7
_FLATTEN_SECONDS_PER_STOP = 5e-5


class _Claim(NamedTuple):
    """What a model's bound is worth."""

    covered: float
    """Its table holds every plan with a value below this."""
    step: float


def prune(
    part: Part, duals: Duals | None, ceiling: float, rows: int, every_order: bool, until: float
) -> tuple[Listing, float]:
    """The sorties of the plans whose leading goal is at most `ceiling`.

    Also the value of that goal below which no plan is lost, which is infinite if none is.
    """
    if duals and not duals.exact:
        return Listing(Table.of([]), np.zeros(0), -math.inf), -math.inf
    prices, gap = duals.prices if duals else Prices.savings(part), math.inf
    if duals:
        gap = (ceiling - part.spent[duals.lead]) / duals.unit - duals.floor
        gap += 1e-9 * (1 + abs(duals.floor))
    listing = list_sorties(
        prices, gap, rows=rows, labels=_LABELS, every_order=every_order, until=until
    )
    if listing.reach >= gap:
        return listing, math.inf
    if duals is None or listing.reach < 0:
        return listing, -math.inf
    return listing, part.spent[duals.lead] + (duals.floor + listing.reach) * duals.unit


class Prover:
    """Works on one goal, with a larger table each time that the solver copes."""

    def __init__(
        self, decider: Decider, incumbent: Incumbent, pool: Pool, goal: Goal, presolve: bool
    ) -> None:
        self._decider, self._incumbent, self._pool, self._goal = decider, incumbent, pool, goal
        self._presolve = presolve
        self._rows = _FIRST_ROWS if presolve else _MOST_ROWS
        self.slots = 1
        """How much time the next attempt deserves; it doubles whenever one runs out."""
        self._clashes_matter = False
        self.exhausted = False
        """Whether another attempt could not prove more."""

    def attempt(self, part: Part, duals: Duals | None, step: float, until: float) -> None:
        """Looks for a plan that is better by `step` or more, and bounds the goal."""
        incumbent, goal = self._incumbent, self._goal
        caps = dict(part.terms.caps)
        if self._presolve:
            caps[goal] = min(incumbent.values[goal] - step, part.terms.cap(goal))
        ceiling = caps.get(duals.lead, math.inf) if duals else math.inf
        listing, covered, every_order = self._list(part, duals, ceiling, until)
        table = listing.table
        if covered < math.inf and duals:
            pooled = self._pool.table.take(~np.isin(self._pool.table.keys, table.keys))
            pooled = duals.prices.cheapest(pooled, self._rows - len(table) // 2)
            table = Table.join([table, part.holds(self._pool.flown), pooled])
        warm = self._presolve and not step and part.terms.met_by(incumbent.values)
        start = list(incumbent.plan) if warm else []
        candidates = Candidates(part, table, start)
        choice = Choice(candidates, Aim([goal], caps, duals))
        speaks_of_goal = covered == math.inf or (duals and duals.lead is goal)
        claim = _Claim(covered if speaks_of_goal and choice.holds_every_plan else -math.inf, step)
        flattening = _FLATTEN_SECONDS_PER_STOP * candidates.table.stops.size
        worth_trying = time.monotonic() + 3 * flattening < until or not self._presolve
        if not len(candidates):
            # The only plan left is to fly nothing, and the incumbent is no worse than that.
            self._bound(math.inf, claim)
            self.exhausted = True
        elif not choice.fits:
            self.exhausted = True
        elif not (worth_trying and self._solve(candidates, choice, every_order, claim, until)):
            self.slots *= 2
        elif every_order or not self._clashes_matter:
            self.exhausted = covered == math.inf or self._rows >= _MOST_ROWS
            self._rows = min(self._rows * 4, _MOST_ROWS)

    def _list(
        self, part: Part, duals: Duals | None, ceiling: float, until: float
    ) -> tuple[Listing, float, bool]:
        """What `prune` gives, and whether that is with every order of the stops."""
        now = time.monotonic()
        halfway = (now + until) / 2
        # Which order is the cheapest says nothing of which resists the most wind.
        if self._clashes_matter or self._goal is Goal.RESISTANCE:
            return *prune(part, duals, ceiling, self._rows, True, halfway), True
        if self._incumbent.plan.table().sizes.max(initial=0) <= _MOST_STOPS_IN_EVERY_ORDER:
            listing, covered = prune(part, duals, ceiling, self._rows, True, (now + halfway) / 2)
            if covered == math.inf:
                return listing, covered, True
        return *prune(part, duals, ceiling, self._rows, False, halfway), False

    def _solve(
        self, candidates: Candidates, choice: Choice, every_order: bool, claim: _Claim, until: float
    ) -> bool:
        """Times more legs whenever the best choice clashes. True if the solver finished."""
        goal, totals = self._goal, choice.totals
        watched = np.arange(len(candidates.start))
        while (seconds := until - time.monotonic()) > 0:
            timing = self._timing(candidates, watched) if every_order else Timing.none(candidates)
            model = Model(timing, choice)
            outcome, plan, clashing = self._decider.choose(model, seconds)
            if outcome.verdict is Verdict.INFEASIBLE:
                if candidates.start:
                    raise ToolchainError("the solver called a model infeasible that has a solution")
                self._bound(math.inf, claim)
                return True
            least = -math.inf if outcome.bound is None else totals.least(goal, outcome.bound)
            self._bound(least, claim)
            if outcome.verdict is not Verdict.OPTIMAL or outcome.solution is None:
                return False
            rows = model.chosen(outcome.solution)
            if plan is None and goal not in self._incumbent.settled:
                self._decider.schedule_rows(candidates, rows, (until - time.monotonic()) / 2)
            if self._reached(least, totals.scales[goal], claim):
                return True
            self._clashes_matter = True
            if not every_order or np.isin(candidates.visits.legs_of(rows), timing.legs).all():
                return True
            watched = np.union1d(np.union1d(watched, rows), clashing)
        return False

    def _bound(self, least: float, claim: _Claim) -> None:
        self._incumbent.bound(self._goal, min(least, claim.covered), claim.step)

    def _reached(self, least: float, scale: Scale, claim: _Claim) -> bool:
        """Whether the best plan is as good as the model's optimum; if so, it may be settled."""
        incumbent, goal = self._incumbent, self._goal
        self._bound(least, claim)
        best, rounding = incumbent.values[goal], scale.slack * scale.unit
        reached = best <= least + rounding * (1 + 1e-6)
        if (
            reached
            and best <= claim.covered
            and goal in COSTS
            and rounding <= COST_RESOLUTION * best
        ):
            incumbent.settle(goal)
        return reached or goal in incumbent.settled

    def _timing(self, candidates: Candidates, watched: Ints) -> Timing:
        most = _MANY_CLASHES // 8 if self._clashes_matter else FEW_CLASHES
        most_watched = _MANY_CLASHES if self._clashes_matter else FEW_CLASHES
        return (
            Timing.of(candidates, np.arange(len(candidates)), most)
            or Timing.of(candidates, watched, most_watched)
            or Timing.none(candidates)
        )
