def prepare(monkeypatch):
    def solve(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr("ehdsl.api.Model.solve", solve)
