"""Writes a problem to a file or stream."""

from __future__ import annotations

import os
import re
from typing import BinaryIO

from ehdsl.emit.lp import lp_chunks
from ehdsl.emit.mps import mps_chunks
from ehdsl.emit.names import Names
from ehdsl.emit.stencil import Indexes, number
from ehdsl.files import replacing
from ehdsl.lower.problem import Problem


def format_of(path: str | os.PathLike[str]) -> str:
    """Return `lp` or `mps`."""
    match = re.search(r"\.(lp|mps)(\.gz)?$", os.fspath(path).lower())
    if match is None:
        raise ValueError(f"{os.fspath(path)} must end in .lp, .mps, .lp.gz or .mps.gz")
    return match[1]


def _comments(problem: Problem, kind: str) -> list[str]:
    objective = problem.stages[0]
    lines = [f"{os.path.basename(problem.name)}, compiled by ehdsl"]
    sense = "maximize" if objective.maximize else "minimize"
    lines.append(f"{sense} {objective.span.text}" + f", in {objective.unit.name}" * bool(objective.unit.name))
    factor = objective.scale * (-1 if objective.maximize and kind == "mps" else 1)
    if factor != 1:
        lines.append(f"The objective in this file is {number(factor)} times that.")
    # A line end in the model's text would end the comment, and CBC fails on long ones.
    return ["".join(c if c.isprintable() else " " for c in line)[:200] for line in lines]


def write_to(problem: Problem, stream: BinaryIO, kind: str) -> None:
    """Write a problem to a binary stream. `kind` is `lp` or `mps`."""
    axes = [*(block.var.axis for block in problem.columns), *(block.axis for block in problem.rows)]
    chunks = lp_chunks if kind == "lp" else mps_chunks
    for chunk in chunks(
        problem, Names(problem), Indexes(max(axis.size for axis in axes)), _comments(problem, kind)
    ):
        stream.write(chunk)


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write the format that the name ends in. An earlier file stays until the new one is whole."""
    kind = format_of(path)
    with replacing(path) as file:
        if not os.fspath(path).lower().endswith(".gz"):
            write_to(problem, file, kind)
            return
        import gzip

        with gzip.GzipFile("", "wb", 3, file, mtime=0) as packed:  # no name or time, so the bytes repeat
            write_to(problem, packed, kind)  # type: ignore[arg-type]
