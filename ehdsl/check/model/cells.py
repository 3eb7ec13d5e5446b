"""The cells of a table's rows, as values."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ehdsl import codes
from ehdsl.check.model.tables import column_unit, reading, records_of
from ehdsl.check.resolve.scope import ModelNode, Row
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import CellText, ColumnCells, Value, data, unknown
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.units import NUMBER, Unit

if TYPE_CHECKING:
    from ehdsl.data.records import Cell


def _column(
    ctx: Context, table: ModelNode, name: str, exact: bool, span: Span
) -> tuple[list[Cell], Unit | None]:
    records = records_of(ctx, table)

    def read() -> tuple[list[Cell], Unit | None]:
        with reading(ctx, span):
            column = records.frame.column(name, exact)
            cells = records.cells(column)
        unit = column_unit(ctx, column, for_series=False)
        ctx.warn_milli(unit.name if unit else "", span)
        return cells, unit

    return ctx.once((table, "cells", name, exact), table.name, span, read)


def _value(cell: Cell, unit: Unit | None, span: Span) -> Value | CellText:
    """A cell without a value is an error only where it is used, so that `if` can test for it."""
    if cell.empty:
        hint = f"fill it, or write `if {span.text} == none then ... else {span.text}`"
        value = unknown(Diagnostic(codes.EMPTY_CELL, f"{cell.place} is empty", span, hint=hint))
    elif cell.doubt:
        value = unknown(cell.doubt._replace(span=span))
    elif cell.number is None:
        return CellText.of(cell)
    elif unit:
        value = data(cell.number * unit.size + unit.offset, dimension=unit.dimension)._replace(unit=unit)
    else:
        value = data(cell.number, dimension=NUMBER)
    return value._replace(cell=cell)


def cell_value(ctx: Context, row: Row, name: str, exact: bool, span: Span) -> Value | CellText:
    """Return one cell of a row. With `exact`, `name` must be its column's header as written."""
    cells, unit = _column(ctx, row.table, name, exact, span)
    return _value(cells[row.number], unit, span)


def column_cells(ctx: Context, table: ModelNode, name: str, exact: bool, span: Span) -> ColumnCells:
    """Return the filled cells of a column."""
    cells, unit = _column(ctx, table, name, exact, span)
    return ColumnCells(tuple(_value(cell, unit, span) for cell in cells if not cell.empty))


def not_a_number(text: CellText, span: Span) -> Diagnostic:
    """Return the error for a cell's text that stands where a number belongs."""
    return Diagnostic(codes.NOT_A_NUMBER, f"{text.cell.place}: `{text[:60]}` is no number", span)
