import pytest

from ehdsl.data import read_table


@pytest.fixture
def read(tmp_path):
    """Save a text or bytes as `t.csv`, and read it with the given options."""

    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, "t.csv", options)

    return read
