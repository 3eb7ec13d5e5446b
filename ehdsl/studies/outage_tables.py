"""An outage study as text, as tables and as a workbook."""

from __future__ import annotations

import math
from collections.abc import Callable

from ehdsl.diagnostics import counted, figure, listing, printable
from ehdsl.results import sheets, statements
from ehdsl.results.figures import Json
from ehdsl.results.layout import aligned, wrapped
from ehdsl.results.summary import approximations, sizes_text, unserved
from ehdsl.results.tables import Row, Table
from ehdsl.results.wording import amount
from ehdsl.results.workbook import Heading, Remark, Sheet, Shown, rounded
from ehdsl.studies import tables as usual
from ehdsl.studies.appraisal_tables import Figure

_LENGTHS = (1, 2, 4, 8, 12, 24, 48, 72, 96, 120, 168, 240, 336, 720, 2160)
"""The hours that people ask about."""


def hours_text(hours: float | None) -> str:
    """Return hours with no more digits than they need."""
    return figure(round(hours or 0.0, 2), 6)


def share_text(share: float) -> str:
    """Return a share as a percentage. Only all is 100%, and only none is 0%."""
    if share in (0, 1):
        return f"{share:.0%}"
    return (
        f"{min(max(share, 0.001), 0.999):.1%}"
        if 0.0005 <= share < 0.9995
        else f"{min(max(share, 1e-5), 0.99999):.3%}"
    )


def main_figures(found: Json) -> list[Figure]:
    """Return the least, the mean and the most hours, each with what limits its meaning."""
    figures = []
    for key, title in (("min", "Shortest"), ("mean", "Mean"), ("max", "Longest")):
        is_cut = found[key] == found["longest"] or (key == "mean" and any(found["reached_longest"]))
        notes = ["or more"] * is_cut
        if found["at_most"][key] > found[key] and not is_cut:
            notes.append(f"perhaps up to {hours_text(found['at_most'][key])} h")
        if key == "min" and found["min"] < found["max"]:
            notes.append(f"first from {found['worst_start']}")
        figures.append(Figure(title, found[key], "h", ", ".join(notes)))
    return figures


def _step(document: Json) -> float:
    return float(document["runs"][0]["time"]["step_hours"])


def shares(document: Json) -> list[tuple[float, float, float]]:
    """Return some round lengths, each with the share of starts that last it, and the most that could."""
    found, step = document["outage"], _step(document)
    own, most = found["share_lasting"], found["at_most"]["share_lasting"]
    wanted = {math.ceil(hours / step - 1e-9) for hours in (*_LENGTHS, found["max"]) if hours}
    counts = sorted(count for count in wanted if count <= len(own))
    certain = [count for count in counts if own[count - 1] == 1]
    return [(count * step, own[count - 1], most[count - 1]) for count in counts if count not in certain[:-1]]


def served(document: Json, label: Callable[[str], str] = str) -> str:
    """Return a sentence that names the demands of the outage."""
    texts = [
        label(name) + ("" if own["mean"] is None else f" ({amount(own['mean'], own['unit'], 3)} on average)")
        for name, own in document["outage"]["demands"].items()
    ]
    return f"To be served: {listing(texts, most=6) if texts else 'nothing'}."


def remarks(document: Json) -> list[str]:
    """Return what limits the figures."""
    found, texts = document["outage"], []
    count = counted(len(found["hours"]), "start")
    if reached := sum(found["reached_longest"]):
        longest = hours_text(found["longest"])
        texts.append(
            f"The search ends at {longest} h, which is reached from {reached:,} of {count}. Those may last "
            "longer."
        )
    if found["unproven"]:
        texts.append(
            f"Each length shown can be served. For {found['unproven']:,} of {count}, it is not proven that no"
            " other on/off schedule lasts longer."
        )
    return texts


def assumptions(document: Json) -> list[str]:
    """Return what the figures rest on."""
    first = "Every demand of the scenario is met in full, by the best dispatch with perfect foresight."
    return [first, *document["outage"]["assumptions"]]


def size_texts(sizes: Json) -> dict[str, str]:
    """Return each size above 0 with its unit."""
    return {name: amount(own["value"], own["unit"]) for name, own in sizes.items() if own["value"] > 1e-6}


