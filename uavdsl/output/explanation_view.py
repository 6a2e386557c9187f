"""An explanation in plain lines, which no terminal table wraps: they are there to be copied."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from uavdsl.analysis.explain.findings import Effect, Explanation, Finding, counts_orders, reached
from uavdsl.errors import printable
from uavdsl.plans import Plan
from uavdsl.plans.figures import counted, percent

_MOST_NAMES = 8
_HEADINGS = {
    Effect.PARTIAL: "Each of these helps in part:",
    Effect.NONE: "These are proven not to help:",
    Effect.UNDECIDED: "No gain was found from these, and none was ruled out:",
}


def explanation_text(explanation: Explanation) -> str:
    lines = list(_present(explanation.plan))
    target = explanation.target
    aim = "serves everyone" if target == 100 else f"reaches the required {percent(target)}"
    for effect in Effect:
        findings = [finding for finding in explanation.findings if finding.effect is effect]
        if findings:
            lines += ["", _HEADINGS.get(effect, f"Each of these {aim}:")]
            lines += [line for finding in findings for line in _finding(finding)]
        elif effect is Effect.ENOUGH and explanation.findings:
            lines += ["", f"No single change was found that {aim}."]
    if explanation.notes:
        lines += ["", *"\n".join(explanation.notes).split("\n")]
    return "\n".join(map(printable, lines))


def _present(plan: Plan) -> Iterator[str]:
    if not plan.found:
        state = "no plan was found"
    elif plan.unserved:
        left = counted(len(plan.unserved), "customer")
        state = f"{_reached(plan)} can be served, which leaves out {left}"
    else:
        state = "every customer can be served with no change"
    yield f"{plan.mission}: {state}"
    by_reason = defaultdict(list)
    for entry in plan.unserved:
        by_reason[entry.reason].append(entry.node)
    for reason, names in by_reason.items():
        yield f"  {reason}: {_listed(names)}"


def _finding(finding: Finding) -> Iterator[str]:
    lever, change = finding.lever, finding.change
    graded = len(lever.rungs) > 1
    if finding.plan is None:
        yield f"  {'up to ' * graded}{change.summary}"
        return
    outcome = _reached(finding.plan)
    if finding.plan.unserved and finding.serves:
        outcome += f", with {_listed(finding.serves)}"
    if graded and not finding.smallest:
        outcome += " (less may do)"
    yield f"  {change.summary}: {outcome}"
    lines = change.line.split("\n")
    if len(lines) == 1:
        yield f"      {change.line}" + (f"  # {lever.where}" if lever.where else "")
        return
    yield f"      # {lever.where}:"
    yield from (f"      {line}" for line in lines[:_MOST_NAMES])
    if (more := len(lines) - _MOST_NAMES) > 0:
        yield f"      # and {more:,} more, which --json lists"


def _reached(plan: Plan) -> str:
    return percent(reached(plan)) + " of orders" * counts_orders(plan)


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")
