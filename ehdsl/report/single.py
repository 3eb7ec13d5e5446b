"""The report of one solve."""

from __future__ import annotations

import os
from collections import Counter
from itertools import zip_longest
from typing import TYPE_CHECKING

from ehdsl.report import client, network, time_series
from ehdsl.report.page import Page, number
from ehdsl.report.palette import NEUTRAL
from ehdsl.report.sankey import sankeys
from ehdsl.results import statements
from ehdsl.results.figures import Json
from ehdsl.results.layout import alike, fixed, readable
from ehdsl.results.rolling_notes import rolling_notes
from ehdsl.results.summary import (
    TRACE,
    approximations,
    binding,
    case_rows,
    hedging_rows,
    metric_span,
    plan_conventions,
    unserved,
)

if TYPE_CHECKING:
    from ehdsl.api import Model
    from ehdsl.results.result import Result

_BARS = 16
_MOST_VALUES = 6_000_000
"""Past this, further hubs go without their series, so that the page still opens quickly."""


def write_report(path: str | os.PathLike[str], model: Model, result: Result) -> None:
    """Write a result as one HTML file that opens offline. Without a solution it shows why there is none."""
    if result.hub is not model.hub:
        raise ValueError("the result is not of this model")
    page = Page(model)
    if result.point is None:
        page.write(
            path, "unsolved.html.j2", status=result.status, notes=result.diagnostics, **page.diagrams()
        )
        return
    content = solve_content(page, result)
    document = content["result"]
    notices = [*unserved(document), *approximations(document)]
    notices += [" ".join(rolling_notes(document))] * ("rolling" in document)
    page.write(path, "solve.html.j2", client=client.of_solve(page, document), notices=notices, **content)


def solve_content(page: Page, result: Result) -> Json:
    """Return what the template of one solve needs for the engineer's part."""
    hub, palette = result.hub, page.palette
    prices = result.shadow  # first, since their solve may add a warning
    document = result.to_json(series=False)
    everything = network.of_all_cases(hub)
    balances = document["balances"]
    sizes = {name: f"{number(size['value'])} {size['unit']}" for name, size in document["sizes"].items()}
    busy = {
        name
        for bus in balances.values()
        for side in ("from", "to")
        for name, amount in bus[side].items()
        if abs(amount) > max(TRACE * sum(bus["from"].values()), 1e-6)
    }
    busy |= {item.name for item in statements.to_build(document, None)}  # chargers have no flow of their own
    pictures = page.diagrams(sizes, {part.name for part in hub.components} - busy, document)
    operated = next(iter(result.cases.values()), result)
    own = operated.to_json(series=False)["balances"] if result.cases else balances
    page.time_axis = time_series.time_axis(hub.time, page.arrays)
    for site, shown in zip(page.sites, pictures["hubs"], strict=True):
        shown["with_series"] = page.arrays.count < _MOST_VALUES
        shown["carriers"] = _carriers(page, site, operated, own, shown["with_series"])
        shown["sankeys"] = sankeys(site.buses, site.parts, own, palette) if len(page.sites) > 1 else []
    return pictures | {
        "result": document,
        "cases": "cases" in document and case_rows(document, page.labels),
        "hedging": "hedging" in document and hedging_rows(document),
        "notes": result.diagnostics,
        "conventions": plan_conventions(document),
        "metrics": [
            _metric(page, name, metric) | {"span": metric_span(document, name)}
            for name, metric in document["metrics"].items()
        ],
        "sankeys": sankeys(everything.buses, network.active(everything), balances, palette),
        "binding": binding(prices.constraints_json()),
        "integers": page.model.problem.integer_count > 0,
        "seasonal": any(part.storage and part.storage.seasonal for part in hub.components),
    }


def _metric(page: Page, name: str, metric: Json) -> Json:
    name, groups = page.labels(name), dict[str, Json]()
    for owner, total in metric["by_component"].items():
        title, invested = page.palette.overall(owner), metric["investment"].get(owner, 0.0)
        row = groups.setdefault(title, {"name": title, "colour": page.palette.of(owner), "charges": {}})
        for key, value in (("total", total), ("investment", invested), ("operation", total - invested)):
            row[key] = row.get(key, 0.0) + value
        for charge, value in metric["by_charge"][owner].items():
            row["charges"][charge] = row["charges"].get(charge, 0.0) + value
    rows = list(groups.values())
    decimals, keys = alike([metric["value"], *metric["by_component"].values()]), ("investment", "operation")
    sums = {key: sum(row[key] for row in rows) for key in (*keys, "total")}
    rows = [row for row in rows if any(round(row[key], decimals) for key in keys)]
    rows.sort(key=lambda row: -abs(row["total"]))
    bars = rows
    if len(rows) > _BARS:
        rest = {key: sum(row[key] for row in rows[_BARS - 1 :]) for key in keys}
        bars = [*rows[: _BARS - 1], {"name": f"{len(rows) - _BARS + 1} others", "colour": NEUTRAL} | rest]
    spec = {"kind": "shares", "axis": f"{name} ({metric['unit']})", "unit": metric["unit"], "bars": bars}
    return sums | {
        "name": name,
        "unit": metric["unit"],
        "rows": rows,
        "split": any(row["investment"] for row in rows),
        "text": lambda value: fixed(value, decimals),
        "chart": rows and page.chart(spec | {"height": 90 + 28 * len(bars)}),
    }


def _merged(page: Page, amounts: Json) -> Counter[tuple[str, str]]:
    """Return amounts by label and colour, which the members of a large family share."""
    found = Counter[tuple[str, str]]()
    for name, amount in amounts.items():
        found[page.palette.local(name), page.palette.of(name)] += amount
    return found


def _carriers(
    page: Page, site: network.Site, result: Result, balances: Json, with_series: bool
) -> list[Json]:
    found = []
    for bus in site.buses:
        balance = balances[bus.name]
        total = sum(abs(amount) for amount in balance["from"].values())
        factor, unit = readable(total, balance["unit"])
        sides = [
            [
                {"name": name, "colour": colour, "amount": amount * factor}
                | {"share": amount / total if total > 1e-9 else None}
                for (name, colour), amount in _merged(page, balance[side]).most_common()
                if abs(amount) > max(TRACE * total, 1e-9)
            ]
            for side in ("from", "to")
        ]
        spec = with_series and time_series.dispatch(site, bus, result, page.palette, page.arrays)
        mapped = page.time_axis and page.time_axis["grid"]
        found.append(
            {"name": page.labels(bus.carrier), "unit": unit, "rows": list(zip_longest(*sides))}
            | {"dispatch": spec and page.chart(spec | {"kind": "dispatch"})}
            | {"map": spec and mapped and page.chart(spec | {"kind": "map", "height": 230})}
        )
    return found
