"""Diagnostics as an editor shows them."""

from __future__ import annotations

from lsprotocol import types

from ehdsl.diagnostics import Diagnostic, Label, Source
from ehdsl.lsp.places import TOP, Places


def problem(found: Diagnostic, source: Source, places: Places) -> types.Diagnostic:
    """A fault in another file stands at the line of `source` that brings it in, and links to its place."""
    span, related, message = found.span, list(found.related), found.message
    if span is not None and span.source.path != source.path:
        message += f" (in {places.workspace.path_of(span.source).name}:{found.line})"
        related.insert(0, Label(span, found.label or found.message))
        span = next((label.span for label in related if label.span.source.path == source.path), None)
    lines = (message, found.label, found.hint and f"hint: {found.hint}")
    is_error = found.severity == "error"
    return types.Diagnostic(
        range=places.range(span) if span else TOP,
        message="\n".join(filter(None, lines)),
        severity=types.DiagnosticSeverity.Error if is_error else types.DiagnosticSeverity.Warning,
        code=found.code,
        source="ehdsl",
        related_information=[
            types.DiagnosticRelatedInformation(places.location(label.span), label.text)
            for label in related
            if label.span != span
        ],
    )
