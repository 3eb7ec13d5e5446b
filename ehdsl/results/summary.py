"""The summary for a terminal or an email: plain text, with units and few digits."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from ehdsl.diagnostics import counted, figure, listing
from ehdsl.ir.solver import SOLVERS
from ehdsl.results.cash import UNNAMED
from ehdsl.results.figures import Json
from ehdsl.results.layout import aligned, alike, fixed, percent, percent_of, readable
from ehdsl.results.rolling_notes import rolling_notes
from ehdsl.results.shortfall import failures
from ehdsl.results.statements import additions
from ehdsl.results.wording import amount

TRACE = 1e-7
"""A smaller share of a carrier's supply is the solver's noise, and is not shown."""


def summary(document: Json, name: str) -> str:
    """Return the text that `ehdsl solve` prints for a result's JSON."""
    sections = [
        _headline(document, name),
        _sizes(document),
        _variables(document),
        _cases(document),
        _kpis(document),
        _metrics(document),
    ]
    sections += [_balance(bus, found) for bus, found in document["balances"].items()]
    sections += [_constraints(document), _verification(document)]
    return "\n\n".join("\n".join(section) for section in sections if section)


def _duration(hours: float) -> str:
    if hours < 1:
        return f"{figure(hours * 60)} min"
    for length, word in ((8760, "year"), (8784, "year"), (24, "day")):
        if hours >= length and abs(hours / length - round(hours / length)) < 1e-9:
            return counted(round(hours / length), word)
    return f"{figure(hours)} h"


def steps_of(time: Json) -> str:
    """Return words such as `24 steps of 1 h`."""
    start = f" from {time['start']}" if "start" in time and "typical_days" not in time else ""
    return f"{counted(time['steps'], 'step')} of {_duration(time['step_hours'])}{start}"


def span_of(time: Json) -> str:
    """Return the time that the model stands for, such as `1 year`."""
    if "stages" in time:
        stages = listing(list(map(str, time["stages"])), most=20)
        return counted(time["years"], "year") + (f" in stages of {stages}" if len(time["stages"]) > 1 else "")
    return counted(time["years"], "year") if "years" in time else _duration(time["span_hours"])


def approximations(document: Json) -> list[str]:
    """Return a sentence for each way in which a result is approximate."""
    times = [own["time"] for own in document.get("cases", {}).values()] or [document["time"]]
    time, found = {key: value for own in times[::-1] for key, value in own.items() if value}, []
    if "typical_days" in time:
        found.append(f"Approximate: {time['typical_days']} typical days stand for the calendar.")
    if time.get("averaged"):
        found.append(
            "Approximate: ageing and other yearly changes are averaged over each stage. Prices are each "
            "year's own."
        )
    return found


def is_unoptimised(document: Json) -> bool:
    """Say whether a run ended while it sought the least that a design leaves unserved, before any cost."""
    found = document.get("verification", {})
    is_open = document["status"] != "optimal" and document.get("gap") is None and "rolling" not in document
    return is_open and "metrics" not in found and bool(found and failures(found))


def unserved(document: Json) -> list[str]:
    """Return a sentence if a design that is held cannot serve everything."""
    found = document.get("verification", {})
    faults = failures(found) if found and "metrics" not in found else ""
    texts = [f"The design {faults}. The metrics leave out what is not served."] * bool(faults)
    early = (
        "The run ended before its costs were optimised, so they may be far too high: raise `--time-limit`."
    )
    return texts + [early] * is_unoptimised(document)


def plan_conventions(document: Json) -> list[str]:
    """Return how a plan's money is counted: for each metric that has interest or purchases."""
    residuals = {
        "linear": "plant is worth its unused share at the end",
        "annuity": "plant is worth the annuities left at the end",
        "none": "plant is worth nothing at the end",
    }
    return [
        f"{name}: {percent(metric['interest'])} interest; running charges are paid at each year's "
        f"{metric['timing']}; {residuals[metric['residual']]}."
        for name, metric in document["metrics"].items()
        if "timing" in metric and (metric["interest"] or metric["investment"])
    ]


