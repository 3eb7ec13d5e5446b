"""Opens a solution file, and tells its format by its content."""

from __future__ import annotations

import gzip
import re
import zlib

from ehdsl.solve.files.answer import Answer, Refusal, cut
from ehdsl.solve.files.formats import READERS

_START = 4096
_BYTES_PER_ENTRY = 1000  # several times what the wordiest format needs


def read_answer(path: str, entries: int) -> Answer:
    """`entries`, the model's rows and columns, bounds how much a packed or endless file may hold."""
    most = 50_000_000 + entries * _BYTES_PER_ENTRY
    try:
        with open(path, "rb") as file:
            content = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(most)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise cut("it cannot be unpacked") from None
    except OSError as error:
        raise Refusal("E0701", f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if len(content) == most:
        raise Refusal("E0701", "is far too large for a solution of this model")
    text = content.decode("utf-8-sig", "replace").replace("\r\n", "\n")
    if not text.strip():
        raise Refusal("E0701", "is empty", "the solver's log says why it wrote nothing")
    for start, reader in READERS:
        if re.match(start, text[:_START]):
            try:
                return reader(text)
            except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
                raise cut("a line is missing, or is not as its solver writes it") from None
    hint = "ehdsl reads those of HiGHS, CBC, GLPK, SCIP, Gurobi, CPLEX and Xpress"
    raise Refusal("E0701", "is no solution file that ehdsl knows", hint)
