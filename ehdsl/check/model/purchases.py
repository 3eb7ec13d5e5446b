"""Turns the amounts of invest( ) and once( ) into rates: annuities, or the payments of a plan."""

from __future__ import annotations

import math

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.vintages import retires
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed
from ehdsl.check.values.axes import coarse_term
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Purchase
from ehdsl.diagnostics import Label, Span
from ehdsl.ir.axis import SCALAR, Floats, Indices
from ehdsl.ir.discounting import (
    CAPITAL,
    CLOSING,
    INSTALMENT,
    ONCE,
    Annuity,
    Discounting,
    annuity,
    replacements,
)
from ehdsl.ir.linear import Term, summed, take
from ehdsl.ir.time import Timeline

_Payments = tuple[str, Indices, Indices, Floats]
"""A tag and, for each payment, the entry of the term, the year and the share of the amount."""


def as_rate(ctx: Context, term: Term, discounting: Discounting) -> list[Term]:
    """Return the rates that pay for a term of invest( ) or once( )."""
    purchase, time = term.tag, ctx.time
    assert isinstance(purchase, Purchase)
    lifetime = (
        math.inf if purchase.once and time.years and not purchase.is_grant else _lifetime(ctx, purchase)
    )
    term = _by_year(ctx, term, purchase.span)
    if not time.years:
        years = np.arange(1.0, len(purchase.shares) + 1)
        worth = float(purchase.shares @ (1 + discounting.interest) ** -years) if purchase.shares else 1.0
        yearly = worth * annuity(discounting.interest, lifetime)
        tag = Annuity(yearly, lifetime, purchase.once, purchase.is_grant, purchase.shares)
        return [term.scaled(yearly / time.year_hours)._replace(tag=tag)]
    _warn_repeated_purchase(ctx, term, purchase.span)
    # What does not depend on the year is bought in the first.
    bought = term.axis.range if term.rows is None else term.rows
    if purchase.is_grant:
        payments = _until_retired(bought, lifetime, time.plan.size, discounting)
    elif purchase.once:
        payments = _instalments(bought, purchase.shares, time.plan.size, discounting)
    elif term.axis is not SCALAR and purchase.owner and retires(ctx, purchase.owner):
        payments = _until_retired(bought, lifetime, time.plan.size, discounting)
    else:
        payments = _with_replacements(bought, lifetime, time.plan.size, discounting)
    paid = [_paid(term, own, time) for own in payments]
    return [own._replace(tag=ONCE) if purchase.once and own.tag == CAPITAL else own for own in paid]


def as_annuities(ctx: Context, term: Term, discounting: Discounting) -> Term:
    """Return a plan's purchase or grant as equal amounts over its life, which have its present value."""
    purchase, time = term.tag, ctx.time
    assert isinstance(purchase, Purchase)
    term, owner, years = _by_year(ctx, term, purchase.span), purchase.owner, time.plan.size
    bought, growth = term.axis.range if term.rows is None else term.rows, 1 + discounting.interest
    if purchase.once and not (owner and Properties(ctx, owner).has("lifetime")):
        lives = (years - bought).astype(np.float64)
    else:
        lives = np.full(len(bought), _lifetime(ctx, purchase))
    leaves = term.axis is not SCALAR and owner is not None and retires(ctx, owner)
    if leaves:  # it serves whole years only, but keeps the value of the rest if the plan ends by then
        served = np.maximum(np.floor(lives + 1e-9), 1.0)
        lives = np.where(bought + served < years, served, lives)
    age = np.arange(years) - bought[:, None]
    alive = (age >= 0) * (np.clip(lives[:, None] - age, 0, 1) if purchase.once or leaves else 1.0)
    # A year that is lived in part bears the part of the annuity that makes the present value right.
    if discounting.interest:
        alive = (1 - growth**-alive) / (1 - 1 / growth)
    shares = alive * np.array([annuity(discounting.interest, life) for life in lives.tolist()])[:, None]
    delay = discounting.delay(INSTALMENT)
    worth = sum(share * growth ** -(k + delay) for k, share in enumerate(purchase.shares))
    shares *= (worth if purchase.shares else 1.0) * growth ** (delay - 1)
    entry, year = np.nonzero(shares)
    return _paid(term, (INSTALMENT, entry, year, shares[entry, year]), time)


