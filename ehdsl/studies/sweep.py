"""Every combination of some values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import product

from ehdsl.check.report import Failed
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.studies.run import Run
from ehdsl.studies.study import Findings, Study, limit_runs
from ehdsl.studies.vary import Choice, Varied, VaryError, read_vary, target
from ehdsl.units import Unit


def sweep(study: Study, scenario: str | None, texts: Sequence[str]) -> Findings:
    """Solve all combinations; the last name changes fastest."""
    varied = varied_values(study, scenario, texts)
    limit_runs(math.prod(len(choices) for _, choices in varied))
    names = [name for name, _ in varied]
    points = list(product(*(choices for _, choices in varied)))
    own = [[f"{name} = {c.text}" for name, c in zip(names, point, strict=True)] for point in points]
    runs = [study.plan(", ".join(settings), scenario, settings, "--vary") for settings in own]
    if faults := _hopeless(points, runs):
        raise ModelError(faults)
    study.display.expect(len(runs))
    extras = [{"point": {n: c._asdict() for n, c in zip(names, point, strict=True)}} for point in points]
    return Findings("sweep", study.solve(runs), {"varied": names}, extras)


def varied_values(study: Study, scenario: str | None, texts: Sequence[str]) -> list[Varied]:
    """Read each `--vary`."""
    base = cache(lambda: study.check(scenario))

    def unit_named(name: str) -> Unit:
        """The model may have units and exchange rates of its own."""
        context = base().context
        try:
            if context is not None:
                return context.units.parse(name)
        except Failed:
            pass
        raise ModelError(base().diagnostics)

    varied = [read_vary(text, unit_named) for text in texts]
    taken = [target(setting) for setting in study.settings]
    for name, _ in varied:
        if name in taken:
            raise VaryError(f"`{name}` is given twice, by --vary or --set")
        taken.append(name)
    return varied


def _hopeless(points: Sequence[tuple[Choice, ...]], runs: Sequence[Run]) -> list[Diagnostic]:
    """Return the faults of values that work in no combination. One that only clashes fails its own runs."""
    working = {
        pair for point, run in zip(points, runs, strict=True) if not run.faults for pair in enumerate(point)
    }
    faults = {
        (found.code, found.message): found
        for point, run in reversed(list(zip(points, runs, strict=True)))
        if not working.issuperset(enumerate(point))
        for found in reversed(run.faults)
        if found.severity == "error"
    }
    return list(faults.values())[::-1][:10]
