"""Compares the methods on one model."""

import pytest


def both(model):
    direct, decomposed = (model.solve(method=method, gap=1e-8) for method in ("direct", "decompose"))
    assert decomposed.status == direct.status
    if direct.status == "optimal":
        assert decomposed.objective == pytest.approx(direct.objective, rel=1e-6)
        assert decomposed.gap <= 1e-6
        assert decomposed.series.keys() == direct.series.keys()
    return decomposed
