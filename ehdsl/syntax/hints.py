"""Hints for syntax errors, which say what the author most likely meant."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from functools import cached_property

from ehdsl.diagnostics import closest
from ehdsl.syntax.lexer import (
    ASSIGNMENTS,
    CLOSERS,
    COMPARISONS,
    KEYWORDS,
    OPERATORS,
    SOFT_BREAKS,
    VALUE_ENDS,
    Token,
)
from ehdsl.units import is_unit

_INSTEAD = {
    "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "—": "-",
    "&": "and", "|": "or", "!": "not", "…": "..", "...": "..", "，": ",", "：": ":", "；": ";",
}  # fmt: skip
_PAIRS = {("*", "*"): "^", ("<", ">"): "!=", ("=", "<"): "<=", ("=", ">"): ">=", (":", "="): "="}
_FORMS = {
    "import": 'import std.heat` or `import "vendor.hub" as vendor',
    "unit": "unit bbl = 159 L",
    "carrier": "carrier elec, heat` or `carrier gas in Sm3",
    "metric": "metric cost in EUR",
    "param": "param price = 0.3 EUR/kWh",
    "data": 'data site = "site.csv"',
    "time": "time { steps = 24; step = 1 h }",
    "var": "var shifted in kW = 0 .. 200 kW per step",
    "constraint": "constraint cap: co2 <= 2500 t",
    "kpi": "kpi solar_share in % = total(pv.flow) / total(load.flow)",
    "uncertain": "uncertain mild at 70%, cold at 30%",
    "scenario": "scenario cheap { price = 0.2 EUR/kWh }",
    "type": "type Grid = source elec { ... }",
    "source": "source grid: elec { ... }",
    "sink": "sink dump: heat { ... }",
    "store": "store battery: elec { ... }",
    "demand": "demand homes: heat = site.heat",
    "converter": "converter boiler: gas -> heat at 92% { ... }",
    "mode": "mode heating: elec -> heat at 3.5 { ... }",
    "link": "link pipe: heat from north to south { ... }",
    "hub": "hub north { ... }",
}
_FAMILIES = {
    **dict.fromkeys(
        ("source", "sink", "demand", "converter", "store", "link", "hub"), "name[row in table]: ..."
    ),
    "var": "name[n in 1 .. 3] = ...",
    "constraint": "name[n in 1 .. 3]: ...",
}
_VALUE_STARTS = ("NUMBER", "NAME", "(", "[", "time")


class ErrorSite:
    """The token that the parser rejected, with its statement and the kinds of token that were `accepted`."""

    def __init__(self, statement: Sequence[Token], index: int, accepted: Set[str]) -> None:
        self.statement = statement
        self.index = index
        self.accepted = accepted
        self.token = statement[index]
        self.previous = statement[max(index - 1, 0)]
        self.keyword = statement[0].kind

    def kind(self, offset: int) -> str:
        """Return the kind of the token at `offset` from the rejected one, or '' outside the statement."""
        index = self.index + offset
        return self.statement[index].kind if 0 <= index < len(self.statement) else ""

    @cached_property
    def openers(self) -> list[Token]:
        """The brackets that are open here."""
        opened: list[Token] = []
        for token in self.statement[: self.index]:
            if token.kind in CLOSERS:
                opened.append(token)
            elif token.kind in (")", "]") and opened:
                opened.pop()
        return opened

    @cached_property
    def in_value(self) -> bool:
        """Whether the token stands in an expression, such as after `=`, not in the statement's head."""
        starts = (
            ASSIGNMENTS | {"at", "minimize", "maximize"} | ({":"} if self.keyword == "constraint" else set())
        )
        before = self.statement[3 if self.keyword == "type" else 0 : self.index]
        return any(token.kind in starts for token in before)


