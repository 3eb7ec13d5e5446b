"""Tables and summaries for Python: as DataFrames, and as HTML for a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.results.tables import Table


def pandas() -> Any:
    """Return the package, or say how to get it."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas() needs the package pandas: install ehdsl's extra `pandas`") from None
    return pandas


def frame_of(tables: Sequence[Table], name: str) -> Any:
    """Return the table of this name as a DataFrame, with the columns of its CSV file."""
    known = {table.name: table for table in tables}
    if name not in known:
        there = f"there are {listing(list(known), most=20)}" if known else "there is no solution"
        raise KeyError(f"no table `{name}`; {did_you_mean(name, known, there)}")
    return pandas().DataFrame(list(map(tuple, known[name].rows)), columns=list(known[name].header))


def preformatted(*texts: str) -> str:
    """Return texts as HTML that keeps their columns."""
    return "".join(f'<pre style="line-height: 1.3">{html.escape(text)}</pre>' for text in texts if text)
