"""`ehdsl compare`."""

from __future__ import annotations

from typing import Any

import click

from ehdsl.cli import common
from ehdsl.cli.studies import conduct, study_options


@click.command()
@common.model_options
@click.argument("scenarios", nargs=-1, metavar="[SCENARIO]...")
@study_options
def compare(scenarios: tuple[str, ...], **options: Any) -> None:
    """Solve scenarios, and show them side by side.

    The default is all of them. `base` is the model without a scenario, and --scenario names the first,
    which the others are measured against.
    """
    from ehdsl.studies import compare as kind

    conduct(lambda study: kind.compare(study, options["scenario"], scenarios), **options)
