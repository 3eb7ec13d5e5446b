"""The Python API: the passes, in order."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ehdsl import codes, emit, limits
from ehdsl.check import Inputs, check
from ehdsl.check.design import design_file
from ehdsl.diagnostics import Diagnostic, ModelError, Source, within_limit
from ehdsl.handed_over import csv_of, keep, written
from ehdsl.ir.hub import Hub
from ehdsl.lower import lower
from ehdsl.lower.numerics import numerical_warnings

if TYPE_CHECKING:
    from ehdsl.ir.axis import Floats
    from ehdsl.lower.problem import Problem
    from ehdsl.results.result import Result
    from ehdsl.solve.log import Target
    from ehdsl.solve.monitor import Progress
    from ehdsl.solve.rolling.windows import Length
    from ehdsl.solve.solution import WarmStart

StrPath = str | os.PathLike[str]


class Model:
    """A checked model. `diagnostics` holds its warnings."""

    def __init__(
        self,
        hub: Hub,
        warnings: Sequence[Diagnostic],
        scenario: str | None,
        settings: Sequence[str],
        inputs: Inputs,
    ) -> None:
        self.hub = hub
        self.scenario = scenario
        self.settings = tuple(settings)
        """The overrides, each as `name = value`."""
        self.inputs = inputs
        self._stamps = {path: self._stamp(path) for path in inputs.read}
        self.problem, self.diagnostics = _lowered(hub, warnings)

    def _stamp(self, path: Path) -> tuple[int, int] | None:
        try:
            status = self.inputs.locate(path).stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size

    def has_changed(self, path: Path) -> bool:
        """Say whether one of `inputs.read` was saved anew after the model was loaded."""
        return self._stamps.get(path) != self._stamp(path)

    @property
    def export_warnings(self) -> list[Diagnostic]:
        """The warnings for a solve outside ehdsl."""
        message = "an exported file has only the first stage of the objective"
        later = [
            Diagnostic(codes.FIRST_STAGE_ONLY, message, stage.span, "this is left out")
            for stage in self.hub.objective[1:2]
        ]
        return [*self.diagnostics, *later]

    def write(self, path: StrPath) -> None:
        """Write an `.lp` or `.mps` file, or either with `.gz`."""
        emit.write(self.problem, path)

    def solve(
        self,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        method: str = "auto",
        progress: Callable[[Progress], None] | None = None,
        start: Floats | WarmStart | None = None,
        solver: str | None = None,
        threads: int | None = None,
        log: Target = None,
        solver_options: Mapping[str, object] | None = None,
        window: Length | None = None,
        keep: Length | None = None,
        foresight: bool = False,
    ) -> Result:
        """Solve the model. Ctrl-C ends the solve as the time limit does.

        Where `gap`, `time_limit`, `solver` or `threads` is None, the model's `solver` block holds; without
        one, HiGHS solves to a gap of 1e-4. `log` is a file's name, "-" for standard error, or a text stream.
        `start` is the `warm_start` or `point` of a like model's result. It only ever saves time.
        With `window`, such as "48 h", it rolls through the time and keeps `keep` of each window; `foresight`
        sets a solve of the whole time beside that.
        """
        from ehdsl.results.design import result_of_design
        from ehdsl.results.figures import decided_sizes
        from ehdsl.results.result import Result
        from ehdsl.solve.driver import METHODS, solve
        from ehdsl.solve.log import Log, opened
        from ehdsl.solve.monitor import Monitor, solver_seconds
        from ehdsl.solve.rolling.windows import horizon_of
        from ehdsl.solve.settings import settings_of
        from ehdsl.solve.solution import WarmStart
        from ehdsl.solve.tie_break import with_ties_broken

        if method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}")
        solver, gap, time_limit, threads = self.hub.solver.overridden(solver, gap, time_limit, threads)
        check_limits(gap, time_limit)
        settings = settings_of(solver, threads, solver_options)
        horizon = horizon_of(self.hub.time, window, keep, foresight)
        start, cuts = start if isinstance(start, WarmStart) else (start, {})
        if start is not None and len(start) != self.problem.column_count:
            start = None
        with opened(log, self.inputs.read) as stream:
            seconds = solver_seconds(time_limit, self.problem.column_count)
            monitor = Monitor(seconds, progress, settings, None if stream is None else Log(stream))
            monitor.name_sizes, monitor.cuts = partial(decided_sizes, self.hub, self.problem), dict(cuts)
            with monitor.catching_ctrl_c():
                if horizon:
                    from ehdsl.results.rolling import rolling_result

                    result = rolling_result(
                        self.hub, self.problem, horizon, foresight, method, gap, monitor, self.diagnostics
                    )
                else:
                    solution = solve(self.problem, method, gap, monitor, start)
                    solution = with_ties_broken(self.problem, solution, gap, monitor)
                    if self.hub.design:
                        result = result_of_design(
                            self.hub, self.problem, solution, gap, monitor, self.diagnostics
                        )
                    else:
                        result = Result(self.hub, self.problem, solution, monitor, self.diagnostics)
            monitor.cuts = {key: own for key, own in monitor.cuts.items() if own is not cuts.get(key)}
            if monitor.log:
                monitor.log.say(result.status, result.objective, result.gap)
        return self._owned(result)

    def read(
        self,
        path: StrPath,
        *,
        gap: float = 1e-4,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Read another solver's solution of the exported file, or raise `ModelError` if it is none.

        `gap` is the one that the solver was given. `time_limit` is for checking a claimed optimum.
        """
        from ehdsl.results.from_file import result_of_file
        from ehdsl.solve.monitor import Monitor

        check_limits(gap, time_limit)
        monitor = Monitor(time_limit, progress)
        with monitor.catching_ctrl_c():
            found = result_of_file(
                self.hub, self.problem, os.fspath(path), gap, monitor, self.export_warnings
            )
        return self._owned(found)

    def _owned(self, result: Result) -> Result:
        result.inputs = tuple(self.inputs.read)
        return result

    def explain(self, name: str, step: int | None = None) -> str:
        """Return the equations of a named part; with `step`, counted from 1, in that step's numbers."""
        from ehdsl.results.equations import explained

        if not self.hub.cases:
            return explained(self.hub, self.problem, name, step)
        parts = {part.name: part.problem for part in self.problem.cases.parts}
        case, _, rest = name.partition(".")
        case, name = (case, rest) if rest and case in parts else (self.hub.cases[0].name, name)
        return f"In the case {case}: " + explained(self.hub.of_case(case), parts[case], name, step)

    def _repr_html_(self) -> str:
        """Return the model's diagram, which a notebook shows."""
        from ehdsl.report.notebook import diagram_html

        return diagram_html(self)

    def __repr__(self) -> str:
        return f"<ehdsl.Model {self.hub.name}>"


