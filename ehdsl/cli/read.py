"""`ehdsl read`."""

from __future__ import annotations

import click

from ehdsl.cli import common
from ehdsl.cli.progress import progress_display
from ehdsl.cli.solve import finish


@click.command()
@common.model_options
@click.argument("solution")
@click.option(
    "--gap",
    type=float,
    default=1e-4,
    show_default=True,
    callback=common.at_least_zero,
    help="The gap that the solver was given.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    callback=common.at_least_zero,
    help="For checking a claimed optimum, and for prices.",
)
@common.design_option
@common.output_options
def read(
    model: str,
    solution: str,
    scenario: str | None,
    settings: tuple[str, ...],
    gap: float,
    time_limit: float | None,
    design: str | None,
    as_json: bool,
    output: str | None,
    report: str | None,
) -> None:
    """Check another solver's solution file, and show it as `solve` does."""
    from ehdsl.api import open_model

    with common.errors_as_json(as_json):
        common.require_folder(report, output)
        compiled = open_model(model, scenario, settings, design=design)
        warnings = compiled.export_warnings
        common.show(warnings)
        with common.quiet_solver(), progress_display(compiled.hub.objective[0].unit.name) as listener:
            result = compiled.read(solution, gap=gap, time_limit=time_limit, progress=listener)
    finish(compiled, result, warnings, as_json, output, report)
