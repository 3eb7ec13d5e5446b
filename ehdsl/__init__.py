"""A language and compiler for energy hubs."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ehdsl.version import __version__

if TYPE_CHECKING:
    from ehdsl.api import Model, load, loads
    from ehdsl.diagnostics import Diagnostic, ModelError
    from ehdsl.report import write_report
    from ehdsl.results.result import Result
    from ehdsl.scripting import StudyResult, alternatives, appraise, compare, outage, pareto, sweep

__all__ = [
    "Diagnostic",
    "Model",
    "ModelError",
    "Result",
    "StudyResult",
    "__version__",
    "alternatives",
    "appraise",
    "compare",
    "load",
    "loads",
    "outage",
    "pareto",
    "sweep",
    "write_report",
]
_HOMES = {
    "Diagnostic": "diagnostics",
    "ModelError": "diagnostics",
    **dict.fromkeys(("Model", "load", "loads"), "api"),
    "Result": "results.result",
    "write_report": "report",
    **dict.fromkeys(
        ("StudyResult", "alternatives", "appraise", "compare", "outage", "pareto", "sweep"), "scripting"
    ),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that a command pays only for the passes that it runs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'ehdsl' has no attribute {name!r}")
    return getattr(import_module(f"ehdsl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
