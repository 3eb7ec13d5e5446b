"""Says why a model has no solution, by a feasibility relaxation (elastic programming) and not by an IIS.

Rules are relaxed, one kind after another, by as little as gives a solution. What had to give way is the
symptom, and the limits whose duals are not 0 at that point are its causes. Unlike an irreducible
infeasible subsystem (IIS), this also says by how much the model fails.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, figure, listing
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Bus, Component, Flow, Hub
from ehdsl.ir.linear import Values, Var, spread, take
from ehdsl.lower.problem import Problem, Rows
from ehdsl.results.causes import causes_of, tied_to
from ehdsl.results.figures import flow_values
from ehdsl.results.wording import amount, extent
from ehdsl.solve.driver import solve_variant
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution

_MORE, _LESS = 1.0, -1.0  # what slack does to the left side of a row
_ALONE = 3  # how many constraints in conflict are each tried by themselves


class _Trial(NamedTuple):
    signs: Callable[[Rows], tuple[float, ...]]
    """The ways in which a block of rows may give way."""
    keeps_caps: bool = True
    sheds: bool = False
    """Beside a store a shortfall is at most the demand, or many steps' worth might be put into one."""


def _of_kinds(*kinds: str) -> Callable[[Rows], tuple[float, ...]]:
    return lambda rows: (_MORE, _LESS) * (rows.rule.kind in kinds)


def _imbalances(rows: Rows) -> tuple[float, ...]:
    return ((_MORE, _LESS) if np.any(rows.rhs) else (_LESS,)) * (rows.rule.kind == "balance")


_TRIALS = (
    _Trial(_of_kinds("constraint")),
    _Trial(_of_kinds("boundary"), keeps_caps=False),
    _Trial(lambda rows: (_LESS,) * (rows.rule.kind == "balance"), keeps_caps=False),
    _Trial(_imbalances, keeps_caps=False, sheds=True),
    _Trial(_imbalances, keeps_caps=False),
    _Trial(_of_kinds("balance", "constraint", "boundary")),
    _Trial(
        lambda rows: (
            (_MORE, _LESS) * (rows.rule.kind not in ("balance", "definition", "peak", "maximum", "risk"))
        )
    ),
)


class _Slack(NamedTuple):
    block: int
    sign: float
    sheds: bool


def why_infeasible(hub: Hub, problem: Problem, monitor: Monitor) -> list[Diagnostic]:
    """Return the errors that explain infeasibility. `problem` must have no derived bounds."""
    monitor.doing("finding out why there is no solution")
    patience = 3 * monitor.elapsed + 10
    tried: list[list[_Slack]] = [[]]
    for trial in _TRIALS:
        slacks = [
            _Slack(k, sign, trial.sheds and sign == _MORE and _has_store(hub, rows))
            for k, rows in enumerate(problem.rows)
            for sign in trial.signs(rows)
            if rows.sense != ("<=" if sign > 0 else ">=")
        ]
        if slacks not in tried:
            tried.append(slacks)
            lp = _loosened(problem, slacks)
            if not trial.keeps_caps:
                lp = _without_caps(problem, lp)
            found, proven = _least(problem, lp, monitor, patience)
            if found.values is not None and trial is _TRIALS[0]:
                alone = list(_each_alone(hub, problem, slacks, found, monitor, patience))
                if alone:
                    return alone
            if found.values is not None:
                explained = list(_explain(hub, problem, lp, slacks, found, proven))
                if explained:
                    return explained
    reason = (
        "the time ran out before the cause was found" if not monitor.left else "no single cause was found"
    )
    return [Diagnostic(codes.SHORTFALL, f"the model has no solution; {reason}")]


def _each_alone(
    hub: Hub, problem: Problem, slacks: list[_Slack], found: Solution, monitor: Monitor, patience: float
) -> Iterator[Diagnostic]:
    """Of constraints in conflict the user may give up any, so say what each would need by itself."""
    duals = np.ones(problem.row_count) if found.duals is None else found.duals
    blocks = [
        k for k in dict.fromkeys(s.block for s in slacks) if np.abs(duals[problem.rows_of(k)]).max() > 1e-9
    ]
    for block in sorted(blocks, key=lambda k: problem.rows[k].size)[:_ALONE] if len(blocks) > 1 else ():
        own = [slack for slack in slacks if slack.block == block]
        lp = _loosened(problem, own)
        least, proven = _least(problem, lp, monitor, patience)
        if least.values is not None:
            yield from _explain(hub, problem, lp, own, least, proven)


