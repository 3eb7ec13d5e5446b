"""Collects the lines of a type's body, and spells the values in them."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import wrap

from ehdsl.diagnostics import printable
from ehdsl.tariffs.rate import Tier

ASSUMED_TIER = "The tier to assume, for a quick solve."
_WIDTH = 96
_SHORT = 66
"""A longer choice has a line for each case."""


def number(value: float) -> str:
    """Return a number with the digits that the rate gives."""
    return f"{value + 0.0:.15g}"


def price(tier: Tier, unit: str) -> str:
    """Return a tier's price, with its adjustment apart as on the utility's sheet."""
    if not tier.adjustment:
        return f"{number(tier.rate)} {unit}"
    return (
        f"({number(tier.rate)} {'+' if tier.adjustment > 0 else '-'} {number(abs(tier.adjustment))}) {unit}"
    )


def comment(text: str) -> list[str]:
    """Return the lines of a comment. No text can end it, whatever it holds."""
    plain = printable(" ".join(text.split())).encode(errors="replace").decode()
    return [f"# {line}" for line in wrap(plain, _WIDTH)]


def choice(cases: Sequence[tuple[str, str]]) -> str:
    """Return the value of the first case whose condition holds, or else of the last."""
    *others, (_, last) = cases
    branches = [f"if {condition} then {value} else" for condition, value in others if value != last]
    line = " ".join([*branches, last])
    if len(branches) < 2 and (len(line) < _SHORT or not branches):
        return line
    return "(\n" + "\n".join([*branches, last]) + "\n)"


class Body:
    """The statements of one type, in paragraphs."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.charges: list[str] = []

    def paragraph(self, text: str) -> None:
        self.lines += [""] * bool(self.lines) + comment(text)

    def param(self, name: str, value: str, note: str = "") -> str:
        """Add a param, and return its name."""
        self.lines.append(f"param {name} = {value}" + f"  # {note}" * bool(note))
        return name

    def charge(self, rate: str, title: str) -> None:
        """Add a charge at the type's `price_factor`."""
        self.charges.append(f'cost += price_factor * {rate} as "{title}"')

    def text(self, head: str) -> str:
        return "\n".join([f"{head} {{", *self.lines, *[""] * bool(self.charges), *self.charges, "}"])
