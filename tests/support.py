"""What many tests need: models from text, the commands, and the shared cases."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import ehdsl
from ehdsl.cli.new import JOBS

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
HEAD = "carrier elec, gas, heat\nmetric cost in EUR\nminimize cost\n"
STUDIES = sorted(path for path in ROOT.glob("examples/*/model.hub") if path.parent.name not in JOBS)
"""The examples that are small enough for a test to go through many times."""


def shared(path):
    """Return a file of other people's data, which the project does not hold."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs ../shared/{path}")
    return SHARED / path


def load(text, files=None, **options):
    """Load a model from its text, with other files given by name."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"model.hub": text, **(files or {})}.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(content, encoding="utf-8")
        return ehdsl.load(Path(folder, "model.hub"), **options)


def solve(text, files=None, method="auto", **options):
    return load(text, files, **options).solve(gap=1e-9, method=method)


def errors(text, files=None, **options):
    with pytest.raises(ehdsl.ModelError) as caught:
        load(text, files, **options)
    return [found for found in caught.value.diagnostics if found.severity == "error"]


def codes(diagnostics):
    return [found.code for found in diagnostics]


def warnings(result):
    """Return a result's codes, but for that of the carriers in HEAD that a model does not use."""
    return [code for code in codes(result.diagnostics) if code != "W0201"]


def run(*arguments, cwd=None, **options):
    """Run `ehdsl` as a process."""
    command = [sys.executable, "-m", "ehdsl", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False, **options)
