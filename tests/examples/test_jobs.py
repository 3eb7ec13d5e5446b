"""The jobs: each model checks without a warning, and the commands of its README run."""

import re
import shlex
import shutil

import pytest

import ehdsl
from examples.generate.__main__ import JOBS
from tests.support import ROOT, run

EXAMPLES = ROOT / "examples"


def commands(job):
    """Return the arguments of each command in the README's `sh` blocks."""
    page = (EXAMPLES / job / "README.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", page)).replace("\\\n", " ")
    found = [words for line in script.splitlines() if (words := shlex.split(line, comments=True))]
    assert {words[0] for words in found} == {"ehdsl"}
    return [words[1:] for words in found]


def needs_extras(job):
    if "import std.pv" in (EXAMPLES / job / "model.hub").read_text(encoding="utf-8"):
        pytest.importorskip("pvlib")


@pytest.mark.parametrize("job", JOBS)
def test_the_model_checks_without_warnings(job):
    needs_extras(job)
    assert commands(job)
    assert ehdsl.load(EXAMPLES / job / "model.hub").diagnostics == []


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_the_commands_of_the_readme_run(job, tmp_path):
    needs_extras(job)
    folder = shutil.copytree(EXAMPLES / job, tmp_path / job)
    for arguments in commands(job):
        done = run(*arguments, cwd=folder)
        assert done.returncode == 0, (arguments, done.stderr)
        for option, path in zip(arguments, arguments[1:], strict=False):
            assert option not in ("-o", "--report") or (folder / path).exists(), arguments
