"""When the amounts of a plan are paid, and what they are worth at its start."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import SCALAR, Floats, Indices
from ehdsl.ir.linear import Linear
from ehdsl.ir.time import Timeline

CAPITAL = "capital"
"""Tags a plan's purchase, which is paid at the start of its year."""
ONCE = "once"
"""Tags a plan's grant or `once( )` that is paid with the purchase."""
CLOSING = "closing"
"""Tags a residual value, which is credited at the end of the last year."""
INSTALMENT = "instalment"
"""Tags a part of `once( )` that is paid with a year's running charges."""
TIMINGS = {"start": 0.0, "middle": 0.5, "end": 1.0}
"""How far into a year its running charges are paid."""
RESIDUALS = ("linear", "annuity", "none")


class Annuity(NamedTuple):
    """Tags a purchase or a grant in a model without `years`, in any metric that it reaches."""

    yearly: float
    """The share of the amount that is charged in each year."""
    lifetime: float
    """In years."""
    once: bool
    is_grant: bool
    shares: tuple[float, ...]
    """The part of once( ) that is paid at the end of each year; empty if all is paid with the purchase."""


def is_purchase(tag: Hashable) -> bool:
    """Say whether a term with this tag pays for a purchase, or is a grant that comes with one."""
    return tag in (CAPITAL, ONCE) or isinstance(tag, Annuity)


def is_invest(tag: Hashable) -> bool:
    """Say whether a term with this tag is the price of `invest( )` itself."""
    return tag == CAPITAL or (isinstance(tag, Annuity) and not tag.once)


def annuity(rate: float, years: float) -> float:
    """Return the annuity factor (capital recovery factor): the share of a purchase that is due each year."""
    growth = years * math.log1p(rate)
    return rate / -math.expm1(min(-growth, 700.0)) if growth else 1 / years


class Discounting(NamedTuple):
    """A metric's interest, and its conventions for a plan."""

    interest: float = 0.0
    timing: str = "start"
    residual: str = "linear"

    def delay(self, tag: Hashable) -> float:
        """Return how far into its year an amount with this tag is paid, from 0 to 1."""
        return 0.0 if is_purchase(tag) else 1.0 if tag == CLOSING else TIMINGS[self.timing]

    def factors(self, time: Timeline, tag: Hashable = "") -> Floats:
        """Return what an amount of each year is worth at the start.

        Without `years`, nothing is discounted.
        """
        if not time.years:
            return np.ones(1)
        return (1 + self.interest) ** -(np.arange(time.years, dtype=np.float64) + self.delay(tag))

    def residual_share(self, years_left: Floats, lifetime: float) -> Floats:
        """Return the share of its price that a purchase is worth with so many years left."""
        growth = math.log1p(self.interest)
        if self.residual == "annuity" and growth:
            return (
                -np.expm1(np.minimum(-growth * years_left, 700.0))
                / self.interest
                * annuity(self.interest, lifetime)
            )
        return years_left / lifetime * (self.residual != "none")


def integral(rate: Linear, time: Timeline, discounting: Discounting) -> Linear:
    """Return a rate's sum over the time that the model stands for: with `years`, its present value."""
    terms = []
    for term in rate.terms:
        members = time.members(SCALAR, term.axis)
        if time.years:
            factors = discounting.factors(time, term.tag)
            factor = factors.mean() if term.axis is SCALAR else factors[term.axis.year]
            members = members._replace(hours=members.hours * factor)
        terms.append(term.gathered(members, SCALAR))
    return Linear(terms)


def replacements(
    bought: Indices, lifetime: float, years: int, discounting: Discounting
) -> tuple[Floats, Floats]:
    """Return, for purchases in the years `bought`, the share of the price that is paid in each year.

    A purchase is replaced in each year in which a lifetime ends. The second array is the share that each is
    worth at the end.
    """
    age = np.arange(years + 1) - bought[:, None]
    count = np.ceil(np.maximum(age, 0) / lifetime - 1e-9)  # purchases before the start of each year
    shares = np.diff(count)
    if discounting.residual == "annuity" and discounting.interest:
        # One that falls due within a year is worth less at its start. Only so do the annuities add up.
        kept = (1 + discounting.interest) ** -lifetime
        due = np.where(shares > 0, count[:, :-1] * lifetime - age[:, :-1], 0.0)
        shares = (1 + discounting.interest) ** -due * (1 - kept**shares) / (1 - kept)
    left = np.maximum(count[:, -1] * lifetime - age[:, -1], 0.0)
    return shares, discounting.residual_share(left, lifetime)
