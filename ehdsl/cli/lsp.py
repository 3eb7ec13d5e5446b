"""`ehdsl lsp`."""

from __future__ import annotations

import sys
from importlib.util import find_spec

import click

from ehdsl.diagnostics import ModelError, missing_package


@click.command()
@click.option("--stdio", is_flag=True, expose_value=False, hidden=True)  # many editors add it
def lsp() -> None:
    """Run the language server.

    An editor starts it, and talks to it on standard input and output.
    """
    if find_spec("pygls") is None:
        raise ModelError([missing_package("`ehdsl lsp`", "pygls", "lsp")])
    from ehdsl.lsp.server import serve

    sys.exit(serve())
