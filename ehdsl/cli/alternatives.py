"""`ehdsl alternatives`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


def _share(_: click.Context, __: click.Parameter, text: str) -> float:
    from ehdsl.studies.alternatives import share_of

    try:
        return share_of(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@common.model_options
@click.option(
    "--within",
    metavar="SHARE",
    default="2%",
    show_default=True,
    callback=_share,
    help="How much worse than the optimum a design may be.",
)
@study_options
def alternatives(within: float, **options: Any) -> None:
    """Find the least and the most of each size among the designs that are nearly as good as the best."""
    from ehdsl.studies import alternatives as kind

    conduct(lambda study: kind.alternatives(study, options["scenario"], within), **options)
