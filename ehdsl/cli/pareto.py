"""`ehdsl pareto`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


@click.command()
@common.model_options
@click.argument("metrics", nargs=2, metavar="METRIC METRIC")
@click.option(
    "--points",
    type=click.IntRange(min=2),
    default=5,
    show_default=True,
    metavar="N",
    help="How many points to look for, with both ends.",
)
@click.option(
    "--cap",
    metavar="METRIC",
    help="The metric that is capped in equal steps.  [default: the one that is not money, else the second]",
)
@study_options
def pareto(metrics: tuple[str, str], points: int, cap: str | None, **options: Any) -> None:
    """Find the trade-off between two metrics."""
    if metrics[0] == metrics[1]:
        raise click.UsageError("a front needs two different metrics")
    if cap not in (None, *metrics):
        raise click.BadParameter(f"it must be {metrics[0]} or {metrics[1]}", param_hint="'--cap'")
    from ehdsl.studies import pareto as kind

    conduct(lambda study: kind.pareto(study, options["scenario"], metrics, points, cap), **options)
