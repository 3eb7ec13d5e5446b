import pytest

from tests.studies.support import write_plant


@pytest.fixture
def plant(tmp_path):
    write_plant(tmp_path)
    return tmp_path
