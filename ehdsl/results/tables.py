"""A result's tables, for CSV files, a workbook's sheets and DataFrames."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ehdsl.ir.hub import Hub
from ehdsl.ir.time import Timeline
from ehdsl.results.figures import Json

METRIC_COLUMNS = ("metric", "component", "value", "of which investment", "unit")
BILL_COLUMNS = ("metric", "month", "component", "charge", "value", "unit")
Row = Sequence[object]


class Table(NamedTuple):
    """A table with its file's name, without `.csv`.

    Columns called `time` and `month` hold dates in ISO 8601.
    """

    name: str
    header: Sequence[str]
    rows: Sequence[Row]


def with_unit(name: str, unit: str) -> str:
    """Return a column's header."""
    return f"{name} [{unit}]" if unit else name


def steps_table(name: str, named: Json, time: Timeline) -> Table:
    """Return a table with a row for each step, and a column for each of some named series."""
    columns: dict[str, Sequence[object]] = {"step": range(1, time.count + 1)}
    if time.calendar:
        stamps = time.calendar.iso()
        columns["time"] = [stamps[step] for step in time.real_step.tolist()]
    if time.years:
        columns["year"] = (time.stage_starts[time.steps.year] + 1).tolist()
    if time.wraps or time.is_merged:
        columns["weight"] = (time.real_hours / time.step).tolist()
    columns |= {with_unit(key, found["unit"] or "-"): found["values"] for key, found in named.items()}
    return Table(name, list(columns), list(zip(*columns.values(), strict=True)))


def metric_rows(document: Json) -> list[Row]:
    """Return the rows of `metrics.csv`."""
    return [
        (name, owner, value, metric["investment"].get(owner, 0.0), metric["unit"])
        for name, metric in document.get("metrics", {}).items()
        for owner, value in metric["by_component"].items()
    ]


def bill_rows(document: Json) -> list[Row]:
    """Return the rows of `bills.csv`."""
    return [
        (name, month["month"], owner, charge, value, metric["unit"])
        for name, metric in document.get("metrics", {}).items()
        for month in metric.get("by_month", ())
        for owner, charges in month["by_charge"].items()
        for charge, value in charges.items()
    ]


def _kpi_rows(document: Json) -> Iterator[Row]:
    for name, kpi in document["kpis"].items():
        if "value" in kpi:
            yield name, None, None, kpi["value"], kpi["unit"]
        elif kpi["per"] != "step":
            yield from ((name, kpi["per"], k, value, kpi["unit"]) for k, value in enumerate(kpi["values"], 1))


def totals_tables(document: Json) -> list[Table]:
    """Return a result's tables that have no row for each step. The last ones only where they have rows."""
    years = [f"year {year + 1}" for year in range(document["time"].get("years", 0))]
    sizes = [
        (name, size["value"], size["unit"], *size.get("by_year", ()))
        for name, size in document["sizes"].items()
    ]
    balances = [
        (name, side, owner, value, bus["unit"])
        for name, bus in document["balances"].items()
        for side in ("from", "to")
        for owner, value in bus[side].items()
    ]
    kinds = ("year", "investment", "operation", "residual")
    cash = [
        (name, *(year[kind] for kind in kinds), metric["unit"])
        for name, metric in document["metrics"].items()
        for year in metric.get("by_year", ())
    ]
    further = (
        cases_table(document),
        Table("bills", BILL_COLUMNS, bill_rows(document)),
        Table("cash", ["metric", *kinds, "unit"], cash),
        Table("kpis", ["kpi", "per", "number", "value", "unit"], list(_kpi_rows(document))),
    )
    return [
        Table("sizes", ["component", "size", "unit", *years], sizes),
        Table("metrics", METRIC_COLUMNS, metric_rows(document)),
        Table("balances", ["carrier", "direction", "component", "amount", "unit"], balances),
        *(table for table in further if table.rows),
    ]


def series_table(document: Json, hub: Hub, name: str = "series") -> Table:
    """Return the `prices`, or the `series` with the KPIs that have a value for each step.

    With `uncertain`, the cases follow one another.
    """
    if hub.cases:
        return _stacked(
            {case: series_table(document["cases"][case], own, name) for case, _, own in hub.cases}
        )
    kpis = {
        key: kpi for key, kpi in document["kpis"].items() if kpi.get("per") == "step" and name == "series"
    }
    return steps_table(name, document[name] | kpis, hub.time)


def _stacked(tables: Mapping[str, Table]) -> Table:
    header = list(dict.fromkeys(column for table in tables.values() for column in table.header))
    rows: list[Row] = []
    for case, table in tables.items():
        places = [table.header.index(column) if column in table.header else None for column in header]
        rows += [(case, *(None if k is None else row[k] for k in places)) for row in table.rows]
    return Table(next(iter(tables.values())).name, ["case", *header], rows)


def cases_table(document: Json) -> Table:
    """Return each case's probability and metrics."""
    metrics = {name: with_unit(name, metric["unit"]) for name, metric in document["metrics"].items()}
    rows = [
        (case, own["probability"], *(own["metrics"][name]["value"] for name in metrics))
        for case, own in document.get("cases", {}).items()
    ]
    return Table("cases", ["case", "probability [-]", *metrics.values()], rows)


def result_tables(document: Json, hub: Hub) -> list[Table]:
    """Return all the tables of one solve; none if it has no solution."""
    if "series" not in document:
        return []
    return [*totals_tables(document), series_table(document, hub), series_table(document, hub, "prices")]
