"""Merges the years of each stage of a plan into one.

A model is checked with all its real years, so that each has its own prices. Here the years of a stage get one
set of decisions. Charges are summed over them, which keeps money exact, and all other data takes its mean.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.auxiliaries import Alias, Auxiliary, Correction, Maximum, OverCases, Peak, Piecewise, Running
from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices, Members, Profile
from ehdsl.ir.hub import Bus, Charge, Constraint, Hub, RealYears, Retirement, Stage, Vintages
from ehdsl.ir.linear import Linear, Term, Values, Var, spread, summed, take
from ehdsl.ir.time import Timeline
from ehdsl.units import Unit


def in_stages(hub: Hub) -> Hub:
    """Return the hub with one modelled year for each stage; the hub itself if each stage is one year."""
    return _Merger(hub).merged() if max(hub.time.stages, default=1) > 1 else hub


def in_real_years(hub: Hub, values: Values) -> tuple[Hub, Values]:
    """Return the hub and a solution of it, with every real year."""
    if hub.real_years is None:
        return hub, values
    real, decisions = hub.real_years
    return real, {
        var: value.evaluate(values, var.axis)
        for var, value in decisions.items()
        if value.variables[0] in values
    }


class _Merger:
    """Turns each record of a hub into its counterpart with one year for each stage."""

    def __init__(self, hub: Hub) -> None:
        real = self.real = hub.time
        self.hub, self.averaged = hub, hub.averaged
        weights = real.weights if real.wraps else None
        self.time = Timeline(
            real.step,
            real.period_steps,
            weights,
            len(real.stages),
            real.calendar,
            real.year_hours,
            real.typical,
            real.stages,
        )
        self.stage = np.repeat(np.arange(len(real.stages)), real.stages)
        self.is_first = np.isin(np.arange(len(self.stage)), real.stage_starts)
        self.at_start: set[Var] = set()
        """The decisions to buy, which are 0 in all but a stage's first year."""
        for sizing in (sizing for part in hub.components for _, sizing in part.sizings):
            bought = (capacity.vintages.bought for capacity in sizing.capacities if capacity.vintages)
            self.at_start.update([sizing.adds, *filter(None, bought)])
        self.across: set[Var] = set()
        """The auxiliary decisions that look at other years."""
        self._vars: dict[Var, Var] = {}
        self._kept: set[Var] = set()
        self._kept_axes: dict[Axis, Axis] = {}
        self._places: dict[Axis, Indices] = {}
        self._done: dict[int, tuple[Linear, Linear]] = {}
        self._random = np.random.default_rng(0)
        self._trial: dict[Var, Floats] = {}

    def merged(self) -> Hub:
        hub = self.hub
        auxiliaries = tuple(map(self._auxiliary, hub.auxiliaries))
        parts = {
            name: self._any(getattr(hub, name))
            for name in ("components", "variables", "metrics", "objective")
        }
        constraints, used = tuple(map(self._constraint, hub.constraints)), frozenset(map(self._var, hub.used))
        decisions = {
            var: Linear([Term(own, var.axis, self._factor(var), self._columns(var, var.axis.range))])
            for var, own in self._vars.items()
        }
        return hub._replace(
            time=self.time,
            auxiliaries=auxiliaries,
            constraints=constraints,
            used=used,
            averaged=self.averaged,
            real_years=RealYears(hub, decisions),
            **parts,
        )

    # Axes and decisions

    def _place(self, axis: Axis) -> Indices:
        """Return the element of the merged axis that each real element falls on."""
        if axis is SCALAR:
            return axis.range
        if axis not in self._places:
            each = axis.size // len(self.stage)
            self._places[axis] = (self.stage[:, None] * each + np.arange(each)).ravel()
        return self._places[axis]

    def _keep(self, axis: Axis) -> Axis:
        """Return an axis that keeps its real years, for what cannot be merged."""
        if axis is SCALAR:
            return axis
        if axis not in self._kept_axes:
            kept = self._kept_axes[axis] = Axis(f"real {axis.name}", axis.size, year=self.stage[axis.year])
            if axis.first_step is not None:
                kept.first_step = self._place(self.real.steps)[axis.first_step]
        return self._kept_axes[axis]

    def _var(self, var: Var) -> Var:
        if var not in self._vars:
            axis = self._keep(var.axis) if var in self._kept else self.time.like(var.axis)
            self._vars[var] = Var(var.name, axis, var.span, var.unit, var.owner)
        return self._vars[var]

    def _columns(self, var: Var, columns: Indices) -> Indices:
        return columns if var in self._kept else self._place(var.axis)[columns]

    def _factor(self, var: Var) -> Profile:
        return self.is_first.astype(np.float64) if var in self.at_start else 1.0

    # Values

    def _mapped(self, term: Term, axis: Axis) -> Term:
        """Return a term with the stages' decisions, but still with an element for each real year."""
        if term.var is None:
            return term._replace(axis=axis)
        coef = term.coef * take(self._factor(term.var), term.columns)
        return Term(
            self._var(term.var), axis, coef, self._columns(term.var, term.columns), term.rows, term.tag
        )

    def _each_year(self, value: Linear) -> Linear:
        return Linear(self._mapped(term, self._keep(term.axis)) for term in value.terms)

    def _mean(self, profile: Profile) -> Profile:
        if not isinstance(profile, np.ndarray):
            return profile
        means = self.real.stage_means(profile)
        self.averaged |= not np.allclose(
            means.reshape(len(self.real.stages), -1)[self.stage].ravel(), profile, 1e-12, 0
        )
        return means

    def _mean_term(self, term: Term) -> Term:
        var, axis = term.var, self.time.like(term.axis)
        if term.rows is None and var not in self._kept and var not in self.at_start:
            if var is None or term.cols is None:
                coef = term.coef if axis is SCALAR else self._mean(term.coef)
                return Term(var and self._var(var), axis, coef, tag=term.tag)
            cols, place = self._columns(var, term.cols), self._place(term.axis)
            merged = np.zeros(axis.size, np.intp)
            merged[place] = cols
            if axis is not SCALAR and np.array_equal(merged[place], cols):
                return Term(self._var(var), axis, self._mean(term.coef), merged, tag=term.tag)
        if axis is SCALAR:
            return self._summed(term, 1.0)
        self.averaged |= self._varies(Linear([term]), term.axis)
        return self._summed(term, 1 / np.array(self.real.stages)[self.stage[term.axis.year]])

    def _summed(self, term: Term, weights: Profile) -> Term:
        """Return the sum of a term's elements over each stage's years, each times its weight."""
        axis, place = self.time.like(term.axis), self._place(term.axis)
        own = self._mapped(term.scaled(weights), term.axis)
        rows = place if own.rows is None else place[own.rows]
        if own.var is None:
            return Term(None, axis, summed(rows, own.coef, axis.size), tag=term.tag)
        size = own.var.axis.size
        if axis is SCALAR:
            pairs, coefs = own.var.axis.range, summed(own.columns, own.coef, size)
        else:
            pairs, inverse = np.unique(rows * size + own.columns, return_inverse=True)
            coefs = summed(inverse, own.coef, len(pairs))
        return Term(own.var, axis, coefs, pairs % size, pairs // size, term.tag)

    def _linear(self, value: Linear) -> Linear:
        if id(value) not in self._done:  # so that one object stays one
            self._done[id(value)] = value, Linear(map(self._mean_term, value.terms))
        return self._done[id(value)][1]

    def _in_first_years(self, value: Linear) -> Linear:
        first = self.is_first.astype(np.float64)
        return Linear(self._summed(term.on(self.real.plan), first) for term in value.terms)

    def _varies(self, value: Linear, axis: Axis) -> bool:
        """Say whether a value differs between the years of a stage, by trying it with random decisions."""
        mapped = Linear(self._mapped(term, term.axis) for term in value.terms)
        return self._differs(mapped.evaluate(self._trials(mapped), axis), axis)

    def _trials(self, mapped: Linear) -> Values:
        for var in mapped.variables:
            if var not in self._trial:
                self._trial[var] = 1 + self._random.random(var.axis.size)
        return self._trial

    def _differs(self, found: Floats, axis: Axis) -> bool:
        return axis is not SCALAR and not np.allclose(
            self.real.stage_means(found)[self._place(axis)], found, 1e-11, 1e-11 * np.abs(found).max()
        )

    def _looks_across(self, value: Linear) -> bool:
        """Say whether a value of one year reads a decision of another, as `prev(size)` does."""
        for term in value.terms:
            if term.var in self.across:
                return True
            if term.var and SCALAR not in (term.axis, term.var.axis):
                own = term.axis.year if term.rows is None else term.axis.year[term.rows]
                if np.any((own != term.var.axis.year[term.columns]) & (term.coef != 0)):
                    return True
        return False

    # Records

    def _any(self, found: Any) -> Any:
        """Return any part of a record, merged."""
        if isinstance(found, Var):
            return self._var(found)
        if isinstance(found, Linear):
            return self._linear(found)
        if isinstance(found, np.ndarray):
            return self._mean(found)
        if isinstance(found, Mapping):
            return {key: self._any(value) for key, value in found.items()}
        if not isinstance(found, tuple) or isinstance(found, Span | Unit | Bus):
            return found
        whole: dict[str, Any] = {}
        if isinstance(found, Charge):
            whole = {"rate": Linear()}  # only the real years have one
        elif isinstance(found, Stage):
            whole = {"worth": np.add.reduceat(found.worth, self.real.stage_starts)}
        elif isinstance(found, Vintages):
            whole = {"purchases": self._in_first_years(found.purchases)}
        elif isinstance(found, Retirement):
            whole = {"paid": self._in_first_years(found.paid)}
        if not hasattr(found, "_fields"):
            return tuple(map(self._any, found))
        fields = zip(found._fields, found, strict=True)
        record: Any = type(found)
        return record(*(whole[name] if name in whole else self._any(part) for name, part in fields))

    def _constraint(self, rule: Constraint) -> Constraint:
        """A constraint holds in a stage if it holds in any of its years, with the mean of their data."""
        if self._looks_across(rule.value):
            return rule._replace(value=self._each_year(rule.value), axis=self._keep(rule.axis))
        axis = self.time.like(rule.axis)
        if rule.where is None or axis is SCALAR:
            limit = rule.limit if rule.limit is None or axis is SCALAR else self._mean(rule.limit)
            return rule._replace(value=self._linear(rule.value), axis=axis, limit=limit)
        place, holds = self._place(rule.axis), rule.where.astype(np.float64)
        self._mean(holds)
        years = summed(place, holds, axis.size)
        weights = holds / np.maximum(years, 1)[place]
        self.averaged |= self._varies(rule.value * holds, rule.axis)
        if np.array_equal(years[place] > 0, rule.where):
            value = self._linear(rule.value * holds)
        else:
            value = Linear(self._summed(term, weights) for term in rule.value.terms)
        limit = (
            None if rule.limit is None else summed(place, spread(rule.limit, len(place)) * weights, axis.size)
        )
        return rule._replace(value=value, axis=axis, where=years > 0, limit=limit)

    def _auxiliary(self, helper: Auxiliary) -> Auxiliary:
        """One whose argument differs between the years of a stage keeps them,
        so that its charge stays exact.
        """
        if isinstance(helper, Correction):
            return self._correction(helper)
        var = helper.var
        axis = helper.axis if isinstance(helper, Peak) else var.axis
        arguments = helper.arguments if isinstance(helper, Maximum) else (helper.value,)
        across = any(map(self._looks_across, arguments))
        if isinstance(helper, Peak | Running) and SCALAR not in (var.axis, axis):
            groups, elements, _ = helper.members
            across |= bool(np.any(var.axis.year[groups] != axis.year[elements]))
        if isinstance(helper, Running) and axis is not SCALAR:
            across |= bool(np.any((helper.follows >= 0) & (axis.year[helper.follows] != axis.year)))
        kept = across or any(self._varies(argument, axis) for argument in arguments)
        self.across.update([var] * across)
        self._kept.update([var] * kept)
        value, own = self._each_year if kept else self._linear, self._var(var)
        if isinstance(helper, Maximum):
            return helper._replace(var=own, arguments=tuple(map(value, arguments)))
        if isinstance(helper, Alias | Piecewise | OverCases):
            return helper._replace(var=own, value=value(helper.value))
        assert isinstance(helper, Peak | Running)
        members = helper.members if kept else self._members(helper.members, var.axis, axis)
        if isinstance(helper, Peak):
            return Peak(own, value(helper.value), self._keep(axis) if kept else self.time.like(axis), members)
        follows = helper.follows
        if not kept:
            follows = np.where(follows < 0, -1, self._place(axis)[follows])[self.is_first[axis.year]]
        return Running(own, value(helper.value), members, follows, helper.is_peak)

    def _correction(self, helper: Correction) -> Correction:
        """It is worked out for each real year, and keeps them if they differ."""
        inputs = {
            var: Linear(self._mapped(t, t.axis) for t in own.terms) for var, own in helper.inputs.items()
        }
        helper = helper._replace(inputs=inputs)
        with np.errstate(all="ignore"):
            found = helper.result(self._trials(helper.value))
        if self._differs(found, helper.axis):
            self._kept.add(helper.var)
        return helper._replace(var=self._var(helper.var), place=self._columns(helper.var, helper.place))

    def _members(self, members: Members, group: Axis, axis: Axis) -> Members:
        """Return the members that lie in a stage's first year, on the merged axes."""
        groups, elements, hours = members
        first = self.is_first[group.year[groups] if axis is SCALAR else axis.year[elements]]
        return Members(self._place(group)[groups[first]], self._place(axis)[elements[first]], hours[first])