def _loosened(problem: Problem, slacks: list[_Slack]) -> Lp:
    rows, signs, costs, most = [], [], [], []
    for block, sign, sheds in slacks:
        found = problem.rows[block]
        rows.append(np.arange(problem.row_starts[block], problem.row_starts[block + 1]))
        signs.append(np.full(found.size, sign))
        most.append(
            np.maximum(problem.matrix.row_lower[rows[-1]], 0.0) if sheds else np.full(found.size, np.inf)
        )
        # Caps are weighed by their size, so that the choice between two does not hang on their units.
        size = float(np.abs(found.rhs).max()) if found.rule.kind == "constraint" else 0.0
        costs.append(np.full(found.size, 1 / size if size else found.unit.size / found.scale))
    weights = np.concatenate(costs)
    lp = Lp(problem.matrix, np.zeros(problem.column_count))
    return lp.with_slack(
        np.concatenate(rows),
        np.concatenate(signs),
        np.minimum(weights / weights.min(), 1e6),
        np.concatenate(most),
    )


def _without_caps(problem: Problem, lp: Lp) -> Lp:
    """No loosening of the model's constraints was enough, so a cap on a total must not hide the cause."""
    caps = [
        rows.rule.kind == "constraint" and rows.sense != "==" and rows.axis.name != "step"
        for rows in problem.rows
    ]
    free, m = np.repeat(caps, np.diff(problem.row_starts)), lp.matrix
    lower, upper = np.where(free, -np.inf, m.row_lower), np.where(free, np.inf, m.row_upper)
    return lp._replace(matrix=m._replace(row_lower=lower, row_upper=upper))


def _least(problem: Problem, lp: Lp, monitor: Monitor, patience: float) -> tuple[Solution, bool]:
    """Return the least loosening with its duals, and whether it is proven to be the least."""
    relaxed = solve_variant(problem, lp.relaxed(), 0.0, monitor.child())
    if relaxed.values is None or not lp.is_integer:
        return relaxed, relaxed.status == "optimal"
    whole = solve_variant(problem, lp, 1e-6, monitor.child(patience))
    if whole.values is None:
        return (whole, True) if whole.status == "infeasible" else (relaxed, False)
    fixed = solve_variant(problem, lp.fixed(lp.matrix.integer, np.round(whole.values)), 0.0, monitor.child())
    return fixed if fixed.values is not None else whole, whole.status == "optimal"


def _explain(
    hub: Hub, problem: Problem, lp: Lp, slacks: list[_Slack], found: Solution, proven: bool
) -> Iterator[Diagnostic]:
    assert found.values is not None
    start, given = problem.column_count, []
    for block, sign, _ in slacks:
        rows = problem.rows[block]
        gaps = np.zeros(rows.axis.size)
        gaps[rows.elements] = found.values[start : start + rows.size]
        start += rows.size
        gaps = np.where(gaps > max(1e-7, 1e-9 * gaps.max()), gaps / rows.scale, 0.0)
        if gaps.any():
            given.append((rows, sign, gaps))
    faults = [rows.rule for rows, _, _ in given]
    for rows, sign, gaps in given[:10]:
        near = gaps if rows.axis is hub.time.steps else np.ones(hub.time.count)
        tied = tied_to(rows, problem, lp, found.duals)
        causes = causes_of(hub, problem, lp, found, near, tied, faults)
        if not causes and len(given) == 1:  # whatever binds is then its cause, also behind an idle device
            causes = causes_of(hub, problem, lp, found, near, {*problem.start_of}, faults)
        if rows.rule.kind == "balance":
            values = problem.split(found.values[: problem.column_count])
            diagnostic = _surplus(hub, rows, gaps, values) if sign == _LESS else _shortfall(hub, rows, gaps)
            hints = (diagnostic.hint, _in_all(hub, problem, found, rows, gaps, tied))
            diagnostic = diagnostic._replace(hint="; ".join(filter(None, hints)))
            if sign == _LESS and not causes:
                diagnostic = diagnostic._replace(related=(*diagnostic.related, *_served(hub, problem, found)))
        else:
            diagnostic = _broken_rule(hub, rows, sign, gaps, len(given) == 1, proven)
        names = listing(list(dict.fromkeys(name for name, _ in causes.values())), most=6)
        verb = "is at its limit" if len({name for name, _ in causes.values()}) == 1 else "are at their limits"
        message = diagnostic.message + (f"; {names} {verb}" if causes else "")
        message += "" if proven else " (the amounts are estimates: the search for the least was cut short)"
        labels = [Label(span, says) for span, (_, says) in causes.items()][:6]
        yield diagnostic._replace(message=message, related=(*diagnostic.related, *labels))


def _served(hub: Hub, problem: Problem, found: Solution) -> list[Label]:
    """Return the demands whose supply brings a surplus with it."""
    dear = {
        rows.rule.owner
        for k, rows in enumerate(problem.rows)
        if rows.rule.kind == "balance"
        and found.duals is not None
        and found.duals[problem.rows_of(k)].max() > 1e-9
    }
    demands = (part for part in hub.components if part.kind == "demand" and part.enabled)
    return [
        Label(part.span, "it comes of meeting this") for part in demands if part.flows[0].bus.name in dear
    ][:3]


def _flows(hub: Hub, balance: Rows) -> list[tuple[Component, Flow]]:
    parts = (part for part in hub.components if part.enabled)
    return [(part, flow) for part in parts for flow in part.flows if flow.bus.name == balance.rule.owner]


