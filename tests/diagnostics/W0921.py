def prepare(monkeypatch):
    from ehdsl.solve.solution import Solution

    def out_of_time(problem, method, gap, monitor, start):
        monitor.stop("the time limit")
        return Solution("stopped")

    monkeypatch.setattr("ehdsl.results.rolling.solve", out_of_time)
