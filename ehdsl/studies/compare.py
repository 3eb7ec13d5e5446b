"""Scenarios side by side."""

from __future__ import annotations

from collections.abc import Sequence

from ehdsl import codes
from ehdsl.check.driver import Checked
from ehdsl.diagnostics import Diagnostic, ModelError, did_you_mean, listing
from ehdsl.studies.study import Findings, Study, limit_runs

BASE = "base"
"""Names the model without a scenario, unless one has this name."""


def _scenarios(study: Study) -> tuple[Checked, list[str]]:
    checked = study.without_design().check(None)
    if checked.context is None:
        raise ModelError(checked.diagnostics)
    return checked, list(checked.context.program.scenarios)


def _unknown(names: Sequence[str], known: Sequence[str]) -> list[Diagnostic]:
    there = f"there are {listing(known)}" if known else "the model has none"
    return [
        Diagnostic(
            codes.UNKNOWN_SCENARIO,
            f"unknown scenario `{name}`",
            hint=did_you_mean(name, [*known, BASE], there),
        )
        for name in names
        if name not in (*known, BASE)
    ]


def scenario_named(study: Study, name: str) -> str | None:
    """Return a scenario's name, or None for the model as it is. Raise `ModelError` if there is none."""
    checked, known = _scenarios(study)
    if faults := _unknown([name], known):
        raise ModelError(faults if checked.hub else checked.diagnostics)
    return name if name in known else None


def compare(study: Study, first: str | None, names: Sequence[str]) -> Findings:
    """Solve the named scenarios, or all of them, with `first` before the others."""
    checked, known = _scenarios(study)
    chosen = list(dict.fromkeys([*filter(None, [first]), *(names or known)]))
    faults = _unknown(chosen, known)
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