def title_of(model: str, stated: str | None) -> str:
    """Return a report's title: the stated one, or the file's name,
    or its folder's if that is only `model`.
    """
    path = Path(os.path.abspath(model))
    return stated or (path.stem if path.stem.strip("<>") != "model" else path.parent.name or path.stem)


def proof_of(document: Json) -> str:
    """Return whether a result is proven optimal, with its gap."""
    state = "optimal" if document["status"] == "optimal" else "feasible, not proven optimal"
    return state + (f", gap {percent(document['gap'])}" if document["gap"] else "")


def metric_span(document: Json, name: str) -> str:
    """Return what a metric's value covers, such as `present value over 25 years`."""
    is_discounted = "years" in document["time"] and document["metrics"][name]["interest"]
    return "present value " * bool(is_discounted) + f"over {span_of(document['time'])}"


def figure_names(document: Json) -> list[str]:
    """Return the metrics and the KPIs with one value, those of the `headline` first."""
    kpis = (name for name, kpi in document["kpis"].items() if "value" in kpi)
    return list(dict.fromkeys([*document.get("report", {}).get("headline", ()), *document["metrics"], *kpis]))


def sizes_text(sizes: Sequence[Json]) -> str:
    """Return a component's size and power, with what they are made of."""
    notes = size_notes(sizes[0]) if sizes else []
    if len(notes) == 1 and notes[0].endswith(" in year 1"):
        notes = []
    notes += ["the most that is allowed"] * any(size.get("at_limit") == "upper" for size in sizes)
    text = " and ".join(amount(round(size["value"], 9), size["unit"]) for size in sizes)
    return text + f" ({', '.join(notes)})" * bool(notes)


def _headline(document: Json, name: str) -> list[str]:
    time = document["time"]
    solver = document.get("solver", {}).get("name", "highs")
    by = "" if solver == "highs" else f", by {SOLVERS.get(solver, solver)}"
    lines = [
        f"{name}: {proof_of(document)} (method: {document['method']}{by})",
        f"{steps_of(time)}, standing for {span_of(time)}",
    ]
    lines += [
        f"One design for {counted(len(own), 'case')}; the figures are expected values."
        for own in [document.get("cases")]
        if own
    ]
    lines += approximations(document) + unserved(document) + plan_conventions(document)
    if "estimate" in (first := document["objective"]):
        seen = amount(first["estimate"], first["unit"], 7)
        lines.append(f"The optimiser saw a linear estimate of {seen}; all figures below are exact")
    stages = [
        amount(stage["value"], stage["unit"], 7) for stage in document.get("stages", [document["objective"]])
    ]
    return [
        *lines,
        f"Objective: {', then '.join(stages)}" + " (present value)" * ("years" in time),
        *rolling_notes(document),
    ]


def size_notes(size: Json) -> list[str]:
    """Return what a size is made of: units, what was there, and each year's addition."""
    notes = [counted(size["units"], "unit")] if "units" in size else []
    before = size.get("existing", 0.0)
    notes += [f"{amount(before, size['unit'])} existing"] if before else []
    years = size.get("by_year", ())
    trace = 1e-6 * max(years, default=0.0)
    for year, value in enumerate(years if size["decided"] or "bought_by_year" in size else ()):
        bought = size["bought_by_year"][year] if "bought_by_year" in size else value - before
        changes = [("+", bought), ("-", before + bought - value)]
        if changed := [sign + amount(part, size["unit"]) for sign, part in changes if part > trace]:
            notes.append(f"{' and '.join(changed)} in year {year + 1}")
        before = value
    return notes


def built_text(document: Json, name: str) -> str:
    """Return whether a component without a size is built, and in a plan when."""
    if years := list(additions(document, name)):
        return "built in " + listing([f"year {year}" for year in years])
    return "built" if document["built"][name] else "not built"


def _sizes(document: Json) -> list[str]:
    rows = []
    for name, size in document["sizes"].items():
        notes = size_notes(size)
        notes += [f"at the {size['at_limit']} end of its range"] if "at_limit" in size else []
        notes += (
            ["fixed"]
            if not size["decided"] and size["value"] and any(s["decided"] for s in document["sizes"].values())
            else []
        )
        rows.append((name, figure(round(size["value"], 9)), size["unit"], ", ".join(notes)))
    rows += [
        (name, "", "", built_text(document, name))
        for name in document["built"]
        if name not in document["sizes"]
    ]
    return ["Sizes", *aligned(rows, "<><")] if rows else []


