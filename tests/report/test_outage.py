"""The report of an outage study, in a browser."""

from tests.studies.test_outage import BATTERY, SITE


def test_the_shares_and_the_map(reported, opened):
    """The four starts last 3, 2, 1 and 2 hours."""
    text = f"{SITE}scenario cut {{ grid.enabled = false; {BATTERY} }}"
    page = opened(reported("outage", text, "--during", "cut", "--longest", "3 h"))
    assert page.evaluate("document.querySelector('#outages .chart').data[0].y") == [1, 1, 0.75, 0.25]
    cells = page.evaluate("document.querySelector('#starts .chart').data[0].z")
    assert cells[:5] == [[3], [2], [1], [2], [None]]
    assert "Available in the outage: battery" in page.inner_text("#plant")
    assert "reached from 1 of 4 starts" in page.inner_text("main")
