"""`ehdsl new`: a small working model to start from."""

from __future__ import annotations

import os
import shlex
from pathlib import Path

import click

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, printable
from ehdsl.files import require_folder_name, write_all

_STARTER = Path(__file__).with_name("starter")
_FILES = ("model.hub", "site.csv")


@click.command()
@click.argument("folder", metavar="DIR")
def new(folder: str) -> None:
    """Write a small working model with its data.

    DIR is made if it is missing. No file is ever overwritten.
    """
    require_folder_name(folder, "a model and its data")
    paths = [Path(folder, name) for name in _FILES]
    hint = "name another folder, or move the file away"
    taken = [
        Diagnostic(codes.CANNOT_WRITE, f"cannot write {_shown(path)}: it exists already", hint=hint)
        for path in paths
        if os.path.lexists(path)
    ]
    if taken:
        raise ModelError(taken)
    write_all(Path(folder), {name: (_STARTER / name).read_bytes() for name in _FILES})
    model = _shown(paths[0])
    argument = shlex.quote(f"./{model}" if model.startswith("-") else model)
    click.echo(f"wrote {' and '.join(map(_shown, paths))}\n\nNext:")
    for command in ("solve {}", "solve {} --report report.html", "compare {}"):
        click.echo(f"  ehdsl {command.format(argument)}")


def _shown(path: Path) -> str:
    return printable(click.format_filename(path))
