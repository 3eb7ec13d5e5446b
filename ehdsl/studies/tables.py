"""A study's results as tables: for the terminal, and as CSV files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ehdsl.diagnostics import listing, printable
from ehdsl.results.figures import Json
from ehdsl.results.layout import aligned, alike, fixed, percent
from ehdsl.results.sheets import warning_rows
from ehdsl.results.shortfall import failures
from ehdsl.results.statements import labels_of
from ehdsl.results.summary import approximations, span_of, unserved
from ehdsl.results.tables import METRIC_COLUMNS, Row, Table, metric_rows
from ehdsl.results.workbook import Heading, Remark, Sheet, Shown, decimals_format
from ehdsl.solve.tolerances import PROMISED_LP_GAP

_WIDTH = 120
_FEW_MEMBERS = 6
_SECTIONS = {
    "objective": "",
    "metrics": "Metrics",
    "kpis": "KPIs",
    "sizes": "Sizes",
    "variables": "Variables",
}


class Quantity(NamedTuple):
    """One figure in every run; None where a run lacks it."""

    section: str
    name: str
    unit: str
    values: list[float | None]
    padded: bool = False
    """Whether zeros that end all the figures are kept."""

    @property
    def title(self) -> str:
        """The name with its unit."""
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def decimals(self) -> int:
        """Enough to tell the runs apart."""
        known = [value for value in self.values if value is not None]
        spread = [max(known) - min(known)]
        most = alike(known, 7)
        wanted = max(alike(known), min(alike(spread, 2), most) if round(spread[0], most) else 0)
        enough = (d for d in range(wanted + 1) if all(round(v, d) == round(v, wanted) for v in known))
        return wanted if self.padded else next(enough)

    @property
    def cells(self) -> list[str]:
        """The values as the terminal shows them."""
        decimals = self.decimals
        return ["-" if value is None else fixed(value, decimals) for value in self.values]

    @property
    def changes(self) -> list[str]:
        """The differences from the first run."""
        first, decimals = self.values[0], self.decimals
        steps = [0.0 if first is None or value is None else value - first for value in self.values]
        relative = self.section == "metrics" and first and round(first, decimals)
        return [
            f"{step:+,.{decimals}f}" + (f" ({step / abs(first or 1):+.1%})" if relative else "")
            if round(step, decimals)
            else ""
            for step in steps
        ]


def _figures(run: Json) -> Iterator[tuple[tuple[str, str, str], float]]:
    if "objective" in run:
        yield ("objective", "objective", run["objective"]["unit"]), run["objective"]["value"]
    for section in ("metrics", "kpis", "sizes", "variables"):
        for name, found in run.get(section, {}).items():
            if found.get("value") is not None:
                yield (section, name, found["unit"]), found["value"]
    for name, there in run.get("built", {}).items():
        if name not in run["sizes"]:
            yield ("sizes", f"{name}.built", ""), float(there)


def quantities_of(document: Json) -> list[Quantity]:
    """Return the objective, metrics, KPIs, sizes and variables of a study's runs."""
    runs = [dict(_figures(run)) for run in document["runs"]]
    keys = dict.fromkeys(key for run in runs for key in run)
    order = list(_SECTIONS)
    found = [Quantity(*key, [run.get(key) for run in runs]) for key in keys]
    return sorted(found, key=lambda quantity: order.index(quantity.section))


def given_members(runs: Sequence[Json]) -> set[str]:
    """Return the members of families whose size is fixed and alike in every run, if they are many.

    A fleet's batteries would bury the sizes that were chosen, so only the CSV tables list them.
    """
    seen: dict[str, set[tuple[float, str] | None]] = {}
    for name, size in (pair for run in runs for pair in run.get("sizes", {}).items() if "[" in pair[0]):
        seen.setdefault(name, set()).add(None if size["decided"] else (size["value"], size["unit"]))
    names = {name for name, values in seen.items() if len(values) == 1 and None not in values}
    return names if len(names) > _FEW_MEMBERS else set()


def has_gap(run: Json) -> bool:
    """Say whether a run has a solution that may be worse than the optimum by more than an LP's accuracy."""
    return run["status"] == "feasible" or (run.get("gap") or 0.0) > PROMISED_LP_GAP


def status_of(run: Json) -> str:
    """Return a run's status, with its gap if it stopped at one; or what a held design cannot serve."""
    if "verification" in run and (faults := failures(run["verification"])):
        return faults
    if not has_gap(run):
        return str(run["status"])
    return f"{run['status']}, gap {'not known' if run.get('gap') is None else percent(run['gap'])}"


def _is_objective_plain(document: Json) -> bool:
    """Say whether each run's objective is one of its metrics, and so needs no line of its own."""
    return all(
        any(
            abs(m["value"] - run["objective"]["value"]) <= 1e-9 * abs(m["value"])
            for m in run["metrics"].values()
        )
        for run in document["runs"]
        if "objective" in run
    )


def spans(runs: Sequence[Json]) -> list[str]:
    """Return each length of time that a solved run stands for."""
    return list({span_of(run["time"]): None for run in runs if "time" in run})


def is_present_value(run: Json, metric: str) -> bool:
    """Say whether a run's metric is discounted."""
    found = run.get("metrics", {}).get(metric, {})
    return bool("timing" in found and found["interest"])


