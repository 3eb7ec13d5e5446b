"""What a named part of a model compiles to, for a reviewer to read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from textwrap import indent

import numpy as np

from ehdsl.diagnostics import Span, counted, did_you_mean, listing
from ehdsl.ir.axis import SCALAR, Axis, Profile
from ehdsl.ir.hub import Hub, Kpi
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.lower.problem import Columns, Problem, Rows, Rule
from ehdsl.lower.rows import make_rows
from ehdsl.results.formulas import definition, element_at, equation, indexed, letter, quantity
from ehdsl.units import Unit, per_hour


def _kinds(hub: Hub) -> dict[str, str]:
    kinds = {bus.hub: "hub" for bus in hub.buses if bus.hub}
    kinds |= {name: "carrier" for bus in hub.buses for name in (bus.carrier, bus.name)}
    kinds |= {metric.name: "metric" for metric in hub.metrics}
    kinds |= {found.var.name: "variable" for found in hub.variables}
    kinds |= {found.name: "constraint" for found in hub.constraints}
    kinds |= {mode.name: "mode" for part in hub.components for mode in part.modes}
    kinds |= {found.name: "KPI" for found in hub.kpis}
    kinds |= {part.name: part.kind for part in hub.components}
    return {name[: name.rindex("[")]: "family" for name in kinds if name.endswith("]")} | kinds


def explained(hub: Hub, problem: Problem, name: str, step: int | None) -> str:
    """Return the text of `ehdsl explain`. Raise ValueError for a name or step that the model lacks."""
    kinds = _kinds(hub)
    name = name if name in kinds else re.sub(r'\["(.*?)"\]', r"[\1]", name)  # as a model writes a key
    if name not in kinds:
        hint = did_you_mean(name, kinds, f"it has {listing(sorted(kinds), most=30)}")
        raise ValueError(f"the model has nothing called `{name}`; {hint}")
    if step is not None and not 1 <= step <= hub.time.count:
        raise ValueError(f"the step must be from 1 to {hub.time.count}")
    page = _Page(hub, problem, name, None if step is None else step - 1)
    title = f"{kinds[name]} {name}" + ("" if step is None else hub.time.where(hub.time.steps, step - 1))
    if any(part.name == name and not part.enabled for part in hub.components):
        return f"{title}\n\nIt is not enabled, so it compiles to nothing."
    if kinds[name] == "KPI":
        return _kpi(next(found for found in hub.kpis if found.name == name), title)
    sections = {
        "Decisions": page.decisions(),
        "Flows": page.flows(),
        "Rules": page.rules(),
        "Charges, with step length, weight and discounting": page.charges(),
    }
    texts = ["\n".join([head, *lines]) for head, found in sections.items() if (lines := list(found))]
    if not texts:
        texts = ["It compiles to nothing: it holds whatever is decided, or nothing uses it."]
    elif any(" .. " in text for text in texts):
        texts.append("(a .. b) is a series, by its least and its largest value.")
    return "\n\n".join([title, *texts])


def _kpi(kpi: Kpi, title: str) -> str:
    each = "" if kpi.axis is SCALAR else f" for each {kpi.axis.name}"
    about = (
        f"It is worked out from the solution{each}, "
        f"{f'in {kpi.unit.name}' if kpi.unit.name else 'as a pure number'}"
    )
    written = kpi.span.source.line(kpi.span.source.position(kpi.span.start)[0]).strip()
    return "\n\n".join(
        [title, f"{about}, and adds nothing to the problem.", _entry(kpi.name, kpi.span, [written])]
    )


def _entry(heading: str, span: Span, formulas: Iterable[str]) -> str:
    return "\n".join([f"  {heading}  ({span.place})", *(indent(text, "      ") for text in formulas)])


class _Page:
    def __init__(self, hub: Hub, problem: Problem, name: str, step: int | None) -> None:
        self.hub, self.problem, self.name, self.step = hub, problem, name, step
        self.buses = {
            bus.name for bus in hub.buses if name in (bus.carrier, bus.name) or self._inside(bus.hub)
        }
        self.own_charges = [
            (metric, charge)
            for metric in hub.metrics
            for charge in metric.charges
            if charge.amount.terms and (metric.name == name or self._inside(charge.owner))
        ]
        used = {var for _, charge in self.own_charges for var in charge.amount.variables}
        used |= {
            term.var for rows in problem.rows if self._owns(rows.rule) for term in rows.terms if term.var
        }
        self.helpers: list[Var] = []
        """The peaks, long sums and piecewise functions that it builds on."""
        for helper in reversed(hub.auxiliaries):
            if helper.var in used:
                self.helpers.append(helper.var)
                used.update(helper.value.variables)

    def _inside(self, name: str) -> bool:
        return f"{name}.".startswith((f"{self.name}.", f"{self.name}["))

    def _owns(self, rule: Rule) -> bool:
        if rule.kind == "balance":
            return rule.owner in self.buses
        return self._inside(rule.name) or self._inside(rule.owner)

    def _helps(self, name: str) -> bool:
        return any(f"{name}.".startswith(f"{var.name}.") for var in self.helpers)

    def _element(self, axis: Axis) -> int | None:
        return element_at(axis, self.hub.time, self.step)

    def _named(self, var: Var) -> str:
        element = self._element(var.axis)
        return indexed(var, letter(var.axis) if element is None else element + 1)

    def _range(self, var: Var, values: Profile) -> str:
        element, all_values = self._element(var.axis), spread(values, var.axis.size)
        return quantity(all_values if element is None else all_values[element : element + 1], var.unit.name)

    def _columns(self) -> list[Columns]:
        return [c for c in self.problem.columns if self._inside(c.var.name) or self._helps(c.var.name)]

    def decisions(self) -> Iterator[str]:
        for var, lower, upper, integer, _, _ in self._columns():
            notes = [f"in {var.unit.name}"] * bool(var.unit.name) + ["whole"] * integer
            for word, bound in (("at least", lower), ("at most", upper)):
                notes += [f"{word} {self._range(var, bound)}"] * bool(np.isfinite(bound).any())
            yield f"  {self._named(var)}: {', '.join(notes) or 'any number'}"

    def _value(self, start: str, value: Linear, unit: Unit, axis: Axis, span: Span) -> str:
        rows = make_rows(Rule(start, span, ""), value, "==", unit, axis, None)
        assert rows is not None
        return definition(start, rows, self._element(axis))

    def flows(self) -> Iterator[str]:
        for part in (part for part in self.hub.components if part.enabled):
            for flow in part.flows:
                if self._inside(flow.name) or self.name in (flow.bus.name, flow.bus.carrier):
                    start = f"{flow.name}, {'to' if flow.sign > 0 else 'from'} {flow.bus.name}:"
                    unit = per_hour(flow.bus.unit)
                    yield indent(self._value(start, flow.value, unit, self.hub.time.steps, part.span), "  ")

    def rules(self) -> Iterator[str]:
        for block in self._columns():
            for rule, sense, value in block.bounds:
                if np.isfinite(value).any() and (sense != ">=" or np.any(value)):
                    formula = (
                        f"{self._named(block.var)} {sense.replace('==', '=')} {self._range(block.var, value)}"
                    )
                    yield _entry(f"{rule.name}: {rule.says}", rule.span, [formula])
        for rows in self.problem.rows:
            if self._owns(rows.rule) or self._helps(rows.rule.name):
                yield _entry(f"{rows.rule.name}: {rows.rule.says}", rows.rule.span, self._formulas(rows))

    def _formulas(self, rows: Rows) -> list[str]:
        element, axis = self._element(rows.axis), rows.axis
        if element is not None:
            found = np.flatnonzero(rows.elements == element)
            return [equation(rows, int(found[0])) if len(found) else f"(not in this {axis.name})"]
        if axis is SCALAR:
            return [equation(rows, None)]
        if rows.size == 1:
            return [equation(rows, 0), f"in {axis.name} {rows.elements[0] + 1}"]
        scope = (
            f"each {axis.name}" if rows.index is None else f"{rows.size:,} of {counted(axis.size, axis.name)}"
        )
        return [equation(rows, None), f"in {scope}"]

    def charges(self) -> Iterator[str]:
        for metric, (owner, span, amount, name, *_) in self.own_charges:
            shown = amount if self.step is None else self._in_step(amount)
            yield _entry(
                f"{owner}: {name}" if name else owner,
                span,
                [self._value(f"{metric.name} +=", shown, metric.unit, SCALAR, span)],
            )

    def _in_step(self, amount: Linear) -> Linear:
        """Leave out the decisions of other steps."""
        return Linear(
            term._replace(coef=term.coef * (term.columns == self.step))
            if term.var and term.var.axis is self.hub.time.steps
            else term
            for term in amount.terms
        )