def _variables(document: Json) -> list[str]:
    rows = [
        (name, figure(found["value"]), found["unit"])
        for name, found in document["variables"].items()
        if "value" in found
    ]
    return ["Variables", *aligned(rows, "<><")] if rows else []


def case_rows(document: Json, label: Callable[[str], str] = str) -> list[list[str]]:
    """Return a header, each case's probability and metrics, and their expected values."""
    each = [(name, percent_of(own["probability"]), own) for name, own in document["cases"].items()]
    rows = [["Case", "Probability"], *([name, share] for name, share, _ in each), ["Expected", ""]]
    for name, metric in document["metrics"].items():
        values = [*(own["metrics"][name]["value"] for _, _, own in each), metric["value"]]
        cells = [
            f"{label(name)} [{metric['unit']}]".removesuffix(" []"),
            *(fixed(value, alike(values)) for value in values),
        ]
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)
    return rows


def hedging_rows(document: Json) -> list[list[str]]:
    """Return a header, and how each other way to choose the design compares with the shared one."""
    found, objective = document["hedging"], document["objective"]
    each = [("The shared design", {"objective": objective["value"], "status": "optimal"})]
    each += [(f"The design for {name} alone", own) for name, own in found["designs"].items()]
    each += [("Knowing the case beforehand", found["perfect_knowledge"])]
    decimals = alike(own["objective"] or 0.0 for _, own in each)
    rows = [["Over all cases", f"Objective [{objective['unit']}]", "Difference", ""]]
    for title, own in each:
        value, note = own["objective"], own.get("fails") or own["status"] * (own["status"] != "optimal")
        if value is None:
            rows.append([title, "", "", note])
        else:
            change = f"{round(value - objective['value'], decimals) + 0.0:+,.{decimals}f}"
            rows.append([title, fixed(value, decimals), change * (len(rows) > 1), note])
    return rows


def _cases(document: Json) -> list[str]:
    lines = ["Cases", *aligned(case_rows(document), "<>")] if "cases" in document else []
    if "hedging" in document:
        lines += ["", "What hedging is worth", *aligned(hedging_rows(document), "<>><")]
    return lines


def kpi_text(kpi: Json) -> tuple[str, str]:
    """Return a KPI's value, or the range of its values, and what there is one value for."""
    if "value" in kpi:
        return "no value" if kpi["value"] is None else figure(round(kpi["value"], 12)), ""
    if "by_stage" in kpi:
        kpi = {"values": kpi["by_stage"], "per": "stage"}
    known = [round(value, 12) for value in kpi["values"] if value is not None]
    if len(kpi["values"]) <= 4:
        text = "; ".join("no value" if value is None else figure(round(value, 12)) for value in kpi["values"])
    else:
        text = " to ".join(dict.fromkeys(map(figure, (min(known), max(known))))) if known else "no value"
    return text, f"by {kpi['per']}"


def _kpis(document: Json) -> list[str]:
    rows = [(name, *kpi_text(kpi), kpi["unit"]) for name, kpi in document.get("kpis", {}).items()]
    return (
        ["KPIs", *aligned([(name, text, unit, per) for name, text, per, unit in rows], "<><")] if rows else []
    )


def _charge_rows(metric: Json, owner: str, decimals: int) -> list[list[str]]:
    """Return a row for each named charge of a component."""
    charges = metric.get("by_charge", {}).get(owner, {})
    named = any(round(value, decimals) for name, value in charges.items() if name != UNNAMED)
    return [
        [f"  {name}", fixed(value, decimals)]
        for name, value in charges.items()
        if named and round(value, decimals)
    ]


