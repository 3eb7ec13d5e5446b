"""Opens a solution file, and tells its format by its content."""

from __future__ import annotations

import gzip
import re
import zlib

from ehdsl import codes
from ehdsl.solve.solution_files.contents import SolutionFile, SolutionFileError, damaged
from ehdsl.solve.solution_files.formats import READERS

_START = 4096
_BYTES_PER_ENTRY = 1000  # several times what the wordiest format needs


def read_solution_file(path: str, entries: int) -> SolutionFile:
    """Read a solution file. `entries`, the model's rows and columns, limits how large it may be."""
    most = 50_000_000 + entries * _BYTES_PER_ENTRY
    try:
        with open(path, "rb") as file:
            content = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(most)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise damaged("it cannot be unpacked") from None
    except OSError as error:
        raise SolutionFileError(
            codes.UNREADABLE_SOLUTION, f"cannot be read: {(error.strerror or str(error)).lower()}"
        ) from None
    if len(content) == most:
        raise SolutionFileError(codes.UNREADABLE_SOLUTION, "is far too large for a solution of this model")
    text = content.decode("utf-8-sig", "replace").replace("\r\n", "\n")
    if not text.strip():
        raise SolutionFileError(
            codes.UNREADABLE_SOLUTION, "is empty", "the solver's log says why it wrote nothing"
        )
    for start, reader in READERS:
        if re.match(start, text[:_START]):
            try:
                return reader(text)
            except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
                raise damaged("a line is missing, or is not as its solver writes it") from None
    hint = "ehdsl reads those of HiGHS, CBC, GLPK, SCIP, Gurobi, CPLEX and Xpress"
    raise SolutionFileError(codes.UNREADABLE_SOLUTION, "is no solution file that ehdsl knows", hint)
