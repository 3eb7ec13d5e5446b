from pathlib import Path


def prepare(monkeypatch):
    Path("E0102.hub").write_text("#" * 4_000_001)
