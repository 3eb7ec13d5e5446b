"""Joins the cases of `uncertain` into one problem, in which they share the columns of the design."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.ir.auxiliaries import OverCases
from ehdsl.ir.axis import SCALAR, Profile
from ehdsl.ir.cases import design_of, over_cases
from ehdsl.ir.hub import Hub, Stage
from ehdsl.ir.linear import Linear, Term, Var, summed
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.objective import cost_scale
from ehdsl.lower.problem import CaseProblem, Cases, Columns, Objective, Problem, Rows, Rule
from ehdsl.lower.rows import compact, largest, make_rows


def with_plain_expectations(own: Hub, whole: Hub) -> Hub:
    """Return a case with `x` for `expected(x)` in its objective, where a value stands for its expectation.

    That spares a row with every step in it.
    """
    functions = [over_cases(case.hub.auxiliaries) for case in whole.cases]
    stages = list(own.objective)
    for k, helper in reversed(list(enumerate(over_cases(own.auxiliaries)))):
        for index, stage in enumerate(
            stages if helper.kind == "expected" and helper.var.axis is SCALAR else ()
        ):
            factors = [
                _factor(case.hub.objective[index], same[k].var)
                for case, same in zip(whole.cases, functions, strict=True)
            ]
            if factors[0] and len(set(factors)) == 1:
                kept = [term for term in stage.value.terms if term.var is not helper.var]
                plain = helper.value * (factors[0] / helper.var.unit.size)
                rest = _factor(stage, helper.var) - factors[0]
                extra = [Term(helper.var, helper.var.axis, rest)] if rest else []
                stages[index] = stage._replace(value=Linear([*kept, *plain.terms, *extra]))
    return own._replace(objective=tuple(stages))


def _factor(stage: Stage, var: Var) -> float:
    return sum(float(np.sum(term.coef)) for term in stage.value.terms if term.var is var)


class Joint:
    """The cases while they are lowered, each in a builder of its own."""

    def __init__(self, hub: Hub, parts: Sequence[tuple[ProblemBuilder, list[Objective]]]) -> None:
        self._hub = hub
        self._builders, self._stages = [b for b, _ in parts], [stages for _, stages in parts]
        self._shares = [case.probability for case in hub.cases]
        self._keys: dict[Var, Hashable] = {
            var: (var.name, var.axis.size) for b in self._builders for var in design_of(b.hub)
        }
        """What each case's shared decisions are matched by."""
        self._sums: list[tuple[Rule, str, Var, list[Linear]]] = []
        """The rows over all cases: that a decision is, or is at least, the mean of each case's value."""
        self._risks: list[Linear] = [Linear() for _ in parts]
        read = {var for b in self._builders for var in _read(b)}
        for k, same in enumerate(zip(*(over_cases(b.hub.auxiliaries) for b in self._builders), strict=True)):
            self._keys |= {helper.var: k for helper in same}
            if read.isdisjoint(helper.var for helper in same):  # only results need it
                for b, helper in zip(self._builders, same, strict=True):
                    b.columns[helper.var] = Columns(helper.var, 0.0, 0.0, False)
            else:
                self._add_function(k, same)

    def _add_function(self, number: int, same: Sequence[OverCases]) -> None:
        first, means = same[0], []
        var, span = first.var, first.var.span
        for k, (b, helper) in enumerate(zip(self._builders, same, strict=True)):
            axis, value = helper.var.axis, helper.value
            if helper.kind != "expected" and any(helper.var in stage.costs for stage in self._stages[k]):
                self._risks[k] += value * (1 / var.unit.size)
            if helper.kind == "worst":
                rule = Rule(f"{var.name}.max", span, "no case is above the worst", var.owner, "risk")
                b.row(rule, value, "<=", helper.var.value, var.unit, axis)
            elif helper.kind == "cvar":  # after Rockafellar and Uryasev
                limit, excess = (
                    Var(f"{var.name}.{own}", axis, span, var.unit) for own in ("limit", "excess")
                )
                self._keys[limit] = number, "limit"
                says = "the excess is what a case has above the value at risk"
                rule = Rule(f"{var.name}.above", span, says, var.owner, "risk")
                b.row(rule, value, "<=", b.column(limit, -np.inf) + b.column(excess), var.unit, axis)
                value = limit.value + excess.value * (1 / (1 - helper.level))
            means.append(value)
        if first.kind != "worst":
            kind = "risk" if first.kind == "cvar" else "definition"
            rule = Rule(f"{var.name}.is", span, f"this is {first.kind}( ) over the cases", var.owner, kind)
            self._sums.append((rule, "==" if first.kind == "expected" else ">=", var, means))

    def blocks(self) -> tuple[list[Columns], list[Rows], list[Objective], Cases]:
        """Return the columns, rows and objective of all cases as they stand, and how they are made up."""
        columns: dict[Var, Columns] = {}
        aliases: dict[Var, Var] = {}
        first: dict[Hashable, Var] = {}
        for case, b in zip(self._hub.cases, self._builders, strict=True):
            for var, block in b.columns.items():
                key = "one" if var.name == "const.one" else self._keys.get(var)
                if key is None:
                    columns[var] = block._replace(case=case.name)
                elif (shared := first.setdefault(key, var)) is var:
                    columns[var] = block
                else:
                    aliases[var], known = shared, columns[shared]
                    lower, upper = np.maximum(known.lower, block.lower), np.minimum(known.upper, block.upper)
                    columns[shared] = known._replace(lower=compact(lower), upper=compact(upper))
        rows: list[Rows] = []
        parts, step = [], 0
        for case, b, stages in zip(self._hub.cases, self._builders, self._stages, strict=True):
            own = Problem(self._hub.name, list(b.columns.values()), b.rows, stages, b.time.step)
            parts.append(CaseProblem(case.name, own, len(rows), step))
            rows += [
                block._replace(rule=block.rule._replace(case=case.name), terms=_shared(block.terms, aliases))
                for block in b.rows
            ]
            day = max(round(24 / self._hub.time.step), 1)
            step += -(-b.time.count // day) * day
        for rule, sense, var, means in self._sums:
            terms = (
                term._replace(axis=var.axis)
                for share, mean in zip(self._shares, means, strict=True)
                for term in _shared((mean * -share).terms, aliases)
            )
            joint = make_rows(rule, Linear([*var.value.terms, *terms]), sense, var.unit, var.axis, None)
            rows += [joint] if joint else []
        stages = [self._objective(same, aliases) for same in zip(*self._stages, strict=True)]
        return (
            list(columns.values()),
            rows,
            stages,
            Cases(tuple(parts), aliases, self._tie_break(stages, aliases)),
        )

    def _mean(self, costs: Iterable[Mapping[Var, Profile]], aliases: Mapping[Var, Var]) -> dict[Var, Profile]:
        found: dict[Var, Profile] = {}
        for share, own in zip(self._shares, costs, strict=True):
            for var, cost in own.items():
                shared = aliases.get(var, var)
                found[shared] = found.get(shared, 0.0) + share * cost
        return found

    def _objective(self, same: Sequence[Objective], aliases: Mapping[Var, Var]) -> Objective:
        costs = self._mean(({v: c / own.scale for v, c in own.costs.items()} for own in same), aliases)
        scale = cost_scale([largest(cost) for var, cost in costs.items() if var.name != "const.one"])
        return same[0]._replace(costs={var: cost * scale for var, cost in costs.items()}, scale=scale)

    def _tie_break(self, stages: Sequence[Objective], aliases: Mapping[Var, Var]) -> dict[Var, Profile]:
        """Return the mean of what cvar( ) and worst( ) are taken of, if the objective leaves any of it
        free."""
        each: list[dict[Var, Profile]] = [{} for _ in self._risks]
        for own, risk in zip(each, self._risks, strict=True):
            for term in risk.terms:
                if term.var is not None and term.var not in self._keys:
                    own[term.var] = own.get(term.var, 0.0) + summed(
                        term.columns, term.coef, term.var.axis.size
                    )
        costs = self._mean(each, aliases)
        priced = (sum(np.abs(stage.costs.get(var, 0.0)) for stage in stages) for var in costs)
        is_free = any(
            np.any((cost != 0) & (own == 0)) for cost, own in zip(costs.values(), priced, strict=True)
        )
        return costs if is_free else {}

    def problem(self) -> Problem:
        """Return the problem of all cases."""
        columns, rows, stages, cases = self.blocks()
        problem = Problem(self._hub.name, columns, rows, stages, self._hub.time.step, cases)
        if problem.nonzero_count > limits.NONZEROS:
            message = f"the cases together need over {limits.NONZEROS:,} coefficients"
            raise ModelError([Diagnostic(codes.PAST_LIMIT, message, stages[0].span)])
        return problem


def _read(b: ProblemBuilder) -> set[Var]:
    """Return the decisions that a case's rows, objective or functions over cases read."""
    terms = [
        *(term for rows in b.rows for term in rows.terms),
        *(t for s in b.hub.objective for t in s.value.terms),
    ]
    terms += [term for helper in over_cases(b.hub.auxiliaries) for term in helper.value.terms]
    return {term.var for term in terms if term.var}


def _shared(terms: Iterable[Term], aliases: Mapping[Var, Var]) -> tuple[Term, ...]:
    return tuple(term._replace(var=term.var and aliases.get(term.var, term.var)) for term in terms)
