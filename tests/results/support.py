"""Small hubs, and the other solvers."""

import shutil
import subprocess

import highspy
import pytest

from tests.support import HEAD

HOURS = "time { steps = 3; step = 1 h }\n"
GAS = (
    HEAD + "metric co2 in t\nsource gas_main: gas { cost += 0.05 EUR/kWh * flow; co2 += 200 g/kWh * flow }\n"
)
SOLVERS = ("cbc", "cbc-all", "glpsol-w", "glpsol-o", *(f"highs-{style}" for style in range(5)))


def boiler(body="", demand="[80, 120, 90] kW", time=HOURS):
    plant = f"converter boiler: gas -> heat at 100% {{\nsize = 100 kW\nrated = heat\n{body}\n}}\n"
    return f"{GAS}{time}{plant}demand homes: heat = {demand}\n"


def lines_of(diagnostic):
    """Return the source lines that a diagnostic points at, its own first."""
    spans = [diagnostic.span, *(label.span for label in diagnostic.related)]
    return [span.source.line(span.source.position(span.start)[0]) for span in spans]


def solved_by(solver, model, folder, kind="lp"):
    """Export a model, solve it as docs/solvers.md says, and return the solution file."""
    exported, solution = folder / f"model.{kind}", folder / f"{solver}.sol"
    model.write(exported)
    program, _, option = solver.partition("-")
    if program == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(exported))
        highs.run()
        highs.writeSolution(str(solution), int(option))
        return solution
    if not shutil.which(program):
        pytest.skip(f"needs the program {program}")
    if program == "cbc":
        arguments = [exported, *["printingOptions", "all"] * bool(option), "solve", "solu", solution]
    else:
        arguments = ["--lp" if kind == "lp" else "--freemps", exported, f"-{option}", solution]
    subprocess.run([program, *arguments], check=True, capture_output=True, timeout=30)
    return solution
