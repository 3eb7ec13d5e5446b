"""Says which case of `uncertain` has no solution, or has no bound."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, listing, once_per_family
from ehdsl.ir.hub import Hub
from ehdsl.lower.problem import Problem
from ehdsl.results.infeasible import why_infeasible
from ehdsl.results.shortfall import least_slack, shortfalls
from ehdsl.results.unbounded import why_unbounded
from ehdsl.results.wording import amount
from ehdsl.solve.driver import solve_variant
from ehdsl.solve.lp import lp_of
from ehdsl.solve.monitor import Monitor

_MOST_EXPLAINED = 3


def why_cases_are_infeasible(hub: Hub, problem: Problem, monitor: Monitor) -> list[Diagnostic]:
    """Explain the cases that fail alone, or else what fails together. `problem` has no derived bounds."""
    failing: dict[Diagnostic, list[str]] = {}
    for case, part in zip(hub.cases, problem.cases.parts, strict=True):
        monitor.doing(f"trying the case {case.name} alone")
        found = solve_variant(part.problem, lp_of(part.problem).without_costs(), 1.0, monitor.child())
        if found.status in ("infeasible", "undecided") and len(failing) < _MOST_EXPLAINED:
            for fault in once_per_family(why_infeasible(case.hub, part.problem, monitor)):
                failing.setdefault(fault, []).append(case.name)
    return [fault.in_cases(names) for fault, names in failing.items()] or [_together(hub, problem, monitor)]


def _together(hub: Hub, problem: Problem, monitor: Monitor) -> Diagnostic:
    held, slacks, found = least_slack(hub, problem, 1e-3, monitor.child())
    report = {} if found.values is None else shortfalls(hub, slacks, held.split(found.values))
    words = {
        "unmet": "{} is short by {}",
        "surplus": "{} is in surplus by {}",
        "broken": "`{}` is missed by {}",
    }
    cases: dict[str, list[str]] = {}
    for kind, text in words.items():
        for name, gap in report.get(kind, {}).items():
            case, _, own = name.partition(".")
            cases.setdefault(text.format(own, amount(gap["value"], gap["unit"])), []).append(f"`{case}`")
    faults = [text + f" in {listing(names)}" * (len(names) < len(hub.cases)) for text, names in cases.items()]
    spans = [own.span for own in hub.constraints if any(text.startswith(f"`{own.name}`") for text in cases)]
    message = "each case has a solution alone, but they have none together"
    message += f": at best, {listing(faults)}" if faults else ""
    return Diagnostic(codes.NO_COMMON_DESIGN, message, spans[0] if spans else None)


def why_cases_are_unbounded(hub: Hub, problem: Problem, stage: int, monitor: Monitor) -> Diagnostic:
    """Return the explanation of the first case that can earn without end."""
    for case, part in zip(hub.cases, problem.cases.parts, strict=True):
        found = why_unbounded(case.hub, part.problem, stage, monitor)
        if found.hint:
            return found.in_cases([case.name])
    return found
