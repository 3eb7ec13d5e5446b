"""An appraisal as text, as tables and as a workbook."""

from __future__ import annotations

import math
from itertools import accumulate
from typing import NamedTuple

from ehdsl.diagnostics import counted, listing, printable
from ehdsl.results import sheets, statements
from ehdsl.results.figures import Json
from ehdsl.results.labels import Labels
from ehdsl.results.layout import aligned, alike, fixed, wrapped
from ehdsl.results.statements import Line, lines_of, summed_up
from ehdsl.results.summary import approximations, is_unoptimised, sizes_text, unserved
from ehdsl.results.tables import BILL_COLUMNS, Row, Table, bill_rows, with_unit
from ehdsl.results.wording import amount
from ehdsl.results.workbook import Heading, Remark, Sheet, Shown, Total, rounded
from ehdsl.studies.appraisal import rate_text
from ehdsl.studies.tables import has_gap, status_of


class Figure(NamedTuple):
    """One of an appraisal's main figures."""

    title: str
    value: float | None
    unit: str
    note: str = ""

    @property
    def text(self) -> str:
        """The value as people read it, without its unit."""
        if self.value is None:
            return "none"
        if self.unit in ("%", "years"):
            return f"{self.value * (100 if self.unit == '%' else 1):z,.1f}"
        return fixed(self.value, alike([round(self.value, 6)]))


def _is_credit(line: Json) -> bool:
    """Say whether a line is a named gain that comes with the first purchases, as a grant does."""
    return bool(line["kind"] == "investment" and line["charge"] != "other" and line["values"][0] > 0)


def main_figures(found: Json) -> list[Figure]:
    """Return the figures that a client asks for first."""
    unit, years, interest = found["unit"], counted(found["years"], "year"), rate_text(found["interest"])
    within = f"within {years}"
    simple, discounted = found["payback_years"], found["discounted_payback_years"]
    credits = [own for own in found["lines"] if _is_credit(own)]
    grants = math.fsum(own["values"][0] for own in credits)
    names = list(dict.fromkeys(own["charge"] for own in credits))
    named = listing(names) if names else ""
    granted = f"; {fixed(grants, alike([grants]))} ({named}) is already taken off" * (grants > 0)
    return [
        Figure("Outlay", found["outlay"], unit, "paid at the start" + granted),
        Figure("Saving in the first year", found["first_year_saving"], unit, "on bills and running costs"),
        Figure("Payback", simple, "years", within if simple is None else "without interest"),
        Figure("Net present value", found["npv"], unit, f"over {years}, at {interest}"),
        Figure("Internal rate of return", found["irr"], "%"),
        Figure("Discounted payback", discounted, "years", within if discounted is None else f"at {interest}"),
    ]


def savings(document: Json, labels: Labels) -> list[Figure]:
    """Return how much less there is of each metric but the money, and the cost of each unit saved."""
    found, figures = document["appraisal"], []
    for name, saved in found["savings"].items():
        if name != found["metric"]:
            note = "in a year" if saved["years"] == 1 else f"over {saved['years']} years"
            note += ", present value" * bool(
                saved["years"] > 1 and document["runs"][0]["metrics"][name]["interest"]
            )
            word = "saved" if saved["value"] >= 0 else "added"
            figures.append(Figure(f"{labels(name)} {word}", abs(saved["value"]), saved["unit"], note))
            if (cost := saved["cost_per_unit"]) is not None:
                note = "below 0, since money is saved too" * (cost < 0)
                figures.append(Figure(f"Cost of the {labels(name)} saved", cost, saved["cost_unit"], note))
    return figures


def cautions(document: Json) -> list[str]:
    """Return what a reader must know before trusting the figures."""
    texts = [text for run in document["runs"] for text in (*unserved(run), *approximations(run))]
    for run, name in zip(document["runs"], ("The design's run", "The baseline's run"), strict=True):
        if has_gap(run) and (run["status"] != "optimal" or run["gap"] > 1e-4):
            goal = run["objective"]
            most = amount(abs((run["gap"] or 0.0) * goal["value"]), goal["unit"], 2)
            worth = f" Its objective may be up to {most} from the best." * bool(run["gap"])
            worth += " It may be far from the best: raise `--time-limit`." * (run["gap"] is None)
            texts.append(f"{name} stopped short of a full proof ({status_of(run)}).{worth}")
    return list(dict.fromkeys(texts))


def doubt_of(varied: Json) -> str:
    """Return why a varied appraisal is less than certain; nothing if it is optimal within the usual gap."""
    is_proven = varied["status"] == "optimal" and (varied.get("gap") or 0.0) <= 1e-4
    return "" if is_proven and not unserved(varied) else status_of(varied)


def cash_lines(found: Json, labels: Labels, brief: bool) -> list[Line]:
    """Return the lines of the cash flow, and then its net and its running sums.

    With `brief`, all purchases are one line, and so are all running costs.
    """
    count, lines = found["years"] + 1, []
    for kind, title in (
        ("investment", "Investment"),
        ("running", "Running costs saved"),
        ("instalments", ""),
    ):
        columns: list[dict[str, dict[str, float]]] = [{} for _ in range(count)]
        for line in (own for own in found["lines"] if own["kind"] == kind):
            owner = "" if brief and not title and line["charge"] != "other" else line["component"]
            for column, value in zip(columns, line["values"], strict=True):
                charges = column.setdefault(owner, {})
                charges[line["charge"]] = charges.get(line["charge"], 0.0) + value
        own = lines_of(columns, labels)
        if brief and title:
            lines += [summed_up(title, own, count)] * bool(own)
        else:
            lines += [
                line._replace(title=f"Investment: {line.title}") if kind == "investment" else line
                for line in own
            ]
    lines += [Line("Residual value", own["values"]) for own in found["lines"] if own["kind"] == "residual"]
    return [
        *lines,
        Line("Net cash flow", found["cash_flow"]),
        Line("Cumulative", list(accumulate(found["cash_flow"]))),
        Line("Cumulative, discounted", list(accumulate(found["discounted_cash_flow"]))),
    ]