def _lifetime(ctx: Context, purchase: Purchase) -> float:
    """Return the years that a purchase is spread over."""
    span, owner = purchase.span, purchase.owner
    if owner is None:
        message = "without `years`, once( )" if purchase.once else "invest( )"
        message = "grant( )" if purchase.is_grant else message
        raise ctx.report.error(
            codes.MISPLACED_INVEST, f"{message} needs a lifetime, so it must stand in a component", span
        )
    lifetime = Properties(ctx, owner).hours("lifetime", positive=True)
    if lifetime is None:
        if owner.has_errors:
            raise Failed
        hint, related = (
            "add one, such as `lifetime = 20 yr`",
            [Label(span, "this spreads a purchase over it")],
        )
        raise ctx.report.error(
            codes.MISSING, f"`{owner.name}` needs a `lifetime`", owner.span, "", hint, related
        )
    return lifetime / ctx.time.year_hours


def _by_year(ctx: Context, term: Term, span: Span) -> Term:
    """Return a purchase as one amount, or with `years` one for each."""
    plan = ctx.time.plan
    if term.axis is SCALAR or term.axis is plan:
        return term
    found = coarse_term(term, plan) if term.var is None or term.var.axis in (SCALAR, plan) else None
    if found is None:
        raise ctx.report.error(
            codes.MISPLACED_INVEST, f"a purchase is one amount, not one for each {term.axis.name}", span
        )
    return found


def _warn_repeated_purchase(ctx: Context, term: Term, span: Span) -> None:
    """Warn where a price for each year makes one decision a purchase in every year."""
    if term.var and term.var.axis is SCALAR and term.axis.size > 1 and np.all(term.coef):
        message = f"`{term.var.span.text}` is one value, but is bought anew in every year"
        hint = "give it one price, or date it, as in `invest(if year == 1 then ... else 0)`"
        ctx.report.warn(codes.BOUGHT_EVERY_YEAR, message, span, "its price changes with the year", hint)


def _paid(term: Term, payments: _Payments, time: Timeline) -> Term:
    tag, entries, years, shares = payments
    coef = take(term.coef, entries) * shares / time.year_hours
    if term.var is None:
        return Term(None, time.plan, summed(years, coef, time.plan.size), tag=tag)
    return Term(term.var, time.plan, coef, term.columns[entries], years, tag)


def _closing(worth: Floats, years: int) -> _Payments:
    return CLOSING, np.arange(len(worth)), np.full(len(worth), years - 1), worth


def _with_replacements(
    bought: Indices, lifetime: float, years: int, discounting: Discounting
) -> list[_Payments]:
    """Return a purchase, its replacement in each year in which a lifetime ends, and the residual value."""
    shares, left = replacements(bought, lifetime, years, discounting)
    entry, year = np.nonzero(shares)
    return [(CAPITAL, entry, year, shares[entry, year]), _closing(-left, years)]


def _until_retired(bought: Indices, lifetime: float, years: int, discounting: Discounting) -> list[_Payments]:
    """Return a purchase, and its residual value if it is still in service at the end."""
    left = np.maximum(lifetime - (years - bought), 0.0)
    purchase = CAPITAL, np.arange(len(bought)), bought, np.ones(len(bought))
    return [purchase, _closing(-discounting.residual_share(left, lifetime), years)]


def _instalments(
    bought: Indices, shares: tuple[float, ...], years: int, discounting: Discounting
) -> list[_Payments]:
    """Return the payments of once( ).

    Those after the plan's end count with the residual values, if any do.
    """
    if not shares:
        return [(CAPITAL, np.arange(len(bought)), bought, np.ones(len(bought)))]
    due, parts = bought[:, None] + np.arange(len(shares)), np.array(shares)
    entry, k = np.nonzero(due < years)
    later = (
        (due >= years)
        * parts
        * (1 + discounting.interest) ** np.minimum(years - due - discounting.delay(INSTALMENT), 0)
    )
    return [
        (INSTALMENT, entry, due[entry, k], parts[k]),
        _closing(later.sum(axis=1) * (discounting.residual != "none"), years),
    ]
