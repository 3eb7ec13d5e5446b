import sys


def prepare(monkeypatch):
    for name in ("scipy", *(name for name in list(sys.modules) if name.startswith("scipy."))):
        monkeypatch.setitem(sys.modules, name, None)
