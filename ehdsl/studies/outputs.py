"""What each kind of study prints and writes."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from ehdsl.files import is_workbook
from ehdsl.results import sheets
from ehdsl.results.figures import Json
from ehdsl.results.folder import write_folder
from ehdsl.results.result import Result
from ehdsl.results.summary import title_of
from ehdsl.results.tables import Table, series_table, totals_tables
from ehdsl.results.workbook import write_workbook
from ehdsl.studies import alternatives_tables, appraisal_tables, outage_tables, tables
from ehdsl.studies.study import Findings, Study

_OWN = {"appraise": appraisal_tables, "outage": outage_tables, "alternatives": alternatives_tables}
"""The studies with output of their own. Each module has `summary`, `tables` and `first_sheets`."""


def summary(document: Json, title: str) -> str:
    """Return the text that a study prints."""
    return str(_OWN.get(document["study"], tables).summary(document, title))


def study_tables(document: Json) -> list[Table]:
    """Return a study's tables."""
    own = _OWN.get(document["study"])
    return [*tables.tables(document), *(own.tables(document) if own else ())]


def write_study(
    output: str | os.PathLike[str],
    document: Json,
    inputs: Collection[Path],
    title: str,
    first: Result | None = None,
) -> None:
    """Write a study's folder or workbook.

    A workbook also gets the flows of the `first` run, if that is given.
    """
    found = study_tables(document)
    if not is_workbook(output):
        write_folder(output, document, found, inputs)
        return
    is_whole = document["study"] in _OWN and all("metrics" in run for run in document["runs"])
    start = (_OWN[document["study"]] if is_whole else tables).first_sheets(document, title)
    found = [table for table in found if table.name != "cash_flow"]  # it is among the first sheets
    if first and first.point is not None:
        own = first.to_json(series=False) | {"series": first.series_json()}
        for name, case in first.cases.items():
            own["cases"][name]["series"] = case.series_json()
        found += [table for table in totals_tables(own) if table.name in ("balances", "kpis", "cases")]
        found.append(series_table(own, first.hub))
    write_workbook(output, [*start, *sheets.table_sheets(found)], inputs)


def write_findings(output: str | os.PathLike[str], study: Study, findings: Findings, document: Json) -> None:
    """Write what `-o` asks for. `document` is the findings' JSON."""
    titles = (own.document["report"]["title"] for _, own in findings.runs if "report" in own.document)
    title, first = title_of(study.model, next(titles, None)), findings.first
    write_study(output, document, study.inputs.known.paths, title, first and first[1])