def character_hint(site: ErrorSite) -> str:
    """Return a hint for a character that the language does not use, or ''."""
    text = site.token.text
    if text in _INSTEAD:
        return f"write `{_INSTEAD[text]}`"
    if text in SOFT_BREAKS:
        return "it is a word processor's line break: put a plain line end in its place"
    if text in "'’" and site.kind(-1) == "NUMBER":
        return "`_` may group digits, as in `1_200`"
    if text in "€£$¥%°":
        if site.kind(-1) == "UNIT" or site.kind(-2) == "UNIT":
            return "a unit holds no space"
        unit = {"$": "USD", "£": "GBP", "¥": "JPY"}.get(text, "EUR")
        return f"a unit follows its number, as in `5 {unit}` and `35%`"
    return (
        "a statement goes on after a trailing comma or operator, or inside brackets" if text == "\\" else ""
    )


def hint_for(site: ErrorSite) -> str:
    """Return the first hint that applies to an unexpected token, or ''."""
    for rule in (_clock, _loop, _start, _separator, _misspelt, _operator, _unit, _juxtaposed):
        if hint := rule(site):
            return hint
    if not site.in_value and site.keyword in _FORMS:
        return f"write it like `{_FORMS[site.keyword]}`"
    return ""


def _clock(site: ErrorSite) -> str:
    """Return a hint for a time of day such as `16:30`."""
    if (site.kind(-1), site.token.kind, site.kind(1)) != ("NUMBER", ":", "NUMBER") or not site.in_value:
        return ""
    written = site.previous.span.to(site.statement[site.index + 1].span).text
    time = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)", written)
    if not time:
        return ""
    if not any(token.text == "hour" for token in site.statement):
        is_time = site.keyword in ("param", "NAME") or any(token.text == "clock" for token in site.statement)
        return f'a time of day stands in quotes, as in `clock >= "{written}"`' * is_time
    hours, minutes = int(time[1]), int(time[2])
    number = f"({hours} + {minutes} / 60)" if minutes % 3 else f"{hours + minutes / 60:g}"
    return f'compare `clock` with "{written}" in quotes; `hour` is a number, and {written} is `{number}`'


def _loop(site: ErrorSite) -> str:
    """Return a hint for a mistake in a family's brackets, or in `sum(... for ...)`."""
    before = [token.kind for token in site.statement[: site.index]]
    if site.token.kind == "if" and "EACH" in before and site.openers:
        return "a condition follows `where`, as in `sum(v.size for v in van where v.size > 0)`"
    if site.token.kind == "for":
        if "for" in before and site.openers:
            return "for two sets, put one sum inside another"
        return "`for` stands in sum( ), max( ) or min( ), as in `sum(v.charge for v in van)`"
    if site.index > 1 and "for" in (site.token.text, site.previous.text) and site.openers:
        return "write it like `sum(v.charge for v in van)`"
    if site.openers and not site.in_value and site.keyword in _FAMILIES:
        return f"a family is written like `{site.keyword} {_FAMILIES[site.keyword]}`"
    return ""


def _start(site: ErrorSite) -> str:
    kind = site.token.kind
    if site.index == 0 and kind in OPERATORS | {"->", ",", "at"}:
        return f"to go on with the line before, put the `{kind}` at its end"
    if site.keyword not in ("NAME", "time") or site.in_value or site.index == 0:
        return ""
    if kind in ("+=", "-="):
        return "a charge names only its metric, and stands in the body of its component"
    if site.index == 1 and kind == ":" and site.kind(1) == "NAME" and site.kind(2) in ("{", "->"):
        return "a component starts with its kind, as in `source grid: elec`"
    if site.keyword == "NAME" and kind == "{":
        name = "".join(token.text for token in site.statement[: site.index])
        return f"a value is set as in `{name}.size = ...`, and a new component starts with its kind"
    if site.index == 1 and kind == "NAME" and site.kind(1) in ASSIGNMENTS:
        return "a name holds no space, and a new value starts with `param`"
    return "a value is set with `=`, as in `size = 500 kW`" if site.keyword == "NAME" else ""


