"""Words for the place at which a statement stops making sense."""

from __future__ import annotations

from collections.abc import Sequence, Set

from ehdsl.diagnostics import Diagnostic, Label, Span, listing
from ehdsl.syntax.builder import too_deep
from ehdsl.syntax.commas import comma_in_number, is_tight, run_at, spellings
from ehdsl.syntax.hints import Place, character_hint, hint_for
from ehdsl.syntax.layout import BOUNDS
from ehdsl.syntax.lexer import ASSIGNMENTS, CLOSERS, KEYWORDS, KINDS, NAMING, OPERATORS, SENSES, Token
from ehdsl.syntax.salvage import is_word, meant_keyword

_SIGNS = (")", "]", "then", "else", ":", "=", "->", "from", "to", "per", "{", ".")


def explain(statement: Sequence[Token], index: int, accepted: Set[str]) -> Diagnostic:
    """Say what is wrong with the token at `index`, where only the kinds in `accepted` could stand.

    `statement` runs up to and with the next END or brace.
    """
    place = Place(statement, index, accepted)
    for rule in (_token, _number, _bracket, _reserved, _first_word):
        if diagnostic := rule(place):
            return diagnostic
    return _unexpected(place)


def _token(place: Place) -> Diagnostic | None:
    token = place.token
    if token.kind == "DEEP":
        return too_deep(token.span)
    if token.kind == "STRAY" and not place.openers:
        return Diagnostic("E0104", "this `}` closes nothing", token.span)
    # Where a quote is missing, all that follows on its line is out of step.
    last = place.statement[-2] if len(place.statement) > 1 else token
    if last.kind == "BAD" and last.text[0] in '"“”„':
        message = "a text in quotes is not closed on this line"
        return Diagnostic("E0105", message, last.span, hint='each `"` needs another on the same line')
    if token.kind != "BAD":
        return None
    if len(token.text) > 1 and token.text[0] in "'‘":
        return Diagnostic(
            "E0105", "a text needs double quotes", token.span, hint=f'write "{token.text[1:-1]}"'
        )
    shown = _quoted(token) if token.text.isprintable() else f"the character U+{ord(token.text[0]):04X}"
    return Diagnostic("E0105", f"{shown} has no meaning here", token.span, hint=character_hint(place))


def _number(place: Place) -> Diagnostic | None:
    statement, token = place.statement, place.token
    commas = [place.index, place.index - 1]
    if token.kind in (";", "NUMBER"):  # `[1,5; 2,5]` and `[1,5 2,5]`
        commas += [place.index - 2, place.index + 1, place.index + 2]
    for comma in commas:
        if is_tight(statement, comma) and spellings(run := run_at(statement, comma)):
            return comma_in_number(run)
    if place.kind(-1) != "NUMBER":
        return None
    span = place.previous.span.to(token.span)
    if token.kind == "." and token.span.start == place.previous.span.end:
        return Diagnostic("E0106", "expected digits after the decimal point", span)
    if token.kind == "NUMBER" and token.text[0] == "." and token.span.start == place.previous.span.end:
        hint = "`_` may group digits, as in `1_200_000`"
        return Diagnostic("E0106", "a number has only one decimal point", span, hint=hint)
    return None


def _bracket(place: Place) -> Diagnostic | None:
    token = place.token
    if not place.openers:
        stray = token.kind in (")", "]") and "NUMBER" not in place.accepted
        return Diagnostic("E0104", f"this `{token.kind}` closes nothing", token.span) if stray else None
    opener = place.openers[-1]
    closer = CLOSERS[opener.kind]
    if token.kind in (")", "]", "STRAY") and token.kind != closer:
        related = (Label(opener.span, f"to close this `{opener.kind}`"),)
        return Diagnostic("E0104", f"expected `{closer}`, not `{token.text}`", token.span, related=related)
    rest = [token.kind for token in place.statement[place.index :]]
    left_open = len(place.openers) + sum((kind in CLOSERS) - (kind in (")", "]")) for kind in rest) > 0
    if left_open and (token.kind in BOUNDS or closer in place.accepted):
        return Diagnostic("E0104", f"this `{opener.kind}` is never closed", opener.span)
    return None


