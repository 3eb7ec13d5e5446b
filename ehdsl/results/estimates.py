"""Where the optimiser saw other values than the exact ones: after_solve( ), and `most` in tiered( )."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, figure
from ehdsl.ir.auxiliaries import Correction, Maximum
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Values
from ehdsl.results.figures import Json, objectives

_SAME = 1e-9
_NOTABLE = 1e-3
"""The share by which an estimate must be off to get a warning."""


def add_estimates(hub: Hub, values: Values, stages: Sequence[Json]) -> None:
    """Give each stage the `estimate` that the optimiser saw, where that is not its exact `value`."""
    if not any(isinstance(helper, Correction) for helper in hub.auxiliaries):
        return
    seen = dict(values)
    for helper in hub.auxiliaries:
        is_hidden = isinstance(helper, Correction)
        seen[helper.var] = (
            values[helper.var] * 0.0 if is_hidden else helper.result(seen) / helper.var.unit.size
        )
    for stage, found in zip(stages, objectives(hub, seen), strict=True):
        if abs(found["value"] - stage["value"]) > _SAME * abs(stage["value"]):
            stage["estimate"] = found["value"]


def estimate_warnings(hub: Hub, raw: Values, values: Values, stages: Sequence[Json]) -> Iterator[Diagnostic]:
    """Warn where a better solution may have been missed. `raw` has the solver's own values."""
    corrections = [helper.var for helper in hub.auxiliaries if isinstance(helper, Correction)]
    for stage in stages:
        exact: float = stage["value"]
        seen: float = stage.get("estimate", exact)
        if abs(seen - exact) > _NOTABLE * abs(exact):
            var = max(corrections, key=lambda own: np.abs(values[own]).sum() * own.unit.size)
            message = f"the optimiser saw {figure(seen, 6)} where the exact objective is {figure(exact, 6)}"
            hint = "all figures are exact for this solution, but a better one may exist"
            message = f"{message} {stage['unit']}".strip()
            yield Diagnostic(codes.ROUGH_ESTIMATE, message, var.span, "the estimate is off here", hint)
    for helper in hub.auxiliaries:
        if isinstance(helper, Maximum) and helper.fallback is not None:
            var = helper.var
            apart = np.ptp([argument.evaluate(values, var.axis) for argument in helper.arguments], axis=0)
            if np.any((apart > helper.fallback) & ~np.isclose(raw[var], values[var], 1e-6)):
                message = "the optimiser saw only a part of what these falling tiers save"
                hint = f"raise `most` over {figure(apart.max() / helper.fallback)} times, or bound the amount"
                yield Diagnostic(codes.TIERS_OUT_OF_REACH, message, var.span, hint=hint)