def _metrics(document: Json) -> list[str]:
    lines: list[str] = []
    for name, metric in document["metrics"].items():
        parts, invested = metric["by_component"], metric["investment"]
        decimals = alike([metric["value"], *parts.values()])
        shown = [(owner, value, invested.get(owner, 0.0)) for owner, value in parts.items()]
        shown = sorted(
            (row for row in shown if round(row[1], decimals) or round(row[2], decimals)),
            key=lambda row: -row[1],
        )
        rows = [[owner, fixed(value, decimals)] for owner, value, _ in shown]
        if any(capital for _, _, capital in shown):
            for row, (_, value, capital) in zip(rows, shown, strict=True):
                row += [
                    fixed(part, decimals) if round(part, decimals) else ""
                    for part in (capital, value - capital)
                ]
        rows = [line for row in rows for line in (row, *_charge_rows(metric, row[0], decimals))]
        rows[:0] = [["", "total", "investment", "operation"]] * any(capital for _, _, capital in shown)
        lines += [""] * bool(lines) + [
            f"{name}: {fixed(metric['value'], decimals)} {metric['unit']}".rstrip(),
            *aligned(rows, "<>"),
        ]
    return lines


def _balance(name: str, bus: Json) -> list[str]:
    total = sum(bus["from"].values())
    if total <= 1e-9:
        return []
    factor, unit = readable(total, bus["unit"])
    decimals = alike([total * factor])
    rows = []
    for side in ("from", "to"):
        parts = sorted(
            ((owner, v) for owner, v in bus[side].items() if v > TRACE * total),
            key=lambda part: -part[1],
        )
        rows += [
            (side * (k == 0), owner, fixed(v * factor, decimals), f"{100 * v / total:.0f}%")
            for k, (owner, v) in enumerate(parts)
        ]
    return [f"{name}: {fixed(total * factor, decimals)} {unit}", *aligned(rows, "<<>")]


def binding(constraints: Json) -> list[tuple[str, str, str, str]]:
    """Return the name of each constraint that binds, its worth and unit, and the change that gains it."""
    rows = []
    for name, found in constraints.items():
        values = found.get("values", [found.get("value")])
        if abs(worth := math.fsum(values)) > 1e-9:
            change = "if its right side is raised" if "equation" in found else "if loosened"
            note = change if "equation" in found else ""
            if "per" in found:
                count = sum(abs(value) > 1e-9 for value in values)
                note = f"{change} in every {found['per']}; it binds in {count:,} of {len(values):,}"
            rows.append((name, figure(worth), found["unit"], note))
    return rows


def _constraints(document: Json) -> list[str]:
    rows = binding(document.get("constraints", {}))
    held = ", with the yes/no decisions held" if document.get("prices_with_integers_fixed") else ""
    return [f"Gain from loosening a constraint{held}", *aligned(rows, "<><")] if rows else []


def verified_span(document: Json) -> str:
    """Return what `--verify` ran a design through."""
    return "in each real year" if "stages" in document["time"] else "over the whole calendar"


def _verification(document: Json) -> list[str]:
    found = document.get("verification")
    if not found:
        return []
    title, guess = f"This design {verified_span(document)}", "typical days were"
    guess = guess if "typical_days" in document["time"] else "the stages were"
    if "unmet" not in found:
        return [f"{title}: {found['status']}"]
    title = title if "metrics" in found else f"The design of {document['design']}"
    rows = []
    for name, metric in found.get("metrics", {}).items():
        error = "" if metric["error"] is None else f"{guess} off by {metric['error']:+z.2%}"
        rows.append((name, figure(metric["value"], 6), metric["unit"], error))
    for side in ("unmet", "surplus"):
        for name, gap in found[side].items():
            steps, most = counted(gap["steps"], "modelled step"), amount(gap["largest"], gap["flow_unit"])
            note = f"over {span_of(document['time'])}, in {steps}, up to {most}"
            rows.append((f"{side} {name}", figure(gap["value"]), gap["unit"], note))
    rows += [
        (f"broken {name}", figure(gap["value"]), gap["unit"], "") for name, gap in found["broken"].items()
    ]
    lines = [title, *aligned(rows, "<><")]
    lines += ["  All demand is met."] * (not found["unmet"])
    if added := found.get("added_days"):
        lines.append(
            f"  Added to the typical days, since an earlier design failed on them: {listing(added)}."
        )
    return lines