def _lowered(hub: Hub, warnings: Sequence[Diagnostic]) -> tuple[Problem, list[Diagnostic]]:
    """Return a hub's problem and all its warnings, or raise `ModelError`."""
    try:
        problem = lower(hub)
    except ModelError as error:
        raise ModelError([*warnings, *error.diagnostics]) from None
    return problem, [*warnings, *numerical_warnings(problem)]


def check_limits(gap: float, time_limit: float | None) -> None:
    """Raise ValueError for a gap or time limit that is none."""
    if not 0 <= gap < math.inf or not (time_limit is None or time_limit >= 0):
        raise ValueError("gap and time_limit must be numbers of at least 0")


def sources(settings: Sequence[str]) -> list[Source]:
    """Return the texts of `--set` as sources that messages can point into."""
    return [Source("--set", text.replace("\r", "\n")) for text in settings]


def open_model(
    path: StrPath,
    scenario: str | None,
    settings: Sequence[str],
    inputs: Inputs | None = None,
    each_year: bool = False,
    design: str | None = None,
) -> Model:
    """Load a model with statements that are applied last, as those of `--set` are.

    With `each_year`, the years of a stage are not merged. `design` names a result file whose sizes are held.
    """
    inputs = inputs or Inputs()
    checked = check(Path(path), scenario, sources(settings), inputs, each_year=each_year, design=design)
    if checked.hub is None:
        raise ModelError(checked.diagnostics)
    return Model(checked.hub, checked.diagnostics, scenario, settings, inputs)


