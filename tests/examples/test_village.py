"""The village's heat network, without its solve."""

import ehdsl
from tests.support import ROOT


def test_the_model_checks_without_warnings():
    model = ehdsl.load(ROOT / "examples" / "village" / "model.hub")
    assert list(model.diagnostics) == []
    assert len(model.hub.places) == 13
