"""The options that choose a solver and set it up."""

from __future__ import annotations

import click

from ehdsl.ir.solver import SOLVERS


def _pairs(ctx: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise click.BadParameter(f"`{text}` must be KEY=VALUE, such as presolve=off")
        pairs[name] = value
    return pairs


OPTIONS = (
    click.option(
        "--solver",
        type=click.Choice(list(SOLVERS), case_sensitive=False),
        help="The solver, if it is installed.  [default: the model's, or highs]",
    ),
    click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Use at most this many cores."),
    click.option("--log", metavar="FILE", help="Write the solver's log; `-` is standard error."),
    click.option(
        "--solver-option",
        "solver_options",
        metavar="KEY=VALUE",
        multiple=True,
        callback=_pairs,
        help="Set one of the solver's own options.",
    ),
)
