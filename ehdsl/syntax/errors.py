"""Writes the message for a syntax error, from the rejected token and the tokens that were expected."""

from __future__ import annotations

from collections.abc import Sequence, Set

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, Span, listing
from ehdsl.syntax.builder import too_deep
from ehdsl.syntax.comma_lint import comma_in_number, is_unspaced_comma, run_at, spellings
from ehdsl.syntax.hints import ErrorSite, character_hint, hint_for
from ehdsl.syntax.layout import BOUNDARIES
from ehdsl.syntax.lexer import ASSIGNMENTS, CLOSERS, KEYWORDS, KINDS, NAMING, OPERATORS, SENSES, Token
from ehdsl.syntax.recovery import intended_keyword, is_word

_SIGNS = (")", "]", "then", "else", ":", "=", "->", "from", "to", "per", "{", ".")


def explain(statement: Sequence[Token], index: int, accepted: Set[str]) -> Diagnostic:
    """Return the error for the token at `index`, where only the kinds in `accepted` could stand.

    `statement` runs up to and including the next END or brace.
    """
    site = ErrorSite(statement, index, accepted)
    for rule in (_token, _number, _bracket, _reserved, _first_word):
        if diagnostic := rule(site):
            return diagnostic
    return _unexpected(site)


def _token(site: ErrorSite) -> Diagnostic | None:
    token = site.token
    if token.kind == "DEEP":
        return too_deep(token.span)
    if token.kind == "STRAY" and not site.openers:
        return Diagnostic(codes.UNMATCHED_BRACKET, "this `}` closes nothing", token.span)
    # Where a quote is missing, all that follows on its line is out of step.
    last = site.statement[-2] if len(site.statement) > 1 else token
    if last.kind == "BAD" and last.text[0] in '"“”„':
        message = "a text in quotes is not closed on this line"
        return Diagnostic(
            codes.UNKNOWN_CHARACTER, message, last.span, hint='each `"` needs another on the same line'
        )
    if token.kind != "BAD":
        return None
    if len(token.text) > 1 and token.text[0] in "'‘":
        return Diagnostic(
            codes.UNKNOWN_CHARACTER,
            "a text needs double quotes",
            token.span,
            hint=f'write "{token.text[1:-1]}"',
        )
    shown = _quoted(token) if token.text.isprintable() else f"the character U+{ord(token.text[0]):04X}"
    return Diagnostic(
        codes.UNKNOWN_CHARACTER, f"{shown} has no meaning here", token.span, hint=character_hint(site)
    )


def _number(site: ErrorSite) -> Diagnostic | None:
    statement, token = site.statement, site.token
    commas = [site.index, site.index - 1]
    if token.kind in (";", "NUMBER"):  # `[1,5; 2,5]` and `[1,5 2,5]`
        commas += [site.index - 2, site.index + 1, site.index + 2]
    for comma in commas:
        if is_unspaced_comma(statement, comma) and spellings(run := run_at(statement, comma)):
            return comma_in_number(run)
    if site.kind(-1) != "NUMBER":
        return None
    span = site.previous.span.to(token.span)
    if token.kind == "." and token.span.start == site.previous.span.end:
        return Diagnostic(codes.MALFORMED_NUMBER, "expected digits after the decimal point", span)
    if token.kind == "NUMBER" and token.text[0] == "." and token.span.start == site.previous.span.end:
        hint = "`_` may group digits, as in `1_200_000`"
        return Diagnostic(codes.MALFORMED_NUMBER, "a number has only one decimal point", span, hint=hint)
    return None


def _bracket(site: ErrorSite) -> Diagnostic | None:
    token = site.token
    if not site.openers:
        stray = token.kind in (")", "]") and "NUMBER" not in site.accepted
        return (
            Diagnostic(codes.UNMATCHED_BRACKET, f"this `{token.kind}` closes nothing", token.span)
            if stray
            else None
        )
    opener = site.openers[-1]
    closer = CLOSERS[opener.kind]
    if token.kind in (")", "]", "STRAY") and token.kind != closer:
        related = (Label(opener.span, f"to close this `{opener.kind}`"),)
        return Diagnostic(
            codes.UNMATCHED_BRACKET, f"expected `{closer}`, not `{token.text}`", token.span, related=related
        )
    rest = [token.kind for token in site.statement[site.index :]]
    left_open = len(site.openers) + sum((kind in CLOSERS) - (kind in (")", "]")) for kind in rest) > 0
    if left_open and (token.kind in BOUNDARIES or closer in site.accepted):
        return Diagnostic(codes.UNMATCHED_BRACKET, f"this `{opener.kind}` is never closed", opener.span)
    return None