def _has_store(hub: Hub, balance: Rows) -> bool:
    return any(part.storage for part, _ in _flows(hub, balance))


def _bus(hub: Hub, balance: Rows) -> Bus:
    return next(bus for bus in hub.buses if bus.name == balance.rule.owner)


def _surplus(hub: Hub, rows: Rows, gaps: Floats, values: Values) -> Diagnostic:
    bus = _bus(hub, rows)
    hint = f"each carrier balances exactly; to let it go to waste, add `sink dump: {bus.carrier}`"
    hint += f" in the hub `{bus.hub}`" * bool(bus.hub)
    makers = [
        Label(part.span, "this makes it")
        for part, flow in _flows(hub, rows)
        if flow.sign > 0 and not part.storage and flow_values(hub, values, flow)[gaps > 0].max() > 1e-7
    ]
    where = extent(hub.time, hub.time.steps, gaps, rows.unit.name)
    message = f"{bus.name} has nowhere to go: it is in surplus {where}"
    span, label = makers[0] if len(makers) == 1 else (rows.rule.span, "")
    return Diagnostic(codes.SURPLUS, message, span, label, hint, tuple(makers[:4]) if len(makers) > 1 else ())


def _shortfall(hub: Hub, rows: Rows, gaps: Floats) -> Diagnostic:
    worst, steps = int(gaps.argmax()), hub.time.steps
    wants = [
        (float(spread(flow.value.data(steps), steps.size)[worst]), part)
        for part, flow in _flows(hub, rows)
        if part.kind == "demand"
    ]
    labels = [
        Label(part.span, f"this wants {amount(want / rows.unit.size, rows.unit.name)} then")
        for want, part in sorted(wants, key=lambda pair: -pair[0])
        if want > 0
    ]
    span, label = labels[0] if labels else (rows.rule.span, "")
    message = f"{rows.rule.owner} is short {extent(hub.time, steps, gaps, rows.unit.name)}"
    return Diagnostic(codes.SHORTFALL, message, span, label, related=tuple(labels[1:3]))


def _in_all(
    hub: Hub, problem: Problem, found: Solution, balance: Rows, gaps: Floats, tied: set[Var | None]
) -> str:
    """Where a store or a limit on a total can move an imbalance to other steps, only its sum is certain."""
    steps = hub.time.steps
    totals = (
        {term.var for term in rows.terms if term.var and term.var.axis is steps}
        for k, rows in enumerate(problem.rows)
        if rows.axis is not steps
        and found.duals is not None
        and np.abs(found.duals[problem.rows_of(k)]).max() > 1e-9
    )
    if _has_store(hub, balance) or any(
        part.storage and part.storage.level in tied for part in hub.components
    ):
        reason = "with a store, a smaller flow over more steps may do"
    elif any(summed & tied for summed in totals):
        reason = "a total is at its limit, so it may fall in other steps"
    else:
        return ""
    total = amount(float(gaps @ steps.hours), _bus(hub, balance).unit.name)
    return f"that is {total} in all{', weights included' * hub.time.wraps}; {reason}"


def _broken_rule(hub: Hub, rows: Rows, sign: float, gaps: Floats, alone: bool, proven: bool) -> Diagnostic:
    rule, unit, worst = rows.rule, rows.unit.name, int(gaps.argmax())
    where = extent(hub.time, rows.axis, gaps, unit)
    if rule.kind == "boundary":
        side = "short" if sign == _MORE else "over"
        message = f"`{rule.owner}` cannot keep to its boundary: its level is {side} {where}"
        return Diagnostic(codes.RULE_CANNOT_HOLD, message, rule.span, rule.says)
    if rule.kind != "constraint":
        return Diagnostic(
            codes.RULE_CANNOT_HOLD, f"`{rule.name}` cannot hold: it is missed {where}", rule.span, rule.says
        )
    limit, label = (
        next(found.limit for found in hub.constraints if found.span == rule.span and found.name == rule.name),
        "",
    )
    if limit is not None:
        value = float(spread(take(limit, np.array([worst])), 1)[0]) / rows.unit.size - sign * gaps[worst]
        digit = 10.0 ** (np.floor(np.log10(abs(value) or 1.0)) - 5)
        value = -sign * np.ceil(-sign * value / digit - 1e-4) * digit  # rounded to the side that is feasible
        which = "nearest" if rows.sense == "==" else "least" if sign == _LESS else "most"
        if rows.size > 1:
            label = "there it needs"
        elif not alone:
            label = "with the other faults mended too, it needs"
        else:
            label = f"the {which} that is feasible is" if proven else "it needs about"
        label = f"{label} {figure(value, 12) if abs(value) < 1e5 else figure(value, 7)} {unit}".strip()
    return Diagnostic(
        codes.RULE_CANNOT_HOLD,
        f"the constraint `{rule.name}` cannot hold: it is missed {where}",
        rule.span,
        label,
    )
