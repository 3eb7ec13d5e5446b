"""The report of a study: a comparison, a sweep or a Pareto front."""

from __future__ import annotations

import os
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING

from ehdsl.api import open_model
from ehdsl.diagnostics import ModelError
from ehdsl.report import decisions
from ehdsl.report.page import Page, number
from ehdsl.report.palette import NEUTRAL
from ehdsl.results.figures import Json
from ehdsl.studies.study import Findings, Study
from ehdsl.studies.tables import (
    Quantity,
    given_members,
    has_gap,
    is_present_value,
    spans,
    status_of,
    study_cautions,
)

if TYPE_CHECKING:
    from ehdsl.api import Model
    from ehdsl.results.result import Result

_Key = tuple[str, str]
"""A name and a unit. A scenario may change a size's unit, and figures in two units do not compare."""
_SERIES, _STACKS = 14, 40


def report_findings(
    path: str | os.PathLike[str], study: Study, scenario: str | None, findings: Findings, document: Json
) -> None:
    """Write what `--report` asks for. `document` is the findings' JSON."""
    study.inputs.read = dict.fromkeys(study.inputs.known.paths)  # the report lists the files of all runs
    shown, result = findings.first or (_reported(study, scenario, findings), None)
    write_study_report(path, shown, document, result)


def _reported(study: Study, scenario: str | None, findings: Findings) -> Model:
    """Return what the runs have in common, or the first run's model where that is no whole one."""
    if findings.kind != "compare":
        with suppress(ModelError):
            return open_model(study.model, scenario, study.settings, study.inputs)
    run, _ = min(findings.runs, key=lambda pair: pair[1].document["status"] == "error")
    return open_model(run.model, run.scenario, run.settings, study.inputs)


def write_study_report(
    path: str | os.PathLike[str], model: Model, document: Json, first: Result | None = None
) -> None:
    """Write a study's `--json` object as one HTML file that opens offline.

    `first` is its first run, whole.
    """
    kind, runs = document["study"], document["runs"]
    page, solved = Page(model, runs), [run for run in runs if "metrics" in run]
    if kind in decisions.KINDS:
        if first and decisions.KINDS[kind] in document:
            decisions.write(path, page, document, first)
            return
        kind = "compare"  # it shows which run has no solution, and why
    names = [f"{k + 1}" if kind == "pareto" else run["label"] for k, run in enumerate(runs)]
    metrics, sizes = _keys(solved, "metrics"), _keys(solved, "sizes")
    given = given_members(solved)
    sizes = [key for key in sizes if key[0] not in given]
    changing = [key for key in sizes if _varies(_values(solved, "sizes", key))]
    front = _front(page, document, names) if kind == "pareto" and solved else None
    curves = [
        _sensitivity(page, runs, name, document["varied"], metrics, changing)
        for name in (document["varied"] if kind == "sweep" and solved else ())
    ]
    axis = {"compare": "scenario", "sweep": "run", "pareto": "point of the front"}[kind]
    across = {"labels": names, "across": axis}
    designs = _size_charts(page, runs, changing) if kind != "sweep" else []
    stacks = [_stack(page, runs, key) for key in metrics] if len(runs) <= _STACKS else []
    page.write(
        path,
        "study.html.j2",
        kind=kind,
        runs=runs,
        solved=solved,
        names=names,
        statuses=[status_of(run) for run in runs],
        gaps=any(map(has_gap, solved)),
        spans=spans(runs),
        varied=document.get("varied", []),
        interrupted=document.get("interrupted", False),
        notes=[*(note | {"runs": []} for note in document.get("diagnostics", ())), *_notes(runs, names)],
        cautions=study_cautions(runs),
        metrics=[_row(runs, "metrics", key) for key in metrics],
        kpis=[_row(runs, "kpis", key) for key in _keys(solved, "kpis")],
        sizes=[_row(runs, "sizes", key) for key in sizes],
        front=front,
        maximized=document.get("maximized", []),
        curves=curves,
        designs=[page.chart(spec | across | {"kind": "columns"}) for spec in designs],
        stacks=[page.chart(spec | across) for spec in stacks if spec["series"]],
        **page.diagrams(),
    )


def _keys(runs: list[Json], part: str) -> list[_Key]:
    entries = (item for run in runs for item in run.get(part, {}).items())
    return list({(name, entry["unit"]): None for name, entry in entries if entry.get("value") is not None})


def _values(runs: list[Json], part: str, key: _Key) -> list[float | None]:
    found = [run.get(part, {}).get(key[0]) for run in runs]
    return [entry.get("value") if entry and entry["unit"] == key[1] else None for entry in found]


def _varies(values: list[float | None]) -> bool:
    numbers = [value or 0.0 for value in values]
    return max(numbers) - min(numbers) > 1e-7 * max(1.0, *map(abs, numbers))


def _row(runs: list[Json], part: str, key: _Key) -> Json:
    """Return one figure in every run, each with its difference from the first run's."""
    values = _values(runs, part, key)
    known, shown = [value for value in values if value is not None], Quantity(part, *key, values, padded=True)
    cells = [
        {"text": "–" if value is None else text, "change": change}
        for value, text, change in zip(values, shown.cells, shown.changes, strict=True)
    ]
    ends = [values.index(pick(known)) for pick in (min, max)]
    found = {"name": key[0], "unit": key[1], "cells": cells, "least": ends[0], "most": ends[1]}
    return found | {"discounted": part == "metrics" and any(is_present_value(run, key[0]) for run in runs)}


def _notes(runs: list[Json], names: list[str]) -> list[Json]:
    """Return each diagnostic once, with the runs that it came from."""
    found: dict[tuple[object, ...], Json] = {}
    for run, name in zip(runs, names, strict=True):
        for note in run.get("diagnostics", ()):
            key = tuple(note.get(field) for field in ("code", "message", "file", "line"))
            found.setdefault(key, note | {"runs": []})["runs"].append(name)
    return list(found.values())


