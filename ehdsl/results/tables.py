"""`result.json` and the CSV tables."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ehdsl.diagnostics import ModelError
from ehdsl.files import protect_inputs, require_folder_name, write_all
from ehdsl.ir.time import Timeline
from ehdsl.results.figures import Json

METRIC_COLUMNS = ("metric", "component", "value", "of which investment", "unit")
_SOLVE_TABLES = ("sizes.csv", "metrics.csv", "balances.csv", "series.csv", "prices.csv")
_STUDY_TABLES = ("runs.csv", "sizes.csv", "metrics.csv")


def _cell(value: object) -> object:
    """Keep a spreadsheet from running a text as a formula."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a table as a CSV file that spreadsheets open safely."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark for `wärme`


def _by_step(named: Json, time: Timeline) -> bytes:
    columns: dict[str, Sequence[object]] = {"step": range(1, time.count + 1)}
    if time.calendar:
        stamps = time.calendar.iso()
        columns["time"] = [stamps[step] for step in time.real_step.tolist()]
    if time.years:
        columns["year"] = (time.stage_starts[time.steps.year] + 1).tolist()
    if time.wraps or time.is_merged:
        columns["weight"] = (time.real_hours / time.step).tolist()
    columns |= {f"{name} [{found['unit'] or '-'}]": found["values"] for name, found in named.items()}
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))


def metric_rows(document: Json) -> list[tuple[object, ...]]:
    """Return the rows of `metrics.csv`."""
    return [
        (name, owner, value, metric["investment"].get(owner, 0.0), metric["unit"])
        for name, metric in document.get("metrics", {}).items()
        for owner, value in metric["by_component"].items()
    ]


def _tables(document: Json, time: Timeline) -> list[bytes]:
    years = [f"year {year + 1}" for year in range(sum(time.stages))]
    sizes = [
        (name, size["value"], size["unit"], *size.get("by_year", ()))
        for name, size in document["sizes"].items()
    ]
    balances = [
        (name, side, owner, value, bus["unit"])
        for name, bus in document["balances"].items()
        for side in ("from", "to")
        for owner, value in bus[side].items()
    ]
    return [
        csv_bytes(["component", "size", "unit", *years], sizes),
        csv_bytes(METRIC_COLUMNS, metric_rows(document)),
        csv_bytes(["carrier", "direction", "component", "amount", "unit"], balances),
        _by_step(document["series"], time),
        _by_step(document["prices"], time),
    ]


def result_files(folder: str | os.PathLike[str], study: bool = False) -> list[Path]:
    """Return the paths that `-o` writes, `result.json` first."""
    return [Path(folder, name) for name in ("result.json", *(_STUDY_TABLES if study else _SOLVE_TABLES))]


def _earlier_tables(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the tables that came with the folder's `result.json`. Any others are the user's own."""
    path, start = Path(folder, "result.json"), b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(100)
    found = re.match(rb'{"format": \d+, "(study|status": "(optimal|feasible))"', start)
    return result_files(folder, found[1] == b"study")[1:] if found else []


def write_tables(
    folder: str | os.PathLike[str], document: Json, tables: Sequence[bytes], inputs: Collection[Path]
) -> None:
    """Write `result.json` with all the tables of its kind, or with none."""
    paths, earlier = result_files(folder, "study" in document)[: 1 + len(tables)], _earlier_tables(folder)
    require_folder_name(folder)
    protect_inputs(inputs, *paths)
    contents = (json.dumps(document, allow_nan=False).encode() + b"\n", *tables)
    write_all(folder, {path.name: content for path, content in zip(paths, contents, strict=True)})
    for path in set(earlier) - set(paths):  # they would pass for this run's
        with suppress(OSError, ModelError):
            protect_inputs(inputs, path)
            path.unlink()


def write_result(
    folder: str | os.PathLike[str], document: Json, time: Timeline, inputs: Collection[Path]
) -> None:
    """Write one solve's `result.json` and CSV tables."""
    write_tables(folder, document, _tables(document, time) if "series" in document else [], inputs)
