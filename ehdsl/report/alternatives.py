"""The part of a report that shows each size's range among the designs that are nearly as good."""

from __future__ import annotations

from ehdsl.report import client
from ehdsl.report.page import Page
from ehdsl.results.figures import Json
from ehdsl.results.layout import percent_of
from ehdsl.studies.alternatives_tables import cautions, choice_note, choice_rows, sentences, verdict


def content(page: Page, document: Json) -> Json:
    """Return what the template needs. Sizes in the same unit share a scale."""
    sizes, tops = document["alternatives"], dict[str, float]()
    for size in sizes.values():
        tops[size["unit"]] = max(tops.get(size["unit"], 0.0), size["most"] or 1.5 * size["optimal"])
    rows = [
        size
        | {"name": page.labels(name), "colour": page.palette.of_part(name), "verdict": verdict(size)}
        | {
            f"{end}_at": 100.0 if size[end] is None else 100 * size[end] / (tops[size["unit"]] or 1.0)
            for end in ("least", "optimal", "most")
        }
        for name, size in sizes.items()
    ]
    return {
        "client": client.of_solve(page, document["runs"][0]),
        "notices": cautions(document),
        "ranges": {"rows": rows, "sentences": sentences(document, page.labels)},
        "choices": {"rows": choice_rows(document, page.labels), "note": choice_note(document)},
        "within": percent_of(document["within"]),
    }
