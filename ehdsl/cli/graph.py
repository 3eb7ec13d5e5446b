"""`ehdsl graph`."""

from __future__ import annotations

from pathlib import Path

import click

from ehdsl.cli.common import model_options, show

_EXTENSIONS = {".mmd": "mermaid", ".mermaid": "mermaid", ".md": "mermaid", ".dot": "dot", ".gv": "dot"}


@click.command()
@model_options
@click.option(
    "--format",
    "kind",
    type=click.Choice(["mermaid", "dot"]),
    help="The default follows the extension of -o, and is else Mermaid.",
)
@click.option("-o", "--output", metavar="FILE", default="-", help="Ends in .mmd, .md, .dot or .gv.")
def graph(model: str, scenario: str | None, settings: tuple[str, ...], kind: str | None, output: str) -> None:
    """Write the hub's diagram as Mermaid or DOT, without solving."""
    from ehdsl.api import open_model
    from ehdsl.files import protect_inputs, replacing, require_ending
    from ehdsl.report.graph import dot, mermaid

    extension = Path(output).suffix.lower()
    kind = kind or ("mermaid" if output == "-" else _EXTENSIONS.get(extension))
    if kind is None:
        message = f"`{output}` must end in one of {', '.join(_EXTENSIONS)}, unless --format is given"
        raise click.BadParameter(message, param_hint="-o")
    compiled = open_model(model, scenario, settings)
    protect_inputs(compiled.inputs.read, output)
    own = [ending for ending, found in _EXTENSIONS.items() if found == kind]
    require_ending(
        output, f"this diagram is {'DOT' if kind == 'dot' else 'Mermaid'} text", *own, ".md", ".txt"
    )
    show(compiled.diagnostics)
    lines = list((dot if kind == "dot" else mermaid)(compiled.hub))
    if extension == ".md":
        lines = [f"```{kind}", *lines, "```"]
    content = "\n".join(lines).encode(errors="replace") + b"\n"
    if output == "-":
        click.echo(content, nl=False)
    else:
        with replacing(output) as file:
            file.write(content)
