"""The studies as Python functions. Each does what the command of its name does."""

from __future__ import annotations

import copy
import os
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from ehdsl import limits
from ehdsl.api import Model, StrPath, check_limits
from ehdsl.diagnostics import Diagnostic
from ehdsl.handed_over import written
from ehdsl.results import frames
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.solve.driver import METHODS
from ehdsl.solve.monitor import Progress
from ehdsl.solve.settings import settings_of
from ehdsl.studies import alternatives as near_optimal
from ehdsl.studies import appraise as appraising
from ehdsl.studies import compare as comparing
from ehdsl.studies import outage as outages
from ehdsl.studies import outputs
from ehdsl.studies import pareto as fronts
from ehdsl.studies import sweep as sweeping
from ehdsl.studies.run import Outcome, Run, RunOptions
from ehdsl.studies.study import Findings, Study

Values = Mapping[str, Iterable[object] | str]
"""For each name its values, as overrides are written; or a text as after `=` in `--vary`."""
_MAIN_TABLES = {"appraise": "cash_flow", "outage": "outage", "alternatives": "alternatives"}


class StudyOptions(TypedDict, total=False):
    """What every study takes. They are the command line's options."""

    gap: float | None
    time_limit: float | None
    method: str
    solver: str | None
    threads: int | None
    solver_options: Mapping[str, object] | None
    log: StrPath | None
    jobs: int | None
    scheduler: str | None
    reuse: bool
    folder: StrPath | None
    """Keeps the finished runs, so that the same call goes on after an interruption."""
    progress: Callable[[int, int, str], None] | None
    """Called after each run, with how many are done, how many there are, and its label."""


class StudyResult:
    """What a study found. `study["appraisal"]` is that key of its JSON."""

    def __init__(self, study: Study, model: Model, findings: Findings) -> None:
        self._study, self._model, self._findings = study, model, findings
        self._document: Json = findings.to_json() | ({"interrupted": True} if study.interrupted else {})
        self.kind = findings.kind
        self.interrupted = study.interrupted
        self.runs: list[Json] = self._document["runs"]
        """Each run's JSON, without series. One that has no solution has its `status` and `diagnostics`."""
        self.result: Result | None = findings.first[1] if findings.first else None
        """In `appraise`, `outage` and `alternatives`: the model's own solve, with its series."""
        weakref.finalize(self, study.close)  # a report needs its copies of the files

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def to_json(self) -> Json:
        """Return the object of `--json`."""
        return copy.deepcopy(self._document)

    @property
    def tables(self) -> list[str]:
        """The names of its tables, as `to_pandas` takes them."""
        return [table.name for table in outputs.study_tables(self._document)]

    def to_pandas(self, table: str | None = None) -> Any:
        """Return one of its `tables` as a DataFrame. The default is the study's main one."""
        main = _MAIN_TABLES.get(self.kind, "runs")
        main = "choices" if main == "alternatives" and main not in self.tables else main
        return frames.frame_of(outputs.study_tables(self._document), table or main)

    def write(self, path: StrPath) -> None:
        """Write `result.json` and the CSV tables into a folder, or a workbook if the name ends in `.xlsx`."""
        outputs.write_findings(path, self._study, self._findings, self._document)

    def write_report(self, path: StrPath) -> None:
        """Write the study's report as one HTML file."""
        from ehdsl.report.study import report_findings

        report_findings(path, self._study, self._model.scenario, self._findings, self._document)

    def _repr_html_(self) -> str:
        """Return the summary and the warnings, which a notebook shows."""
        runs = (*self._findings.runs, *self._findings.further)
        notes = dict.fromkeys(plain for _, outcome in runs for plain, _ in outcome.notes)
        return frames.preformatted(str(self), *notes, *(own.render() for own in self._findings.warnings))

    def __repr__(self) -> str:
        return f"<ehdsl.StudyResult {self.kind}, {len(self.runs)} runs>"

    def __str__(self) -> str:
        return outputs.summary(self._document, self._model.hub.name)


class _Counter:
    """Hands a study's progress to the caller's function."""

    def __init__(self, listener: Callable[[int, int, str], None] | None) -> None:
        self._listener, self._done, self._total = listener, 0, 0

    def expect(self, count: int) -> None:
        self._total = count

    def solving(self, progress: Progress) -> None:
        """Only finished runs are counted."""

    def finished(self, run: Run, outcome: Outcome, earlier: bool) -> None:
        self._done += 1
        if self._listener:
            self._listener(self._done, self._total, run.label)

    def warn(self, diagnostic: Diagnostic) -> None:
        warnings.warn(diagnostic.message, stacklevel=1)


