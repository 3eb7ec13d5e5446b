"""Aliases for the numpy array types that this package uses, and small helpers on them."""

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
    """Return a cell as a string, with U+FFFD for bytes that are not UTF-8."""
    return cell.decode(errors="replace")


def first(mask: Mask) -> int | None:
    """Return the index of the first true entry, or None if there is none."""
    return int(mask.argmax()) if mask.any() else None


def most_frequent(values: Ints) -> int:
    """Return the most frequent value, and of several such the smallest."""
    if (values == values[0]).all():
        return int(values[0])
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def last_true(mask: Mask) -> Ints:
    """Return for each entry the index of the last true one up to it, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))
