"""The first pages of a report, which are for the client."""

from pytest import approx

from tests.maths.test_uncertain import HEDGED
from tests.report.reading import rows, traces
from tests.studies.test_alternatives import TWO

MODEL = """carrier elec
metric cost in EUR { interest = 5% }
minimize cost
time { start = "2023-01-01"; steps = 365; step = 24 h }
param price = 2000 EUR/kW/yr  # a secret
demand load: elec = 1 kW
source grid: elec { cost += price * flow as "Energy" }
source plant: elec { label = "<b>Roof"; size = 0 .. 1 kW; lifetime = 10 yr
  cost += invest(10000 EUR/kW * size) }
kpi own in % = total(plant.flow) / total(load.flow) { label = "Own supply" }
report { title = "Mill Lane"; headline = [own]; source = false }
scenario today { plant.enabled = false }
"""


def test_an_appraisal_opens_with_the_decision(opened, reported):
    path = reported("appraise", MODEL, "--against", "today", "--vary", "price=0.9 * price,1.1 * price")
    page = opened(path)
    assert page.locator("h1").inner_text() == "Mill Lane"
    cards = [" ".join(text.split()) for text in page.locator(".card").all_inner_texts()]
    for start in ("Outlay 10,000 EUR", "Payback 5.0 years", "Net present value 5,443 EUR", "Own supply 100"):
        assert any(card.startswith(start) for card in cards), cards
    assert rows(page, "#build")[1:] == ["<b>Roof 1 kW (the most that is allowed) 10,000"]
    assert [row.split()[-1] for row in rows(page, "#bills")[1:]] == ["2,000", "2,000", "–", "-2,000"]
    assert traces(page, "cash")[0]["y"][:2] == approx([-10_000, 0])
    assert [row.split()[-4] for row in rows(page, "#sensitivity")[1:]] == ["3,899", "6,988"]
    assert "a secret" not in path.read_text("utf-8")

    page.emulate_media(media="print")
    assert page.locator("#bills .wide").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_close_calls_have_a_bar_each(opened, reported):
    page = opened(reported("alternatives", TWO))
    assert rows(page, "#alternatives")[1:] == ["a 80 100 102 kW needed", "b 0 0 20 kW close call"]
    assert page.locator(".range rect").first.get_attribute("x") == "78.4%"


def test_each_case_has_its_cost(opened, reported):
    page = opened(reported("solve", HEDGED, "--hedging"))
    assert rows(page, "#cases")[1:4] == ["base 70% 40.0 0.0", "high 30% 140.0 100.0", "Expected 70.0 30.0"]
    assert rows(page, "#cases")[-1] == "Knowing the case beforehand 52.00 -18.00"
