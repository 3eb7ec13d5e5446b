import functools
import shutil

import pytest

from tests.released.cases import RELEASES


@pytest.fixture(scope="session")
def inputs_of(tmp_path_factory):
    """Give a copy of a release's inputs, so that no run can change the stored ones."""
    return functools.cache(
        lambda release: shutil.copytree(release / "inputs", tmp_path_factory.mktemp(release.name) / "inputs")
    )


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param
