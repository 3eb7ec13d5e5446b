"""Scenarios side by side."""

from __future__ import annotations

from collections.abc import Sequence

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, did_you_mean, listing
from ehdsl.studies.study import Findings, Study, limit_runs

BASE = "base"
"""Names the model without a scenario, unless one has this name."""


def compare(study: Study, first: str | None, names: Sequence[str]) -> Findings:
    """Solve the named scenarios, or all of them, with `first` before the others."""
    checked = study.check(None)
    if checked.context is None:
        raise ModelError(checked.diagnostics)
    known = list(checked.context.program.scenarios)
    chosen = list(dict.fromkeys([*filter(None, [first]), *(names or known)]))
    there = f"there are {listing(known)}" if known else "the model has none"
    faults = [
        Diagnostic(
            codes.UNKNOWN_SCENARIO,
            f"unknown scenario `{name}`",
            hint=did_you_mean(name, [*known, BASE], there),
        )
        for name in chosen
        if name not in (*known, BASE)
    ]
    if not chosen:
        hint = "add one, such as `scenario no_chp { chp.enabled = false }`; `ehdsl sweep` varies a value"
        faults.append(Diagnostic(codes.NO_SCENARIOS, "the model has no scenarios to compare", hint=hint))
    if faults:
        unread = any(found.code.startswith("E01") for found in checked.diagnostics)  # it may hide a scenario
        raise ModelError(faults if checked.hub or (known and not unread) else checked.diagnostics)
    limit_runs(len(chosen))
    runs = [study.plan(name, name if name in known else None) for name in chosen]
    if all(run.faults for run in runs):
        raise ModelError(list({found.render(): found for run in runs for found in run.faults}.values()))
    study.display.expect(len(runs))
    return Findings("compare", study.solve(runs))
