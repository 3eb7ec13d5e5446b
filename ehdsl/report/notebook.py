"""A model's diagram as a piece of HTML, for a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ehdsl.report.page import Page, environment, stylesheet

if TYPE_CHECKING:
    from ehdsl.api import Model


def diagram_html(model: Model) -> str:
    """Return the diagrams of the report, with only the styles that they need."""
    rules = [line for line in stylesheet().splitlines() if line.startswith((".diagram", ":root"))]
    style = "\n".join(rules).replace(":root", ".ehdsl").replace(".diagram", ".ehdsl .diagram")
    return environment().get_template("notebook.html.j2").render(style=style, **Page(model).diagrams())
