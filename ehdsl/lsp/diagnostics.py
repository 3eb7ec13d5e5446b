"""Converts the compiler's diagnostics to the protocol's."""

from __future__ import annotations

from lsprotocol import types

from ehdsl.diagnostics import Diagnostic, Label, Source
from ehdsl.lsp.positions import TOP, PositionMapper


def to_lsp_diagnostic(found: Diagnostic, source: Source, positions: PositionMapper) -> types.Diagnostic:
    """Return a diagnostic as the editor shows it in the document `source`.

    One from another file is shown at the line that brings that file in, with a link to its real place.
    """
    span, related, message = found.span, list(found.related), found.message
    if span is not None and span.source.path != source.path:
        message += f" (in {positions.workspace.path_of(span.source).name}:{found.line})"
        related.insert(0, Label(span, found.label or found.message))
        span = next((label.span for label in related if label.span.source.path == source.path), None)
    lines = (message, found.label, found.hint and f"hint: {found.hint}")
    is_error = found.severity == "error"
    return types.Diagnostic(
        range=positions.range(span) if span else TOP,
        message="\n".join(filter(None, lines)),
        severity=types.DiagnosticSeverity.Error if is_error else types.DiagnosticSeverity.Warning,
        code=found.code,
        source="ehdsl",
        related_information=[
            types.DiagnosticRelatedInformation(positions.location(label.span), label.text)
            for label in related
            if label.span != span
        ],
    )
