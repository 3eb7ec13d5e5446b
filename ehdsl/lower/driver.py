"""Lowers each part of a hub in turn, and last the big-M rows, which need proven bounds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ehdsl.diagnostics import ModelError, once_per_family
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.hub import Bus, Component, Flow, Hub
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.auxiliaries import bound_largest_values, lower_auxiliary
from ehdsl.lower.bounds import DecidedSize, ProvenBounds
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.cases import Joint, with_plain_expectations
from ehdsl.lower.loops import link_bounds
from ehdsl.lower.neighbours import Neighbours, can_circulate, net_gain
from ehdsl.lower.numerics import too_large
from ehdsl.lower.objective import lower_stage
from ehdsl.lower.operation import lower_device
from ehdsl.lower.problem import Cases, Columns, Objective, Problem, Rows, Rule, row_of_costs
from ehdsl.lower.sizing import decided_size
from ehdsl.lower.storage import lower_store
from ehdsl.units import PURE, per_hour

_Lowered = tuple[ProblemBuilder, Neighbours, list[Objective]]


def lower(
    hub: Hub, loose: bool = False, cap: float | None = None, builder: ProblemBuilder | None = None
) -> Problem:
    """Return the hub's problem.

    With `loose` the columns and rows are the same, but derived bounds are widened so that they never bind.
    Shadow prices and explanations need that, since they ask what would happen with other demands.
    With `cap`, the bounds keep every solution whose minimised objective is at most that, and not only an
    optimum.
    """
    with np.errstate(all="ignore"):
        if hub.cases:
            own = [_without_big_m(with_plain_expectations(case.hub, hub)) for case in hub.cases]
            joint = Joint(hub, [(b, stages) for b, _, stages in own])
            _add_big_m(own, *joint.blocks(), loose, cap)
            problem = joint.problem()
        else:
            b, neighbours, stages = _without_big_m(hub, builder)
            _add_big_m([(b, neighbours, stages)], list(b.columns.values()), b.rows, stages, None, loose, cap)
            problem = Problem(hub.name, list(b.columns.values()), b.rows, stages, hub.time.step)
    if faults := too_large(problem):
        raise ModelError(faults)
    return problem


def _without_big_m(hub: Hub, builder: ProblemBuilder | None = None) -> _Lowered:
    b = builder or ProblemBuilder(hub)
    _variables(b)
    neighbours = Neighbours(b)
    _components(b, neighbours)
    for auxiliary in hub.auxiliaries:
        lower_auxiliary(b, auxiliary)
    bound_largest_values(b)
    for found in hub.constraints:
        rule = Rule(found.name, found.span, "the model's own constraint", found.owner, "constraint")
        b.row(rule, found.value, found.sense, Linear(), found.unit, found.axis, found.where)
    stages = [lower_stage(b, stage) for stage in hub.objective]
    if not b.rows:  # GLPK reads no file without a row
        b.row(Rule("const.row", stages[0].span, "a file needs a row"), b.one.value, "==", ONE, PURE, SCALAR)
    return b, neighbours, stages


def _add_big_m(
    parts: Sequence[_Lowered],
    columns: Sequence[Columns],
    rows: Sequence[Rows],
    stages: Sequence[Objective],
    cases: Cases | None,
    loose: bool,
    cap: float | None,
) -> None:
    """Prove the bounds in all cases at once: a size that one case has no use for may be needed in another."""
    builders, aliases = [b for b, _, _ in parts], cases.aliases if cases else {}
    if not any(b.deferred for b in builders):
        return
    sizes: dict[Var, dict[Var, float]] = {}
    for b in builders if cap is None else ():
        free = b.columns.keys() - b.hub.held.keys()
        capacities = (c for part in b.hub.components for _, s in part.sizings for c in s.capacities)
        for bought, uses in (decided_size(capacity) for capacity in capacities if capacity.var in free):
            known = sizes.setdefault(aliases.get(bought, bought), {})
            known |= {aliases.get(var, var): factor for var, factor in uses.items()}
    proven = ProvenBounds(
        [*columns, *(block for _, neighbours, _ in parts for block in neighbours.columns)],
        rows,
        [
            *(block for b in builders for block in b.implied),
            *([] if cap is None else [row_of_costs(stages[0], cap)]),
        ],
        [block for b in builders for block in b.dominance_rows],
        stages,
        [DecidedSize(*size) for size in sizes.items()],
        [tightener for b in builders for tightener in b.tighteners],
        loose,
        cases,
    )
    for b in builders:
        for add in b.deferred:
            add(proven)
    if proven.faults:
        raise ModelError(once_per_family(proven.faults.values()))


def _variables(b: ProblemBuilder) -> None:
    for var, low, high, integer in b.hub.variables:
        if integer:
            b.column(var, low, high, True)
            continue
        b.column(var, -np.inf)
        rule = Rule(var.name, var.span, "the variable's range", var.owner, "range")
        b.limit(rule, var.value, ">=", Linear.constant(low, var.axis), var.unit, var.axis)
        b.limit(rule, var.value, "<=", Linear.constant(high, var.axis), var.unit, var.axis)


def _components(b: ProblemBuilder, neighbours: Neighbours) -> None:
    flows: dict[Bus, list[tuple[Component, Flow]]] = {bus: [] for bus in b.hub.buses}
    for component in b.hub.components:
        for flow in component.flows:
            flows[flow.bus].append((component, flow))
    for bus, found in flows.items():
        neighbours.add(bus, found)
    by_levels: dict[str, Linear] = {}
    for component in (found for found in b.hub.components if found.enabled):
        if component.storage:
            around = neighbours.flows[component.name, component.flows[0].bus]
            net = lower_store(b, component, around, net_gain(around))
            by_levels |= {component.name: net} if net else {}
        elif component.operation:
            if component.kind == "demand":
                rule = Rule(
                    f"{component.name}.min", component.span, "a demand is never negative", component.name
                )
                b.row(rule, component.operation.flow, ">=", Linear(), component.operation.unit)
            if can_circulate(component):
                ends = {flow.bus for flow in component.flows}
                gains = {bus: net_gain(neighbours.flows[component.name, bus]) for bus in ends}
                b.tighteners.append(partial(link_bounds, b, component, gains))
            lower_device(b, component)
    for bus, found in flows.items():
        rule = Rule(f"bal.{bus.name}", bus.span, f"as much {bus.carrier} comes as goes", bus.name, "balance")
        b.row(rule, net_gain(found), "==", Linear(), per_hour(bus.unit))
        stores = [by_levels[owner.name] for owner, flow in found if owner.name in by_levels and flow.sign > 0]
        if stores and b.deferred:
            rest = [flow.value * float(flow.sign) for owner, flow in found if owner.name not in by_levels]
            b.row(rule, Linear.sum([*stores, *rest]), "==", Linear(), per_hour(bus.unit), into=b.implied)
