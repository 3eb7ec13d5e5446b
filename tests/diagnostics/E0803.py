import sys


def prepare(monkeypatch):
    for name in ("tsam", *(name for name in list(sys.modules) if name.startswith("tsam."))):
        monkeypatch.setitem(sys.modules, name, None)
