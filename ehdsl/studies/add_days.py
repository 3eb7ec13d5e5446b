"""Adds the days on which a design fails to the typical days, and solves again until it holds."""

from __future__ import annotations

import time
from collections.abc import Callable

from ehdsl import codes
from ehdsl.api import Model, open_model
from ehdsl.results.result import Result

_ROUNDS = 9
"""The days that are added double in each round, so that so many rounds can add a whole year."""


def with_failing_days(
    model: Model,
    result: Result,
    solve_and_verify: Callable[[Model, float | None], Result],
    seconds: float | None,
) -> tuple[Model, Result]:
    """Return the last model and its result. `result` is the first, and has been verified."""
    deadline = None if seconds is None else time.monotonic() + seconds
    added: list[str] = []
    settings, stated = model.settings, model.hub.time.typical.stated if model.hub.time.typical else ()
    for round_ in range(_ROUNDS):
        days = _next_days(model, result, 2**round_)
        left = None if deadline is None else deadline - time.monotonic()
        if not days or result.interrupted or (left is not None and left <= 0):
            break
        texts = ", ".join(f'"{day}"' for day in sorted({*stated, *added, *days}))
        larger = open_model(
            model.hub.name,
            model.scenario,
            [*settings, f"time.keep_days = [{texts}]"],
            model.inputs,
            design=model.hub.design,
        )
        found = solve_and_verify(larger, left)
        if found.status == "stopped":
            break
        model, result, added = larger, found, sorted({*added, *days})
    if "verification" in result.extras:
        result.extras["verification"]["added_days"] = added
    hint = "more days did not mend this; solve without `typical_days`"
    result.diagnostics = [
        d._replace(hint=hint) if d.code == codes.DESIGN_FAILS else d for d in result.diagnostics
    ]
    return model, result


def _next_days(model: Model, result: Result, count: int) -> list[str]:
    """Return the worst days of each failure that are not yet solved as they are."""
    line, report = model.hub.time, result.extras.get("verification", {})
    assert line.typical is not None
    exact = {line.dates[day] for day in line.typical.chosen[line.typical.extreme].tolist()}
    failures = (gap for kind in ("unmet", "surplus", "broken") for gap in report.get(kind, {}).values())
    return [day for gap in failures for day in [day for day in gap["days"] if day not in exact][:count]]
