"""Says why a model has no solution.

Rules are loosened, one kind after another, by as little as gives a solution. What had to give way is the
symptom, and the limits whose duals are not 0 at that point are its causes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ehdsl.diagnostics import Diagnostic, Label, Span, figure, listing
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import spread, summed, take
from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.lower.problem import Problem, Rows, Rule
from ehdsl.results.wording import amount, extent
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch

_MORE, _LESS = 1.0, -1.0  # what slack does to the left side of a row
_SILENT = ("balance", "store", "definition", "peak")
_TRIALS: tuple[Callable[[Rows], tuple[float, ...]], ...] = (
    lambda rows: (_MORE, _LESS) * (rows.rule.kind == "constraint"),
    lambda rows: (_MORE, _LESS) * (rows.rule.kind == "boundary"),
    lambda rows: (_LESS,) * (rows.rule.kind == "balance"),
    lambda rows: ((_MORE, _LESS) if np.any(rows.rhs) else (_LESS,)) * (rows.rule.kind == "balance"),
    lambda rows: (_MORE, _LESS) * (rows.rule.kind in ("balance", "constraint", "boundary")),
    lambda rows: (_MORE, _LESS) * (rows.rule.kind not in ("balance", "definition", "peak")),
)


class _Slack(NamedTuple):
    block: int
    sign: float


def why_infeasible(hub: Hub, problem: Problem, watch: Watch) -> list[Diagnostic]:
    """`problem` is the loose one, whose derived bounds do not hide a surplus."""
    watch.doing("finding out why there is no solution")
    patience = 3 * watch.elapsed + 10
    tried: list[list[_Slack]] = [[]]
    for trial in _TRIALS:
        slacks = [
            _Slack(k, sign)
            for k, rows in enumerate(problem.rows)
            for sign in trial(rows)
            if rows.sense != ("<=" if sign > 0 else ">=")
        ]
        if slacks not in tried:
            tried.append(slacks)
            lp = _loosened(problem, slacks)
            found, proven = _least(lp, watch, patience)
            if found.values is not None:
                explained = list(_explain(hub, problem, lp, slacks, found, proven))
                if explained:
                    return explained
    reason = "the time ran out before the cause was found" if not watch.left else "no single cause was found"
    return [Diagnostic("E0601", f"the model has no solution; {reason}")]


def _loosened(problem: Problem, slacks: list[_Slack]) -> Lp:
    rows, signs, costs = [], [], []
    for block, sign in slacks:
        found = problem.rows[block]
        rows.append(np.arange(problem.row_starts[block], problem.row_starts[block + 1]))
        signs.append(np.full(found.size, sign))
        # Caps are weighed by their size, so that the choice between two does not hang on their units.
        size = float(np.abs(found.rhs).max()) if found.rule.kind == "constraint" else 0.0
        costs.append(np.full(found.size, 1 / size if size else found.unit.size / found.scale))
    weights = np.concatenate(costs)
    lp = Lp(problem.matrix, np.zeros(problem.column_count))
    return lp.with_slack(
        np.concatenate(rows), np.concatenate(signs), np.minimum(weights / weights.min(), 1e6)
    )


def _least(lp: Lp, watch: Watch, patience: float) -> tuple[Solution, bool]:
    """Return the least loosening with its duals, and whether it is proven to be the least."""
    relaxed = highs.solve_once(lp.relaxed(), watch)
    if relaxed.values is None or not lp.is_integer:
        return relaxed, True
    whole = highs.solve_once(lp, watch.part(patience), 1e-6)
    if whole.values is None:
        return (whole, True) if whole.status == "infeasible" else (relaxed, False)
    fixed = highs.solve_once(lp.fixed(lp.matrix.integer, np.round(whole.values)), watch)
    return fixed if fixed.values is not None else whole, whole.status == "optimal"


def _explain(
    hub: Hub, problem: Problem, lp: Lp, slacks: list[_Slack], found: Solution, proven: bool
) -> Iterator[Diagnostic]:
    assert found.values is not None
    start, given = problem.column_count, []
    for block, sign in slacks:
        rows = problem.rows[block]
        gaps = np.zeros(rows.axis.size)
        gaps[rows.elements] = found.values[start : start + rows.size]
        start += rows.size
        gaps = np.where(gaps > max(1e-7, 1e-9 * gaps.max()), gaps / rows.scale, 0.0)
        if gaps.any():
            given.append((rows, sign, gaps))
    for rows, sign, gaps in given[:10]:
        near = gaps > 0 if rows.axis is hub.time.steps else np.ones(hub.time.count, bool)
        causes = _causes(hub, problem, lp, found, near, [other.rule for other, _, _ in given])
        describe = _imbalance if rows.rule.kind == "balance" else _broken_rule
        diagnostic = describe(hub, rows, sign, gaps)
        names = listing(list(dict.fromkeys(name for name, _ in causes.values())), most=6)
        verb = "is at its limit" if len({name for name, _ in causes.values()}) == 1 else "are at their limits"
        message = diagnostic.message + (f"; {names} {verb}" if causes else "")
        message += "" if proven else " (the amounts are estimates: the search for the least was cut short)"
        labels = [Label(span, says) for span, (_, says) in causes.items()][:6]
        yield diagnostic._replace(message=message, related=(*diagnostic.related, *labels))


def _imbalance(hub: Hub, rows: Rows, sign: float, gaps: Floats) -> Diagnostic:
    name, worst, steps = rows.rule.owner, int(gaps.argmax()), hub.time.steps
    where = extent(hub.time, steps, gaps, rows.unit.name)
    flows = [(part, flow) for part in hub.components for flow in part.flows if flow.bus.name == name]
    if sign == _LESS:
        hint = f"each carrier balances exactly; to let it go to waste, add `sink dump: {flows[0][1].bus.carrier}`"
        makers = [
            Label(part.span, "this makes it") for part, flow in flows if flow.sign > 0 and not part.storage
        ]
        message = f"{name} has nowhere to go: it is in surplus {where}"
        span, label = makers[0] if len(makers) == 1 else (rows.rule.span, "")
        return Diagnostic("E0602", message, span, label, hint, tuple(makers[:4]) if len(makers) > 1 else ())
    wants = [
        (float(spread(flow.value.data(steps), steps.size)[worst]), part)
        for part, flow in flows
        if part.kind == "demand"
    ]
    labels = [
        Label(part.span, f"this wants {amount(want / rows.unit.size, rows.unit.name)} then")
        for want, part in sorted(wants, key=lambda pair: -pair[0])
        if want > 0
    ]
    span, label = labels[0] if labels else (rows.rule.span, "")
    return Diagnostic("E0601", f"{name} is short {where}", span, label, related=tuple(labels[1:3]))


def _broken_rule(hub: Hub, rows: Rows, sign: float, gaps: Floats) -> Diagnostic:
    rule, unit, worst = rows.rule, rows.unit.name, int(gaps.argmax())
    where = extent(hub.time, rows.axis, gaps, unit)
    if rule.kind == "boundary":
        message = f"`{rule.owner}` cannot keep to its boundary: its level is {'short' if sign == _MORE else 'over'} {where}"
        return Diagnostic("E0603", message, rule.span, rule.says)
    if rule.kind != "constraint":
        return Diagnostic("E0603", f"`{rule.name}` cannot hold: it is missed {where}", rule.span, rule.says)
    limit, label = (
        next(found.limit for found in hub.constraints if found.span == rule.span and found.name == rule.name),
        "",
    )
    if limit is not None:
        value = float(spread(take(limit, np.array([worst])), 1)[0]) / rows.unit.size - sign * gaps[worst]
        digit = 10.0 ** (np.floor(np.log10(abs(value) or 1.0)) - 5)
        value = -sign * np.ceil(-sign * value / digit - 1e-4) * digit  # rounded to the side that is feasible
        which = "least" if sign == _LESS else "most"
        exact = np.count_nonzero(gaps) == rows.size == 1
        label = f"the {which} that is feasible is" if exact else "it would be feasible at"
        label = f"{label} {figure(value, 12) if abs(value) < 1e5 else figure(value, 7)} {unit}".strip()
    return Diagnostic(
        "E0603", f"the constraint `{rule.name}` cannot hold: it is missed {where}", rule.span, label
    )


def _causes(
    hub: Hub, problem: Problem, lp: Lp, found: Solution, near: Mask, given: list[Rule]
) -> dict[Span, tuple[str, str]]:
    """Return the limits that hold the loosening up, those in the same steps if there are any."""
    if found.duals is None or found.values is None:
        return {}
    m, steps = lp.matrix, hub.time.steps
    reduced = lp.costs - summed(m.cols, m.coefs * found.duals[m.rows], lp.column_count)
    hits: list[tuple[bool, Rule, str]] = []
    for k, rows in enumerate(problem.rows):
        binding = rows.elements[np.abs(found.duals[problem.rows_of(k)]) > 1e-9]
        if len(binding) and rows.rule.kind not in _SILENT and rows.rule not in given:
            rule = _behind_switch(hub, problem, rows.rule, binding, found.values)
            hits.append((rows.axis is not steps or bool(near[binding].any()), rule, rule.says))
    for block in problem.columns:
        own = problem.columns_of(block.var)
        for rule, sense, value in block.bounds:
            pushes = {
                "<=": reduced[own] < -1e-9,
                ">=": reduced[own] > 1e-9,
                "==": np.abs(reduced[own]) > 1e-9,
            }[sense]
            binding = np.flatnonzero(
                pushes & np.isclose(found.values[own], value) & (np.not_equal(value, 0) | (sense != ">="))
            )
            if len(binding):
                close = binding[near[binding]] if block.var.axis is steps else binding
                limit = amount(
                    float(found.values[own][(close if len(close) else binding)[0]]), block.var.unit.name
                )
                words = {"<=": "at most", ">=": "at least", "==": "exactly"}[sense]
                hits.append((len(close) > 0, rule, f"`{block.var.name}` is {words} {limit}"))
    nearby = [hit for hit in hits if hit[0]] or hits
    return {rule.span: (_property_name(hub, rule), says) for _, rule, says in nearby}


def _behind_switch(hub: Hub, problem: Problem, rule: Rule, steps: Indices, values: Floats) -> Rule:
    """A device that stays off is held back by what keeps it off, not by its size."""
    for part in hub.components if rule.name.endswith(".off") else ():
        for way in filter(None, (part.operation, *part.modes)):
            if rule.name.startswith(way.name + ".") and way.on in problem.start_of:
                stated = [name for name in ("was_off", "min_down", "min_load", "min_up") if name in way.spans]
                if stated and not values[problem.columns_of(way.on)][steps].any():
                    return rule._replace(span=way.spans[stated[0]], says="this keeps it off")
    return rule


def _property_name(hub: Hub, rule: Rule) -> str:
    """Return `boiler.size` for a rule that points at that property."""
    for part in hub.components:
        if part.name == rule.owner and rule.kind != "constraint":
            holders = [(way.name, way.spans) for way in (part.operation, *part.modes) if way]
            for name, spans in holders or [(part.name, part.storage.spans if part.storage else {})]:
                for word, span in spans.items():
                    if span == rule.span:
                        return f"{name}.{word}"
    return rule.name
