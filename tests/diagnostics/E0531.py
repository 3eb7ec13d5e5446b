from pathlib import Path


def prepare(monkeypatch):
    """Leave only the rate in the file, since JSON has no comments."""
    path = Path("E0531.hub")
    path.write_text(path.read_text().partition("\n")[2])