def scenario_diagnostics(model: Model, path: StrPath, names: Iterable[str]) -> list[Diagnostic]:
    """Return what only some of a model's scenarios have, each once."""
    seen = {(known.code, known.span) for known in model.diagnostics}
    found: list[Diagnostic] = []
    errors = 0
    for name in names:
        if errors > limits.ERRORS:
            break
        checked = check(Path(path), name, sources(model.settings), model.inputs, alone=True)
        try:
            own = _lowered(checked.hub, checked.diagnostics)[1] if checked.hub else checked.diagnostics
        except ModelError as error:
            own = error.diagnostics
        for fault in own:
            # A scenario that switches a part off leaves names unused and devices idle on purpose.
            if (fault.code, fault.span) not in seen and fault.code not in (
                codes.UNUSED_NAME,
                codes.NEVER_RUNS,
            ):
                seen.add((fault.code, fault.span))
                found.append(fault._replace(message=f"{fault.message} (in the scenario `{name}`)"))
                errors += fault.severity == "error"
    return within_limit(found)


def load(
    path: StrPath,
    scenario: str | None = None,
    overrides: Mapping[str, object] | None = None,
    *,
    tables: Mapping[str, object] | None = None,
    design: StrPath | Result | None = None,
) -> Model:
    """Read and check a model, or raise `ModelError`.

    An override is written as in the model, such as "48 EUR/MWh", or is a pair such as (48, "EUR/MWh").
    Numbers, bools, None and lists work too. `tables` has DataFrames or dicts of arrays for the model's
    `data`. `design` is an earlier result, or its file or folder, whose sizes are held.
    """
    return _loaded(path, Inputs(), scenario, overrides, tables, design)


def loads(
    text: str,
    folder: StrPath = ".",
    scenario: str | None = None,
    overrides: Mapping[str, object] | None = None,
    *,
    tables: Mapping[str, object] | None = None,
    design: StrPath | Result | None = None,
) -> Model:
    """Check a model's text, as `load` does a file. The files that it names are relative to `folder`."""
    if not isinstance(text, str):
        raise TypeError("loads takes a model's text; for a file, use load")
    inputs = Inputs()
    path = keep(inputs, inputs.resolve(os.fspath(folder)), "model", text.encode(errors="replace"))
    return _loaded(
        path.name if os.fspath(folder) == "." else Path(folder, path.name),
        inputs,
        scenario,
        overrides,
        tables,
        design,
    )


def _loaded(
    path: StrPath,
    inputs: Inputs,
    scenario: str | None,
    overrides: Mapping[str, object] | None,
    tables: Mapping[str, object] | None,
    design: StrPath | Result | None,
) -> Model:
    if not isinstance(overrides, Mapping | None):
        raise TypeError('overrides must map names to values, as in {"gas_price": "48 EUR/MWh"}')
    if not isinstance(tables, Mapping | None):
        raise TypeError('tables must map names to tables, as in {"site": frame}')
    folder = inputs.resolve(os.fspath(path)).parent
    files = {
        name: table
        if isinstance(table, os.PathLike)
        else f'"{keep(inputs, folder, name, csv_of(name, table)).name}"'
        for name, table in (tables or {}).items()
    }
    settings = [
        f"{name} = {written(value)}" for given in (files, overrides or {}) for name, value in given.items()
    ]
    if design is None or isinstance(design, str | os.PathLike):
        held = None if design is None else design_file(os.fspath(design))
    else:
        held = str(keep(inputs, folder, "earlier result", json.dumps(design.to_json(series=False)).encode()))
    return open_model(path, scenario, settings, inputs, design=held)
