"""Where the optimiser saw other values than the exact ones: after_solve( ), and `most` in tiered( )."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, figure
from ehdsl.ir.auxiliaries import Alias, Correction, Maximum
from ehdsl.ir.cases import settle
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Linear, Values
from ehdsl.results import cases, figures
from ehdsl.results.figures import Json

_SAME = 1e-9
_NOTABLE = 1e-3
"""The share by which an estimate must be off to get a warning."""


def add_estimates(hub: Hub, values: Sequence[Values], stages: Sequence[Json]) -> list[Diagnostic]:
    """Give each stage the `estimate` that the optimiser saw, where that is not its exact `value`.

    `values` has a solution for each case, or just one. Return the warnings of estimates that are far off.
    """
    each = [case.hub.auxiliaries for case in hub.cases] or [hub.auxiliaries]
    corrections = {
        helper.var: np.abs(own[helper.var]).sum() * helper.var.unit.size
        for helpers, own in zip(each, values, strict=True)
        for helper in helpers
        if isinstance(helper, Correction)
    }
    if not corrections:
        return []
    seen, warnings = [dict(own) for own in values], []
    without = [[Alias(h.var, Linear()) if h.var in corrections else h for h in helpers] for helpers in each]
    settle(without, seen, cases.probabilities(hub) if hub.cases else np.ones(1))
    estimates = cases.objectives(hub, seen) if hub.cases else figures.objectives(hub, seen[0])
    for stage, found in zip(stages, estimates, strict=True):
        exact, estimate = stage["value"], found["value"]
        if abs(estimate - exact) > _SAME * abs(exact):
            stage["estimate"] = estimate
        if abs(estimate - exact) > _NOTABLE * abs(exact) + _SAME:
            message = (
                f"the optimiser saw {figure(estimate, 6)}, and the exact objective is {figure(exact, 6)}"
            )
            hint = "all figures are exact for this solution, but a better one may exist"
            span = max(corrections, key=corrections.__getitem__).span
            message = f"{message} {stage['unit']}".strip()
            warnings.append(Diagnostic(codes.ROUGH_ESTIMATE, message, span, "the estimate is off here", hint))
    return warnings


def tiers_out_of_reach(hub: Hub, raw: Values, values: Values) -> Iterator[Diagnostic]:
    """Warn where `most` hid a part of what falling tiers save. `raw` has the solver's own values."""
    for helper in hub.auxiliaries:
        if isinstance(helper, Maximum) and helper.fallback is not None:
            var = helper.var
            apart = np.ptp([argument.evaluate(values, var.axis) for argument in helper.arguments], axis=0)
            if np.any((apart > helper.fallback) & ~np.isclose(raw[var], values[var], 1e-6)):
                message = "the optimiser saw only a part of what these falling tiers save"
                hint = (
                    f"make `most` {figure(apart.max() / helper.fallback)} times as large, or bound the amount"
                )
                yield Diagnostic(codes.TIERS_OUT_OF_REACH, message, var.span, hint=hint)
