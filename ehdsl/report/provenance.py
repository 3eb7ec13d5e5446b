"""Collects what a reader needs to repeat a run: the command, the files and the versions."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ehdsl.files import shipped
from ehdsl.ir.solver import SOLVERS
from ehdsl.results.figures import Json
from ehdsl.version import __version__

if TYPE_CHECKING:
    from ehdsl.api import Model

# These change no result, and may name the author's folders or machines.
_INCIDENTAL = {"as_json", "output", "report", "jobs", "scheduler", "log"}


def _command(model_file: str) -> str:
    """Return the command that is running, if it is ours and not a program's that calls the Python API."""
    ctx = click.get_current_context(silent=True)
    if ctx is None or not getattr(ctx.command.callback, "__module__", "").startswith("ehdsl."):
        return ""
    words = ["ehdsl", ctx.command.name or ""]
    for parameter in ctx.command.params:
        name = parameter.name or ""
        if name in _INCIDENTAL or ctx.get_parameter_source(name) != click.core.ParameterSource.COMMANDLINE:
            continue
        value = model_file if name == "model" else ctx.params[name]
        value = os.path.basename(value) if name == "design" and os.path.isabs(value) else value
        value = [f"{key}={text}" for key, text in value.items()] if isinstance(value, dict) else value
        flag = [max(parameter.opts, key=len)] if isinstance(parameter, click.Option) else []
        for one in value if isinstance(value, tuple | list) else [value]:
            words += flag if one is True else [*flag, str(one)]
    return shlex.join(words)


def _digest(model: Model, path: Path) -> str:
    with suppress(OSError), model.inputs.locate(path).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        if not model.has_changed(path):
            return digest
    return "not known: the file has changed since it was read"


def _other_solvers(results: Iterable[Json]) -> str:
    used = (result["solver"] for result in results if result.get("solver", {}).get("version"))
    names = {f"{SOLVERS[one['name']]} {one['version']}, " for one in used if one["name"] != "highs"}
    return "".join(sorted(names))


def provenance(model: Model, results: Iterable[Json] = ()) -> Json:
    """Return the run's command, settings, model texts, table checksums and software versions."""
    from importlib.metadata import version

    inputs, library = model.inputs, shipped("stdlib")
    solvers = f"{_other_solvers(results)}HiGHS {version('highspy')}"
    sources, main = inputs.sources, next(iter(inputs.read))

    def shown(path: Path) -> str:
        if path.is_relative_to(library):
            return f"std.{path.stem}"
        return os.path.relpath(path, main.parent) if path.anchor == main.anchor else path.name

    return {
        "command": _command(main.name),
        "scenario": model.scenario,
        "settings": model.settings,
        "with_source": model.hub.report.source,
        "texts": [
            {
                "name": shown(path),
                "lines": source.text.rstrip().split("\n"),
                "own": not path.is_relative_to(library),
            }
            for path, source in sources.items()
            if model.hub.report.source
        ],
        "tables": [(shown(path), _digest(model, path)) for path in inputs.read if path not in sources],
        "versions": f"ehdsl {__version__}, {solvers}, Python {platform.python_version()}",
    }
