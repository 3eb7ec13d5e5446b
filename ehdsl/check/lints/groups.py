"""The lint for amounts per day, month or year, where the model covers only a part of one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import GroupCall, Value
from ehdsl.diagnostics import figure
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.linear import Var

_UNITS = {"day": "day", "week": "week", "month": "month", "year": "yr"}
_SLIVER = 0.05
"""A change of the clock, or a table that begins an hour late, does no harm worth a warning."""


def check_partial_groups(ctx: Context) -> None:
    """Warn where a part of a month is billed twice by its share, or is held to a whole month's limit."""
    totals = _totals_behind_variables(ctx)
    for value in ctx.integrated:
        behind = (totals[var] for var in _variables(ctx, [value]) if var in totals)
        for call in _without_span([*value.group_calls, *behind]):
            _warn(ctx, call, "and is billed that share of this")
    for sides in ctx.compared:
        limited = any(side.linear.is_data and not side.is_zero and not side.group_calls for side in sides)
        for call in _without_span([call for side in sides for call in side.group_calls]) if limited else ():
            # A model of a few hours is a sketch, in which `day` stands for all of them.
            if call.function == "total" and (call.group.name != "day" or call.group.size > 1):
                _warn(ctx, call, f"but this has the limit of one whole {call.group.name}")


def _without_span(calls: list[GroupCall]) -> list[GroupCall]:
    """Leave out the calls on a group for which span( ) is used, since that allows for the part covered."""
    allowed_for = {call.group for call in calls if call.function == "span"}
    return [call for call in calls if call.group not in allowed_for]


def _variables(ctx: Context, values: Iterable[Value]) -> set[Var]:
    """Return the decisions that values depend on, also through peak( ) and piecewise( )."""
    found, queue = set(), [var for value in values for var in value.linear.variables]
    while queue:
        var = queue.pop()
        if var not in found:
            found.add(var)
            queue += ctx.auxiliaries[var].value.variables if var in ctx.auxiliaries else []
    return found


def _totals_behind_variables(ctx: Context) -> dict[Var, GroupCall]:
    """Return the variables per group that constraints tie to a total( ), each with that total."""
    found: dict[Var, GroupCall] = {}
    ties = []
    for sides in ctx.compared:
        variables = {var for var in _variables(ctx, sides) if var.axis.name in _UNITS}
        variables = {var for var in variables if var not in ctx.auxiliaries}
        calls = _without_span([call for side in sides for call in side.group_calls])
        for call in (call for call in calls if call.function == "total"):
            found |= {var: call for var in variables if var.axis is call.group}
        ties += [variables] * (len(variables) > 1 and not any(side.group_calls for side in sides))
    while joined := [tie for tie in ties if not found.keys().isdisjoint(tie)]:
        ties = [tie for tie in ties if found.keys().isdisjoint(tie)]
        for tie in joined:
            call = next(found[var] for var in tie if var in found)
            found |= {var: call for var in tie if var.axis is call.group}
    return found


def _warn(ctx: Context, call: GroupCall, consequence: str) -> None:
    time, group, name = ctx.time, call.group, call.group.name
    if name not in _UNITS:
        return
    hours = group.hours if name == "month" else time.members(group, SCALAR).hours
    shares = hours / group.length
    odd = (shares > 1 + _SLIVER) & (name == "month")
    if call.function == "total":
        odd |= (shares > _SLIVER * shares.max()) & (shares < 1 - _SLIVER)
    if not np.any(odd):
        return
    share = float(shares[odd.argmax()])
    label = f"this sums only that part of the {name}"
    hint = f"to bill an amount once in each {name}, divide it by `span({name})`, not by `1 {_UNITS[name]}`"
    if "limit" in consequence:
        hint = f"to scale the limit to that part, multiply it by `span({name}) / 1 {_UNITS[name]}`"
    message = f"the model covers {figure(100 * share, 3)}% of a {name}, {consequence}"
    if share > 1:
        consequence = consequence.replace("is billed that share of this", "this is billed that many times")
        message = f"the weights make one month last {figure(share, 3)} months, {consequence}"
        label = "all the weighted steps lie in this month"
        hint = "weights move no step to another month: use `typical_days`, or `period` as the group"
    ctx.report.warn(codes.PARTIAL_GROUP, message, call.span, label, hint)