def _reserved(site: ErrorSite) -> Diagnostic | None:
    token, previous, following = site.token, site.previous, site.kind(1)
    if site.index == 1 and previous.kind in KEYWORDS:
        # `unit = 3`, `data.x = 3`; but `time = {` and `source: elec` have other faults.
        if token.kind in ASSIGNMENTS | {"."} and following != "{" and previous.kind not in SENSES | {"time"}:
            return _reserved_word(previous)
    elif previous.kind == "time" and site.index > 1 and token.kind != "NAME":
        return _reserved_word(
            previous, "the length of a step is `time.step`, and that of the model `time.span`"
        )
    if token.kind not in KEYWORDS or "NAME" not in site.accepted:
        return None
    if site.index == 0:
        return _reserved_word(token) if following in ASSIGNMENTS | {"."} else None
    # In `a + then b` and `metric in EUR` the keyword is meant as one, and something else is missing.
    starts_operand = following in ("NAME", "NUMBER", "UNIT", "TEXT", "(", "[")
    is_trait = token.kind == "integer" and site.keyword == "var" and site.index > 1
    return None if starts_operand or is_trait else _reserved_word(token)


def _reserved_word(token: Token, hint: str = "") -> Diagnostic:
    message = f"`{token.text}` is a reserved word and cannot be a name"
    return Diagnostic(
        codes.RESERVED_WORD, message, token.span, hint=hint or f"choose another, such as `{token.text}_1`"
    )


def _first_word(site: ErrorSite) -> Diagnostic | None:
    first = site.statement[0]
    if site.index == 0:
        return Diagnostic(
            codes.UNKNOWN_STATEMENT,
            f"a statement cannot start with {_quoted(first)}",
            first.span,
            hint=hint_for(site),
        )
    if site.index > 1 or first.kind != "NAME":
        return None
    message = f"{_quoted(first)} starts no statement"
    if keyword := intended_keyword(site.statement):
        return Diagnostic(codes.UNKNOWN_STATEMENT, message, first.span, hint=f"did you mean `{keyword}`?")
    if is_word(site.token) and site.kind(1) in (":", "{"):
        hint = "a component is a source, sink, demand, converter, store or link"
        return Diagnostic(codes.UNKNOWN_STATEMENT, message, first.span, hint=hint)
    return None


def _unexpected(site: ErrorSite) -> Diagnostic:
    token, previous = site.token, site.previous
    wanted = _wanted(site)
    at_end = token.kind == "END" or not token.text and token.kind != "TEXT"
    span = Span(token.span.source, previous.span.end, previous.span.end) if at_end else token.span
    if wanted:
        message = f"expected {wanted} after {_quoted(previous)}"
    else:
        message = f"unexpected {_quoted(token)} after {_quoted(previous)}"
    return Diagnostic(codes.UNEXPECTED_TOKEN, message, span, hint=hint_for(site))


def _wanted(site: ErrorSite) -> str:
    """Return what must come next, or '' where the token is simply one too many."""
    accepted = site.accepted
    if "NUMBER" in accepted and "END" not in accepted:
        if site.kind(-1) == "EACH":
            return "a table, a range, a family or a type"
        return "a condition" if site.kind(-1) in ("if", "where", "and", "or", "not") else "a value"
    if "NAME" in accepted and "END" not in accepted:
        return _wanted_name(site)
    if site.kind(-1) == "in":
        return "a unit"
    surplus = site.token.kind in OPERATORS or site.token.kind == ".."
    if "END" in accepted or (surplus and not accepted & {":", "=", "->"}):
        return ""
    signs = [f"`{sign}`" for sign in _SIGNS if sign in accepted]
    if site.openers and "," in accepted:
        signs = ["`,`", signs[0]]
    return listing(signs[:-1] if len(signs) > 1 and signs[-1] == "`.`" else signs, "or")


def _wanted_name(site: ErrorSite) -> str:
    previous, keyword = site.kind(-1), site.keyword
    if previous == "import":
        return "a library's name or a file in quotes"
    if previous == "." or (site.index == 1 and keyword in NAMING) or keyword in ("import", "carrier"):
        return "a name"
    if previous in ("from", "to"):
        return "a hub"
    if previous == "per":
        return "`step`, `day`, `week`, `period`, `month` or `year`"
    if previous in ("->", ",", "as") and keyword != "scenario":
        return "a carrier"
    if keyword == "type" and previous not in KINDS:
        return "a kind of component or a type"
    return {"scenario": "a scenario", "hub": "a type"}.get(keyword, "a carrier or a type")


def _quoted(token: Token) -> str:
    text = token.span.text or token.kind
    return f"`{text if len(text) <= 40 else text[:37] + '...'}`"
