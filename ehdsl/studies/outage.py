"""Solves a model, and finds how long its design lasts in an outage from each step."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ehdsl import codes
from ehdsl.api import open_model, sources
from ehdsl.check.design import read_design
from ehdsl.check.driver import Checked, check
from ehdsl.diagnostics import Diagnostic, ModelError, counted, figure
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.time import Timeline
from ehdsl.results.figures import Json
from ehdsl.results.tables import steps_table
from ehdsl.solve.survival.steps import Steps
from ehdsl.studies.compare import BASE, scenario_named
from ehdsl.studies.files import Manifest
from ehdsl.studies.outage_rules import operation_alone, refusal, require_design, rules_of, size_ranges
from ehdsl.studies.outage_starts import Starts
from ehdsl.studies.run import Run, RunOptions
from ehdsl.studies.study import Findings, Study, limit_runs
from ehdsl.studies.vary import target
from ehdsl.syntax import tree
from ehdsl.units import TIME, UnitError

LONGEST = "14 day"
_MOST_HOURS = 366 * 24
_RUN = 768
"""The starts in one run."""
_EFFORT = 1200
"""The steps that all MILPs together have, unless a time is given for them."""
_ON_PURPOSE = (codes.UNUSED_NAME, codes.NEVER_RUNS, codes.DESIGN_DIFFERS)


def outage(
    study: Study, scenario: str | None, during: str, longest: str = LONGEST, prove: float | None = None
) -> Findings:
    """Find how long the design lasts under the scenario `during`, from each step, for at most `longest`.

    `prove` is the seconds for each start whose answer on/off decisions leave open.
    """
    if scenario_named(study, during) in (None, scenario):
        hint = "name a scenario that says what fails, such as `scenario blackout { grid.enabled = false }`"
        raise refusal(f"`{during}` is the very model that is solved, so nothing fails in it", hint)
    if prove is not None and not prove >= 0:
        raise refusal("`--prove` must be a number of seconds of at least 0")
    settings = study.settings
    checked = _normal(study, scenario)
    normal = _hub(checked)
    run = study.run_of(scenario or BASE, checked, scenario)
    study.settings, run = (
        settings,
        run._replace(options=run.options._replace(reuse=True)),
    )  # it keeps the point
    _require_real_days(checked)
    failing = _during(study, scenario, during, run.settings)
    hub, time = _hub(failing), normal.time
    _require_real_days(failing)
    _require_same_time(time, hub.time)
    require_design(normal, hub)
    operation_alone(hub)  # what it refuses should not wait for the solve
    count = _steps_in(longest, checked, time)
    ranges = list(_ranges(time))
    limit_runs(1 + len(ranges))

    study.display.expect(1 + len(ranges))
    first = study.solve_first(run)
    extras: Json = {"during": during}
    if first.point is None or study.interrupted:
        return Findings("outage", [(run, first)], extras, complete=False)
    model = (
        first.whole[0]
        if first.whole
        else open_model(run.model, scenario, run.settings, study.inputs, design=run.design)
    )
    rules = rules_of(model.hub, model.problem.split(first.point), hub)
    warnings = [
        *_own_warnings(checked, failing, during),
        *_overridden(failing, during, settings),
        *rules.warnings,
    ]
    options = RunOptions(threads=run.options.threads)
    runs = study.solve(
        [_run(study, options, rules.steps, time, own, count, prove) for own in ranges], chained=False
    )
    if not all("steps" in outcome.document for _, outcome in runs):
        return Findings("outage", [(run, first)], extras, (), warnings, runs, complete=False)
    steps, most = (np.concatenate([own.document[key] for _, own in runs]) for key in ("steps", "most"))
    found = extras["outage"] = _figures(time, steps, most, count)
    found |= {"sizes": rules.sizes, "demands": rules.demands, "assumptions": rules.assumptions}
    return Findings("outage", [(run, first)], extras, (), [*warnings, *_doubts(time, found)], runs)


def _hub(checked: Checked) -> Hub:
    if checked.hub is None:
        raise ModelError(checked.diagnostics)
    if checked.hub.cases:
        hint = "solve it with `-o DIR`, then study one case with `--design DIR --scenario CASE`"
        raise refusal("an outage starts from the levels of one future, and `uncertain` has several", hint)
    return checked.hub


def _normal(study: Study, scenario: str | None) -> Checked:
    """Check the model without the overrides of what only the outage's scenario may have."""
    while True:
        checked = study.check(scenario)
        unknown = {
            found.span.source.text
            for found in checked.diagnostics
            if found.code == codes.NOTHING_TO_SET and found.span and found.span.source.path == "--set"
        }
        if unknown.isdisjoint(study.settings):
            return checked
        study.settings = tuple(text for text in study.settings if text not in unknown)


