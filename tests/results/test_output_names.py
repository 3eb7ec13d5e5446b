"""Output is never written under a name that promises another format."""

import pytest

import ehdsl
from tests.studies.support import run, write_plant


@pytest.mark.parametrize(
    "command",
    [
        "solve plant.hub --report x.xlsx",
        "solve plant.hub --report x.PDF",
        "solve plant.hub -o x.xls",
        "solve plant.hub -o x.json",
        "read plant.hub plant.hub -o x.csv",
        "compare plant.hub -o x.xls",
        "pareto plant.hub cost co2 --report x.xlsx",
        "graph plant.hub --format dot -o x.png",
        "new x.hub",
    ],
)
def test_refused(command, tmp_path):
    write_plant(tmp_path)
    done = run(*command.split(), cwd=tmp_path)
    assert done.returncode == 1
    assert f"error[E0802]: cannot write {command.split()[-1]}" in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "plant.hub"]


@pytest.mark.parametrize("folder", ["run.2", "v1.final", "x.csv/"])
def test_a_folder_may_have_a_dot(folder, tmp_path):
    write_plant(tmp_path)
    assert run("solve", "plant.hub", "-o", folder, cwd=tmp_path).returncode == 0
    assert (tmp_path / folder / "result.json").exists()


def test_refused_in_python(tmp_path):
    write_plant(tmp_path)
    model = ehdsl.load(tmp_path / "plant.hub")
    result = model.solve()
    for write in (result.write, lambda path: ehdsl.write_report(path, model, result)):
        with pytest.raises(ehdsl.ModelError, match=r"\.xls"):
            write(tmp_path / "x.xls")
