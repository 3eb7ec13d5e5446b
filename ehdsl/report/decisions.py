"""The reports of the studies that judge one design. Each is that of its solve, with further sections."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from ehdsl.diagnostics import Diagnostic
from ehdsl.report import alternatives, client, outage
from ehdsl.report.page import Page
from ehdsl.report.single import solve_content
from ehdsl.results.figures import Json
from ehdsl.studies.appraisal_tables import cautions

if TYPE_CHECKING:
    from ehdsl.results.result import Result

KINDS = {"appraise": "appraisal", "outage": "outage", "alternatives": "alternatives"}
"""For each such study, the key of its findings in the JSON."""


def write(path: str | os.PathLike[str], page: Page, document: Json, first: Result) -> None:
    """Write the report of a study whose `first` run is the design's."""
    content = solve_content(page, first)
    known = {(note.code, note.message) for note in first.diagnostics}
    others = {
        (note["code"], note["message"]): Diagnostic(note["code"], note["message"])
        for own in (document, *document["runs"][1:])
        for note in own["diagnostics"]
    }
    content["notes"] = [*first.diagnostics, *(note for key, note in others.items() if key not in known)]
    if document["study"] == "outage":
        content |= outage.content(page, document, client.of_solve(page, document["runs"][0]))
    elif document["study"] == "alternatives":
        content |= alternatives.content(page, document)
    else:
        content |= {"client": client.of_appraisal(page, document), "notices": cautions(document)}
    page.write(path, f"{document['study']}.html.j2", study=document, **content)
