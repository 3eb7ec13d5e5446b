"""The functions that take a table: rows( ), interval( ) and by_row( )."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.names import holder_named
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.model.series import from_rows, interval
from ehdsl.check.model.tables import is_listing, records_of, table_of
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.arithmetic import numbers
from ehdsl.check.values.context import LISTS, Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.check.values.unify import report_faults, require_data
from ehdsl.ir.axis import SCALAR, Floats
from ehdsl.syntax import tree


def table_argument(ctx: Context, node: tree.Call, env: Env) -> ModelNode:
    """Return the table that a call's first argument names."""
    table = holder_named(ctx, node.arguments[0], env) or ctx.evaluate(node.arguments[0], env)
    if not isinstance(table, ModelNode) or table.kind != "table":
        raise wrong_kind(
            ctx, table, node.arguments[0].span, f"the argument of {node.function.text}( )", "a table"
        )
    return table


def rows_or_interval(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `rows(table)` or `interval(table)`."""
    table = table_argument(ctx, node, env)
    if node.function.text == "rows":
        return data(
            float(len(records_of(ctx, table)) if is_listing(ctx, table) else table_of(ctx, table).row_count)
        )
    return interval(ctx, table, env.mode, node.span)


def for_each_row(
    ctx: Context, node: tree.Call, table: ModelNode, written: tree.Expression, env: Env
) -> tuple[Value, Floats]:
    """Evaluate an argument for each row of a table, and return it with its numbers."""
    value = quantity(ctx, written, env._replace(mode=LISTS))
    require_data(ctx, value, written.span, f"the argument of {node.function.text}( )")
    report_faults(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], written.span)
    count, slot = table_of(ctx, table).row_count, table.slot("")
    assert slot is not None
    others = [cells.span for cells in value.cells if cells.file != str(ctx.slot_value(slot))]
    if others or (axis is not SCALAR and (axis.name, axis.size) != ("entry", count)):
        message = f"for each row of `{table.name}`, this can use only single values and that table"
        raise ctx.report.error(codes.WRONG_LENGTH, message, others[0] if others else written.span)
    return value, np.broadcast_to(values, count)


def by_row(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `by_row(table, x)`: `x` for each of the table's rows, and then its mean over each step."""
    table = table_argument(ctx, node, env)
    value, rows = for_each_row(ctx, node, table, node.arguments[1], env)
    values, axis = from_rows(ctx, table, rows, env.mode, node.span, not value.celsius)
    return data(values, axis, value.dimension)._replace(unit=value.unit)
