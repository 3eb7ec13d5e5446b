"""Small hubs from a few lines, and their optimum by each route."""

import tempfile
from pathlib import Path

import highspy
import pytest

from ehdsl import emit
from tests.support import HEAD, load


def hub(body, steps=1, step="1 h", time=""):
    return f"{HEAD}time {{ steps = {steps}; step = {step}; {time} }}\n{body}\n"


def grid(price):
    return f"source grid: elec {{ cost += {price} EUR/kWh * flow }}\n"


def served(demand, plant, price=1, **time):
    """Return a hub in which `gen` gives a demand for nothing, and the grid gives the rest."""
    body = f"demand load: elec = {demand} kW\n{grid(price)}source gen: elec {{ {plant} }}"
    return hub(body, len(demand), **time)


def read(problem, kind):
    """Return HiGHS, having read the file that we write."""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{kind}")
        emit.write(problem, path)
        assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    return solver


def file_optimum(problem, kind="lp"):
    """Return the optimum of the written file in the model's unit, or None if it is infeasible."""
    solver, stage = read(problem, kind), problem.stages[0]
    solver.setOptionValue("mip_rel_gap", 1e-9)
    solver.setOptionValue("mip_abs_gap", 1e-9)
    solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() / stage.scale * (-1 if stage.maximize and kind == "mps" else 1)


def reaches(model, expected, rel=1e-7):
    """Check the optimum through LP, MPS and `solve`, and return the result."""
    model = load(model) if isinstance(model, str) else model
    result = model.solve(gap=1e-9)
    found = [file_optimum(model.problem, "lp"), file_optimum(model.problem, "mps"), result.objective]
    assert found == [pytest.approx(expected, rel=rel, abs=1e-6)] * 3, found
    assert result.status == "optimal"
    return result


def has(result, name, values):
    assert list(result.series[name]) == pytest.approx(values, abs=1e-5)


def binaries(text):
    return load(text).problem.integer_count


HARD = [
    *("st", "end", "free", "e1", "e", "eex", "inflow", "nano", "obj", "RHS", "BND", "name", "const", "bal"),
    *("wärme", "warme", "热", "x" * 200, "x" * 100 + "y" + "x" * 99),
]
"""Names that some solver takes for a keyword or a number, cannot spell, or cuts short."""


def hard_names():
    sources = [
        f"source {name}: elec {{ size = 0 .. 1 kW; min_load = 50%; cost += {k} EUR/kWh * flow }}"
        for k, name in enumerate(HARD, 1)
    ]
    return hub("\n".join([f"demand load: elec = {len(HARD)} kW", *sources]))