def _run_options(options: StudyOptions) -> RunOptions:
    if unknown := options.keys() - StudyOptions.__annotations__.keys():
        raise TypeError(f"a study has no option `{min(unknown)}`")
    gap, time_limit, method = options.get("gap"), options.get("time_limit"), options.get("method", "auto")
    check_limits(gap or 0.0, time_limit)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}")
    if (jobs := options.get("jobs")) is not None and jobs < 1:
        raise ValueError("jobs must be at least 1")
    solver, threads = options.get("solver"), options.get("threads")
    own = settings_of(solver or "highs", threads, options.get("solver_options")).options
    reuse, logged = options.get("reuse", True), options.get("log") is not None
    return RunOptions(gap, time_limit, method, reuse, solver, threads, own, logged)


def _conduct(model: Model, options: StudyOptions, work: Callable[[Study], Findings]) -> StudyResult:
    if not isinstance(model, Model):
        raise TypeError("a study takes a model, as `ehdsl.load` gives it")
    folder, log = (
        None if own is None else os.fspath(own) for own in (options.get("folder"), options.get("log"))
    )
    display, workers = _Counter(options.get("progress")), (options.get("jobs"), options.get("scheduler"))
    study = Study(
        model.hub.name,
        model.settings,
        _run_options(options),
        display,
        *workers,
        folder,
        log,
        model.hub.design,
        True,
    )
    study.inputs.stand_ins = model.inputs.stand_ins
    study.inputs.pin(model.hub.name, next(iter(model.inputs.read)))
    try:
        findings = work(study)
    except BaseException:
        study.close()
        raise
    study.release()
    study.end_log()
    return StudyResult(study, model, findings)


def _varied(values: Values) -> list[str]:
    if not isinstance(values, Mapping):
        raise TypeError('the values must map names to lists, as in {"price": ["50 EUR/MWh", "80 EUR/MWh"]}')
    return [
        f"{name}={own if isinstance(own, str) else ','.join(_items(own))}" for name, own in values.items()
    ]


def _items(values: Iterable[object]) -> Iterable[str]:
    if isinstance(values, tuple) and len(values) == 2 and isinstance(values[1], str):
        numbers, unit = values
        if isinstance(numbers, Iterable) and not isinstance(numbers, str):
            return [written((number, unit)) for number in numbers]
    return map(written, values)


def compare(model: Model, scenarios: Sequence[str] = (), **options: Unpack[StudyOptions]) -> StudyResult:
    """Solve scenarios side by side; all of them, unless some are named. `base` is the model without one."""
    names = [scenarios] if isinstance(scenarios, str) else scenarios
    return _conduct(model, options, lambda study: comparing.compare(study, model.scenario, names))


def sweep(model: Model, vary: Values, **options: Unpack[StudyOptions]) -> StudyResult:
    """Solve every combination of some values, such as {"price": ["50 EUR/MWh", "80 EUR/MWh"]}."""
    if not vary:
        raise ValueError("a sweep needs something to vary")
    return _conduct(model, options, lambda study: sweeping.sweep(study, model.scenario, _varied(vary)))


def pareto(
    model: Model,
    first: str,
    second: str,
    points: int = 5,
    cap: str | None = None,
    **options: Unpack[StudyOptions],
) -> StudyResult:
    """Find the trade-off between two metrics."""
    if first == second or points < 2 or cap not in (None, first, second):
        raise ValueError(
            "a front needs two different metrics and at least 2 points, and `cap` is one of the two"
        )
    return _conduct(
        model, options, lambda study: fronts.pareto(study, model.scenario, (first, second), points, cap)
    )


def appraise(
    model: Model,
    against: str,
    years: int | None = None,
    metric: str | None = None,
    vary: Values | None = None,
    **options: Unpack[StudyOptions],
) -> StudyResult:
    """Value the model against the scenario `against`: outlay, cash flow, NPV, IRR and payback."""
    if years is not None and years not in range(1, limits.YEARS + 1):
        raise ValueError(f"years must be a whole number from 1 to {limits.YEARS}")
    texts = _varied(vary or {})
    return _conduct(
        model,
        options,
        lambda study: appraising.appraise(study, model.scenario, against, years, metric, texts),
    )


def outage(
    model: Model,
    during: str,
    longest: str | tuple[float, str] = outages.LONGEST,
    prove: float | None = None,
    **options: Unpack[StudyOptions],
) -> StudyResult:
    """Find how long the design meets every demand under the scenario `during`, from each step."""
    return _conduct(
        model, options, lambda study: outages.outage(study, model.scenario, during, written(longest), prove)
    )


def alternatives(
    model: Model,
    within: float | str = "2%",
    *,
    only: str | Sequence[str] = (),
    yes_no: bool = False,
    **options: Unpack[StudyOptions],
) -> StudyResult:
    """Find each size's range among the designs within a share of the optimum, and the price of each
    choice."""
    share, names = near_optimal.share_of(within), [only] if isinstance(only, str) else only
    return _conduct(
        model, options, lambda study: near_optimal.alternatives(study, model.scenario, share, names, yes_no)
    )
