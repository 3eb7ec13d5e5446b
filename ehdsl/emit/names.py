"""Names for columns and rows that every solver reads unchanged."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ehdsl.ir.axis import SCALAR, Axis, Indices
from ehdsl.lower.problem import Problem, qualified

OBJECTIVE = "obj"
_LONGEST = 80  # CBC renames every column if one name has over 100 characters
_UNSAFE_START = re.compile(r"(?i)inf|nan|e[0-9.e]|e$|s\.t\.|st\.$|[0-9.]")  # read as numbers or keywords


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.replace("ß", "ss"))
    letters = "".join(c if c.isascii() else f"u{ord(c):x}" for c in letters if not unicodedata.combining(c))
    letters = re.sub(r"[^A-Za-z0-9_.]", "_", letters)
    if len(letters) > _LONGEST:
        letters = f"{letters[: _LONGEST - 30]}_{letters[-29:]}"
    return "_" + letters if _UNSAFE_START.match(letters) else letters


def _unique(blocks: Iterable[tuple[str, Axis]], suffix: str) -> list[str]:
    """Return a distinct safe stem for each block. A name that could be a keyword gets `suffix`."""
    wanted = [name + suffix if "." not in name and axis is SCALAR else name for name, axis in blocks]
    stems = [_plain(name) for name in wanted]
    counts: dict[str, int] = {}
    for k in sorted(range(len(stems)), key=lambda k: stems[k] != wanted[k]):  # unchanged names come first
        counts[stems[k]] = count = counts.get(stems[k], 0) + 1
        stems[k] += f"#{count}" if count > 1 else ""
    return stems


class Names:
    """The stem of each block's names. An index from 1 follows it, unless the block is a single one."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        stems = _unique(
            ((qualified(block.case, block.var.name), block.var.axis) for block in problem.columns), ".value"
        )
        self.columns = {block.var: stem for block, stem in zip(problem.columns, stems, strict=True)}
        self.rows = _unique(
            ((qualified(block.rule.case, block.rule.name), block.axis) for block in problem.rows), ".row"
        )

    def all_columns(self) -> list[str]:
        """Return the name of every column, in the file's order."""
        return [
            name for var, stem in self.columns.items() for name in _indexed(stem, var.axis, var.axis.range)
        ]

    def all_rows(self) -> list[str]:
        """Return the name of every row, in the file's order."""
        blocks = zip(self.rows, self.problem.rows, strict=True)
        return [name for stem, block in blocks for name in _indexed(stem, block.axis, block.elements)]


def _indexed(stem: str, axis: Axis, elements: Indices) -> list[str]:
    return [stem] if axis is SCALAR else [f"{stem}({number})" for number in (elements + 1).tolist()]
