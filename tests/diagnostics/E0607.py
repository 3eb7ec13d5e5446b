from ehdsl.solve.backends import cplex, external, faults


def refuse(*_):
    raise faults.too_large("CPLEX", 8760, 8760)


def prepare(monkeypatch):
    monkeypatch.setattr(cplex.Cplex, "require", lambda _: None)
    monkeypatch.setattr(external, "in_child", refuse)
