"""Repeats a template's text for every row of a block.

A template is rendered once for a block, with a mark wherever the text varies. The copies are then made
in a table of bytes, one line of it for each row, in which NUL pads the gaps and blanks what is left out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ehdsl.files import cache_folder
from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices, Mask, Profile

Texts = NDArray[np.bytes_]
_MARK = re.compile("\x00([<>=])(\\d+)\x00")
_CHUNK_BYTES = 1 << 19


@cache
def template(name: str) -> Any:
    """Return the macros of a template. A model's text only ever reaches them as a value."""
    import jinja2

    folder = cache_folder()
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=jinja2.FileSystemBytecodeCache(str(folder), "%s.jinja") if folder else None,
    )
    try:
        return environment.get_template(name).module
    except (OSError, EOFError, ValueError):  # a cache is only a shortcut
        environment.bytecode_cache = None
        return environment.get_template(name).module


def number(value: float, signed: bool = False) -> str:
    """Print a number. Fifteen digits keep all that a decimal input said, and drop rounding noise."""
    return f"{value + 0.0:+.15g}" if signed or value == np.inf else f"{value + 0.0:.15g}"


def numbers(values: Floats, signed: bool) -> Texts:
    """Print an array of numbers as `number` does, each distinct one only once."""
    distinct, inverse = np.unique(values + 0.0, return_inverse=True)
    texts = ((b"%+.15g " if signed else b"%.15g ") * len(distinct) % tuple(distinct.tolist())).split()
    if texts and texts[-1] == b"inf":
        texts[-1] = b"+inf"
    return np.array(texts, dtype=np.bytes_)[inverse]


class Indexes:
    """The texts `(1)`, `(2)`, ... that follow a name."""

    def __init__(self, count: int) -> None:
        self._texts = np.array((b"(%d) " * count % tuple(range(1, count + 1))).split(), dtype=np.bytes_)

    def __call__(self, elements: Indices, axis: Axis) -> Texts:
        return self._texts[: axis.size] if elements is axis.range else self._texts[elements]


class Stencil:
    """Writes a block of `count` rows: hands out placeholders, then fills the text made with them."""

    def __init__(self, count: int, indexes: Indexes) -> None:
        self.count = count
        self._indexes = indexes
        self._gaps: list[Texts] = []
        self._masks: list[Mask] = []

    def gap(self, texts: Texts) -> str:
        """Return a placeholder for a text that differs in each row."""
        self._gaps.append(texts)
        return f"\x00={len(self._gaps) - 1}\x00"

    def number(self, values: Profile, signed: bool = False) -> str:
        """Return a number's text, or a placeholder if it differs by row."""
        return self.gap(numbers(values, signed)) if isinstance(values, np.ndarray) else number(values, signed)

    def name(self, stem: str, axis: Axis, elements: Indices) -> str:
        """Return a block's name, with a placeholder for its index if it has one."""
        return stem if axis is SCALAR else f"{stem}{self.gap(self._indexes(elements, axis))}"

    def names(self, blocks: list[tuple[str, Axis]], which: Indices, elements: Indices) -> str:
        """Return names from several blocks: in each row, an element of block `which`."""
        stems = self.gap(np.array([stem.encode() for stem, _ in blocks])[which])
        indexed = np.array([axis is not SCALAR for _, axis in blocks])[which]
        return stems + self.only(indexed, self.gap(self._indexes(elements, SCALAR)))

    def only(self, where: Mask | bool, text: str) -> str:
        """Return text that stands only in some rows."""
        if not isinstance(where, np.ndarray) or not where.ndim:
            return text if where else ""
        if where.all() or not where.any():
            return text if where[0] else ""
        self._masks.append(~where)
        return f"\x00<{len(self._masks) - 1}\x00{text}\x00>{len(self._masks) - 1}\x00"

    def fill(self, text: str) -> Iterator[bytes]:
        """Yield the text once for each row, with its placeholders filled, in chunks of bytes."""
        pieces = _MARK.split(text)
        line, gaps, opened, blanks = bytearray(pieces[0].encode()), [], {}, []
        for kind, key, literal in zip(pieces[1::3], map(int, pieces[2::3]), pieces[3::3], strict=True):
            if kind == "=":
                gaps.append((len(line), self._gaps[key]))
                line += bytes(self._gaps[key].itemsize)
            elif kind == "<":
                opened[key] = len(line)
            else:
                blanks.append((opened[key], len(line), self._masks[key]))
            line += literal.encode()
        if not line:
            return
        size = min(max(_CHUNK_BYTES // len(line), 256), self.count)
        for start in range(0, self.count, size):
            rows = slice(start, min(start + size, self.count))
            table = line * (rows.stop - start)
            for offset, texts in gaps:
                np.ndarray(rows.stop - start, texts.dtype, table, offset, len(line))[:] = texts[rows]
            for first, last, hidden in blanks:
                np.ndarray(rows.stop - start, f"S{last - first}", table, first, len(line))[hidden[rows]] = b""
            yield table.translate(None, b"\0")  # type: ignore[misc]
