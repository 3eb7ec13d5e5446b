import shutil
from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def inputs(inputs_of):
    """The release's inputs, to read."""
    return inputs_of(INPUTS.parent)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A current folder of the test's own, with plant.hub and a solution of it."""
    shutil.copy(INPUTS / "plant.hub", tmp_path)
    shutil.copy(INPUTS / "solutions/cbc.sol", tmp_path / "plant.sol")
    monkeypatch.chdir(tmp_path)
    return tmp_path
