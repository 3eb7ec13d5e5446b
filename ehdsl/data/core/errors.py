"""The exception for errors in a table, and helpers for its messages."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic


class DataError(Exception):
    """An error in a table or a calendar. `option` names the option or `time` property at fault, if any."""

    def __init__(self, code: str, message: str, hint: str = "", option: str | None = None) -> None:
        super().__init__(code, message, hint, option)
        self.diagnostic = Diagnostic(code, message, hint=hint)
        self.option = option

    def __str__(self) -> str:
        return self.diagnostic.message


def too_large(shown: str, what: str, limit: int) -> DataError:
    """Return the error for a file that has more than `limit` of `what`, such as "cells"."""
    hint = "keep only the rows and columns that the model needs"
    return DataError(codes.TABLE_TOO_LARGE, f"{shown} is too large: it has more than {limit:,} {what}", hint)


def quoted(text: str) -> str:
    """Return a user's text, short and on one line, to stand in a message."""
    text = " ".join(text[:200].split())
    return f"`{text if len(text) <= 70 else text[:67] + '...'}`"