def _during(study: Study, scenario: str | None, during: str, usual: Sequence[str]) -> Checked:
    """Check the outage's model. A size that its scenario changes wins over `--design`."""
    path, inputs, overrides = Path(study.model), study.inputs, sources(study.settings)
    checked = check(path, scenario, overrides, inputs, cluster=False, during=during)
    if not study.design or not checked.hub:
        return checked
    before = size_ranges(_hub(check(path, scenario, sources(usual), inputs, cluster=False)))
    now, design = size_ranges(checked.hub), read_design(study.design, inputs)
    sizes = {name: own for name, own in design.sizes.items() if before.get(name) == now.get(name)}
    return check(
        path, scenario, overrides, inputs, cluster=False, design=design._replace(sizes=sizes), during=during
    )


def _require_real_days(checked: Checked) -> None:
    from ehdsl.check.model.time import typical_days

    assert checked.context is not None
    if typical_days(checked.context):
        hint = "size it with `solve -o DIR`, then add `--design DIR --set 'time.typical_days = none'`"
        raise refusal("an outage needs the real order of days, which `typical_days` lack", hint)


def _require_same_time(time: Timeline, other: Timeline) -> None:
    def facts(own: Timeline) -> tuple[object, ...]:
        return own.step, own.period_steps, own.count, own.stages, own.calendar and int(own.calendar.starts[0])

    if facts(time) != facts(other):
        hint = "an outage starts from each step of the model; change `time` with `--scenario` or `--set`"
        raise refusal("the outage's scenario has other steps than the model", hint)


def _steps_in(longest: str, checked: Checked, time: Timeline) -> int:
    """Return a duration such as `14 day` in steps, rounded up."""
    assert checked.context is not None
    found, hours = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(\S+)\s*", longest), 0.0
    try:
        unit = checked.context.units.parse(found[2]) if found else None
    except UnitError:
        unit = None
    if found and unit and unit.dimension == TIME:
        hours = float(found[1]) * unit.size
    if not 0 < hours <= _MOST_HOURS:
        message = f"`--longest` must be a time above 0 and of at most a year, not `{longest}`"
        raise refusal(message, "write it as in `--longest '14 day'` or `--longest '72 h'`")
    return max(math.ceil(hours / time.step - 1e-9), 1)


def _ranges(time: Timeline) -> Iterator[range]:
    """Yield the starts of each run. They lie in one period."""
    for first in range(0, time.count, time.period_steps):
        end = first + time.period_steps
        yield from (range(start, min(start + _RUN, end)) for start in range(first, end, _RUN))


def _run(
    study: Study,
    options: RunOptions,
    steps: Steps,
    time: Timeline,
    starts: range,
    longest: int,
    prove: float | None,
) -> Run:
    first = starts.start - starts.start % time.period_steps
    order = first + np.arange(starts.start - steps.reach, starts.stop + longest) % time.period_steps
    effort = 0 if prove == 0 else _EFFORT * len(starts) // time.count
    task = Starts(steps.taken(order), len(starts), longest, effort, prove or None)
    label = f"starts {starts.start + 1} to {starts.stop}"
    return Run(label, study.model, None, (), options, Manifest({}, {}), task=task)


