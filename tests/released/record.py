"""Records what a release gives. README.md says how to run it; it never replaces a stored file."""

import json
import shutil
import tempfile
from pathlib import Path

import highspy
import numpy as np

import ehdsl
from tests.released.cases import cases_of, outcome
from tests.released.comparing import below
from tests.released.running import run
from tests.released.surface import command_surface, python_surface

DECIDED = ("metrics", "sizes", "built", "variables", "balances", "series")
FIXED = ("unit", "flow_unit", "per", "decided", "existing", "equation", "status")


def leaves(value, place=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, below(place, key))
    else:
        yield place, value


def places(result, *parts):
    """Return the places of all that the solver decides in these parts."""
    found = {place for part in parts for place, _ in leaves(result.get(part, {}), f"/{part}")}
    return {place for place in found if place.rpartition("/")[2] not in FIXED}


def beside_the_objective(result):
    """Return all that is decided, but for the metrics that are an objective."""
    goals = result.get("stages", [result["objective"]])
    kept = {
        f"/metrics/{name}/value"
        for name, metric in result["metrics"].items()
        if any(
            np.isclose(metric["value"], goal["value"], 1e-12) and metric["unit"] == goal["unit"]
            for goal in goals
        )
    }
    return places(result, *DECIDED) - kept


def _solution_file(names, point, objective):
    lines = [f"{name} {value:.17g}\n" for name, value in zip(names, point, strict=True)]
    return f"# Objective value = {objective:.17g}\n" + "".join(lines)


def other_optima(export):
    """Yield a solution file for each point at which some column is least or greatest among the optima."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    highs.readModel(str(export))
    highs.run()
    lp, first = highs.getLp(), np.array(highs.getSolution().col_value)
    costs, every = np.array(lp.col_cost_), np.arange(lp.num_col_, dtype=np.int32)
    names, lower, upper, offset = lp.col_names_, lp.col_lower_, lp.col_upper_, lp.offset_
    best = costs @ first
    highs.addRow(best - 1e-10 * abs(best), best + 1e-10 * abs(best), len(every), every, costs)
    highs.changeColsCost(len(every), every, np.zeros(len(every)))
    seen = [first]
    yield _solution_file(names, first, best + offset)
    for column in every:
        highs.changeColBounds(
            column, max(lower[column], first[column] - 1e5), min(upper[column], first[column] + 1e5)
        )
        for direction in (1, -1):
            highs.changeColCost(column, direction)
            highs.clearSolver()  # a warm start can fail on so thin a slice
            highs.run()
            assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
            point = np.array(highs.getSolution().col_value)
            if not any(np.allclose(point, known, 1e-5, 1e-5) for known in seen):
                seen.append(point)
                yield _solution_file(names, point, costs @ point + offset)
        highs.changeColCost(column, 0)
        highs.changeColBounds(column, lower[column], upper[column])


def not_unique(case, result, inputs, scratch):
    """Return the places at which another optimum of the exported model has another value."""
    pairs = zip(case.arguments, case.arguments[1:], strict=False)
    model = [
        case.arguments[1],
        *(word for pair in pairs if pair[0] in ("--scenario", "--set") for word in pair),
    ]
    assert run(inputs, "compile", *model, "-o", scratch / "model.lp").status == 0
    found = set()
    for solution in other_optima(scratch / "model.lp"):
        (scratch / "other.sol").write_text(solution, "utf-8")
        done = run(inputs, "read", *model, scratch / "other.sol", "--json")
        assert done.status == 0, done.err
        ours, theirs = {}, {}
        for values, document in ((ours, result), (theirs, json.loads(done.out))):
            for place, value in leaves({part: document[part] for part in DECIDED}):
                values.setdefault(place, []).append(value)
        for place, values in ours.items():
            exact = isinstance(values[0], str) or place not in theirs
            if values != theirs.get(place) and (exact or not np.allclose(values, theirs[place], 2e-5, 2e-5)):
                found.add(place)
    return found


def varying(case, result, inputs, scratch):
    """Return the places of a result whose values a later release may change."""
    if "runs" in result:
        return {
            f"/runs/{index}{place}"
            for index, each in enumerate(result["runs"])
            if "objective" in each and "unique" not in case.marks
            for place in beside_the_objective(each)
        }
    if "objective" not in result:
        return set()
    found = set() if "prices" in case.marks else places(result, "prices", "constraints")
    if "large" in case.marks:
        found |= beside_the_objective(result)
    else:
        found |= not_unique(case, result, inputs, scratch)
    if "typical" in case.marks:  # the days may come in another order
        found |= places(result, "series") | {"/time/weights"}
    if "verification" in result and "unique" not in case.marks:
        found |= places(result, "verification")
    return found


def store(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode() + b"\n")


def main():
    release = Path(__file__).resolve().parent / f"v{ehdsl.__version__.replace('.', '_')}"
    print(f"recording {Path(ehdsl.__file__).parent} into {release}")
    with tempfile.TemporaryDirectory() as folder:
        inputs = shutil.copytree(release / "inputs", Path(folder, "inputs"))
        for name, surface in (("python.json", python_surface), ("commands.json", command_surface)):
            if not (release / name).exists():
                store(release / name, surface(inputs))
        for case in cases_of(release):
            if not case.stored.exists():
                scratch = Path(tempfile.mkdtemp(dir=folder))
                found = outcome(case, inputs, scratch / "out")
                varies = sorted(varying(case, found["result"], inputs, scratch))
                text = json.dumps(found)
                for path in (folder, Path(ehdsl.__file__).parent.parent):
                    assert json.dumps(str(path))[1:-1] not in text, (
                        f"{case.name} holds a path of this machine"
                    )
                store(case.stored, found | {"varies": varies})
                print(
                    f"{case.name}: exit status {found['exit_status']}, {len(varies)} places vary", flush=True
                )


if __name__ == "__main__":
    main()
