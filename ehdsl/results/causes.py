"""The limits that keep a model from having a solution: those with a dual where it is least loosened."""

from __future__ import annotations

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var, spread, summed
from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.lower.problem import Problem, Rows, Rule
from ehdsl.results.wording import amount, moment
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution

_SILENT = ("balance", "store", "definition", "peak")


def causes_of(
    hub: Hub, problem: Problem, lp: Lp, found: Solution, near: Mask, fault: Rows, given: list[Rule]
) -> dict[Span, tuple[str, str]]:
    """Return the limits that hold the loosening up, those in the same steps if there are any."""
    if found.duals is None or found.values is None:
        return {}
    m, steps = lp.matrix, hub.time.steps
    reduced = lp.costs - summed(m.cols, m.coefs * found.duals[m.rows], lp.column_count)
    tied = _tied_to(fault, problem, found.duals)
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
        if not len(binding) or rows.rule.kind in _SILENT or rows.rule in given:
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
                at = int(shown[found.values[own][shown].argmax()])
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


def _tied_to(fault: Rows, problem: Problem, duals: Floats) -> set[Var | None]:
    """Return the decisions that binding rows join to a fault. The limits on others belong to other faults."""
    blocks = [
        {term.var for term in rows.terms}
        for k, rows in enumerate(problem.rows)
        if (np.abs(duals[problem.rows_of(k)]) > 1e-9).any()
    ]
    tied = {term.var for term in fault.terms}
    while joined := [block for block in blocks if block & tied]:
        blocks = [block for block in blocks if not block & tied]
        tied.update(*joined)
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
