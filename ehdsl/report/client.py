"""The first pages of a report, which are for the client: what to build, the bills and the cash flow."""

from __future__ import annotations

import calendar
from collections.abc import Sequence

from ehdsl.diagnostics import counted, listing
from ehdsl.report import stages
from ehdsl.report.page import Page, number
from ehdsl.report.palette import NEUTRAL, colours
from ehdsl.results import statements
from ehdsl.results.figures import Json
from ehdsl.results.layout import alike, fixed
from ehdsl.results.statements import Item, Line, summed_up
from ehdsl.results.summary import kpi_text, metric_span, sizes_text
from ehdsl.studies.appraisal_tables import Figure, cash_lines, doubt_of, main_figures, savings

_MOST_LINES, _MOST_ITEMS, _MONTHS_IN_A_TABLE = 10, 14, 12


def _card(title: str, text: str, unit: str, note: str) -> Json:
    return {"title": title, "text": text, "unit": unit, "note": note}


def _of_figure(figure: Figure) -> Json:
    return _card(figure.title, figure.text, figure.unit * (figure.value is not None), figure.note)


def _headline(page: Page, result: Json, names: Sequence[str]) -> list[Json]:
    cards = []
    for name in names:
        if metric := result["metrics"].get(name):
            text = fixed(metric["value"], alike([metric["value"], *metric["by_component"].values()]))
            cards.append(_card(page.labels(name), text, metric["unit"], metric_span(result, name)))
        else:
            kpi = result["kpis"][name]
            cards.append(
                _card(page.labels(name), kpi_text(kpi)[0], kpi["unit"] * (kpi["value"] is not None), "")
            )
    return cards


def of_solve(page: Page, result: Json) -> Json:
    """Return the client's part of one solve's report."""
    name = statements.money_metric(result)
    items = statements.to_build(result, name)
    cards = _headline(page, result, page.model.hub.report.headline or list(result["metrics"]))
    metric = result["metrics"][name] if name else {"unit": ""}
    if outlay := sum(item.outlay for item in items):
        cards.append(_of_figure(Figure("Outlay", outlay, metric["unit"], "paid at the start")))
    found: Json = {"cards": cards, "headline": [], "build": _build(page, result, items, metric["unit"])}
    found["bills"] = name and _bills(page, [result], name, ())
    found["stages"] = stages.table(page, result, name)
    return found | {"cash": "by_year" in metric and _cash_of_plan(page, metric)}


def of_appraisal(page: Page, document: Json) -> Json:
    """Return the client's part of an appraisal's report."""
    found, (own, other) = document["appraisal"], document["runs"]
    name, unit = found["metric"], found["unit"]
    figures = _headline(page, own, page.model.hub.report.headline)
    *lines, net, running, discounted = cash_lines(found, page.labels, brief=True)
    spec = {"kind": "cash", "unit": unit, "axis": f"cash flow ({unit})", "first": 0, "height": 250}
    spec |= {"series": _series(lines), "curves": [running._asdict(), discounted._asdict()]}
    return {
        "cards": [_of_figure(figure) for figure in main_figures(found)],
        "headline": [*figures, *map(_of_figure, savings(document, page.labels))],
        "build": _build(page, own, statements.to_build(own, name, other), unit),
        "bills": _bills(page, [other, own], name, ("Before", "After")),
        "cash": _by_year([*lines, net, running, discounted], 0, 2)
        | {"chart": page.chart(spec), "unit": unit},
        "stages": stages.table(page, own, name),
        "tornado": found["sensitivity"] and _tornado(page, found),
    }


