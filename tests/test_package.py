"""The package works outside the checkout, however it is installed."""

import os
import subprocess
import sys

import ehdsl
from tests.support import ROOT, run


def test_version():
    assert run("--version").stdout == f"ehdsl {ehdsl.__version__}\n"


def test_the_public_api_is_small_and_whole():
    assert [getattr(ehdsl, name).__name__ for name in ehdsl.__all__ if name != "__version__"] == [
        "Diagnostic", "Model", "ModelError", "Result", "StudyResult", "alternatives", "appraise", "compare",
        "load", "loads", "outage", "pareto", "sweep", "write_report",
    ]  # fmt: skip


def test_every_command_has_help():
    listed = run("--help").stdout.partition("Commands:")[2].split()
    assert {"check", "compile", "solve", "read", "compare", "sweep", "pareto", "fmt", "lsp", "new"} <= set(
        listed
    )


def test_a_wrong_command_is_wrong_usage():
    done = run("slove", "model.hub")
    assert (done.returncode, "did you mean `solve`" in done.stderr) == (2, True)


def test_compiling_imports_nothing_heavy(tmp_path):
    model = ROOT / "examples/quickstart/model.hub"
    done = run("compile", model, "-o", tmp_path / "a.lp", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"highspy", "pandas", "plotly", "rich", "charset_normalizer"}


def test_a_wheel_built_from_the_sdist_works(tmp_path):
    python = [sys.executable, "-m"]
    subprocess.run([*python, "hatchling", "build", "-t", "sdist", "-d", tmp_path], cwd=ROOT, check=True)
    (sdist,) = tmp_path.glob("*.tar.gz")
    install = [
        "pip",
        "install",
        "-q",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        sdist,
    ]
    subprocess.run([*python, *install], cwd=tmp_path, check=True)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = "from ehdsl.files import shipped; print(shipped('stdlib'), shipped('grammar'))"
    assert (
        subprocess.check_output([sys.executable, "-c", where], text=True, **options).count(str(tmp_path)) == 2
    )
    assert run("new", "--from", "clinic", **options).returncode == 0
    assert (tmp_path / "clinic/model.hub").exists()
    assert run("new", "plant", **options).returncode == 0
    done = run("solve", "plant/model.hub", "--report", "plant.html", **options)
    assert (done.returncode, "optimal" in done.stdout) == (0, True)
