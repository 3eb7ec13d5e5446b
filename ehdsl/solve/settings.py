"""Which solver runs, and how."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import NamedTuple

from ehdsl.ir.solver import SOLVERS

Options = tuple[tuple[str, str], ...]
"""A solver's own options, each a name and a value as text."""


class SolverSettings(NamedTuple):
    """What all runs of one solve share."""

    name: str = "highs"
    threads: int | None = None
    """The most threads that work at once, the solver's and ours."""
    options: Options = ()


DEFAULT_SETTINGS = SolverSettings()


def settings_of(name: str, threads: int | None, options: Mapping[str, object] | None) -> SolverSettings:
    """Return the settings for a caller's arguments, or raise `ValueError` or `TypeError`."""
    if not isinstance(name, str) or name.lower() not in SOLVERS:
        raise ValueError(f"solver must be one of {', '.join(SOLVERS)}")
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise ValueError("threads must be a whole number of at least 1")
    if not isinstance(options, Mapping | None):
        raise TypeError('solver_options must map names to values, as in {"presolve": "off"}')
    texts = ((str(k), str(v).lower() if isinstance(v, bool) else str(v)) for k, v in (options or {}).items())
    return SolverSettings(name.lower(), threads and int(threads), tuple(texts))