def _axis(key: _Key) -> str:
    return f"{key[0]} ({key[1]})" if key[1] else key[0]


def _metric_axis(page: Page, runs: list[Json], key: _Key) -> str:
    is_discounted = any(is_present_value(run, key[0]) for run in runs)
    return _axis((page.labels(key[0]) + ", present value" * is_discounted, key[1]))


def _front(page: Page, document: Json, names: list[str]) -> Json:
    numbered = [(name, run) for name, run in zip(names, document["runs"], strict=True) if "metrics" in run]
    first, second = ((name, numbered[0][1]["metrics"][name]["unit"]) for name in document["metrics"])
    points: list[Json] = [
        {"name": name, "x": run["metrics"][second[0]]["value"], "y": run["metrics"][first[0]]["value"]}
        | {"design": [f"{k}: {number(s['value'])} {s['unit']}" for k, s in run["sizes"].items()][:_SERIES]}
        for name, run in numbered
    ]
    better = 1 if second[0] in document.get("maximized", ()) else -1
    slopes = {
        b["name"]: better * (b["y"] - a["y"]) / (b["x"] - a["x"])
        for a, b in pairwise(points)
        if a["x"] != b["x"]
    }
    across, up = (_metric_axis(page, document["runs"], key) for key in (second, first))
    spec = {"kind": "front", "points": points, "across": across, "axis": up, "height": 420}
    return {"chart": page.chart(spec), "first": first, "second": second, "slopes": slopes}


def _size_charts(page: Page, runs: list[Json], sizes: list[_Key]) -> list[Json]:
    """Return a chart for each unit, with the sizes that are largest in it."""
    units: dict[str, list[Json]] = {}
    for key in sizes:
        units.setdefault(key[1], []).append(
            {
                "name": page.labels(key[0]),
                "colour": page.palette.of_part(key[0]),
                "values": _values(runs, "sizes", key),
            }
        )
    charts = []
    for unit, series in units.items():
        shown = sorted(series, key=lambda one: -max(value or 0.0 for value in one["values"]))[:_SERIES]
        title = f"Sizes in {unit}" if unit else "Sizes"
        title += f": the {_SERIES} largest of {len(series)}" if len(series) > _SERIES else ""
        charts.append(
            {"title": title, "axis": _axis(("size", unit)), "unit": unit, "series": shown, "height": 300}
        )
    return charts


def _stack(page: Page, runs: list[Json], key: _Key) -> Json:
    """Return a metric by component in every run."""
    totals = _values(runs, "metrics", key)
    parts: dict[str, dict[str, list[float]]] = {}
    colours: dict[str, str] = {}
    for k, run in enumerate(runs):
        metric = run["metrics"][key[0]] if totals[k] is not None else {"by_component": {}}
        for owner, total in metric["by_component"].items():
            title, invested = page.palette.overall(owner), metric["investment"].get(owner, 0.0)
            colours.setdefault(title, page.palette.of(owner))
            part = parts.setdefault(title, {"investment": [0.0] * len(runs), "operation": [0.0] * len(runs)})
            part["investment"][k] += invested
            part["operation"][k] += total - invested
    weights = {owner: max(map(abs, part["investment"] + part["operation"])) for owner, part in parts.items()}
    owners = sorted((owner for owner in parts if weights[owner] > 1e-9), key=lambda owner: -weights[owner])
    series: list[Json] = [{"name": o, "colour": colours[o], **parts[o]} for o in owners[:_SERIES]]
    if rest := owners[_SERIES:]:
        series.append({"name": f"{len(rest)} others", "colour": NEUTRAL})
        for side in ("investment", "operation"):
            series[-1][side] = [sum(parts[owner][side][k] for owner in rest) for k in range(len(runs))]
    spec = {
        "kind": "stack",
        "title": f"{page.labels(key[0])} by component",
        "axis": _metric_axis(page, runs, key),
        "unit": key[1],
    }
    return spec | {"series": series, "totals": totals, "height": 380}


def _sensitivity(
    page: Page, runs: list[Json], name: str, varied: list[str], metrics: list[_Key], sizes: list[_Key]
) -> Json:
    """Return curves over one varied value: a metric has one for each setting of the others."""
    points = list({run["point"][name]["text"]: run["point"][name] for run in runs}.values())
    units = {point["unit"] for point in points if point["value"] != 0}
    across: Json = {"kind": "curves", "across": name, "x": None}
    if len(units) == 1 and all(point["value"] is not None for point in points):
        points.sort(key=lambda point: point["value"])
        across |= {"across": _axis((name, units.pop())), "x": [point["value"] for point in points]}
    across["labels"] = [point["text"] for point in points]
    groups: dict[str, dict[str, Json]] = {}
    for run in runs:
        others = ", ".join(f"{other} = {run['point'][other]['text']}" for other in varied if other != name)
        groups.setdefault(others, {})[run["point"][name]["text"]] = run
    lines = {others: [group.get(text, {}) for text in across["labels"]] for others, group in groups.items()}
    charts: list[Json] = [
        {"title": page.labels(key[0]), "axis": _metric_axis(page, runs, key), "unit": key[1], "height": 320}
        | {"series": [{"name": k, "values": _values(line, "metrics", key)} for k, line in lines.items()]}
        for key in metrics
    ]
    held = max(lines, key=lambda others: sum("metrics" in run for run in lines[others]))
    for spec in _size_charts(page, lines[held], sizes):
        charts.append(spec | {"title": spec["title"] + f", at {held}" * bool(held)})
    return {"name": name, "charts": [page.chart(spec | across) for spec in charts]}
