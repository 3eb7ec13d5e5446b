"""The objective's stages as costs of columns."""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Stage
from ehdsl.ir.linear import Var, summed, without_noise
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.problem import Objective
from ehdsl.lower.rows import compact, largest


def lower_stage(b: ProblemBuilder, stage: Stage) -> Objective:
    """Return one stage of the objective as a cost for each column."""
    costs: dict[Var, Profile] = {}
    sizes: dict[Var, Profile] = {}
    for term in stage.value.terms:
        if term.var is not None:
            more = summed(term.columns, term.coef, term.var.axis.size)
            costs[term.var] = costs.get(term.var, 0.0) + more
            sizes[term.var] = sizes.get(term.var, 0.0) + np.abs(more)
    costs = {var: without_noise(cost, sizes[var]) for var, cost in costs.items()}
    costs = {var: compact(cost / stage.unit.size) for var, cost in costs.items() if np.any(cost)}
    scale = cost_scale([largest(cost) for cost in costs.values()])
    if stage.value.data():
        costs[b.one] = stage.value.data() / stage.unit.size
    if scale != 1:
        costs = {var: cost * scale for var, cost in costs.items()}
    return Objective(costs, stage.maximize, stage.unit, scale, stage.span)


def cost_scale(sizes: list[float]) -> float:
    """Return a power of ten that lifts tiny costs, as in Mt or GEUR: solvers take 1e-7 for 0."""
    if not sizes or not 1e-200 < min(sizes) < 1e-5:
        return 1.0
    return 10.0 ** max(0, min(math.ceil(-2 - math.log10(min(sizes))), math.floor(6 - math.log10(max(sizes)))))
