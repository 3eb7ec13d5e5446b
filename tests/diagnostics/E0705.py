import highspy


def prepare(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "readModel", lambda *_: highspy.HighsStatus.kError)
