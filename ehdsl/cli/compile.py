"""`ehdsl compile`."""

from __future__ import annotations

import sys

import click

from ehdsl.cli.common import design_option, model_options, show


@click.command()
@model_options
@design_option
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="Ends in .lp or .mps, also with .gz; - prints LP."
)
def compile(
    model: str, scenario: str | None, settings: tuple[str, ...], design: str | None, output: str
) -> None:
    """Write an LP or MPS file for any solver."""
    from ehdsl import emit
    from ehdsl.api import open_model

    try:
        kind = "lp" if output == "-" else emit.format_of(output)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="-o") from None
    compiled = open_model(model, scenario, settings, design=design)
    show(compiled.export_warnings)
    if output == "-":
        emit.write_to(compiled.problem, sys.stdout.buffer, kind)
    else:
        compiled.write(output)
