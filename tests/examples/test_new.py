import shlex

import pytest

import ehdsl
from ehdsl.cli.new import JOBS
from tests.support import ROOT, run


def test_the_commands_that_it_prints_work(tmp_path):
    done = run("new", "my plants/first", cwd=tmp_path)
    assert done.returncode == 0
    commands = [shlex.split(line) for line in done.stdout.splitlines() if line.startswith("  ehdsl ")]
    assert len(commands) == 3
    for command in commands:
        assert run(*command[1:], cwd=tmp_path).returncode == 0, command


def test_its_scenarios_change_the_answer(tmp_path):
    assert run("new", tmp_path).returncode == 0
    base, dear, capped = (
        ehdsl.load(tmp_path / "model.hub", name).solve() for name in (None, "dear_gas", "low_carbon")
    )
    assert base.diagnostics == dear.diagnostics == capped.diagnostics == []
    assert dear.sizes["heat_pump"] > base.sizes["heat_pump"]
    assert capped.metrics["co2"] == pytest.approx(50)
    assert capped.objective > base.objective


@pytest.mark.parametrize("name", ["model.hub", "site.csv"])
def test_it_overwrites_nothing(tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = run("new", tmp_path)
    assert done.returncode == 1
    assert f"{name}: it exists already" in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_it_follows_no_dangling_link(tmp_path):
    (tmp_path / "model.hub").symlink_to(tmp_path / "elsewhere")
    assert run("new", tmp_path).returncode == 1
    assert not (tmp_path / "elsewhere").exists()


def test_a_file_in_the_folder_s_place(tmp_path):
    (tmp_path / "taken").write_text("mine")
    done = run("new", tmp_path / "taken")
    assert (done.returncode, (tmp_path / "taken").read_text()) == (1, "mine")
    assert "E0802" in done.stderr


@pytest.mark.parametrize("job", JOBS)
def test_it_starts_from_a_job(tmp_path, job):
    assert run("new", "--from", job, cwd=tmp_path).returncode == 0
    assert (tmp_path / job / "README.md").exists()
    assert (tmp_path / job / "model.hub").read_bytes() == (ROOT / "examples" / job / "model.hub").read_bytes()
