"""The kinds of array that this pass hands around."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Cells = NDArray[np.bytes_]
"""The UTF-8 text of one column's cells."""


def characters(cells: Cells) -> Bytes:
    """Return one row of bytes for each cell, padded with zeros."""
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def text_of(cell: bytes) -> str:
    return cell.decode(errors="replace")


def first(mask: Mask) -> int | None:
    """Return the index of the first true entry."""
    return int(mask.argmax()) if mask.any() else None


def commonest(values: Ints) -> int:
    """Return the most frequent value, and of several such the smallest."""
    if (values == values[0]).all():
        return int(values[0])
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def last_true(mask: Mask) -> Ints:
    """Return for each entry the index of the last true one up to it, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))
