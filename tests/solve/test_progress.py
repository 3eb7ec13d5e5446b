"""What a long solve shows while it runs."""

import pytest

from ehdsl.cli.progress import Status
from ehdsl.solve.monitor import Progress
from tests.solve.hubs import plan_hub, seasonal_hub
from tests.support import HEAD, load

IN_GIGAWATTS = (
    HEAD.replace("heat\n", "heat in GWh\n")
    + """time { steps = 730; step = 12 h }
    demand rooms: heat = 5 kW
    source stove: heat { size = 0 ..; cost += 9 EUR/kW/yr * size + 0.1 EUR/kWh * flow }"""
)


@pytest.mark.parametrize("text", [seasonal_hub(1), plan_hub(1), IN_GIGAWATTS], ids=["year", "plan", "scaled"])
def test_the_last_report_has_the_result_s_sizes(text):
    reports = []
    result = load(text).solve(progress=reports.append)
    assert {name: value for name, (value, _) in reports[-1].sizes.items()} == pytest.approx(result.sizes)
    status = Status("EUR")
    status.listen(reports[-1])
    assert status.lines()[1].split()[0] in result.sizes


def test_advice_comes_once_the_gap_has_stopped_closing():
    now = [0.0]
    status = Status("EUR", lambda: now[0])
    for now[0], gap in ((5, 0.02), (20, 0.00353), (35, 0.00351)):
        status.listen(Progress("solving", 1000.0, gap))
        assert len(status.lines()) == 1
    now[0] = 45
    assert status.lines() == [
        "45 s: solving, best 1,000 EUR, gap 0.35%",
        "  The gap has hardly closed for 25 s. Ctrl-C keeps this design."
        " Next time, `--gap 0.0036` or `--time-limit` ends the solve sooner.",
    ]
    status.listen(Progress("solving", 999.0, 0.0025))
    assert len(status.lines()) == 1
