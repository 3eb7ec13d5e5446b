"""Reads the design of an earlier result: its sizes, and what it builds."""

from __future__ import annotations

import json
import math
import os
from typing import Any, NamedTuple

from ehdsl import codes, limits
from ehdsl.check.inputs import Inputs
from ehdsl.diagnostics import Diagnostic, ModelError, printable
from ehdsl.version import FORMAT

_WITH_ONE_DESIGN = ("appraise", "outage", "alternatives")
"""The studies whose first run is the model's own solve."""


class Design(NamedTuple):
    """Sizes with their units, and `built`, by name. Each has one value, or one for each year of a plan."""

    file: str
    sizes: dict[str, tuple[list[float], str]]
    built: dict[str, list[bool]]
    given: frozenset[str] = frozenset()
    """The sizes that were no decision."""


def read_design(file: str, inputs: Inputs) -> Design:
    """Read a `result.json`, or raise `ModelError`."""

    def refusal(reason: str, hint: str = "") -> ModelError:
        message = f"cannot take a design from {printable(file)}: {reason}"
        return ModelError([Diagnostic(codes.UNREADABLE_DESIGN, message, hint=hint)])

    how = "`ehdsl solve MODEL -o DIR` writes DIR/result.json"
    try:
        path = inputs.resolve(file)
        if not inputs.exists(path):
            raise refusal("there is no such file", how)
        inputs.read[path] = None
        found = inputs.locate(path)
        if not found.is_file() or found.stat().st_size > limits.RESULT_BYTES:
            raise refusal("it is too large" if found.is_file() else "it is no file", how)
        result = json.loads(found.read_bytes())
    except OSError as error:
        raise refusal((error.strerror or str(error)).lower()) from None
    except (ValueError, RecursionError):
        raise refusal("it is not JSON, or is cut short", how) from None
    if not isinstance(result, dict) or "format" not in result:
        raise refusal("it is no result of ehdsl", how)
    if result["format"] != FORMAT:
        raise refusal(f"its format is {printable(str(result['format']))}, and this version reads {FORMAT}")
    try:
        if "study" in result:
            if result["study"] not in _WITH_ONE_DESIGN and len(result["runs"]) > 1:
                raise refusal("it is a study with several designs", f"solve the one that you mean: {how}")
            result = result["runs"][0]
        if "sizes" not in result:
            raise refusal(f"it has no solution, since its status is `{printable(str(result['status']))}`")
        by_year = result.get("built_by_year", {})
        return Design(
            file,
            {name: (_numbers(size), str(size["unit"])) for name, size in result["sizes"].items()},
            {name: _flags(by_year.get(name, [last])) for name, last in result.get("built", {}).items()},
            frozenset(name for name, size in result["sizes"].items() if size.get("decided") is False),
        )
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise refusal("its `sizes` or `built` are not as ehdsl writes them") from None


def design_file(given: str) -> str:
    """Return the file that `--design` means, which may name the folder of `-o`."""
    return os.path.join(given, "result.json") if os.path.isdir(given) else given


def _numbers(size: Any) -> list[float]:
    values = size.get("by_year") or [size["value"]]
    if not all(type(value) in (int, float) and -1e-6 < value < math.inf for value in values):
        raise ValueError
    return [max(float(value), 0.0) for value in values]


def _flags(values: Any) -> list[bool]:
    if not values or not all(isinstance(value, bool) for value in values):
        raise ValueError
    return list(values)
