"""Writes `result.json` and the CSV tables into a folder."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from ehdsl.diagnostics import ModelError
from ehdsl.files import is_workbook, protect_inputs, require_folder_name, write_all
from ehdsl.results.figures import Json
from ehdsl.results.tables import Table

_SOLVE_TABLES = ("sizes", "metrics", "balances", "series", "prices")
_STUDY_TABLES = ("runs", "sizes", "metrics")
_FURTHER_TABLES = {
    "bills": rb"(run,)?metric,month,component,charge,",
    "alternatives": rb"component,least,optimal,most,",
    "choices": rb"component,best,extra,share,",
    "cases": rb"case,probability ",
    "cash": rb"metric,year,investment,operation,",
    "kpis": rb"kpi,per,number,",
    "cash_flow": rb"year,.*,Cumulative \[",
    "sensitivity": rb"name,value,status,NPV",
    "outage": rb"step,.*lasts \[h\],at most",
    "survival": rb"length \[h\],share of starts",
}
"""The tables that only some results have, with how each starts. A user may have a file of that name."""


def _cell(value: object) -> object:
    """Keep a spreadsheet from running a text as a formula."""
    if isinstance(value, float):
        return f"{value:.12g}"
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def csv_bytes(table: Table) -> bytes:
    """Return a table as a CSV file that spreadsheets open safely."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, table.header))
    writer.writerows(map(_cell, row) for row in table.rows)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark for `wärme`


def result_files(output: str | os.PathLike[str], study: bool = False) -> list[Path]:
    """Return the paths that `-o` always writes, `result.json` first."""
    if is_workbook(output):
        return [Path(output)]
    names = _STUDY_TABLES if study else _SOLVE_TABLES
    return [Path(output, "result.json"), *(Path(output, f"{name}.csv") for name in names)]


def _start(path: Path, count: int) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count).removeprefix(b"\xef\xbb\xbf")
    return b""


def _earlier_tables(folder: str | os.PathLike[str], inputs: Collection[Path]) -> set[Path]:
    """Return the tables that came with the folder's `result.json`. Any others are the user's own."""
    start = _start(Path(folder, "result.json"), 100)
    found = re.match(rb'{"format": \d+, "(study|status": "(optimal|feasible))"', start)
    paths = set(result_files(folder, found[1] == b"study")[1:] if found else ())
    for name, header in _FURTHER_TABLES.items():
        if re.match(header, _start(path := Path(folder, f"{name}.csv"), 100_000)):
            paths.add(path)
    for path in list(paths):
        try:
            protect_inputs(inputs, path)
        except ModelError:
            paths.remove(path)
    return paths


def write_folder(
    folder: str | os.PathLike[str], document: Json, tables: Sequence[Table], inputs: Collection[Path]
) -> None:
    """Write `result.json` with the tables, and remove those of an earlier result."""
    require_folder_name(folder)
    earlier = _earlier_tables(folder, inputs)
    paths = {Path(folder, f"{table.name}.csv"): table for table in tables}
    paths = {
        path: table
        for path, table in paths.items()
        if table.name not in _FURTHER_TABLES or path in earlier or not path.exists()
    }
    protect_inputs(inputs, Path(folder, "result.json"), *paths)
    contents = {path.name: csv_bytes(table) for path, table in paths.items()}
    write_all(folder, {"result.json": json.dumps(document, allow_nan=False).encode() + b"\n"} | contents)
    for path in earlier - paths.keys():  # they would pass for this run's
        with suppress(OSError):
            path.unlink()
