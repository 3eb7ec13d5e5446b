"""What a program hands over in place of files and text: tables, a model's text, and values."""

from __future__ import annotations

import csv
import datetime
import io
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any

from ehdsl.check.inputs import Inputs, stand_in_name


def written(value: object) -> str:
    """Return a value as a model writes it. `(600, "kW")` and pint's quantities have a unit."""
    if isinstance(value, os.PathLike):
        return f'"{os.path.abspath(value)}"'
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        value = value.magnitude, _unit_of(value)
    if isinstance(value, tuple) and len(value) == 2 and isinstance(value[1], str):
        number = written(value[0])
        return f"({number}) {value[1]}" if isinstance(value[0], str) else f"{number} {value[1]}".strip()
    value = value.tolist() if hasattr(value, "tolist") else value  # numpy prints no commas, and `True`
    if isinstance(value, list) and not any(isinstance(item, str) for item in value):
        return f"[{', '.join(map(written, value))}]"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _unit_of(quantity: Any) -> str:
    """Return a pint quantity's unit as a model spells it."""
    text = f"{quantity.units:~C}".replace("**", "^").replace("°", "deg").replace("Δ", "delta_")
    return re.sub(r"\b(a|thm)\b", lambda found: {"a": "yr", "thm": "therm"}[found[0]], text)


def keep(inputs: Inputs, folder: Path, name: str, content: bytes) -> Path:
    """Let `inputs` find some bytes as a file in a folder, for as long as it lives. Return that file's
    path."""
    scratch, path = tempfile.mkdtemp(prefix="ehdsl-"), folder / stand_in_name(name)
    weakref.finalize(inputs, shutil.rmtree, scratch, ignore_errors=True)
    inputs.stand_ins[path] = Path(scratch, "given.csv")
    inputs.stand_ins[path].write_bytes(content)
    return path


def csv_of(name: str, table: object) -> bytes:
    """Return a DataFrame, a Series or a dict of arrays as CSV, so that it is checked as any file is."""
    columns = _columns(name, table)
    if not columns or len({len(cells) for _, cells in columns}) > 1:
        lengths = ", ".join(f"`{header}` has {len(cells)}" for header, cells in columns) or "it has none"
        raise ValueError(f"the table `{name}` needs columns of one length, but {lengths}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header for header, _ in columns)
    for row in zip(*(cells for _, cells in columns), strict=True):
        # A blank line would be passed over. The first cell stays empty, since a key may be any text.
        writer.writerow(row if any(row) else [*row[:-1], "n/a"])
    return text.getvalue().encode()


def _columns(name: str, table: Any) -> list[tuple[str, list[str]]]:
    if hasattr(table, "to_frame"):
        table = table.to_frame(table.name or "value")
    if not (isinstance(table, Mapping) or hasattr(table, "iloc")):
        raise TypeError(
            f"the table `{name}` must be a DataFrame or a dict of arrays, not {type(table).__name__}"
        )
    found, units = [], getattr(table, "attrs", {}).get("units", {})
    if hasattr(table, "iloc"):
        index = table.index.to_timestamp() if hasattr(table.index, "to_timestamp") else table.index
        if index.nlevels > 1 or table.columns.nlevels > 1:
            raise ValueError(f"the table `{name}` has several levels of labels; give it one")
        if _says_something(index):
            header = str(index.name or ("time" if index.dtype.kind == "M" else "name"))
            found.append((header + _zone_of(index), _cells(index)))
    for header, cells in table.items():
        if isinstance(table, Mapping) and hasattr(cells, "iloc") and _says_something(cells.index):
            raise ValueError(
                f"the column `{header}` of the table `{name}` would lose its index; give a DataFrame"
            )
        if (
            isinstance(cells, str | Mapping | Set)
            or not hasattr(cells, "__len__")
            or getattr(cells, "ndim", 1) != 1
        ):
            raise ValueError(f"the column `{header}` of the table `{name}` must be a list or an array")
        unit = _unit_of(cells) if hasattr(cells, "magnitude") else units.get(header)
        found.append(
            (
                f"{header} [{unit}]" if unit else f"{header}{_zone_of(cells)}",
                _cells(getattr(cells, "magnitude", cells)),
            )
        )
    return found


def _says_something(index: Any) -> bool:
    """Say whether an index is more than the rows' numbers."""
    return index.name is not None or index.dtype.kind not in "iu"


def _zone_of(stamps: Any) -> str:
    """Return what names their time zone in a header. Offsets alone do not say when the clocks change."""
    name = str(getattr(getattr(stamps, "dtype", None), "tz", ""))
    return f" ({name})" if re.fullmatch(r"\w+(/[\w+-]+)+", name) else ""


def _cells(values: Any) -> list[str]:
    if getattr(getattr(values, "dtype", None), "kind", "") == "M" and not hasattr(values, "isna"):
        values = values.astype("datetime64[us]")  # numpy gives nanoseconds as plain numbers
    items: Iterable[object] = values.tolist() if hasattr(values, "tolist") else values
    return list(map(_cell, items))


def _cell(value: object) -> str:
    text = str(value)
    if value is None or (not isinstance(value, str) and text in ("nan", "NaT", "<NA>")):
        return ""
    if text in ("True", "False") and not isinstance(value, str):
        return str(int(text == "True"))
    return value.isoformat(" ") if isinstance(value, datetime.datetime) else text
