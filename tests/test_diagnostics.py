"""What a user reads for each code. After a change of wording, review and run with --snapshot-update.

Each tests/diagnostics/CODE*.hub is checked; a first line `# ehdsl solve --set x=1` picks another command.
A Python file of the same name may define `prepare(monkeypatch)`, which runs first, in a copy of that folder.
"""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from ehdsl.cli import main
from tests.support import ROOT

FOLDER = ROOT / "tests" / "diagnostics"
CASES = sorted(path.stem for path in FOLDER.glob("*.hub"))
CODES = {
    code
    for path in (ROOT / "ehdsl").rglob("*.py")
    for code in re.findall(r'"([EW]0\d{3})"', path.read_text("utf-8"))
}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    return shutil.copytree(FOLDER, tmp_path_factory.mktemp("cases") / "diagnostics")


@pytest.mark.parametrize("case", CASES)
def test_message(case, copy, monkeypatch, capfd, snapshot):
    model = copy / f"{case}.hub"
    first = model.read_bytes().partition(b"\n")[0].decode(errors="replace")
    command, *flags = shlex.split(first)[2:] if first.startswith("# ehdsl ") else ["check"]
    monkeypatch.chdir(copy)
    monkeypatch.setenv("EHDSL_TRACEBACK", "1")
    monkeypatch.setattr(sys, "argv", ["ehdsl", command, model.name, *flags])
    if model.with_suffix(".py").exists():
        runpy.run_path(str(model.with_suffix(".py")))["prepare"](monkeypatch)
    status = main._run()
    shown = capfd.readouterr().err
    assert f"[{case[:5]}]" in shown
    assert str(copy) not in shown and str(ROOT) not in shown
    assert f"{shown}exit status {status}" == snapshot


def test_every_code_has_a_model():
    assert {case[:5] for case in CASES} == CODES


def test_every_code_has_one_entry_in_the_manual():
    pages = (Path.read_text(page, "utf-8") for page in (ROOT / "docs" / "diagnostics").glob("*.md"))
    entries = [code for page in pages for code in re.findall(r"^### ([EW]\d{4}) \S", page, re.MULTILINE)]
    assert sorted(entries) == sorted(CODES)
