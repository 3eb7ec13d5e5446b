"""The binding limits behind an infeasibility: those with a dual in its feasibility relaxation."""

from __future__ import annotations

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var, spread, summed
from ehdsl.lower.problem import Problem, Rows, Rule
from ehdsl.results.wording import amount, moment
from ehdsl.solve.lp import Lp
from ehdsl.solve.solution import Solution

_SILENT = ("balance", "store", "definition", "peak")


def causes_of(
    hub: Hub,
    problem: Problem,
    lp: Lp,
    found: Solution,
    gaps: Floats,
    tied: set[Var | None],
    given: list[Rule],
) -> dict[Span, tuple[str, str]]:
    """Return the limits that hold the loosening up, those in the steps with `gaps` if there are any."""
    if found.duals is None or found.values is None:
        return {}
    steps, near, reduced = hub.time.steps, gaps > 0, _reduced_costs(lp, found.duals)
    hits: list[tuple[bool, Rule, str]] = []
    # A size that could still grow is no cause; what keeps it small is.
    decided = {c.var for part in hub.components for _, s in part.sizings for c in s.capacities}
    roomy = {
        block.var
        for block in problem.columns
        if block.var in decided and (found.values[problem.columns_of(block.var)] < block.upper - 1e-7).all()
    }
    for k, rows in enumerate(problem.rows):
        binding = rows.elements[np.abs(found.duals[problem.rows_of(k)]) > 1e-9]
        counts_starts = rows.rule.kind != "constraint" and rows.rule.name.endswith(".change")
        if not len(binding) or rows.rule.kind in _SILENT or counts_starts or rows.rule in given:
            continue
        close = binding[near[binding]] if rows.axis is steps else binding
        rule = _behind_size(hub, rows.rule, close if len(close) else binding)
        used = {term.var for term in rows.terms}
        if used & tied and not (rule == rows.rule and rule.kind == "size" and used & roomy):
            rule = _behind_switch(hub, problem, rule, binding, found.values)
            hits.append((len(close) > 0, rule, rule.says))
    for block in (block for block in problem.columns if block.var in tied):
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
                shown = close if len(close) else binding
                worst = gaps[shown] if block.var.axis is steps else np.zeros(len(shown))
                at = int(shown[np.lexsort((-found.values[own][shown], -worst))[0]])
                limit = amount(float(found.values[own][at]), block.var.unit.name)
                limit += f" {moment(hub.time, block.var.axis, at)}" if np.ndim(value) else ""
                words = {"<=": "at most", ">=": "at least", "==": "exactly"}[sense]
                says = f"`{block.var.name}` is {words} {limit}"
                hits.append((len(close) > 0, _behind_size(hub, rule, shown), says))
    nearby = [hit for hit in hits if hit[0]] or hits
    rules = [(rule, says) for _, rule, says in nearby]
    rules += [
        (kept, kept.says) for rule, _ in rules if rule.kind == "min_load" for kept in _keeps_on(hub, rule)
    ]
    return {rule.span: (_property_name(hub, rule), says) for rule, says in rules}


def _reduced_costs(lp: Lp, duals: Floats) -> Floats:
    m = lp.matrix
    return lp.costs - summed(m.cols, m.coefs * duals[m.rows], lp.column_count)


def tied_to(fault: Rows, problem: Problem, lp: Lp, duals: Floats | None) -> set[Var | None]:
    """Return the decisions that binding rows join to a fault. The limits on others belong to other faults.

    A decision that is held at a bound, as a given or an idle flow is, joins none of its rows to another.
    """
    tied = {term.var for term in fault.terms}
    if duals is None:
        return tied
    m = problem.matrix
    free = (np.abs(_reduced_costs(lp, duals)[: problem.column_count]) <= 1e-9) | m.integer
    moving = (np.abs(duals[m.rows]) > 1e-9) & free[m.cols]
    rows, cols = m.rows[moving], m.cols[moving]
    blocks = []
    for k, block in enumerate(problem.rows):
        own = problem.rows_of(k)
        if (np.abs(duals[own]) > 1e-9).any():
            seen = cols[(rows >= own.start) & (rows < own.stop)]
            used = {term.var for term in block.terms}
            places = {var: problem.columns_of(var) for var in used if var in problem.start_of}
            joints = {var for var, at in places.items() if ((seen >= at.start) & (seen < at.stop)).any()}
            blocks.append((block, used, joints))
    reached = next((set(joints) for block, _, joints in blocks if block is fault), set(tied))
    while joined := [entry for entry in blocks if entry[2] & reached]:
        blocks = [entry for entry in blocks if not entry[2] & reached]
        for _, used, joints in joined:
            tied |= used
            reached |= joints
    return tied


def _behind_size(hub: Hub, rule: Rule, steps: Indices) -> Rule:
    """No size helps in steps where nothing is available, as with panels at night."""
    for part in hub.components if rule.name.endswith(".max") else ():
        for way in filter(None, (part.operation, *part.modes)):
            limited = rule.name == f"{way.name}.max" and "available" in way.spans
            if limited and not spread(way.available, hub.time.count)[steps].any():
                return rule._replace(span=way.spans["available"], says="nothing is available then")
    return rule


def _keeps_on(hub: Hub, rule: Rule) -> list[Rule]:
    """Rules on whole numbers have no duals, so those that may keep a device on are named as they stand."""
    return [
        rule._replace(span=way.spans[name], says="this may keep it on")
        for part in hub.components
        for way in filter(None, (part.operation, *part.modes))
        if rule.name == f"{way.name}.min"
        for name in ("must_run", "min_up", "min_down")
        if name in way.spans
    ]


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
