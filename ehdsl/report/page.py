"""Renders a report's templates into one self-contained HTML file."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, counted, figure
from ehdsl.files import protect_inputs, replacing, require_report_name
from ehdsl.report import diagram, links, network
from ehdsl.report.palette import Palette
from ehdsl.report.time_series import PackedArrays
from ehdsl.results.figures import Json
from ehdsl.results.layout import percent
from ehdsl.results.summary import built_text, kpi_text, size_notes, span_of, steps_of, title_of, verified_span

if TYPE_CHECKING:
    import jinja2

    from ehdsl.api import Model

_HERE = Path(__file__).parent
_OPEN_HUBS = 6


def number(value: float, digits: int = 4) -> str:
    """Return a number as text with `digits` significant digits, without the solver's rounding noise."""
    return figure(round(value, 9) + 0.0, digits)


def gap_text(gap: float | None) -> str:
    """Return an optimality gap as a percentage, or `not known`."""
    return "not known" if gap is None else percent(gap)


class Page:
    """One report while it is built. It collects the charts and series that the page's script will draw."""

    def __init__(self, model: Model, others: Sequence[Json] = ()) -> None:
        """`others` are the results of further runs, which may have labels of their own."""
        self.model = model
        self.palette = Palette(model.hub, others)
        self.labels = self.palette.labels
        self.sites = network.sites(model.hub)
        self.arrays = PackedArrays()
        self.time_axis: Json | None = None
        self._charts: list[Json] = []

    def chart(self, spec: Json) -> Json:
        """Keep a chart for the script, and return it with the number that its place in the page needs."""
        self._charts.append(spec)
        return spec | {"id": len(self._charts) - 1}

    def diagrams(
        self, sizes: Mapping[str, str] | None = None, idle: Iterable[str] = (), result: Json | None = None
    ) -> Json:
        """Return each hub's diagram and, if there are several, that of their links."""
        names, unused = [site.name for site in self.sites], set(idle)
        return {
            "network": len(names) > 1
            and links.network_diagram(self.model.hub, self.sites, self.palette, result),
            "hubs": [
                {"name": site.name, "open": k == 0 or len(names) <= _OPEN_HUBS}
                | {"diagram": diagram.hub_diagram(site, self.palette, sizes, unused)}
                for k, site in enumerate(self.sites)
            ],
        }

    def write(self, path: str | os.PathLike[str], template: str, **content: Any) -> None:
        """Render a template with `content`, and write it with its styles, scripts and data inlined."""
        from ehdsl.report.provenance import provenance

        protect_inputs(self.model.inputs.read, path)
        require_report_name(path)
        scripts = [
            _HERE / "static" / name for name in ("charts.js", "money.js", "time.js", "outage.js", "page.js")
        ]
        text = (
            environment()
            .get_template(template)
            .render(
                name=title_of(str(next(iter(self.model.inputs.read))), self.model.hub.report.title),
                label=self.labels,
                date=datetime.date.today().isoformat(),
                run=provenance(self.model, [content.get("result", {}), *content.get("runs", ())]),
                palette=self.palette,
                counted=counted,
                style=stylesheet(),
                scripts=[file.read_text("utf-8") for file in [_plotly(), *scripts]] if self._charts else [],
                data={"charts": self._charts, "clock": self.time_axis},
                arrays=self.arrays.packed(),
                **content,
            )
        )
        with replacing(path) as file:
            file.write(text.encode(errors="replace"))


def environment() -> jinja2.Environment:
    """Return what renders the templates."""
    import jinja2

    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(number=number, gap=gap_text, steps=steps_of, span=span_of, notes=size_notes)
    made.filters.update(kpi=kpi_text, built=built_text, verified=verified_span)
    made.filters["px"] = lambda value: f"{value:.1f}"
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return made


def stylesheet() -> str:
    """Return the report's styles."""
    return (_HERE / "static" / "report.css").read_text("utf-8")


def _plotly() -> Path:
    """Find plotly.js without importing the package, which is slow to load."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModelError([Diagnostic(codes.CANNOT_WRITE, "cannot write a report without the package plotly")])
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
