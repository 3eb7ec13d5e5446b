from pathlib import Path


def prepare(monkeypatch):
    Path("broken").mkdir(exist_ok=True)
    Path("broken/pyscipopt.py").write_text('raise ImportError("libscip.so: cannot open shared object file")')
    monkeypatch.syspath_prepend(Path("broken").resolve())