def study_cautions(runs: Sequence[Json]) -> list[str]:
    """Return a sentence for each way in which runs are approximate, or do not compare."""
    solved, texts = [run for run in runs if "metrics" in run], []
    if typical := sum("typical_days" in run["time"] for run in solved):
        texts.append(
            f"Approximate: typical days stand for the calendar{' in some runs' * (typical < len(solved))}."
        )
    texts += dict.fromkeys(
        text for run in solved for text in approximations(run) if "typical days" not in text
    )
    if len(lengths := spans(runs)) > 1:
        texts.append(f"The runs stand for different lengths of time: {listing(lengths)}.")
    return texts


def summary(document: Json, title: str) -> str:
    """Return the table that a study prints."""
    runs, plain = document["runs"], _is_objective_plain(document)
    quantities = [found for found in quantities_of(document) if found.section != "objective" or not plain]
    given = given_members(runs)
    quantities = [found for found in quantities if found.section != "sizes" or found.name not in given]
    if document["study"] == "compare":
        lines = _side_by_side(runs, quantities)
    else:
        lines = _one_under_another(document, quantities)
    lines += [line for text in study_cautions(runs) for line in ("", text)]
    return "\n".join(map(printable, [title, "", *lines]))


def _folded(rows: list[list[str]], kept: int) -> list[str]:
    """Lay out a table, in several parts if it is too wide. Each repeats the first `kept` columns."""
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    parts: list[list[int]] = [[]]
    for index in range(kept, len(widths)):
        if parts[-1] and sum(widths[k] for k in (*range(kept), *parts[-1], index)) > _WIDTH:
            parts.append([])
        parts[-1].append(index)
    lines: list[str] = []
    for part in parts:
        table = ([*row[:kept], *(row[index] for index in part)] for row in rows)
        lines += [""] * bool(lines) + aligned(table, "<" * kept + ">")
    return lines


def _side_by_side(runs: Sequence[Json], quantities: Sequence[Quantity]) -> list[str]:
    rows = [["", *(run["label"] for run in runs)], ["status", *map(status_of, runs)]]
    section = ""
    for found in quantities:
        if found.section not in (section, "objective"):
            section = found.section
            rows += [[""] * len(rows[0]), [_SECTIONS[section], *[""] * len(runs)]]
        rows.append([f"  {found.title}" if section else found.title, *found.cells])
        if any(changes := found.changes):
            rows.append([f"    against {runs[0]['label']}", *changes])
    return _folded(rows, 1)


def _one_under_another(document: Json, quantities: Sequence[Quantity]) -> list[str]:
    runs = document["runs"]
    columns = [[name, *(run["point"][name]["text"] for run in runs)] for name in document.get("varied", ())]
    columns = columns or [["point", *(run["label"] for run in runs)]]
    kept, same = len(columns), []
    columns.append(["status", *map(status_of, runs)])
    for found in quantities:
        cells = found.cells
        shown = {cell for cell, run in zip(cells, runs, strict=True) if "metrics" in run}
        if found.section in ("sizes", "variables") and len(shown) == 1:
            same.append([found.name, shown.pop(), found.unit])
            continue
        columns.append([found.title, *cells])
        if found.section == "metrics" and any(changes := found.changes):
            columns.append(["against the first", *changes])
    lines = _folded([list(row) for row in zip(*columns, strict=True)], kept)
    return lines + (["", "The same in every solution", *aligned(same, "<><")] if same else [])


def tables(document: Json) -> list[Table]:
    """Return the tables that every study has."""
    runs, quantities, varied = document["runs"], quantities_of(document), document.get("varied", ())
    header = ["run", "status", "gap"]
    rows = [
        [run["label"], status_of(run) if unserved(run) else run["status"], run.get("gap")] for run in runs
    ]
    for name in varied:
        points = [run["point"][name] for run in runs]
        plain = len({p["unit"] for p in points}) == 1 and all(p["value"] is not None for p in points)
        header.append(Quantity("", name, points[0]["unit"] if plain else "", []).title)
        for row, point in zip(rows, points, strict=True):
            row.append(point["value" if plain else "text"])
    header += [f"size of {q.title}" if q.section == "sizes" else q.title for q in quantities]
    for index, row in enumerate(rows):
        row += [found.values[index] for found in quantities]
    sizes = [
        (run["label"], name, size["value"], size["unit"])
        for run in runs
        for name, size in run.get("sizes", {}).items()
    ]
    metrics = [(run["label"], *row) for run in runs for row in metric_rows(run)]
    return [
        Table("runs", header, rows),
        Table("sizes", ["run", "component", "size", "unit"], sizes),
        Table("metrics", ["run", *METRIC_COLUMNS], metrics),
    ]


def first_sheets(document: Json, title: str) -> list[Sheet]:
    """Return the summary of a study's workbook: each figure in every run."""
    runs, labels = document["runs"], labels_of(*document["runs"])
    rows: list[Row] = [("Status", None, *map(status_of, runs))]
    section = "objective"
    for found in quantities_of(document):
        if found.section != section:
            section = found.section
            rows.append(Heading((_SECTIONS[section],)))
        is_discounted = found.section == "metrics" and any(is_present_value(run, found.name) for run in runs)
        cells = (Shown(value, decimals_format(found.decimals)) for value in found.values)
        rows.append((labels(found.name) + ", present value" * is_discounted, found.unit, *cells))
    rows += [(), *(Remark((text,)) for text in study_cautions(runs)), *warning_rows(document, *runs)]
    return [Sheet("Summary", ["", "Unit", *(run["label"] for run in runs)], rows, title)]
