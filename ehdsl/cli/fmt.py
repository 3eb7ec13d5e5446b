"""`ehdsl fmt`: the canonical layout, for files and for standard input."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from ehdsl import limits
from ehdsl.cli.common import in_colour
from ehdsl.diagnostics import ModelError, printable
from ehdsl.files import replacing


@click.command()
@click.option("--check", is_flag=True, help="Change nothing, and exit with 1 if a file would change.")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
def fmt(paths: tuple[str, ...], check: bool) -> None:
    """Format models in place.

    A folder is searched for .hub files. `-` reads standard input and writes standard output.
    A file with a syntax error is left alone.
    """
    failed = False
    for name in dict.fromkeys(name for path in paths for name in _models(path)):
        try:
            changed = _format(name, check)
        except ModelError as error:
            for diagnostic in error.diagnostics[: limits.ERRORS]:
                click.echo(diagnostic.render(in_colour()) + "\n", err=True)
            failed = True
            continue
        if changed and (check or name != "-"):
            shown = printable(click.format_filename(_shown(name)))
            click.echo(f"would format {shown}" if check else f"formatted {shown}")
            failed |= check
    if failed:
        sys.exit(1)


def _shown(name: str) -> str:
    return "<stdin>" if name == "-" else name


def _models(path: str) -> Iterator[str]:
    if path == "-" or not os.path.isdir(path):
        yield path
        return
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        models = sorted(name for name in names if name.endswith(".hub") and not name.startswith("."))
        yield from (str(Path(folder, name)) for name in models)


def _format(name: str, check: bool) -> bool:
    """Format one model, and say whether its bytes differ from those of the canonical layout."""
    from ehdsl.syntax.format import format_source
    from ehdsl.syntax.source import check_size, decode_source, read_bytes

    old = sys.stdin.buffer.read(limits.MODEL_BYTES + 1) if name == "-" else read_bytes(Path(name), name)
    text = format_source(decode_source(old, _shown(name)))
    has_crlf = b"\r\n" in old.replace(b"\0", b"")  # in UTF-16 too
    new = (text.replace("\n", "\r\n") if has_crlf else text).encode()
    check_size(new, f"{_shown(name)}, once formatted,")
    if name == "-" and not check:
        click.echo(new, nl=False)
    elif new != old and not check:
        with replacing(name) as file:
            file.write(new)
    return new != old
