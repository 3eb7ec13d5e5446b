"""What a user reads for each code. After a change of wording, review and run with --snapshot-update.

Each tests/diagnostics/CODE*.hub is checked; a first line `# ehdsl solve --set x=1` picks another command.
A Python file of the same name may define `prepare(monkeypatch)`, which runs first, in a copy of that folder.
"""

import re
import runpy
import shlex
import shutil
import sys

import pytest

from ehdsl.cli import main
from tests.diagnostics import manual
from tests.support import ROOT

FOLDER = ROOT / "tests" / "diagnostics"
CASES = sorted(path.stem for path in FOLDER.glob("*.hub"))
CODES = [code for _, code, _, _ in manual.entries()]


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


def test_every_code_stands_once_and_has_a_model():
    assert sorted({case[:5] for case in CASES}) == sorted(CODES)


def test_the_source_uses_every_code_and_only_by_its_name():
    paths = (path for path in (ROOT / "ehdsl").rglob("*.py") if path.name != "codes.py")
    source = "".join(path.read_text("utf-8") for path in paths)
    assert set(re.findall(r"\bcodes\.([A-Z_]+)\b", source)) == {name for name, *_ in manual.entries()}
    assert not re.findall(r'"[EW]\d{4}"', source)


@pytest.mark.parametrize("name", manual.PAGES)
def test_the_manual_is_up_to_date(name):
    assert (manual.FOLDER / name).read_text("utf-8") == manual.page(name), (
        "run python -m tests.diagnostics.manual"
    )


def test_the_manual_has_every_hundred_of_codes():
    hundreds = {code[2] for code in CODES}
    assert hundreds == {hundred for _, _, headings in manual.PAGES.values() for hundred in headings}
    assert hundreds == set(re.findall(r"E0(\d)xx", (manual.FOLDER / "README.md").read_text("utf-8")))
