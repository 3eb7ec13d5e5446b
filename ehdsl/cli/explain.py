"""`ehdsl explain`."""

from __future__ import annotations

import click

from ehdsl.cli.common import model_options, show
from ehdsl.diagnostics import printable


@click.command()
@model_options
@click.argument("name")
@click.option("--step", type=int, metavar="N", help="Show the numbers of this step, counted from 1.")
def explain(model: str, name: str, scenario: str | None, settings: tuple[str, ...], step: int | None) -> None:
    """Print the equations of a component, mode, hub, carrier, constraint or metric."""
    from ehdsl.api import open_model

    compiled = open_model(model, scenario, settings)
    show(compiled.diagnostics)
    try:
        text = compiled.explain(name, step)
    except ValueError as error:
        raise click.UsageError(printable(str(error))) from None
    click.echo(printable(text))
