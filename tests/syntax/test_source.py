import os

import pytest

from ehdsl import limits
from ehdsl.diagnostics import ModelError
from ehdsl.syntax import decode_source, parse_tables, read_source
from tests.syntax.support import SAMPLE, statements

WESTERN = "# Größe der Anlage\nparam wärme = 5 €/m²\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, line_end):
    assert decode_source(WESTERN.replace("\n", line_end).encode(encoding), "m.hub").text == WESTERN


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "# Тепловая нагрузка больницы зимой и летом\ncarrier тепло\n"),
        ("cp1250", "# Zapotrzebowanie na ciepło i chłód, moc źródła zależy od ceny\ncarrier ciepło\n"),
        ("cp932", "# 病院の熱需要と電力需要をまとめたモデルです\ncarrier 電力\n"),
    ],
)
def test_other_code_pages(encoding, text):
    assert decode_source(text.encode(encoding), "m.hub").text == text


def refusal(path):
    with pytest.raises(ModelError) as caught:
        read_source(path, "m.hub")
    (diagnostic,) = caught.value.diagnostics
    return f"{diagnostic.code} {diagnostic.message}"


def test_what_is_no_model(tmp_path):
    path = tmp_path / "m.hub"
    assert refusal(path) == "E0101 cannot read m.hub: there is no such file"
    assert refusal(tmp_path) == "E0101 cannot read m.hub: it is a folder"
    path.write_bytes(b"PK\x03\x04" + bytes(range(256)))
    assert refusal(path) == "E0101 cannot read m.hub: it is not a text file"
    path.write_bytes(b"#" * (limits.MODEL_BYTES + 1))
    assert refusal(path).startswith("E0102")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "m.hub")
    assert refusal(tmp_path / "m.hub").endswith("not a regular file")


@pytest.fixture
def parse_afresh(tmp_path, monkeypatch):
    def parse_sample():
        parse_tables.grammar.cache_clear()
        return len(statements(SAMPLE))

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return parse_sample


def test_the_tables_are_cached_and_a_damaged_cache_is_mended(tmp_path, parse_afresh):
    count = parse_afresh()
    (path,) = (tmp_path / "ehdsl").iterdir()
    written = path.stat().st_mtime_ns
    assert (parse_afresh(), path.stat().st_mtime_ns) == (count, written)
    path.write_bytes(path.read_bytes()[:1000])
    assert parse_afresh() == count
    assert path.stat().st_size > 1000


def test_the_grammar_has_no_conflicts_and_needs_no_cache(tmp_path, parse_afresh):
    (tmp_path / "ehdsl").write_text("a file where the folder would be")
    assert parse_afresh()
    assert parse_tables.grammar().options.strict