def _by_year(lines: list[Line]) -> list[Row]:
    return [(year, *row) for year, row in enumerate(zip(*(line.values for line in lines), strict=True))]


def summary(document: Json, title: str) -> str:
    """Return the text that `ehdsl appraise` prints."""
    title, runs = f"{title}, against {document['against']}", document["runs"]
    if "appraisal" not in document:
        states = aligned([(run["label"], status_of(run)) for run in runs], "<")
        why = "There is no appraisal, since a run has no solution."
        if any(map(is_unoptimised, runs)):
            why = "There is no appraisal, since a run ended before its costs were optimised: "
            why += "raise `--time-limit`."
        return "\n".join(map(printable, [title, "", why, *states]))
    found, labels = document["appraisal"], statements.labels_of(*runs)
    figures = [
        (own.title, own.text, own.unit * (own.value is not None), own.note)
        for own in (*main_figures(found), *savings(document, labels))
    ]
    items = statements.to_build(runs[0], found["metric"], runs[1])
    decimals = alike([*found["cash_flow"], found["outlay"]])
    built = [
        (labels(item.name), fixed(item.outlay, decimals), found["unit"], sizes_text(item.sizes))
        for item in items
    ]
    lines = cash_lines(found, labels, brief=True)
    cash = [["Year", *(line.title for line in lines)]]
    cash += [
        [str(year), *(fixed(line.values[year], decimals) for line in lines)]
        for year in range(found["years"] + 1)
    ]
    varied = [
        (
            f"{own['name']} = {own['text']}",
            "-" if own["npv"] is None else fixed(own["npv"], decimals),
            found["unit"],
            doubt_of(own),
        )
        for own in found["sensitivity"]
    ]
    sections = [
        [title, *cautions(document)],
        [*aligned(figures, "<><"), *wrapped(found["remarks"])],
        ["What to build, and its outlay", *aligned(built, "<><")] * bool(built),
        [f"Cash flow in {found['unit']}", *aligned(cash, ">")],
        ["NPV with one value changed", *aligned(varied, "<><")] * bool(varied),
        ["Assumed", *wrapped(found["assumptions"])],
    ]
    return "\n\n".join("\n".join(map(printable, section)) for section in sections if section)


def tables(document: Json) -> list[Table]:
    """Return the tables that an appraisal has beyond those of any study."""
    if "appraisal" not in document:
        return []
    found, runs = document["appraisal"], document["runs"]
    lines = cash_lines(found, statements.labels_of(*runs), brief=False)
    keys = ("name", "text", "status", "npv", "outlay", "irr", "payback_years")
    money = [with_unit(name, found["unit"]) for name in ("NPV", "outlay")]
    own = (
        Table(
            "cash_flow", ["year", *(with_unit(line.title, found["unit"]) for line in lines)], _by_year(lines)
        ),
        Table(
            "bills", ["run", *BILL_COLUMNS], [(run["label"], *row) for run in runs for row in bill_rows(run)]
        ),
        Table(
            "sensitivity",
            ["name", "value", "status", *money, "IRR [-]", "payback [yr]"],
            [[(one | {"status": status_of(one)}).get(key) for key in keys] for one in found["sensitivity"]],
        ),
    )
    return [table for table in own if table.rows]


def _figure_row(figure: Figure) -> Row:
    if figure.value is None:
        return figure.title, "none", None, figure.note
    formats = {"%": "0.0%", "years": "0.0"}
    cell = Shown(figure.value, formats[figure.unit]) if figure.unit in formats else rounded(figure.value)
    return figure.title, cell, figure.unit * (figure.unit != "%"), figure.note


def first_sheets(document: Json, title: str) -> list[Sheet]:
    """Return the sheets that an appraisal's workbook starts with."""
    found, runs = document["appraisal"], document["runs"]
    labels, unit = statements.labels_of(*runs), found["unit"]
    rows: list[Row] = [
        *(Remark((text,)) for text in cautions(document)),
        Heading((f"Against the scenario {document['against']}", "Value", "Unit")),
        *map(_figure_row, (*main_figures(found), *savings(document, labels))),
        *(Remark((text,)) for text in found["remarks"]),
        *sheets.build_rows(statements.to_build(runs[0], found["metric"], runs[1]), labels, unit),
        *sheets.figure_rows(runs[0], labels),
        (),
        Heading(("Assumed",)),
        *(Remark((text,)) for text in found["assumptions"]),
        *sheets.warning_rows(document, *runs),
    ]
    lines = cash_lines(found, labels, brief=False)
    header = ["Year", *(with_unit(line.title, unit) for line in lines)]
    cash = [*_by_year(lines), Total(("Sum", *(line.total for line in lines[:-2]), None, None))]
    heading = "Cash flow against the baseline: gains are positive"
    return [
        Sheet("Summary", (), rows, title, 0),
        *sheets.bills_sheet(runs[::-1], found["metric"], ("Before", "After")),
        Sheet("Cash flow", header, cash, heading, number_format=sheets.money_format(lines)),
    ]
