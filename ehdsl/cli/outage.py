"""`ehdsl outage`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


@click.command()
@common.model_options
@click.option(
    "--during",
    metavar="SCENARIO",
    required=True,
    help="What fails and which load is critical. It is applied on top of --scenario.",
)
@click.option(
    "--longest",
    metavar="TIME",
    default="14 day",
    show_default=True,
    help="Follow no outage for longer than this.",
)
@click.option(
    "--prove",
    type=click.FloatRange(0, 1e6),
    metavar="SECONDS",
    help="Search this long for each start that on/off decisions leave unproven.  [default: briefly, for "
    "the shortest]",
)
@study_options
def outage(during: str, longest: str, prove: float | None, **options: Any) -> None:
    """Find how long the design meets every demand in an outage, from each step."""
    from ehdsl.studies import outage as kind

    conduct(lambda study: kind.outage(study, options["scenario"], during, longest, prove), **options)
