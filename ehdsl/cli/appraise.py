"""`ehdsl appraise`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl import limits
from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


@click.command()
@common.model_options
@click.option(
    "--against",
    metavar="SCENARIO",
    required=True,
    help="The baseline: the site without the project. `base` is the model without a scenario.",
)
@click.option(
    "--years",
    type=click.IntRange(1, limits.YEARS),
    metavar="N",
    help="For a model without `years`: how often its year repeats.  [default: the longest lifetime bought]",
)
@click.option("--metric", metavar="NAME", help="The metric of the cash flow.  [default: the objective's]")
@click.option(
    "--vary",
    metavar="'NAME=A,B'",
    multiple=True,
    help="Find the NPV for each of these values, one change at a time. It may be repeated.",
)
@study_options
def appraise(
    against: str, years: int | None, metric: str | None, vary: tuple[str, ...], **options: Any
) -> None:
    """Value the model against a baseline: outlay, cash flow, NPV, IRR and payback."""
    from ehdsl.studies import appraise as kind

    conduct(lambda study: kind.appraise(study, options["scenario"], against, years, metric, vary), **options)
