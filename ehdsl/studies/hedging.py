"""What one design for all cases is worth: against each case's own design, and against perfect knowledge."""

from __future__ import annotations

from collections.abc import Callable

from ehdsl.api import Model
from ehdsl.diagnostics import ModelError
from ehdsl.ir.auxiliaries import OverCases
from ehdsl.ir.axis import Floats
from ehdsl.ir.cases import design_of
from ehdsl.ir.hub import Case, Hub
from ehdsl.ir.linear import Var, spread
from ehdsl.results import cases
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.results.shortfall import failures

Solver = Callable[[Model], Result]


def hedging(model: Model, solve: Solver, has_time: Callable[[], bool]) -> Json:
    """Return the JSON's `hedging`. Each case is solved alone, and its design is then run in all cases."""
    hub, alone, designs = model.hub, [], dict[str, Json]()
    for case in hub.cases:
        if not has_time():
            designs[case.name] = {"status": "stopped", "objective": None}
            continue
        result = _solved(model, case.hub._replace(cases=(case._replace(probability=1.0),)), solve)
        if result is None or result.point is None:
            designs[case.name] = {"status": result.status if result else "error", "objective": None}
            continue
        alone.append(result)
        sizes = {
            name: size for name, size in result.to_json(series=False)["sizes"].items() if size["decided"]
        }
        designs[case.name] = {"sizes": sizes, "alone": result.objective} | _in_all_cases(model, result, solve)
    known: Json = {"status": "stopped", "objective": None}
    if tie := _tie(hub):
        known = {
            "status": "unknown",
            "objective": None,
            "fails": f"not known: `{tie}` ties the cases together",
        }
    elif len(alone) == len(hub.cases):
        own = [next(iter(result.cases.values())) for result in alone]
        values = cases.settled(hub, [dict(result.values) for result in own])
        status = "optimal" if all(result.status == "optimal" for result in alone) else "feasible"
        known = {"status": status, "objective": cases.objectives(hub, values)[0]["value"]}
    return {"designs": designs, "perfect_knowledge": known}


def _tie(hub: Hub) -> str | None:
    """Return a constraint on expected( ) or cvar( ). A case alone would have to meet it by itself."""
    for own in (case.hub for case in hub.cases):
        joint: set[Var] = set()
        for helper in own.auxiliaries:
            is_joint = isinstance(helper, OverCases) and helper.kind != "worst"
            joint |= {helper.var} if is_joint or not joint.isdisjoint(helper.value.variables) else set()
        for rule in own.constraints:
            if not joint.isdisjoint(rule.value.variables):
                return rule.name
    return None


def _solved(model: Model, hub: Hub, solve: Solver) -> Result | None:
    try:
        return solve(Model(hub, (), model.scenario, model.settings, model.inputs))
    except ModelError:  # alone, a case may lack a bound that the others gave
        return None


def _in_all_cases(model: Model, alone: Result, solve: Solver) -> Json:
    """Return the objective with one case's design. Of plant that this case lacks, the least is built."""
    values = {var.name: alone.values[var] for var in design_of(alone.hub) if var in alone.values}
    absent = {part.name for case in model.hub.cases for part in case.hub.components}
    absent -= {part.name for part in alone.hub.components if part.enabled}
    least = {block.var.name: spread(block.lower, block.var.axis.size) for block in model.problem.columns}

    def held(case: Case) -> Case:
        own: dict[Var, Floats] = {
            var: (least | values)[var.name] * var.unit.size
            for var in design_of(case.hub)
            if var.name in values or (var.owner in absent and var.name in least)
        }
        return case._replace(hub=case.hub._replace(held=own))

    each = tuple(map(held, model.hub.cases))
    result = _solved(model, each[0].hub._replace(cases=each, design="a case"), solve)
    if result is None or result.point is None:
        return {"status": result.status if result else "error", "objective": None}
    if faults := failures(result.extras["verification"]):
        return {"status": "infeasible", "objective": None, "fails": faults}
    metrics = {name: own.metrics for name, own in result.cases.items()}
    return {"status": result.status, "objective": result.objective, "metrics_by_case": metrics}
