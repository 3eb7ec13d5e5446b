"""The table of a plan in stages: what each builds, what that costs, and its KPIs."""

from __future__ import annotations

from itertools import accumulate, pairwise

from ehdsl.report.page import Page, number
from ehdsl.results.figures import Json
from ehdsl.results.labels import family_of, key_of, parts_of
from ehdsl.results.layout import alike, fixed
from ehdsl.results.statements import Line, additions, lines_of, outlays
from ehdsl.results.wording import amount

_MOST_STAGES, _MOST_NAMED = 6, 12


def table(page: Page, result: Json, money: str | None) -> Json | None:
    """Return the table, if the plan has from two stages to as many as fit on a page."""
    lengths = result["time"].get("stages", ())
    if not 2 <= len(lengths) <= _MOST_STAGES:
        return None
    stages = [range(*ends) for ends in pairwise(accumulate(lengths, initial=0))]
    return {
        "headings": [
            f"year {own.stop}" if len(own) == 1 else f"years {own.start + 1} to {own.stop}" for own in stages
        ],
        "built": _built(page, result, money, stages),
        "figures": [
            *(_payments(page, result["metrics"][money], stages) if money else ()),
            *(
                _figure(page.labels(name), kpi, stages)
                for name, kpi in result["kpis"].items()
                if kpi.get("per") == "year" and family_of(name) == name
            ),
        ],
    }


def _built(page: Page, result: Json, money: str | None, stages: list[range]) -> list[Json]:
    """Return a row for each component or family of which any is bought."""
    rows: dict[str, Json] = {}
    paid = outlays(result["metrics"][money]) if money else {}
    for name in dict.fromkeys([*result["built"], *result["sizes"]]):
        size = result["sizes"].get(name, {})
        is_fixed = size and not size["decided"] and paid.get(name, 0.0) > 0
        at_start = {1: size["by_year"][0] - size.get("existing", 0.0)} if is_fixed else {}
        for year, added in (additions(result, name) or at_start).items():
            empty = {
                "name": page.labels(name),
                "colour": page.palette.of_part(name),
                "cells": [[] for _ in stages],
            }
            row = rows.setdefault(family_of(name), empty)
            if member := key_of(name):
                row["name"] = page.labels.family(family_of(name), local="[" not in parts_of(name)[-1])
            words = amount(added, size["unit"], 3) if added else ""
            index = next(k for k, own in enumerate(stages) if year - 1 in own)
            notes = [words.replace(" ", "\N{NO-BREAK SPACE}")] * (words not in member) + [f"year {year}"] * (
                year - 1 != stages[index].start
            )
            text = f"{member} ({', '.join(notes)})" if member and notes else member or ", ".join(notes)
            row["cells"][index].append(text or "built")
    return [row | {"cells": list(map(_listed, row["cells"]))} for row in rows.values()]


def _listed(texts: list[str]) -> str:
    if len(texts) > _MOST_NAMED:
        texts = [*texts[: _MOST_NAMED - 1], f"and {len(texts) - _MOST_NAMED + 1} more, listed under Sizes"]
    return ", ".join(texts) or "–"


def _payments(page: Page, metric: Json, stages: list[range]) -> list[Json]:
    """Return what is paid for purchases in each stage's first year and after it, and what grants pay."""
    lines = lines_of([year["parts"]["investment"] for year in metric["by_year"]], page.labels)
    if metric["income"]:
        lines = [line._replace(values=[-value for value in line.values]) for line in lines]
    paid, granted = (
        [sum(sign * max(sign * line.values[year], 0.0) for line in lines) for year in range(stages[-1].stop)]
        for sign in (1, -1)
    )
    rows = [
        Line("Purchases at the stage's start", [paid[own.start] for own in stages]),
        Line("Replacements within it", [sum(paid[year] for year in own[1:]) for own in stages]),
        Line("Grants", [sum(granted[year] for year in own) for own in stages]),
    ]
    decimals = alike(value for row in rows for value in row.values)
    return [
        {"name": f"{row.title}, {metric['unit']}"}
        | {"cells": [fixed(value, decimals) if round(value, decimals) else "–" for value in row.values]}
        for row in rows
        if any(row.values)
    ]


def _figure(label: str, kpi: Json, stages: list[range]) -> Json:
    """Return a KPI's row. Where it changes within a stage, that has its range."""
    known = [[value for value in kpi["values"][own.start : own.stop] if value is not None] for own in stages]
    cells = [" to ".join(dict.fromkeys(map(number, (min(own), max(own))))) if own else "–" for own in known]
    return {"name": ", ".join(filter(None, (label, kpi["unit"]))), "cells": cells}
