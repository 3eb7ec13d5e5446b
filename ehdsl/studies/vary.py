"""The values that `--vary` asks for."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ehdsl import limits
from ehdsl.diagnostics import Source
from ehdsl.syntax.lexer import Token, tokens
from ehdsl.units import PURE, Unit, UnitError


class VaryError(ValueError):
    """A `--vary` that cannot be read."""


class Choice(NamedTuple):
    """A value as the model would write it; `value` is None unless it is a plain quantity."""

    text: str
    value: float | None = None
    unit: str = ""


class Varied(NamedTuple):
    """One `--vary`: a name and its values."""

    name: str
    choices: list[Choice]


def target(setting: str) -> str:
    """Return the name that `NAME=VALUE` sets."""
    return "".join(setting.partition("=")[0].split())


def read_vary(text: str, unit_named: Callable[[str], Unit]) -> Varied:
    """Read `NAME=A,B,C`, where each item may also be `A..B:COUNT`."""
    name, values = target(text), text.partition("=")[2]
    if "=" not in text or not re.fullmatch(r"[^\s.;{}#]+(\.[^\s.;{}#]+)*", name):
        raise VaryError(f"`{text}` must be NAME=A,B,C or NAME=A..B:COUNT")
    choices: list[Choice] = []
    for item in _split(tokens(Source("--vary", values)), ","):
        if not item:
            raise VaryError(f"`{text}` has an empty value")
        if re.fullmatch(r"0\d\d", item[0].text) and item[0].kind == "NUMBER" and choices:
            raise VaryError(f"in `{text}` each comma starts a new value; write a thousand as 1000 or 1_000")
        if any(token.kind in (";", "NEWLINE", "COMMENT") for token in item):
            raise VaryError(f"`{text}` must hold only values, with commas between them")
        choices += _spaced(item, unit_named) if len(_split(item, ":")) > 1 else [_choice(item)]
    bare = [choice.text for choice in choices if not choice.unit and abs(choice.value or 0) > 1]
    if bare and any(choice.unit == "%" for choice in choices):
        raise VaryError(
            f"in `{text}` each value needs its own `%`: `{bare[0]}` is a hundred times {bare[0]}%"
        )
    return Varied(name, _in_one_unit(choices, unit_named))


def _split(found: list[Token], sign: str) -> list[list[Token]]:
    """Split at a sign that stands outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in found:
        depth += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
        if token.kind == sign and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _choice(item: list[Token]) -> Choice:
    text = item[0].span.to(item[-1].span).text if item else ""
    if re.fullmatch(r"([-+] )?NUMBER( UNIT)?", " ".join(token.kind for token in item)):
        value = float("".join(token.text for token in item if token.kind != "UNIT"))
        if math.isfinite(value):
            return Choice(text, value, item[-1].text if item[-1].kind == "UNIT" else "")
    return Choice(text)


def _converted(choice: Choice, unit: str, unit_named: Callable[[str], Unit]) -> float:
    assert choice.value is not None
    if choice.unit == unit:
        return choice.value
    have, want = (unit_named(name) if name else PURE for name in (choice.unit, unit))
    if not choice.unit and choice.value == 0 and not want.offset:
        return 0.0
    if have.dimension != want.dimension:
        raise UnitError(f"`{choice.text}` cannot be given in {unit or 'pure numbers'}")
    return float(f"{(choice.value * have.size + have.offset - want.offset) / want.size:.12g}")


def _spaced(item: list[Token], unit_named: Callable[[str], Unit]) -> list[Choice]:
    text = _choice(item).text
    bounds, count, *rest = _split(item, ":")
    ends = [_choice(end) for end in _split(bounds, "..")]
    if rest or len(ends) != 2 or any(end.value is None for end in ends):
        raise VaryError(f"`{text}` must be A..B:COUNT with two plain quantities, such as 100 kW..2 MW:5")
    number = _choice(count)
    if number.unit or number.value not in range(2, limits.RUNS + 1):
        raise VaryError(f"the count in `{text}` must be a whole number from 2 to {limits.RUNS:,}")
    if any(end.unit for end in ends) and any(end.value and not end.unit for end in ends):
        raise VaryError(f"both ends of `{text}` need a unit, as in 100 kW..500 kW:5")
    unit, last = ends[0].unit or ends[1].unit, int(number.value or 0) - 1
    try:
        low, high = (_converted(end, unit, unit_named) for end in ends)
    except UnitError as error:
        raise VaryError(f"in `{text}`, {error}" + f"; {error.hint}" * bool(error.hint)) from None
    values = [low * (1 - k / last) + high * (k / last) for k in range(last + 1)]
    values = [0.0 if 0 < abs(v) < 1e-13 * min(abs(low), abs(high)) else float(f"{v:.12g}") for v in values]
    return [Choice(f"{v + 0.0:.12g}{'' if unit in ('', '%') else ' '}{unit}", v + 0.0, unit) for v in values]


def _in_one_unit(choices: list[Choice], unit_named: Callable[[str], Unit]) -> list[Choice]:
    """Give the numbers in the first unit that is written, so that they make one axis."""
    unit = next((choice.unit for choice in choices if choice.unit), "")
    try:
        return [
            c if c.value is None else Choice(c.text, _converted(c, unit, unit_named), unit) for c in choices
        ]
    except UnitError:  # checking the model says which is wrong
        return choices
