"""What the commands that run a study share: options, progress, output and the exit status."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import click

from ehdsl.cli import common
from ehdsl.diagnostics import Diagnostic, counted, figure, listing, printable

if TYPE_CHECKING:
    from ehdsl.solve.monitor import Progress
    from ehdsl.studies.run import Outcome, Run
    from ehdsl.studies.study import Findings, Study

_MOST_NOTES = 20
study_options = common.options(
    common.solver_options,
    common.output_options,
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Solve this many runs at once.  [default: 1, or all that a cluster takes]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler."),
    click.option("--no-reuse", is_flag=True, help="Start no run from another's solution."),
)


class _Display:
    """A bar on a terminal, and otherwise a line for each run."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bar: Any = None
        self._total = self._done = self.earlier = 0

    def expect(self, count: int) -> None:
        self._total = count
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
            text = progress.TextColumn("{task.description}", markup=False)
            bar = progress.Progress(*columns, text, console=Console(stderr=True), transient=True)
            self._bar = self._stack.enter_context(bar)
            self._task = bar.add_task("solving", total=count)

    def solving(self, progress: Progress) -> None:
        if self._bar:
            gap = "" if progress.gap is None else f", gap {figure(100 * progress.gap, 2)}%"
            self._bar.update(self._task, description=progress.doing + gap)

    def finished(self, run: Run, outcome: Outcome, earlier: bool) -> None:
        self._done += 1
        self.earlier += earlier
        text = printable(f"{run.label}: {outcome.document['status']}") + " (solved earlier)" * earlier
        if self._bar:
            self._bar.update(self._task, advance=1, description=text)
        else:
            common.tell(f"[{self._done}/{self._total}] {text}")

    def warn(self, diagnostic: Diagnostic) -> None:
        common.show([diagnostic])


@contextmanager
def _terminate_as_ctrl_c() -> Iterator[None]:
    """A batch system or a closed terminal ends a study too, and what is finished should be written then."""
    with ExitStack() as stack:
        for sign in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
            if sign and signal.getsignal(sign) == signal.SIG_DFL:  # `nohup` ignores the second
                signal.signal(sign, signal.default_int_handler)
                stack.callback(signal.signal, sign, signal.SIG_DFL)
        yield


def conduct(
    work: Callable[[Study], Findings],
    model: str,
    scenario: str | None,
    settings: tuple[str, ...],
    gap: float | None,
    time_limit: float | None,
    method: str,
    solver: str | None,
    threads: int | None,
    log: str | None,
    solver_options: dict[str, str],
    design: str | None,
    as_json: bool,
    output: str | None,
    report: str | None,
    jobs: int | None,
    scheduler: str | None,
    no_reuse: bool,
) -> NoReturn:
    """Run a study with the command line's options, print and write its results, and exit."""
    from ehdsl.files import is_workbook
    from ehdsl.studies.outputs import summary, write_findings
    from ehdsl.studies.run import RunOptions
    from ehdsl.studies.study import Study
    from ehdsl.studies.vary import VaryError

    with common.errors_as_json(as_json):
        common.require_folder(report, output)
    own = tuple(sorted(solver_options.items()))
    options = RunOptions(gap, time_limit, method, not no_reuse, solver, threads, own, log is not None)
    folder = None if not output or is_workbook(output) else output
    whole = bool(report or (output and not folder))
    showing = ExitStack()
    display = _Display(showing)
    with (
        _terminate_as_ctrl_c(),
        Study(model, settings, options, display, jobs, scheduler, folder, log, design, whole) as study,
    ):
        with common.errors_as_json(as_json), common.quiet_solver(), showing:
            try:
                findings = work(study)
            except VaryError as error:
                raise click.BadParameter(str(error), param_hint="'--vary'") from None
            study.release()
        document = findings.to_json() | ({"interrupted": True} if study.interrupted else {})
        _show_notes(findings)
        if findings.kind == "compare" and not as_json and all(run.scenario for run, _ in findings.runs):
            common.tell("The model without a scenario is not shown; to see it, name it: `base`")
        if display.earlier:
            common.tell(f"{counted(display.earlier, 'run')} taken from {output}")
        if study.interrupted:
            way = "the same command goes on from there" if folder else "with -o DIR a study can go on later"
            common.tell(f"stopped before the end; {way}")
        try:  # files first, so that a closed pipe does not cost them; the result is printed even if they fail
            if output:
                write_findings(output, study, findings, document)
            if report:
                from ehdsl.report.study import report_findings

                report_findings(report, study, scenario, findings, document)
        finally:
            shared = [f"scenario {scenario}"] if scenario and findings.kind != "compare" else []
            if as_json:
                common.print_json(document)
            else:
                click.echo(summary(document, ", ".join([model, *shared, *settings])))
    sys.exit(4 if study.interrupted else _status(findings))


def _show_notes(findings: Findings) -> None:
    """Show each diagnostic once, with the runs that have it."""
    colour = common.in_colour()
    labels: dict[tuple[str, str], list[str]] = {}
    runs = [*findings.runs, *findings.further]
    for run, outcome in runs:
        for note in outcome.notes:
            labels.setdefault(note, []).append(f"`{printable(run.label)}`")
    notes = sorted(labels, key=lambda note: not note[0].startswith("error"))
    for note in notes[:_MOST_NOTES]:
        if len(labels[note]) < len(runs):
            common.tell(f"in {listing(labels[note], most=3)}:")
        common.tell(note[colour] + "\n")
    if len(notes) > _MOST_NOTES:
        common.tell(f"--json has {counted(len(notes) - _MOST_NOTES, 'more diagnostic')}\n")
    common.show(findings.warnings)


def _status(findings: Findings) -> int:
    """That some scenario or value has no solution is a finding; a front without one of its points is not."""
    codes = {common.EXIT[outcome.document["status"]] for _, outcome in (*findings.runs, *findings.further)}
    order = (1, 4, 3, 0) if findings.kind == "pareto" or not findings.complete else (1, 4, 0, 3)
    return next(code for code in order if code in codes)
