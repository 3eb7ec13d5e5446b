"""KPIs: figures that are worked out from the solution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import is_disabled
from ehdsl.check.model.operands import quantity
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.axes import common, mask_on
from ehdsl.check.values.context import LEVELISED, SOLVED, Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import no_purchase, report_faults, require
from ehdsl.diagnostics import Label, Span
from ehdsl.ir.auxiliaries import Auxiliary
from ehdsl.ir.hub import Kpi
from ehdsl.ir.linear import Linear
from ehdsl.syntax import tree
from ehdsl.units import Unit

_NO_VALUE = (codes.NOT_COMPUTABLE, codes.NO_PREVIOUS_VALUE)
"""The faults that make a KPI null, and are no error."""


def kpi_value(ctx: Context, node: ModelNode, env: Env, span: Span) -> Value:
    """Return a KPI as another KPI reads it: 0 if its component is disabled."""
    if not env.mode & SOLVED:
        message = f"`{node.name}` is a KPI, which is only known after the solve"
        hint = (
            "write the limit on the decisions themselves, as in `total(grid.flow) <= 40% * total(load.flow)`"
        )
        raise ctx.report.error(
            codes.KPI_IN_MODEL, message, span, hint=hint, related=[Label(node.span, "the KPI is here")]
        )
    return Value(Linear(), None) if is_disabled(ctx, node) else _with_unit(ctx, node, env.mode & LEVELISED)[0]


def _with_unit(ctx: Context, node: ModelNode, mode: int = 0) -> tuple[Value, Unit]:
    statement, scope = node.statement, node.scope
    assert isinstance(statement, tree.KpiDeclaration) and scope is not None

    def find() -> tuple[Value, Unit]:
        value = quantity(ctx, statement.value, Env(scope, SOLVED | mode))
        no_purchase(ctx, value)
        report_faults(ctx, [fault for fault in value.faults if fault.diagnostic.code not in _NO_VALUE])
        unit = ctx.unit(statement.unit) if statement.unit else value.celsius or value.own_unit
        hint = f"change the unit after `in`, which is {unit.name}" if value.dimension else ""
        value = require(ctx, value, unit.dimension, statement.value.span, f"`{node.name}`", hint)
        return value._replace(unit=unit, cell=None), unit

    with ctx.report.within(scope.uses):
        return ctx.once((node, "kpi", mode), node.name, node.span, find)


def kpi(ctx: Context, node: ModelNode) -> Kpi:
    """Return the IR of a `kpi` statement."""
    value, unit = _with_unit(ctx, node)
    axis = common(
        ctx, (part.axis for parts in (value.linear.terms, value.faults) for part in parts), node.span
    )
    missing = np.zeros(axis.size, bool)
    for fault in value.faults:
        missing |= mask_on(fault.where, fault.axis, axis)
    return Kpi(node.name, node.span, value.linear, axis, unit, missing)


def auxiliaries_of(ctx: Context, kpis: Sequence[Kpi], known: Sequence[Auxiliary]) -> tuple[Auxiliary, ...]:
    """Return the auxiliary decisions that KPIs need beyond those `known`,
    each after those that it builds on.
    """
    needed, found = {var for own in kpis for var in own.value.variables}, []
    solved = {helper.var for helper in known}
    for var, helper in reversed(ctx.auxiliaries.items()) if needed else ():
        if var in needed and var not in solved:
            needed.update(helper.value.variables)
            found.append(helper)
    return tuple(reversed(found))