def _reserved(place: Place) -> Diagnostic | None:
    token, previous, following = place.token, place.previous, place.kind(1)
    if place.index == 1 and previous.kind in KEYWORDS:
        # `unit = 3`, `data.x = 3`; but `time = {` and `source: elec` have other faults.
        if token.kind in ASSIGNMENTS | {"."} and following != "{" and previous.kind not in SENSES | {"time"}:
            return _reserved_word(previous)
    elif previous.kind == "time" and place.index > 1 and token.kind != "NAME":
        return _reserved_word(
            previous, "the length of a step is `time.step`, and that of the model `time.span`"
        )
    if token.kind not in KEYWORDS or "NAME" not in place.accepted:
        return None
    if place.index == 0:
        return _reserved_word(token) if following in ASSIGNMENTS | {"."} else None
    # In `a + then b` and `metric in EUR` the keyword is meant as one, and something else is missing.
    starts_operand = following in ("NAME", "NUMBER", "UNIT", "TEXT", "(", "[")
    is_trait = token.kind == "integer" and place.keyword == "var" and place.index > 1
    return None if starts_operand or is_trait else _reserved_word(token)


def _reserved_word(token: Token, hint: str = "") -> Diagnostic:
    message = f"`{token.text}` is a reserved word and cannot be a name"
    return Diagnostic("E0107", message, token.span, hint=hint or f"choose another, such as `{token.text}_1`")


def _first_word(place: Place) -> Diagnostic | None:
    first = place.statement[0]
    if place.index == 0:
        return Diagnostic(
            "E0108", f"a statement cannot start with {_quoted(first)}", first.span, hint=hint_for(place)
        )
    if place.index > 1 or first.kind != "NAME":
        return None
    message = f"{_quoted(first)} starts no statement"
    if keyword := meant_keyword(place.statement):
        return Diagnostic("E0108", message, first.span, hint=f"did you mean `{keyword}`?")
    if is_word(place.token) and place.kind(1) in (":", "{"):
        hint = "a component is a source, sink, demand, converter, store or link"
        return Diagnostic("E0108", message, first.span, hint=hint)
    return None


def _unexpected(place: Place) -> Diagnostic:
    token, previous = place.token, place.previous
    wanted = _wanted(place)
    at_end = token.kind == "END" or not token.text and token.kind != "TEXT"
    span = Span(token.span.source, previous.span.end, previous.span.end) if at_end else token.span
    if wanted:
        message = f"expected {wanted} after {_quoted(previous)}"
    else:
        message = f"unexpected {_quoted(token)} after {_quoted(previous)}"
    return Diagnostic("E0103", message, span, hint=hint_for(place))


def _wanted(place: Place) -> str:
    """Return what must come next, or '' where the token is simply one too many."""
    accepted = place.accepted
    if "NUMBER" in accepted and "END" not in accepted:
        return "a condition" if place.kind(-1) in ("if", "where", "and", "or", "not") else "a value"
    if "NAME" in accepted and "END" not in accepted:
        return _wanted_name(place)
    if place.kind(-1) == "in":
        return "a unit"
    if accepted == {"TEXT"}:
        return "a column's header in quotes"
    surplus = place.token.kind in OPERATORS or place.token.kind == ".."
    if "END" in accepted or (surplus and not accepted & {":", "=", "->"}):
        return ""
    signs = [f"`{sign}`" for sign in _SIGNS if sign in accepted]
    if place.openers and "," in accepted:
        signs = ["`,`", signs[0]]
    return listing(signs[:-1] if len(signs) > 1 and signs[-1] == "`.`" else signs, "or")


def _wanted_name(place: Place) -> str:
    previous, keyword = place.kind(-1), place.keyword
    if previous == "import":
        return "a library's name or a file in quotes"
    if previous == "." or (place.index == 1 and keyword in NAMING) or keyword in ("import", "carrier"):
        return "a name"
    if previous in ("from", "to"):
        return "a hub"
    if previous == "per":
        return "`step`, `day`, `period`, `month` or `year`"
    if previous in ("->", ",", "as") and keyword != "scenario":
        return "a carrier"
    if keyword == "type" and previous not in KINDS:
        return "a kind of component or a type"
    return {"scenario": "a scenario", "hub": "a type"}.get(keyword, "a carrier or a type")


def _quoted(token: Token) -> str:
    text = token.span.text or token.kind
    return f"`{text if len(text) <= 40 else text[:37] + '...'}`"
