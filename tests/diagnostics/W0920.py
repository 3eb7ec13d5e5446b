def prepare(monkeypatch):
    from ehdsl.solve.driver import in_stages

    def cut_short(*arguments):
        return in_stages(*arguments)._replace(status="feasible")

    monkeypatch.setattr("ehdsl.solve.rolling.driver.in_stages", cut_short)
