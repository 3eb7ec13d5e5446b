"""`ehdsl data`: show how a table is read."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ehdsl.cli.common import in_colour
from ehdsl.diagnostics import counted, figure, listing, printable

if TYPE_CHECKING:
    from ehdsl.data import OptionValue, Table
    from ehdsl.data.summary import Summary

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


@click.command()
@click.argument("file")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="OPTION=VALUE",
    help="A table's option, as in a model. Repeatable.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def data(file: str, settings: tuple[str, ...], as_json: bool) -> None:
    """Show how a table is read: its columns, units, time stamps and warnings."""
    from ehdsl.data import DataError, read_table
    from ehdsl.data.summary import summarize

    options = dict(map(_option, settings))
    result: dict[str, object] = {"format": 1, "file": file}
    try:
        table = read_table(Path(file), file, options)
    except DataError as error:
        diagnostics, usable = [error.diagnostic], False
    else:
        summary = summarize(table)
        diagnostics = summary.diagnostics
        # A model needs only its own columns to be valid.
        usable = any(column.kind == "number" for column in summary.columns)
        usable |= not any(diagnostic.severity == "error" for diagnostic in diagnostics)
        result |= _to_json(table, summary)
        if not as_json:
            click.echo(printable(_to_text(table, summary)))
    if as_json:
        click.echo(json.dumps(result | {"diagnostics": [diagnostic.to_json() for diagnostic in diagnostics]}))
    for diagnostic in diagnostics:
        click.echo(diagnostic.render(in_colour()), err=True)
    sys.exit(0 if usable else 1)


def _option(setting: str) -> tuple[str, OptionValue]:
    """Read `name=value`. The value is written as in a model, but a text needs no quotes."""
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not equals:
        raise click.BadParameter(f"{setting!r} is not OPTION=VALUE", param_hint="--set")
    if text in ("true", "false"):
        return name, text == "true"
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
        return name, float(text)
    if re.fullmatch(r'\[( *"[^"]*" *,?)*\]', text):
        return name, tuple(re.findall(r'"([^"]*)"', text))
    return name, text[1:-1] if re.fullmatch(r'"[^"]*"', text) else text


def _to_json(table: Table, summary: Summary) -> dict[str, object]:
    source = table.frame.source
    return {
        "kind": source.kind,
        "encoding": source.encoding,
        "sheet": source.sheet,
        "separator": None if source.sheet else source.separator,
        "header_line": source.header_line,
        "first_line": int(table.frame.lines[0]),
        "last_line": int(table.frame.lines[-1]),
        "rows": table.row_count,
        "list_of_dates": table.is_list,
        "time": summary.time._asdict() if summary.time else None,
        "columns": [column._asdict() for column in summary.columns],
    }


def _to_text(table: Table, summary: Summary) -> str:
    source, lines, time = table.frame.source, table.frame.lines, summary.time
    form = (
        [f'sheet "{source.sheet}"'] if source.sheet else [source.encoding, _SEPARATORS.get(source.separator)]
    )
    header = f", header on line {source.header_line}" if source.header_line else ""
    text = [
        f"{table.frame.shown}: {', '.join(filter(None, [source.kind, *form]))}",
        f"rows    {table.row_count:,} on lines {lines[0]} to {lines[-1]}{header}",
    ]
    if time:
        zone = time.zone or ("standard time" if time.typical else "the calendar's zone")
        marks = f"each marks the {time.stamps} of its interval"
        if time.stamps == "instant":
            marks = "each is an instant, and the intervals lie between them"
        elif source.hours_from_one:
            marks = "hour 1 is read as 00:00 to 01:00, so `stamps` is not needed"
        elif source.own_intervals or (table.timing and "period" in table.timing.found.parts):
            marks = "each row names its whole interval, so `stamps` is not needed"
        text += [
            f"stamps  in {listing(time.columns)}; {marks}",
            f"span    {time.start} to {time.end}{' of any year' * time.typical}, in {zone}",
            f"step    {time.step}",
        ]
    elif table.is_list:
        text.append("stamps  single dates at uneven distances: a list, and no series")
    else:
        text.append(f"stamps  {'not understood' if table.stamped else 'none, so rows are matched in order'}")
    rows = [["write", "header", "unit", "min", "mean", "max", "sum", ""]]
    for column in summary.columns:
        figures = [""] * 4
        if column.values and column.sum is not None:
            numbers = (column.min, column.sum / column.values, column.max, column.sum)
            figures = [figure(number or 0.0, 6) for number in numbers]
        remark = {"number": "", "faulty": f"faulty; {counted(column.values or 0, 'value')} read"}
        rows.append(
            [column.write, column.header, column.unit or "", *figures, remark.get(column.kind, column.kind)]
        )
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    aligned = [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>>><", widths, strict=True))
        for row in rows
    ]
    return "\n".join([*text, "", *(line.rstrip() for line in aligned)])