def _separator(site: ErrorSite) -> str:
    kind = site.token.kind
    if kind == ";" and site.openers:
        return "values in brackets are separated by `,`"
    if site.openers or "END" not in site.accepted:
        return ""
    run_on = site.kind(-1) == "}" or (kind in ("NAME", ",") and site.in_value and site.kind(1) in ASSIGNMENTS)
    run_on |= kind in ASSIGNMENTS and site.kind(-1) == "UNIT" and not is_unit(site.previous.text)
    run_on |= kind == "," and site.in_value and (site.kind(1) in ("END", "}") or site.kind(2) in ASSIGNMENTS)
    if run_on:
        return "statements are separated by `;` or a line end"
    return "a series stands in `[ ]`" if kind == "," and site.keyword in ("NAME", "param") else ""


def _misspelt(site: ErrorSite) -> str:
    token = site.token
    if site.kind(-1) == "UNIT" and not is_unit(site.previous.text):
        token = site.previous  # the `than` of `if a > 1 than 2`
    if token.kind not in ("NAME", "UNIT"):
        return ""
    word = closest(
        token.text, [word for word in KEYWORDS & site.accepted if word[0] == token.text[0].lower()]
    )
    return f"did you mean `{word}`?" if word else ""


def _operator(site: ErrorSite) -> str:
    kind, previous = site.token.kind, site.kind(-1)
    if (previous, kind) in _PAIRS:
        return f"write `{_PAIRS[previous, kind]}`"
    if not site.in_value:
        return "a name holds only letters, digits and `_`" if kind == "-" and site.index == 2 else ""
    if kind == "=":
        return "to compare, write `==`" if previous in VALUE_ENDS else ""
    if kind in COMPARISONS and previous in VALUE_ENDS:
        if site.keyword == "constraint" and not any(t.kind == "where" for t in site.statement[: site.index]):
            return "comparisons do not chain: write one constraint for each"
        return "comparisons do not chain: write `a < b and b < c`"
    if kind == ".." and previous == "=":
        return "a range needs a lower end, as in `0 .. 2 MW`"
    if kind == "..":
        return "a range is the whole value of a property, param or var; in a branch of `if`, put it in `( )`"
    if kind in ("*", "/", "^") and previous == "NAME":
        return "put `( )` around the value and its `as`"
    if kind == "to":
        return "a range is written `0 .. 2 MW`"
    return "every `if` needs an `else`" if "else" in site.accepted and kind not in _VALUE_STARTS else ""


def _unit(site: ErrorSite) -> str:
    token, previous = site.token, site.previous
    if previous.kind == "UNIT" and token.kind == "*" and not site.in_value:
        return "in a unit, `*` stands only in brackets after a `/`, as in `W/(m2*K)`"
    if previous.kind == "UNIT" and token.kind in ("/", "^") and not site.in_value:
        return "a unit holds no space, as in `EUR/kW` and `W/(m2*K)`"
    if token.kind != "NAME":
        return ""
    is_product = is_unit(previous.text) and token.text[0] != "h"  # `m s` is no `ms`, but `kW h` is `kWh`
    if previous.kind == "UNIT" and is_unit(previous.text + token.text) and not is_product:
        return f"a unit holds no space: write `{previous.text}{token.text}`"
    if previous.kind == "UNIT" and is_unit(token.text) and len(token.text) > 1:
        return "a unit holds no space, as in `EUR/kW` and `W/(m2*K)`"
    if previous.kind == "NAME" and site.in_value and is_unit(token.text):
        return f"a unit follows a number, list, column or `( )`: write `({previous.text}) {token.text}`"
    return ""


def _juxtaposed(site: ErrorSite) -> str:
    token, previous = site.token, site.previous
    if not site.in_value or previous.kind not in VALUE_ENDS:
        return ""
    if previous.kind == "NAME" and token.kind == "NUMBER" and token.text[0] == ".":
        return 'a column whose header is no plain word is written `site["2023"]`'
    if token.kind == "UNIT" or token.kind not in _VALUE_STARTS:
        return ""
    if site.openers and site.openers[-1].kind == "[" and token.kind == "NUMBER":
        return "values in brackets are separated by `,`"
    if previous.kind == token.kind == "NUMBER" and len(token.text.partition(".")[0]) == 3:
        return f"a number holds no space: write `{previous.text}_{token.text}`"
    return "" if previous.text == "%" and token.kind == "NUMBER" else "is a `*` missing?"
