"""What `ehdsl alternatives` prints and writes."""

from __future__ import annotations

import textwrap
from collections.abc import Callable

from ehdsl.diagnostics import figure, listing
from ehdsl.results import sheets, statements
from ehdsl.results.figures import Json
from ehdsl.results.summary import aligned, approximations, percent_of, proof_of
from ehdsl.results.tables import Row, Table
from ehdsl.results.wording import amount
from ehdsl.results.workbook import Heading, Remark, Sheet, rounded
from ehdsl.studies import tables as plain

_TRACE = 1e-4
"""A size below this share of its range counts as none."""
_MOST_NAMED = 12
_FORMS = {
    "needed": "A must: every design {within} has {names}.",
    "optional": "A matter of taste: the best design has {names}, but{each} one {within} does without it.",
    "possible": "A matter of taste: the best design lacks {names}, but{each} one {within} has it.",
    "ruled out": "Ruled out: no design {within} has {names}.",
}


def verdict(size: Json) -> str:
    """Return whether a size is `needed`, a `close call`, or `ruled out`."""
    if size["least"] > _TRACE * (size["most"] or size["least"]):
        return "needed"
    return "ruled out" if size["most"] is not None and size["most"] < 1e-6 else "close call"


def sentences(document: Json, label: Callable[[str], str] = str) -> list[str]:
    """Return in plain words what is a must, and what is a matter of taste."""
    found: dict[str, list[str]] = {"needed": [], "optional": [], "possible": [], "ruled out": []}
    for name, size in document["alternatives"].items():
        kind, unit = verdict(size), size["unit"]
        most = "any size" if size["most"] is None else f"up to {amount(size['most'], unit, 3)}"
        if kind == "needed":
            found[kind].append(f"{label(name)} (at least {amount(size['least'], unit, 3)})")
        elif kind == "ruled out":
            found[kind].append(label(name))
        elif size["optimal"] > _TRACE * (size["most"] or 0.0):
            found["optional"].append(label(name))
        else:
            found["possible"].append(f"{label(name)} ({most})")
    within = f"within {percent_of(document['within'])} of the best"
    texts = [
        _FORMS[kind].format(
            names=listing(names, "or" if kind == "ruled out" else "and", _MOST_NAMED),
            within=within,
            each=" for each," * (len(names) > 1),
        )
        for kind, names in found.items()
        if names
    ]
    return [*texts, "Each end is for that size alone: the other sizes adapt, so the ends cannot be combined."]


def cautions(document: Json) -> list[str]:
    """Return what makes the ranges less than certain."""
    first = document["runs"][0]
    open_ = [name for name, size in document["alternatives"].items() if not size["proven"]]
    texts = [f"The best design is {proof_of(first)}."] * (first["status"] != "optimal") + approximations(
        first
    )
    return texts + [f"The search was cut short, so the true range may be wider for {listing(open_)}."] * bool(
        open_
    )


def summary(document: Json, title: str) -> str:
    """Return the text that the command prints."""
    if "alternatives" not in document:
        return plain.summary(document, title)
    objective = document["runs"][0]["objective"]
    rows = [
        [
            name,
            *("no limit" if size[end] is None else figure(size[end]) for end in ("least", "optimal", "most")),
        ]
        + [size["unit"], verdict(size)]
        for name, size in document["alternatives"].items()
    ]
    best = amount(objective["value"], objective["unit"], 7)
    lines = [
        f"{title}: designs within {percent_of(document['within'])} of the best, {best}",
        *cautions(document),
    ]
    lines += ["", *aligned([["", "least", "optimal", "most"], *rows], "<>>><"), ""]
    return "\n".join([*lines, *(line for text in sentences(document) for line in textwrap.wrap(text, 108))])


def tables(document: Json) -> list[Table]:
    """Return the table of ranges."""
    rows = [
        (name, size["least"], size["optimal"], size["most"], size["unit"], verdict(size))
        for name, size in document.get("alternatives", {}).items()
    ]
    return [Table("alternatives", ["component", "least", "optimal", "most", "unit", "verdict"], rows)] * bool(
        rows
    )


def first_sheets(document: Json, title: str) -> list[Sheet]:
    """Return the sheet that the workbook starts with."""
    labels = statements.labels_of(document["runs"][0])
    rows: list[Row] = [
        *(Remark((text,)) for text in (*cautions(document), *sentences(document, labels))),
        (),
        Heading(("Size", "Least", "Optimal", "Most", "Unit")),
        *(
            (labels(name), *(rounded(size[end]) for end in ("least", "optimal", "most")), size["unit"])
            for name, size in document["alternatives"].items()
        ),
        *sheets.warning_rows(document, *document["runs"]),
    ]
    return [Sheet("Summary", (), rows, title, 0)]