def other_sizes(document: Json) -> Json:
    """Return the sizes of the plant in the outage, unless they are those of normal operation."""
    own: Json = document["outage"]["sizes"]
    return {} if size_texts(own) == size_texts(document["runs"][0]["sizes"]) else own


def cautions(document: Json) -> list[str]:
    """Return what a reader must know of the design's own run."""
    run = document["runs"][0]
    texts = [*unserved(run), *approximations(run)]
    if run["status"] != "optimal":
        texts.append(f"The design's run is not proven optimal ({usual.status_of(run)}).")
    return texts


def summary(document: Json, title: str) -> str:
    """Return the text that an outage study prints."""
    run = document["runs"][0]
    if "outage" not in document:
        table = usual.summary(document | {"study": "compare"}, title)
        return table + "\n\nNot all starts were worked out, so there are no figures for the outage." * (
            "metrics" in run
        )
    found = document["outage"]
    figures = [(own.title, hours_text(own.value), own.unit, own.note) for own in main_figures(found)]
    lasting = [
        (f"{hours_text(hours)} h", share_text(share), f"perhaps up to {share_text(most)}" * (most > share))
        for hours, share, most in shares(document)
    ]
    sizes = [(name, sizes_text([size])) for name, size in run["sizes"].items()]
    others = list(size_texts(other_sizes(document)).items())
    sections = [
        [title, *cautions(document)],
        [
            f"Time served during `{document['during']}`, from {counted(len(found['hours']), 'start')}",
            *aligned(figures, "<><<"),
            *wrapped([served(document), *remarks(document)]),
        ],
        ["Share of starts that last", *aligned(lasting, ">><")] * bool(lasting),
        ["Sizes in normal operation", *aligned(sizes, "<>")] * bool(sizes),
        ["Available in the outage", *aligned(others, "<>")] * bool(others),
        ["Assumed", *wrapped(assumptions(document))],
    ]
    return "\n\n".join("\n".join(map(printable, section)) for section in sections if section)


def tables(document: Json) -> list[Table]:
    """Return the tables that an outage study has beyond those of any study."""
    if "outage" not in document:
        return []
    found, step = document["outage"], _step(document)
    columns = found["starts"] | {"lasts [h]": found["hours"], "at most [h]": found["at_most"]["hours"]}
    columns["reached longest"] = [int(reached) for reached in found["reached_longest"]]
    both = zip(found["share_lasting"], found["at_most"]["share_lasting"], strict=True)
    return [
        Table("outage", list(columns), list(zip(*columns.values(), strict=True))),
        Table(
            "survival",
            ["length [h]", "share of starts [-]", "at most [-]"],
            [(round(count * step, 9), *pair) for count, pair in enumerate(both, 1)],
        ),
    ]


def first_sheets(document: Json, title: str) -> list[Sheet]:
    """Return the summary that an outage study's workbook starts with."""
    if "outage" not in document:
        return usual.first_sheets(document, title)
    run = document["runs"][0]
    labels, others = statements.labels_of(run), other_sizes(document)
    rows: list[Row] = [
        *(Remark((text,)) for text in cautions(document)),
        Heading((f"Time served during {document['during']}", "Value", "Unit")),
        *((own.title, rounded(own.value), own.unit, own.note) for own in main_figures(document["outage"])),
        *(Remark((text,)) for text in (served(document, labels), *remarks(document))),
        (),
        Heading(("Share of starts that last", "Share")),
        *((f"{hours_text(hours)} h", Shown(share, "0.00%")) for hours, share, _ in shares(document)),
        (),
        Heading(("Sizes in normal operation", "Size", "Unit")),
        *((labels(name), rounded(size["value"]), size["unit"]) for name, size in run["sizes"].items()),
        *[(), Heading(("Available in the outage", "Size", "Unit"))] * bool(others),
        *((labels(name), rounded(size["value"]), size["unit"]) for name, size in others.items()),
        *sheets.figure_rows(run, labels),
        (),
        Heading(("Assumed",)),
        *(Remark((text.replace("`", ""),)) for text in assumptions(document)),
        *sheets.warning_rows(document, run),
    ]
    return [Sheet("Summary", (), rows, title, 0)]
