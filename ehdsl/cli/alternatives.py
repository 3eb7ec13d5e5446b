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
@click.option(
    "--only",
    metavar="NAME",
    multiple=True,
    help="Ask only about this component, family or hub. It may be repeated.",
)
@click.option("--yes-no", is_flag=True, help="Ask only whether things are built, and not how large.")
@study_options
def alternatives(within: float, only: tuple[str, ...], yes_no: bool, **options: Any) -> None:
    """Find the close calls: each size's range among nearly best designs, and the price of each yes or no."""
    from ehdsl.studies import alternatives as kind

    conduct(lambda study: kind.alternatives(study, options["scenario"], within, only, yes_no), **options)
