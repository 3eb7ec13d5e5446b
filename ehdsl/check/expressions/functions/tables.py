"""The functions that take a table: rows( ) and interval( )."""

from __future__ import annotations

from ehdsl.check.expressions.names import holder_named
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.model.series import interval
from ehdsl.check.model.tables import is_listing, records_of, table_of
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.syntax import tree


def rows_or_interval(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `rows(table)` or `interval(table)`."""
    table = holder_named(ctx, node.arguments[0], env) or ctx.evaluate(node.arguments[0], env)
    if not isinstance(table, ModelNode) or table.kind != "table":
        raise wrong_kind(
            ctx, table, node.arguments[0].span, f"the argument of {node.function.text}( )", "a table"
        )
    if node.function.text == "rows":
        return data(
            float(len(records_of(ctx, table)) if is_listing(ctx, table) else table_of(ctx, table).row_count)
        )
    return interval(ctx, table, env.mode, node.span)