def _build(page: Page, result: Json, items: Sequence[Item], unit: str) -> Json:
    """Return the table of what to build. The members of a large family share a row."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(page.palette.overall(item.name, counted=False), []).append(item)
    rows: list[Json] = [
        {"name": name, "colour": page.palette.of_part(own[0].name), "size": _sizes(own)}
        | {"outlay": sum(item.outlay for item in own)}
        for name, own in groups.items()
    ]
    if len(rows) > _MOST_ITEMS:
        rows.sort(key=lambda row: -abs(row["outlay"]))
        rest, rows = rows[_MOST_ITEMS - 1 :], rows[: _MOST_ITEMS - 1]
        others = {"name": f"{len(rest)} others", "colour": NEUTRAL, "size": "see Sizes"}
        rows.append(others | {"outlay": sum(row["outlay"] for row in rest)})
    total = sum(row["outlay"] for row in rows)
    decimals = alike([total, *(row["outlay"] for row in rows)])
    offered = [
        name for name, size in result["sizes"].items() if size["decided"] and not name.endswith(".power")
    ]
    left = [page.labels(name) for name in offered if not statements.is_there(result, name)]
    return {
        "left": left and "design" not in result and listing(left, most=8),
        "rows": rows,
        "total": total,
        "unit": unit,
        "text": lambda value: fixed(value, decimals),
    }


def _sizes(items: Sequence[Item]) -> str:
    if len(items) == 1:
        return sizes_text(items[0].sizes) or "–"
    totals: dict[str, float] = {}
    for size in (size for item in items for size in item.sizes):
        totals[size["unit"]] = totals.get(size["unit"], 0.0) + size["value"]
    sizes = " and ".join(f"{number(value)} {unit}" for unit, value in totals.items())
    return f"{len(items)}, with {sizes} in all" if sizes else counted(len(items), "item")


def _largest(lines: Sequence[Line], kept: set[str]) -> list[Line]:
    """Return the lines that are kept, and one for all the others."""
    rest = [line for line in lines if line.title not in kept]
    others = [summed_up("All others", rest, len(rest[0].values))] if rest else []
    return [*(line for line in lines if line.title in kept), *others]


def _main_titles(lines: Sequence[Line]) -> set[str]:
    titles = list(
        dict.fromkeys(line.title for line in sorted(lines, key=lambda line: -sum(map(abs, line.values))))
    )
    return set(titles[: _MOST_LINES - (len(titles) > _MOST_LINES)])


def _series(lines: Sequence[Line]) -> list[Json]:
    return [line._asdict() | {"colour": colour} for line, colour in zip(lines, colours(), strict=False)]


def _bills(page: Page, results: Sequence[Json], name: str, headings: Sequence[str]) -> Json | None:
    months, bills = statements.bills(results, name, page.labels)
    metric = results[0]["metrics"][name]
    if not any(bills):
        return None
    kept = _main_titles([line for own in bills for line in own])
    bills = [_largest(own, kept) for own in bills]
    totals = [summed_up("Total", own, len(months)) for own in bills]
    with_year = len(months) > 12
    names = [calendar.month_abbr[int(month[-2:])] + f" {month[:-3]}" * with_year for month in months]
    tints = dict(zip(dict.fromkeys(line.title for own in bills for line in own), colours(), strict=False))
    change = [after - before for before, after in zip(totals[0].values, totals[-1].values, strict=True)]
    decimals = alike((value for line in totals for value in line.values), 3)
    unit = metric["unit"]
    stacks = [[line._asdict() | {"colour": tints[line.title]} for line in own] for own in bills]
    spec = {"kind": "bills", "labels": names, "stacks": stacks, "headings": list(headings), "unit": unit}
    return {
        "chart": page.chart(spec | {"axis": f"{unit} a month", "height": 210}),
        "months": names,
        "tables": [
            range(k, min(k + _MONTHS_IN_A_TABLE, len(names)))
            for k in range(0, len(names), _MONTHS_IN_A_TABLE)
        ],
        "parts": list(zip(headings or [""], bills, totals, strict=True)),
        "change": len(bills) == 2 and Line("Change", change),
        "colours": tints,
        "unit": unit,
        "is_plan": "by_year" in metric,
        "is_income": metric["income"],
        "text": lambda value: fixed(value, decimals) if round(value, decimals) else "–",
    }


def _by_year(lines: Sequence[Line], first: int, running_sums: int) -> Json:
    decimals = alike(value for line in lines for value in line.values)
    return {
        "lines": lines,
        "first": first,
        "summed": len(lines) - running_sums,
        "text": lambda value: fixed(value, decimals) if round(value, decimals) else "–",
    }


def _cash_of_plan(page: Page, metric: Json) -> Json:
    years, unit = metric["by_year"], metric["unit"]
    kinds = {"investment": "Investment", "operation": "Operation", "residual": "Residual value"}
    lines = [Line(title, [year[kind] for year in years]) for kind, title in kinds.items()]
    lines = [line for line in lines if any(line.values)]
    spec = {"kind": "cash", "unit": unit, "axis": f"{unit} a year", "first": 1, "height": 250}
    chart = page.chart(spec | {"series": _series(lines), "curves": []})
    return _by_year([*lines, summed_up("Total", lines, len(years))], 1, 0) | {"chart": chart, "unit": unit}


def _tornado(page: Page, found: Json) -> Json:
    """Return each varied name with its values' NPVs, the widest range first."""
    groups: dict[str, list[Json]] = {}
    for own in found["sensitivity"]:
        groups.setdefault(own["name"], []).append(own)

    def width(name: str) -> float:
        values = [found["npv"], *(own["npv"] for own in groups[name] if own["npv"] is not None)]
        return float(max(values) - min(values))

    names = sorted(groups, key=width, reverse=True)
    bars = [
        {
            "name": page.labels(name).replace("_", " "),
            "points": [
                {"text": own["text"], "npv": own["npv"]} for own in groups[name] if own["npv"] is not None
            ],
        }
        for name in names
    ]
    spec = {"kind": "tornado", "bars": bars, "base": found["npv"], "unit": found["unit"]}
    spec |= {"axis": f"net present value ({found['unit']})", "height": 80 + 44 * len(bars)}
    decimals = alike([found["npv"], *(own["npv"] or 0.0 for own in found["sensitivity"])])
    return {
        "chart": page.chart(spec),
        "rows": [own | {"state": doubt_of(own)} for name in names for own in groups[name]],
        "text": lambda value: fixed(value, decimals),
    }
