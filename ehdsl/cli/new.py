"""`ehdsl new`: a working model to start from."""

from __future__ import annotations

import os
import shlex
from pathlib import Path

import click

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, listing, printable
from ehdsl.files import require_folder_name, shipped, write_all

JOBS = ("school", "depot", "village", "clinic")
_STARTER = Path(__file__).with_name("starter")
_RESULTS = (".html", ".xlsx")
"""What the commands of a job may have left in a checkout."""


@click.command()
@click.argument("folder", metavar="DIR", required=False)
@click.option(
    "--from",
    "job",
    type=click.Choice(JOBS),
    help="Start from a whole job: a school's PV and battery, a depot of vans, a village's heat network, "
    "or a clinic with outages. DIR is then optional.",
)
def new(folder: str | None, job: str | None) -> None:
    """Write a working model with its data.

    DIR is made if it is missing. No file is ever overwritten.
    """
    folder = job if folder is None else folder
    if folder is None:
        raise click.MissingParameter(param_hint="'DIR'", param_type="argument")
    require_folder_name(folder, "a model and its data")
    home = shipped("examples") / job if job else _STARTER
    sources = sorted(path for path in home.iterdir() if path.is_file() and path.suffix not in _RESULTS)
    paths = [Path(folder, source.name) for source in sources]
    hint = "name another folder, or move the file away"
    taken = [
        Diagnostic(codes.CANNOT_WRITE, f"cannot write {_shown(path)}: it exists already", hint=hint)
        for path in paths
        if os.path.lexists(path)
    ]
    if taken:
        raise ModelError(taken)
    write_all(Path(folder), {source.name: source.read_bytes() for source in sources})
    click.echo(f"wrote {listing(list(map(_shown, paths)), most=20)}\n\nNext:")
    if job:
        click.echo(
            f"  cd {_argument(Path(folder))}\nREADME.md there has the job's questions and their commands."
        )
        return
    for command in ("solve {}", "solve {} --report report.html", "compare {}"):
        click.echo(f"  ehdsl {command.format(_argument(Path(folder, 'model.hub')))}")


def _argument(path: Path) -> str:
    text = _shown(path)
    return shlex.quote(f"./{text}" if text.startswith("-") else text)


def _shown(path: Path) -> str:
    return printable(click.format_filename(path))
