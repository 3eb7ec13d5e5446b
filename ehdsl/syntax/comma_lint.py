"""Finds commas that were likely meant as part of a number, as in `0,35` and `1,200`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.syntax.lexer import CLOSERS, Token

_DECIMAL = re.compile(r"(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?")
_FRACTIONS = re.compile(r"0,\d*[1-9](?:,0,\d*[1-9])+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")


def is_unspaced_comma(statement: Sequence[Token], index: int) -> bool:
    """Say whether the token at `index` is a comma between two numbers, with no space."""
    if not 0 < index < len(statement) - 1 or statement[index].kind != ",":
        return False
    left, right = statement[index - 1], statement[index + 1]
    return left.kind == right.kind == "NUMBER" and right.span.start == left.span.end + 1


def run_at(statement: Sequence[Token], index: int) -> Span:
    """Return the span of the numbers joined by the unspaced comma at `index` and by those after it."""
    last = index
    while is_unspaced_comma(statement, last + 2):
        last += 2
    return statement[index - 1].span.to(statement[last + 1].span)


def spellings(run: Span) -> str:
    """Return how to write the number that `run` may be, or '' if it looks like none."""
    text = run.text
    options = [text.replace(".", "_").replace(",", ".")] if _DECIMAL.fullmatch(text) else []
    options += [text.replace(",", "_")] if _THOUSANDS.fullmatch(text) else []
    return " or ".join(f"`{option}`" for option in options)


def comma_in_number(run: Span) -> Diagnostic:
    """Return the error for a number that is written with a comma."""
    hint = f"write {spellings(run)}: the decimal mark is a point, and `_` may group digits"
    return Diagnostic(codes.MALFORMED_NUMBER, "a number cannot hold a comma", run, hint=hint)


@dataclass
class _Brackets:
    """What has been seen so far inside one open `(` or `[`."""

    is_call: bool
    runs: list[tuple[Span, bool]] = field(default_factory=list)
    """Each run of numbers joined by unspaced commas, and whether a unit follows it."""
    spaced: bool = False
    beside: list[Span] = field(default_factory=list)
    """The runs that are whole arguments beside others, as in `max(x,0,5)`."""


def lint_commas(statement: Sequence[Token]) -> Iterator[Diagnostic]:
    """Yield a diagnostic for each list or call that parses, but most likely not as it was meant."""
    opened: list[_Brackets] = []
    for index, token in enumerate(statement):
        if token.kind in CLOSERS:
            opened.append(_Brackets(token.kind == "("))
        elif token.kind in (")", "]") and opened:
            yield from _lint_brackets(opened.pop())
        elif token.kind == "," and opened:
            if not is_unspaced_comma(statement, index):
                following = statement[index + 1]
                opened[-1].spaced |= following.span.start > token.span.end and following.kind not in (
                    ")",
                    "]",
                )
            elif not is_unspaced_comma(statement, index - 2):
                run = run_at(statement, index)
                end = index + 2 * run.text.count(",")
                has_unit = statement[end].kind == "UNIT"
                opened[-1].runs.append((run, has_unit))
                around = statement[index - 2].kind + statement[min(end + has_unit, len(statement) - 1)].kind
                if opened[-1].is_call and around in (",,", ",)", "(,"):
                    opened[-1].beside.append(run)


def _lint_brackets(brackets: _Brackets) -> Iterator[Diagnostic]:
    for run, _ in brackets.runs:
        if _FRACTIONS.fullmatch(run.text) and re.search(r"\d\d", run.text):
            pairs = ", ".join(pair.replace(",", ".") for pair in re.findall(r"0,\d+", run.text)[:4])
            yield _several(run, f"for fractions write `{pairs}`")
            return
    # One run that can be no number shows a writer who puts no spaces between values.
    if not all(spellings(run) for run, _ in brackets.runs):
        return
    for run, _ in brackets.runs:
        if re.search(r",0\d", run.text):  # nobody writes a value of its own as 05 or 000
            yield comma_in_number(run)
            return
    for run, has_unit in brackets.runs:
        fraction = re.fullmatch(r"0,\d+[1-9]", run.text)
        amount = brackets.is_call and has_unit and not run.text.startswith("0,")
        if brackets.spaced or fraction or amount or run in brackets.beside:
            yield _several(run, f"for one number write {spellings(run)}")
            return


def _several(run: Span, advice: str) -> Diagnostic:
    count = run.text.count(",") + 1
    hint = f"{advice}; for {count}, put a space after each comma"
    return Diagnostic(codes.COMMA_IN_NUMBER, f"`{run.text[:40]}` is read as {count} values", run, hint=hint)
