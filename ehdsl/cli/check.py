"""`ehdsl check`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from ehdsl import codes
from ehdsl.cli.common import json_option, model_options, print_json, show
from ehdsl.diagnostics import Diagnostic, ModelError, counted, printable, within_limit
from ehdsl.version import FORMAT


@click.command()
@model_options
@click.argument("more", metavar="[MODEL...]", nargs=-1)
@json_option
def check(
    model: str, more: tuple[str, ...], scenario: str | None, settings: tuple[str, ...], as_json: bool
) -> None:
    """Report every error and warning.

    Without --scenario, each of the model's scenarios is checked too. A file with neither `time` nor
    an objective is checked as a library.
    """
    found: list[Diagnostic] = []
    sizes = {name: _check(name, scenario, settings, found) for name in (model, *more)}
    found = within_limit(found)
    failed = any(diagnostic.severity == "error" for diagnostic in found)
    show(found)
    if as_json:
        document: dict[str, Any] = {"format": FORMAT, "status": "error" if failed else "ok"}
        document |= {"size": sizes[model]} if sizes[model] and not more else {}
        print_json(document | {"diagnostics": [diagnostic.to_json() for diagnostic in found]})
    for name, size in sizes.items() if not as_json else ():
        if size is not None:
            parts = [counted(count, noun[:-1]) for noun, count in size.items() if count or noun != "integers"]
            click.echo(f"{printable(name)}: {', '.join(parts) or 'a library without errors'}")
    sys.exit(1 if failed else 0)


def _check(
    name: str, scenario: str | None, settings: tuple[str, ...], found: list[Diagnostic]
) -> dict[str, int] | None:
    """Add a file's diagnostics to `found`, and return its size if it has no error."""
    from ehdsl import check as checker
    from ehdsl.api import Model, scenario_diagnostics, sources

    inputs = checker.Inputs()
    checked = checker.check(Path(name), scenario, sources(settings), inputs, library=True)
    if checked.context and not checked.context.program.root.file.statements and not checked.diagnostics:
        found.append(
            Diagnostic(codes.MISSING, f"{name} holds no statement", hint="`ehdsl new DIR` writes a model")
        )
        return None
    if checked.hub is None:
        found += checked.diagnostics
        return None if any(diagnostic.severity == "error" for diagnostic in checked.diagnostics) else {}
    try:
        model = Model(checked.hub, checked.diagnostics, scenario, settings, inputs)
    except ModelError as error:
        found += error.diagnostics
        return None
    found += model.diagnostics
    others = checked.context.program.scenarios if checked.context and scenario is None else ()
    faults = scenario_diagnostics(model, name, others)
    found += faults
    problem = model.problem
    size = {
        "components": sum(part.enabled for part in model.hub.components),
        "steps": sum(case.hub.time.count for case in model.hub.cases) or model.hub.time.count,
    }
    size |= {"columns": problem.column_count, "integers": problem.integer_count, "rows": problem.row_count}
    if any(fault.severity == "error" for fault in faults):
        return None
    return size | {"nonzeros": problem.nonzero_count}
