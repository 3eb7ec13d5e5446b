"""Write the pages of docs/diagnostics/ from the catalogue: `python -m tests.diagnostics.manual`."""

import ast
from itertools import pairwise

from tests.support import ROOT

FOLDER = ROOT / "docs" / "diagnostics"
PAGES = {
    "syntax.md": (
        "Syntax",
        "After a syntax error, reading goes on at the next statement, so one run shows every mistake.",
        {"1": ""},
    ),
    "model.md": (
        "Models",
        "",
        {"2": "Names", "3": "Units and carriers", "4": "Values, components and time"}
        | {"8": "Limits and the machine"},
    ),
    "data.md": (
        "Tables and calendars",
        "These name the table's file, line and column. `ehdsl data FILE` shows the same faults without a"
        " model, and\n[Data](../data.md) describes each option. Only the columns and rows that the model uses"
        " must be valid.",
        {"5": ""},
    ),
    "solving.md": (
        "Solving, and solution files",
        "[Results](../results.md) says how explanations are found, and [Other solvers](../solvers.md) what"
        " `read` checks.",
        {"6": "", "7": ""},
    ),
    "studies.md": (
        "Studies",
        "[Studies](../studies.md) describes `compare`, `sweep`, `pareto` and `solve --verify`.",
        {"9": ""},
    ),
}
"""Each page's title, its introduction, and a heading for each hundred of codes on it."""


def entries():
    """Return the name, code, title and text of each entry in ehdsl/codes.py."""
    body = ast.parse((ROOT / "ehdsl" / "codes.py").read_text("utf-8")).body
    return [
        (named.targets[0].id, named.value.value, *described.value.value.strip().split(".\n\n", 1))
        for named, described in pairwise(body)
        if isinstance(named, ast.Assign)
    ]


def page(name):
    title, introduction, headings = PAGES[name]
    parts = [
        f"# {title}",
        "<!-- `python -m tests.diagnostics.manual` writes this page from ehdsl/codes.py. -->",
    ]
    parts.append(introduction)
    for hundred, heading in headings.items():
        parts.append(heading and f"## {heading}")
        parts += [f"### {code} {title}\n\n{text}" for _, code, title, text in entries() if code[2] == hundred]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / name).write_text(page(name), encoding="utf-8")
