"""What `ehdsl alternatives` prints and writes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ehdsl.diagnostics import figure, listing
from ehdsl.results import sheets, statements
from ehdsl.results.figures import Json
from ehdsl.results.labels import Labels, family_of, key_of
from ehdsl.results.layout import aligned, alike, fixed, percent_of
from ehdsl.results.summary import approximations, proof_of
from ehdsl.results.tables import Row, Table
from ehdsl.results.wording import amount
from ehdsl.results.workbook import Heading, Remark, Sheet, rounded
from ehdsl.studies import tables as plain

_TRACE = 1e-4
"""A size below this share of its range counts as none."""
_MOST_NAMED, _MOST_CHANGES = 12, 4
_NAMES = Labels({})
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
    alone = "Each end is for that size alone: the other sizes adapt, so the ends cannot be combined."
    return [*texts, alone] if texts else []


class Reversed(NamedTuple):
    """A yes/no choice, with what it costs to decide it the other way."""

    name: str
    best: str
    extra: float | None
    share: float | None
    """Of the optimum."""
    verdict: str
    also: str
    """The other choices that then change."""


def _by_family(names: Sequence[str], label: Labels) -> str:
    """Return `boiler and connection (School and Inn)`."""
    groups: dict[str, list[str]] = {}
    for name in names:
        key = key_of(name)
        groups.setdefault(label.family(family_of(name), local=True) if key else label(name), []).append(key)
    return listing(
        [
            f"{title} ({listing(keys, 'and', _MOST_CHANGES)})" if keys[0] else title
            for title, keys in groups.items()
        ]
    )


def reversals(document: Json, label: Labels = _NAMES) -> list[Reversed]:
    """Return the yes/no choices, the closest first."""
    optimum, rows = abs(document["runs"][0]["objective"]["value"]), []
    for name, own in document.get("choices", {}).items():
        extra = own["extra"]
        if extra is not None and extra <= document["within"] * optimum * (1 + 1e-9):
            kind = "no least size" if own.get("empty") else "close call"
        else:
            kind = "not known" if not own["proven"] else "needed" if own["best"] else "ruled out"
        changes = [
            f"{word} {_by_family(names, label)}"
            for word, side in (("with", True), ("without", False))
            if (names := [other for other, taken in own["also"].items() if taken == side])
        ]
        share = extra / optimum if extra is not None and optimum else None
        rows.append(
            Reversed(label(name), "yes" if own["best"] else "no", extra, share, kind, "; ".join(changes))
        )
    return sorted(rows, key=lambda row: math.inf if row.extra is None else row.extra)


def choice_rows(document: Json, label: Labels = _NAMES) -> list[list[str]]:
    """Return the table of yes/no choices as text, with its heading; nothing if there are none."""
    unit, found = document["runs"][0]["objective"]["unit"], reversals(document, label)
    decimals = alike((row.extra or 0.0 for row in found), 3)
    rows = [
        [row.name, row.best]
        + [
            "–" if row.extra is None else fixed(row.extra, decimals),
            "" if row.share is None else f"{row.share:z.2%}",
        ]
        + [row.verdict, row.also]
        for row in found
    ]
    extra = ", ".join(filter(None, ("Extra", unit)))
    return [["Choice", "Best", extra, "Share", "Verdict", "The other way also goes"], *rows] if rows else []


def choice_note(document: Json) -> str:
    """Return how to read the table of yes/no choices."""
    gap = document["runs"][0].get("gap")
    is_empty = any(row.verdict == "no least size" for row in reversals(document))
    return (
        "Extra is how much worse the best design is that decides this one choice the other way, while all "
        f"else adapts. Up to {percent_of(document['within'])} is a close call. Extras cannot be added up."
        + " Each is only as exact as the solver's gap." * bool(gap)
        + " What has no least size is cheapest at a size of 0, so its extra says little: give it one."
        * is_empty
    )


def cautions(document: Json) -> list[str]:
    """Return what makes the ranges less than certain."""
    first = document["runs"][0]
    open_ = [name for name, size in document["alternatives"].items() if not size["proven"]]
    texts = [f"The best design is {proof_of(first)}."] * (first["status"] != "optimal") + approximations(
        first
    )
    if cut := [name for name, own in document.get("choices", {}).items() if not own["proven"]]:
        texts.append(f"The search was cut short, so the other way may cost less for {listing(cut)}.")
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
    if choices := choice_rows(document):
        lines += ["", *aligned(choices, "<<>><<"), "", *textwrap.wrap(choice_note(document), 108)]
    if rows:
        lines += ["", *aligned([["", "least", "optimal", "most"], *rows], "<>>><"), ""]
    return "\n".join([*lines, *(line for text in sentences(document) for line in textwrap.wrap(text, 108))])


def tables(document: Json) -> list[Table]:
    """Return the tables of ranges and of yes/no choices."""
    rows = [
        (name, size["least"], size["optimal"], size["most"], size["unit"], verdict(size))
        for name, size in document.get("alternatives", {}).items()
    ]
    found = [
        Table("alternatives", ["component", "least", "optimal", "most", "unit", "verdict"], rows),
        Table(
            "choices",
            ["component", *Reversed._fields[1:]],
            list(reversals(document)) if "choices" in document else [],
        ),
    ]
    return [table for table in found if table.rows]


def first_sheets(document: Json, title: str) -> list[Sheet]:
    """Return the sheet that the workbook starts with."""
    labels = statements.labels_of(document["runs"][0])
    choices = choice_rows(document, labels)
    rows: list[Row] = [
        *(Remark((text,)) for text in (*cautions(document), *sentences(document, labels))),
        *([Remark((choice_note(document),)), (), Heading(tuple(choices[0]))] if choices else ()),
        *(
            (*text[:2], rounded(row.extra), *text[3:])
            for row, text in zip(reversals(document, labels), choices[1:], strict=True)
        ),
        *([(), Heading(("Size", "Least", "Optimal", "Most", "Unit"))] if document["alternatives"] else ()),
        *(
            (labels(name), *(rounded(size[end]) for end in ("least", "optimal", "most")), size["unit"])
            for name, size in document["alternatives"].items()
        ),
        *sheets.warning_rows(document, *document["runs"]),
    ]
    return [Sheet("Summary", (), rows, title, 0)]
