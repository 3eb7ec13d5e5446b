"""Joins the cases of `uncertain`, which are checked one by one, and makes sure that they fit together."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ehdsl import codes, limits
from ehdsl.check.model.operands import quantity
from ehdsl.check.resolve.scope import Slot
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.unify import require
from ehdsl.diagnostics import Diagnostic, Label, Span, figure, listing, once_per_family, within_limit
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.cases import over_cases
from ehdsl.ir.discounting import is_purchase
from ehdsl.ir.hub import Capacity, Case, Hub
from ehdsl.syntax import tree
from ehdsl.units import NUMBER

_Checked = tuple[Hub | None, list[Diagnostic], Context | None]
_ON_PURPOSE = (codes.UNUSED_NAME, codes.NEVER_RUNS)
"""What a case that switches a part off brings about."""
_SUM_TOLERANCE = 1e-6


def probabilities(ctx: Context) -> list[float]:
    """Return the probability of each case; none without `uncertain`."""
    if ctx.program.uncertain is None:
        return []
    (statement, scope), found = ctx.program.uncertain, dict[str, float]()
    if len(statement.cases) > limits.CASES:
        raise ctx.report.limit_exceeded(f"there are over {limits.CASES:,} cases", statement.span)
    for name, written in statement.cases:
        what, span = f"the probability of `{name.text}`", written.span
        if name.text in found:
            raise ctx.report.error(codes.WRONG_PROBABILITIES, f"`{name.text}` is named twice", name.span)
        value = require(ctx, quantity(ctx, written, Env(scope)), NUMBER, span, what)
        share = found[name.text] = single(ctx, value, span, what)
        if not 0 < share <= 1 + _SUM_TOLERANCE:
            hint = (
                "write it as a share, such as `30%`" if share > 1 else "leave out a case that cannot happen"
            )
            raise ctx.report.error(
                codes.WRONG_PROBABILITIES, f"{what} is {figure(100 * share)}%", span, hint=hint
            )
    total = math.fsum(found.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        message = f"the probabilities add up to {figure(100 * total, 8)}%, and not to 100%"
        hint = f"for equal shares, write `1 / {len(found)}`" * (len(set(found.values())) == 1)
        raise ctx.report.error(codes.WRONG_PROBABILITIES, message, statement.span, hint=hint)
    return [share / total for share in found.values()]


def joined(statement: tree.Uncertain, checked: Mapping[str, _Checked]) -> tuple[Hub | None, list[Diagnostic]]:
    """Return the hub with all its cases, or None if there is an error, and what was found in them."""
    found = merged_diagnostics({name: own[1] for name, own in checked.items()})
    hubs = {name: hub for name, (hub, _, _) in checked.items() if hub}
    contexts = {name: ctx for name, (_, _, ctx) in checked.items() if ctx}
    if len(hubs) < len(checked):
        return None, found
    shares = [probabilities(ctx) for ctx in contexts.values()]
    cases = tuple(Case(name, share, hub) for (name, hub), share in zip(hubs.items(), shares[0], strict=True))
    if any(own != shares[0] for own in shares):
        found.append(Diagnostic(codes.CASES_DISAGREE, "a case changes the probabilities", statement.span))
    found += once_per_family(_disagreements(cases, statement.span))
    if any(own.severity == "error" for own in found):
        return None, within_limit(found)
    found += once_per_family(
        [*_unpaid(cases), *_overridden(contexts), *_unequal_spans(cases, statement.span)]
    )
    return cases[0].hub._replace(cases=cases), found


def merged_diagnostics(found: Mapping[str, Sequence[Diagnostic]]) -> list[Diagnostic]:
    """Return each diagnostic once. One that only some cases have names them."""
    cases: dict[Hashable, tuple[Diagnostic, list[str]]] = {}
    for name, diagnostics in found.items():
        for own in diagnostics:
            cases.setdefault((own.code, own.span and own.span.place, own.message), (own, []))[1].append(name)
    return within_limit(
        [
            own if len(set(names)) == len(found) else own.in_cases(names)
            for own, names in cases.values()
            if len(set(names)) == len(found) or own.code not in _ON_PURPOSE
        ]
    )


def _numbers(*profiles: ArrayLike | None) -> tuple[object, ...]:
    return tuple(own if own is None else tuple(f"{x:.11e}" for x in np.unique(own)) for own in profiles)


def _of_capacity(capacity: Capacity) -> tuple[object, ...]:
    if capacity.var is None:
        return ()
    terms = capacity.vintages.in_service.terms if capacity.vintages else ()
    lasting = [_numbers(term.coef, term.cols, np.size(term.coef)) for term in terms]
    return (
        capacity.unit.name,
        _numbers(capacity.low, capacity.high, capacity.existing, capacity.unit_size),
        lasting,
    )


def _declarations(hub: Hub) -> Iterator[tuple[str, Span, object]]:
    """Yield each shared decision with what must be the same in all cases. A fixed size is only data."""
    for part in (part for part in hub.components if part.enabled):
        for name, sizing in part.sizings:
            for capacity in sizing.capacities:
                yield capacity.name, capacity.span, _of_capacity(capacity)
            yield f"{name}.built", part.span, (sizing.optional, sizing.once, sizing.retirement is None)
        if not part.sizings:
            yield f"{part.name}.size", part.span, ()
    for var, low, high, integer in hub.variables:
        is_shared = var.axis is SCALAR or var.axis.name == "year"
        yield var.name, var.span, is_shared and (var.axis.size, var.unit.name, _numbers(low, high), integer)


def _disagreements(cases: Sequence[Case], stated: Span) -> Iterator[Diagnostic]:
    first = cases[0]
    known: dict[str, tuple[str, Span, object]] = {}
    for case in cases:
        both = f"the cases `{first.name}` and `{case.name}`"
        if case.hub.time.stages != first.hub.time.stages:
            yield Diagnostic(codes.CASES_DISAGREE, f"{both} have different `years`", stated)
            return
        for name, span, own in _declarations(case.hub):
            other, place, theirs = known.setdefault(name, (case.name, span, own))
            if own != theirs:
                yield Diagnostic(
                    codes.CASES_DISAGREE,
                    f"all cases share the decision `{name}`, but `{other}` and `{case.name}` declare it "
                    "differently",
                    span,
                    f"in `{case.name}`",
                    "declare it once for all; a case can limit its use with `available`",
                    (Label(place, f"in `{other}`"),) * (place.place != span.place),
                )
        yield from _unlike_functions(first.hub, case.hub, both)


def _unlike_functions(a: Hub, b: Hub, both: str) -> Iterator[Diagnostic]:
    for own in ((a.auxiliaries, b.auxiliaries), (a.kpi_auxiliaries, b.kpi_auxiliaries)):
        ours, theirs = map(over_cases, own)
        keys = [[(one.var.name, one.var.span.place, one.level) for one in side] for side in (ours, theirs)]
        if keys[0] != keys[1]:
            odd = [*(k for k, key in enumerate(keys[0]) if key not in keys[1]), 0][0]
            helper = (ours if len(ours) >= len(theirs) else theirs)[odd if len(ours) >= len(theirs) else -1]
            message = f"{both} do not have the same {helper.kind}( )"
            hint = "write it outside of what a case adds, changes or disables"
            yield Diagnostic(codes.CASES_DISAGREE, message, helper.var.span, hint=hint)
            return
        for one, other in zip(ours, theirs, strict=True):
            if (one.var.axis.name, one.var.axis.size) != (other.var.axis.name, other.var.axis.size):
                message = f"the argument of {one.kind}( ) does not have as many values in {both}"
                yield Diagnostic(codes.CASES_DISAGREE, message, one.var.span, hint="sum it with total( )")


def _unpaid(cases: Sequence[Case]) -> Iterator[Diagnostic]:
    """Warn of plant that is bought for all cases, and paid for only in some."""
    bought = {
        charge.owner
        for case in cases
        for metric in case.hub.metrics
        for charge in metric.charges
        if any(is_purchase(term.tag) and term.var for term in charge.amount.terms)
    }
    running = [{part.name for part in case.hub.components if part.enabled} for case in cases]
    spans = {part.name: part.span for case in cases for part in case.hub.components}
    for name in (name for name in spans if name in bought):
        if absent := [f"`{case.name}`" for case, own in zip(cases, running, strict=True) if name not in own]:
            message = f"`{name}` is not there in {listing(absent)}, so its purchase is not paid there"
            hint = (
                "for plant that is bought but fails, set its `available` to 0, or a store's `max_discharge`"
            )
            yield Diagnostic(codes.DOUBTFUL_CASES, message, spans[name], hint=hint)


def _overridden(contexts: Mapping[str, Context]) -> Iterator[Diagnostic]:
    """Warn where the command line takes away what sets the cases apart."""
    earlier: dict[str, tuple[Span, set[str]]] = {}
    for ctx in contexts.values():
        for slot in (own for node in ctx.program.nodes() for own in node.members.values()):
            if isinstance(slot, Slot) and len(slot.layers) > 1 and (last := slot.layers[-1]).value:
                word = re.escape(slot.name.rpartition(".")[2])
                if last.span.source.path in ("--set", "--vary") and not re.search(
                    rf"\b{word}\b", last.value.span.text
                ):
                    own = [layer.span.place for layer in slot.layers if layer.span.source.path[:2] != "--"]
                    earlier.setdefault(last.span.source.text, (last.span, set()))[1].update(own[-1:])
    for span, places in earlier.values():
        if len(places) > 1:
            hint = "to change each case's own value, build on it, as in `price = 1.2 * price`"
            message = "the cases differ in this value, and the command line now gives all the same"
            yield Diagnostic(codes.DOUBTFUL_CASES, message, span, hint=hint)


def _unequal_spans(cases: Sequence[Case], stated: Span) -> Iterator[Diagnostic]:
    short, long = (pick(cases, key=lambda case: case.hub.time.span) for pick in (min, max))
    if long.hub.time.span > 1.01 * short.hub.time.span:
        lengths = [f"`{case.name}` for {figure(case.hub.time.span)} h" for case in (short, long)]
        message = f"the cases stand for different lengths of time: {listing(lengths)}"
        yield Diagnostic(
            codes.DOUBTFUL_CASES, message, stated, hint="their metrics are not scaled to one length"
        )
