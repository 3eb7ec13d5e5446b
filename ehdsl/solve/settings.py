"""Which solver runs, and how."""

from __future__ import annotations

from typing import NamedTuple

Options = tuple[tuple[str, str], ...]
"""A solver's own options, each a name and a value as text."""


class SolverSettings(NamedTuple):
    """What all runs of one solve share."""

    name: str = "highs"
    threads: int | None = None
    """The most threads that work at once, the solver's and ours."""
    options: Options = ()


DEFAULT_SETTINGS = SolverSettings()
