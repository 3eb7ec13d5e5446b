import pytest

from tests.lsp.support import LIBRARY, TABLE, Editor

pytest.importorskip("pygls", reason="the language server needs the extra `lsp`")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my models")
    (folder / "plants.hub").write_text(LIBRARY)
    (folder / "site.csv").write_text(TABLE)
    return folder


@pytest.fixture(scope="session")
def running(folder):
    editor = Editor(folder)
    try:
        yield editor
        assert editor.leave() == 0
    finally:
        editor.process.kill()


@pytest.fixture
def editor(running):
    yield running
    for uri in list(running.open_uris):
        running.close(uri)
