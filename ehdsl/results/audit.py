"""Checks a solution against the problem, whichever solver it came from."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, figure
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Values, summed
from ehdsl.lower.problem import Problem, qualified

_ABSOLUTE = 2e-6  # solvers accept 1e-6 in a MILP
_RELATIVE = 1e-6
_WHOLE = 2e-5  # Gurobi, CPLEX and GLPK accept 1e-5


def audited(hub: Hub, problem: Problem, values: Floats, digits: int) -> Floats | Diagnostic:
    """Return the values with integers rounded and bounds kept exactly, or the worst fault in them."""
    m = problem.matrix
    relative = max(_RELATIVE, 10.0 ** (1 - digits))

    def column_fault(index: int, what: str) -> Diagnostic:
        block, element = problem.column_at(index)
        value = f"{figure(values[index], 7)} {block.var.unit.name}".strip()
        where = hub.of_case(block.case).time.where(block.var.axis, element)
        message = f"`{qualified(block.case, block.var.name)}` is {value}{where}, {what}"
        return Diagnostic(codes.AUDIT_FAILED, f"the solution breaks the model: {message}", block.var.span)

    if not np.isfinite(values).all():
        return column_fault(int(np.argmin(np.isfinite(values))), "which is no number")
    whole = np.where(m.integer, np.round(values), values)
    off = np.abs(whole - values) - _WHOLE - 10.0 ** (1 - digits) * np.abs(values)
    if off.max() > 0:
        return column_fault(int(off.argmax()), "which is not whole")
    outside = np.maximum(m.lower - whole, whole - m.upper) - _ABSOLUTE - relative * np.abs(whole)
    if outside.max() > 0:
        return column_fault(int(outside.argmax()), "outside its bounds")
    activity = m.activity(whole)
    terms = np.abs(m.coefs) * (relative * np.abs(whole[m.cols]) + 1e-8 * (digits < 10) * ~m.integer[m.cols])
    excess = np.maximum(m.row_lower - activity, activity - m.row_upper)
    broken = excess - _ABSOLUTE - summed(m.rows, terms, len(activity))
    if broken.max() > 0:
        rows, element = problem.row_at(int(broken.argmax()))
        amount = f"{figure(excess[broken.argmax()] / rows.scale)} {rows.unit.name}".strip()
        where = hub.of_case(rows.rule.case).time.where(rows.axis, element)
        name = qualified(rows.rule.case, rows.rule.name)
        message = f"the solution breaks the model: `{name}` is off by {amount}{where}"
        return Diagnostic(codes.AUDIT_FAILED, message, rows.rule.span, rows.rule.says)
    point: Floats = np.clip(np.where(np.abs(whole) < 1e-11, 0.0, whole), m.lower, m.upper)
    return point + 0.0


def tidy(hub: Hub, values: Values) -> None:
    """Settle, in place, what the solver was free to leave anywhere. No constraint or stage gets worse."""
    tidy_stores(hub, values)
    for helper in hub.auxiliaries:  # one that only a reported metric holds may lie anywhere above its value
        values[helper.var][:] = helper.result(values) / helper.var.unit.size


def tidy_stores(hub: Hub, values: Values) -> None:
    """Take out, in place, what a store without losses charges and discharges at once."""
    for component in hub.components:
        store = component.storage
        if store and hub.used.isdisjoint((store.charge, store.discharge)):
            lossless = store.charge_efficiency * store.discharge_efficiency == 1
            both = np.minimum(values[store.charge], values[store.discharge]) * lossless
            values[store.charge][:] -= both
            values[store.discharge][:] -= both
