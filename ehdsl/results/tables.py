"""`result.json` and the CSV tables."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ehdsl.files import spare, write_all
from ehdsl.ir.time import Timeline
from ehdsl.results.figures import Json

_TABLES = ("sizes.csv", "metrics.csv", "balances.csv", "series.csv", "prices.csv")


def json_text(document: Json) -> str:
    return json.dumps(document, allow_nan=False) + "\n"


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
        columns["year"] = (time.steps.year + 1).tolist()
    if time.wraps:
        columns["weight"] = (time.steps.hours / time.step).tolist()
    columns |= {f"{name} [{found['unit'] or '-'}]": found["values"] for name, found in named.items()}
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))


def _tables(document: Json, time: Timeline) -> list[bytes]:
    years = [f"year {year + 1}" for year in range(time.years or 0)]
    sizes = [
        (name, size["value"], size["unit"], *size.get("by_year", ()))
        for name, size in document["sizes"].items()
    ]
    metrics = [
        (name, owner, value, metric["investment"].get(owner, 0.0), metric["unit"])
        for name, metric in document["metrics"].items()
        for owner, value in metric["by_component"].items()
    ]
    balances = [
        (name, side, owner, value, bus["unit"])
        for name, bus in document["balances"].items()
        for side in ("from", "to")
        for owner, value in bus[side].items()
    ]
    return [
        csv_bytes(["component", "size", "unit", *years], sizes),
        csv_bytes(["metric", "component", "value", "of which investment", "unit"], metrics),
        csv_bytes(["carrier", "direction", "component", "amount", "unit"], balances),
        _by_step(document["series"], time),
        _by_step(document["prices"], time),
    ]


def result_files(folder: str | os.PathLike[str]) -> list[Path]:
    return [Path(folder, name) for name in ("result.json", *_TABLES)]


def write_result(
    folder: str | os.PathLike[str], document: Json, time: Timeline, inputs: Iterable[Path]
) -> None:
    spare(inputs, *result_files(folder))
    earlier = Path(folder, "result.json").exists()
    tables = dict(zip(_TABLES, _tables(document, time), strict=True)) if "series" in document else {}
    write_all(folder, {"result.json": json_text(document).encode(), **tables})
    if earlier and not tables:  # an earlier run's tables would pass for this one's
        for name in _TABLES:
            with suppress(OSError):
                Path(folder, name).unlink()
