"""The sheets of a workbook that are laid out for people: the summary, the bills and the cash by year."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ehdsl.results import statements
from ehdsl.results.figures import Json
from ehdsl.results.labels import Labels
from ehdsl.results.layout import alike
from ehdsl.results.rolling_notes import rolling_notes
from ehdsl.results.statements import Line, summed_up
from ehdsl.results.summary import (
    approximations,
    figure_names,
    metric_span,
    plan_conventions,
    proof_of,
    size_notes,
    span_of,
    steps_of,
    unserved,
)
from ehdsl.results.tables import Row, Table, with_unit
from ehdsl.results.workbook import (
    Heading,
    Remark,
    Sheet,
    Total,
    decimals_format,
    month_cell,
    rounded,
    sheet_of,
)


def money_format(lines: Sequence[Line]) -> str:
    """Return the number format of a statement."""
    return decimals_format(min(alike(value for line in lines for value in line.values), 6))


def build_rows(items: Sequence[statements.Item], labels: Labels, unit: str) -> Iterator[Row]:
    """Yield the summary's part on what to build."""
    if items:
        yield from (
            (),
            Heading(("What to build", "Size", "Unit", with_unit("Outlay at the start", unit) * bool(unit))),
        )
    for item in items:
        outlay = rounded(item.outlay) if unit else None
        for k, size in enumerate(item.sizes or [{"value": None, "unit": ""}]):
            name = labels(item.name) + ", power" * k
            notes = ", ".join(size_notes(size)) if item.sizes else ""
            yield name, rounded(size["value"]), size["unit"], None if k else outlay, notes or None


def figure_rows(result: Json, labels: Labels) -> Iterator[Row]:
    """Yield the summary's part on metrics and KPIs, the headline ones first."""
    yield from ((), Heading(("Figures", "Value", "Unit")))
    for name in figure_names(result):
        found = result["metrics"].get(name) or result["kpis"][name]
        note = metric_span(result, name) if name in result["metrics"] else None
        yield labels(name), rounded(found["value"]), found["unit"], note


def _foresight_rows(result: Json, labels: Labels) -> Iterator[Row]:
    if best := result.get("rolling", {}).get("foresight"):
        yield from ((), Heading(("With perfect foresight", "Value", "Unit")))
        for name, found in best["metrics"].items():
            yield labels(name), rounded(found["value"]), found["unit"]


def warning_rows(*documents: Json) -> Iterator[Row]:
    """Yield the summary's part on warnings and errors, each once."""
    found = (note for document in documents for note in document.get("diagnostics", ()))
    texts = dict.fromkeys(f"{note['severity']} {note['code']}: {note['message']}" for note in found)
    if texts:
        yield from ((), Heading(("Warnings",)))
    yield from (Remark((text,)) for text in texts)


def bills_sheet(results: Sequence[Json], metric: str, headings: Sequence[str] = ()) -> list[Sheet]:
    """Return the months' bills by charge: of one result, or of two with the saving between them."""
    first = results[0]["metrics"][metric]
    labels = statements.labels_of(*results[::-1])
    months, bills = statements.bills(results, metric, labels)
    if not any(bills):
        return []
    rows: list[Row] = []
    totals = [summed_up("Total", lines, len(months)) for lines in bills]
    for k, (lines, total) in enumerate(zip(bills, totals, strict=True)):
        rows += [Heading((headings[k],))] if headings else []
        rows += [(line.title, *line.values, line.total) for line in lines]
        rows += [Total((total.title, *total.values, total.total)), ()]
    if len(totals) == 2:
        change = [after - before for before, after in zip(*(total.values for total in totals), strict=True)]
        rows.append(Total(("Change", *change, sum(change))))
    header = [with_unit("Charge", first["unit"]), *map(month_cell, months), "Total"]
    title = "Monthly bills and running costs" + " in the first year" * ("by_year" in first)
    return [Sheet("Bills", header, rows, title, number_format=money_format(totals))]


def _cash_sheet(result: Json, name: str, labels: Labels) -> list[Sheet]:
    metric = result["metrics"][name]
    if "by_year" not in metric:
        return []
    lines = statements.cash_by_year(metric, labels)
    lines.append(summed_up("Total", lines, len(metric["by_year"])))
    header = ["Year", *(with_unit(line.title, metric["unit"]) for line in lines)]
    rows: list[Row] = [
        (k, *row) for k, row in enumerate(zip(*(line.values for line in lines), strict=True), 1)
    ]
    rows.append(Total(("Sum", *(line.total for line in lines))))
    title = f"{labels(name)} in each year, not discounted"
    return [Sheet("Cash by year", header, rows, title, number_format=money_format(lines))]


def table_sheets(tables: Sequence[Table]) -> list[Sheet]:
    """Return a sheet for each table."""
    return [
        sheet_of(table._replace(name="bills_by_charge") if table.name == "bills" else table)
        for table in tables
    ]


def result_sheets(result: Json, tables: Sequence[Table], title: str) -> list[Sheet]:
    """Return the workbook of one solve."""
    if "metrics" not in result:
        return [Sheet("Summary", (), [("Status", result["status"]), *warning_rows(result)], title, 0)]
    labels, metric, time = statements.labels_of(result), statements.money_metric(result), result["time"]
    state = f"{proof_of(result).capitalize()}. {steps_of(time)}, standing for {span_of(time)}."
    unit = result["metrics"][metric]["unit"] if metric else ""
    rows: list[Row] = [
        *(
            Remark((text,))
            for text in (state, *unserved(result), *approximations(result), *plan_conventions(result))
        ),
        *[Remark(("One design for all cases; the figures are expected values.",))] * ("cases" in result),
        *(Remark((text,)) for text in rolling_notes(result)),
        *figure_rows(result, labels),
        *_foresight_rows(result, labels),
        *build_rows(statements.to_build(result, metric), labels, unit),
        *warning_rows(result),
    ]
    money = [*bills_sheet([result], metric), *_cash_sheet(result, metric, labels)] if metric else []
    return [Sheet("Summary", (), rows, title, 0), *money, *table_sheets(tables)]
