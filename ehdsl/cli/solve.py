"""`ehdsl solve`."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import click

from ehdsl.cli import common
from ehdsl.cli.progress import progress_display
from ehdsl.diagnostics import Diagnostic, printable

if TYPE_CHECKING:
    from ehdsl.api import Model
    from ehdsl.results.result import Result

_LEAST_SECONDS = 1.0


@click.command()
@common.model_options
@common.solver_options
@common.output_options
@click.option(
    "--verify", is_flag=True, help="With typical days or stages: run the design through the real time."
)
@click.option(
    "--add-days", is_flag=True, help="Verify, add the days that fail, and solve again until none does."
)
@click.option(
    "--hedging",
    is_flag=True,
    help="With `uncertain`: compare with the design for each case alone, and with perfect knowledge.",
)
@click.option("--window", metavar="'48 h'", help="Roll through the time in windows of this length.")
@click.option("--keep", metavar="'24 h'", help="How much of each window stands.  [default: all of it]")
@click.option("--foresight", is_flag=True, help="With --window: compare with a solve of the whole time.")
def solve(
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
    verify: bool,
    add_days: bool,
    hedging: bool,
    window: str | None,
    keep: str | None,
    foresight: bool,
) -> None:
    """Solve the model, and print sizes, metrics and energy."""
    started = time.monotonic()  # imports count against the time limit too
    from ehdsl.api import open_model
    from ehdsl.files import protect_inputs
    from ehdsl.results.folder import result_files
    from ehdsl.solve.log import opened

    verify = verify or add_days
    if verify and window is not None:
        raise click.UsageError(
            "--verify and --add-days are for choosing a design, and --window runs a given one"
        )

    def left() -> float | None:
        return None if time_limit is None else max(time_limit - (time.monotonic() - started), 0.0)

    with common.errors_as_json(as_json):
        common.require_folder(report, output)
        compiled = open_model(model, scenario, settings, design=design)
        solver, gap, time_limit, threads = compiled.hub.solver.overridden(solver, gap, time_limit, threads)
        if hedging and (design or not compiled.hub.cases):
            raise click.UsageError("--hedging is for a model with `uncertain`, and without --design")
        if verify and compiled.hub.cases:
            raise click.UsageError(
                "--verify is not for a model with `uncertain`; solve it with -o DIR, "
                "and then with --design DIR --set time.typical_days=none"
            )
        if add_days and compiled.hub.time.typical is None:
            raise click.UsageError("--add-days is for a model with `typical_days`")
        if verify and compiled.hub.time.typical is None and not compiled.hub.time.is_merged:
            raise click.UsageError(
                "--verify is for a model with `typical_days`, or with stages of several years"
            )
        if output:  # better refused now than after a long solve
            protect_inputs(compiled.inputs.read, *result_files(output))
        common.show(compiled.diagnostics)
        with (
            opened(log, compiled.inputs.read) as stream,
            common.quiet_solver(),
            progress_display(compiled.hub.objective[0].unit.name, window is None) as listener,
        ):

            def solve_once(model: Model, seconds: float | None) -> Result:
                result = model.solve(
                    gap=gap,
                    time_limit=seconds,
                    method=method,
                    progress=listener,
                    solver=solver,
                    threads=threads,
                    log=stream,
                    solver_options=solver_options,
                    window=window,
                    keep=keep,
                    foresight=foresight,
                )
                if verify and result.point is not None and not result.interrupted:
                    from ehdsl.studies.verify import verification

                    result.extras["verification"] = verification(model, result, gap, left(), listener)
                return result

            # The limit is for the whole command, but slow loading must not leave the solver without any time.
            seconds = time_limit and max(left() or 0.0, min(time_limit, _LEAST_SECONDS))
            result, shown = solve_once(compiled, seconds), compiled.diagnostics
            if hedging and result.point is not None and not result.interrupted:
                from ehdsl.studies.hedging import hedging as worth

                result.extras["hedging"] = worth(
                    compiled, lambda own: solve_once(own, left()), lambda: left() != 0
                )
            if add_days:
                from ehdsl.studies.add_days import with_failing_days

                compiled, result = with_failing_days(compiled, result, solve_once, left())
    finish(compiled, result, shown, as_json, output, report)


def finish(
    model: Model,
    result: Result,
    shown: Sequence[Diagnostic],
    as_json: bool,
    output: str | None,
    report: str | None,
) -> NoReturn:
    """Print and write a result, and exit. The diagnostics in `shown` are on the screen already."""
    from ehdsl.results.summary import summary

    # Prices may cost another solve, so the summary asks for them only if it would show one.
    with common.quiet_solver():
        document = result.to_json(series=bool(as_json or output or report or model.hub.constraints))
    common.show(found for found in result.diagnostics if found not in shown)
    try:  # files first, so that a closed pipe does not cost them; a result is printed even if they fail
        if output and result.status != "error":
            result.write(output)
        if report and result.status != "error":
            from ehdsl.report import write_report

            write_report(report, model, result)
    finally:
        title = printable(model.hub.name + (f", scenario {model.scenario}" if model.scenario else ""))
        title += "".join(f", {printable(setting)}" for setting in model.settings)
        if as_json:
            common.print_json(document)
        else:
            click.echo(f"{title}: {result.status}" if result.point is None else summary(document, title))
    sys.exit(common.EXIT[result.status])