def _figures(time: Timeline, steps: np.ndarray, most: np.ndarray, longest: int) -> Json:
    """Return the JSON of the answers. A start counts as often as its step does."""
    weights = time.real_hours / time.real_hours.sum()

    def hours(counts: np.ndarray | int) -> Floats:
        return np.round(np.asarray(counts, np.float64) * time.step, 9)

    def lasting(counts: np.ndarray) -> list[float]:
        shares = np.cumsum(np.bincount(counts, weights, int(most.max()) + 1)[::-1])[::-1]
        return [round(share, 12) for share in shares[1:].tolist()]

    found = {
        "hours": hours(steps).tolist(),
        "min": float(hours(steps.min())),
        "mean": round(float(hours(steps) @ weights), 9),
        "max": float(hours(steps.max())),
        "longest": float(hours(longest)),
        "reached_longest": (steps == longest).tolist(),
        "share_lasting": lasting(steps),
        "unproven": int((steps < most).sum()),
        "at_most": {"hours": hours(most).tolist(), "min": float(hours(most.min()))}
        | {"mean": round(float(hours(most) @ weights), 9), "max": float(hours(most.max()))}
        | {"share_lasting": lasting(most)},
        "worst_start": time.stamp(int(steps.argmin())),
    }
    starts = steps_table("", {}, time)
    return found | {
        "starts": dict(zip(starts.header, map(list, zip(*starts.rows, strict=True)), strict=True))
    }


def _doubts(time: Timeline, found: Json) -> Iterator[Diagnostic]:
    if found["unproven"]:
        most = found["at_most"]
        message = (
            f"with on/off decisions, a better dispatch may last longer from {found['unproven']:,} of"
            f" {counted(time.count, 'start')}: the mean is between {figure(found['mean'])} and "
            f"{figure(most['mean'])} h"
        )
        hint = "each length shown can be served; `--prove SECONDS` searches that long for each such start"
        yield Diagnostic(codes.OUTAGE_NOT_PROVEN, message, hint=hint)
    period = time.period_steps * time.step
    if len(time.weights) > 1 and (time.position * time.step + found["hours"] > period + 1e-6).any():
        message = f"an outage that passes the end of its period of {figure(period)} h goes round in it"
        hint = "a spell of other days can be worse; a whole calendar has their real order"
        yield Diagnostic(codes.DOUBTFUL_OUTAGE, message, hint=hint)


def _own_warnings(normal: Checked, failing: Checked, during: str) -> Iterator[Diagnostic]:
    """Yield the warnings that only the outage's model has."""
    seen = {(found.code, found.span and found.span.place) for found in normal.diagnostics}
    for found in failing.diagnostics:
        if (found.code, found.span and found.span.place) not in seen and found.code not in _ON_PURPOSE:
            yield found._replace(message=f"{found.message} (in the scenario `{during}`)")


def _overridden(failing: Checked, during: str, settings: Sequence[str]) -> Iterator[Diagnostic]:
    """Warn where the command line undoes what the outage's scenario says."""
    assert failing.context is not None
    scenarios, waiting, names = failing.context.program.scenarios, [during], set(map(target, settings))
    while waiting:
        statement = scenarios[waiting.pop()].statement
        assert isinstance(statement, tree.Scenario)
        waiting += [parent.text for parent in statement.parents]
        for own in statement.body:
            if isinstance(own, tree.Assignment) and (name := target(own.span.text)) in names:
                names.remove(name)
                message = f"the command line sets `{name}`, both in normal operation and in the outage"
                hint = "to change only one of them, set a param that it reads"
                yield Diagnostic(codes.DOUBTFUL_OUTAGE, message, own.span, "so this is not used", hint)
