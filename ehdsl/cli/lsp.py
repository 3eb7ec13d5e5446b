"""`ehdsl lsp`."""

from __future__ import annotations

import sys
from importlib.util import find_spec

import click

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError


@click.command()
@click.option("--stdio", is_flag=True, expose_value=False, hidden=True)  # many editors add it
def lsp() -> None:
    """Run the language server.

    An editor starts it, and talks to it on standard input and output.
    """
    if find_spec("pygls") is None:
        hint = "install it with the extra: pip install '.[lsp]' in ehdsl's folder"
        raise ModelError(
            [Diagnostic(codes.MISSING_PACKAGE, "`ehdsl lsp` needs the package pygls", hint=hint)]
        )
    from ehdsl.lsp.server import serve

    sys.exit(serve())
