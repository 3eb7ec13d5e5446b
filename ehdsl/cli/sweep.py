"""`ehdsl sweep`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


@click.command()
@common.model_options
@click.option(
    "--vary",
    metavar="'NAME=A,B,C'",
    multiple=True,
    required=True,
    help="The values of a param or property; also 'NAME=A..B:COUNT'. It may be repeated.",
)
@study_options
def sweep(vary: tuple[str, ...], **options: Any) -> None:
    """Solve every combination of some values."""
    from ehdsl.studies import sweep as kind

    conduct(lambda study: kind.sweep(study, options["scenario"], vary), **options)
