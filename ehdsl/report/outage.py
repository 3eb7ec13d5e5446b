"""The part of a report on outages: how many starts last how long, and when they are."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.time import Timeline
from ehdsl.report.page import Page
from ehdsl.results.figures import Json
from ehdsl.studies import outage_tables as words


def content(page: Page, document: Json, client: Json) -> Json:
    """Return what the template needs beyond a solve's. `client` is the solve's first page."""
    found, time = document["outage"], page.model.hub.time
    cards = [
        {"title": own.title, "text": words.hours_text(own.value), "unit": own.unit, "note": own.note}
        for own in words.main_figures(found)
    ]
    most = found["at_most"]["share_lasting"]
    curve = {"kind": "survival", "height": 250, "step": time.step, "shares": found["share_lasting"]}
    curve |= {
        "most": most if found["unproven"] else None,
        "is_cut": found["at_most"]["max"] == found["longest"],
    }
    rows = [
        (words.hours_text(hours), *map(words.share_text, both)) for hours, *both in words.shares(document)
    ]
    return {
        "client": client | {"cards": cards, "headline": client["cards"]},
        "notices": words.cautions(document),
        "outage": {
            "curve": bool(most) and page.chart(curve),
            "maps": [page.chart(own) for own in _maps(time, found)],
            "shares": rows,
            "plant": [(page.labels(name), text) for name, text in words.size_texts(found["sizes"]).items()],
            "served": words.served(document, page.labels),
            "remarks": words.remarks(document),
            "assumptions": words.assumptions(document),
        },
    }


def _maps(time: Timeline, found: Json) -> list[Json]:
    """Return a map by day and hour for each modelled year. A cell with two starts shows the shorter."""
    rows = max(round(24 / time.step), 1)
    days = time.group("day").of_step
    assert days is not None
    hours, maps = np.array(found["hours"]), []
    row = np.minimum((time.hour * rows / 24 + 1e-6).astype(np.intp), rows - 1)
    for year in range(time.years or 1):
        own = slice(year * time.year_steps, (year + 1) * time.year_steps)
        _, first, day = np.unique(days[own], return_index=True, return_inverse=True)
        cells = np.full((rows, len(first)), np.inf)
        np.minimum.at(cells, (row[own], day), hours[own])
        dates = time.local[own][first].astype("datetime64[D]").astype(str).tolist() if time.calendar else None
        spec = {
            "kind": "lasting",
            "height": 270,
            "dates": dates,
            "top": found["max"],
            "longest": found["longest"],
        }
        spec |= {"across": "day, periods end to end" if len(time.weights) > 1 else "day"}
        spec |= {"hours": np.where(np.isinf(cells), None, cells).tolist()}  # type: ignore[call-overload]
        maps.append(spec | ({"title": time.year_name(year).capitalize()} if time.years else {}))
    return maps
