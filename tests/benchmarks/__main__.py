"""The benchmark: `python -m tests.benchmarks [PART...]` prints the tables of docs/performance.md."""

import argparse
import json
import math
import re
import subprocess
import sys

from tests.benchmarks import cases, features, field, field_cases, growth
from tests.benchmarks.measure import (
    DATA,
    HERE,
    PEERS,
    ROOT,
    TAKEN,
    cells,
    in_turn,
    install,
    once,
    ratio,
    table,
)

SOLVE_FILE = """
import sys, highspy
highs = highspy.Highs()
highs.readModel(sys.argv[1])
highs.run()
print("optimum", highs.getObjectiveValue())
"""


def agree(name, found, expected, tolerance=1e-6):
    if not math.isclose(found, expected, rel_tol=tolerance):
        sys.exit(f"{name} found {found}, but the optimum is {expected}")


def peer_commands(model, *arguments):
    homes = {peer: install(peer) for peer in PEERS}
    return {
        peer: [home / "python", HERE / "peers" / f"district_{peer}.py", model.with_name("profiles.csv")]
        + [argument.format(peer) for argument in arguments]
        for peer, home in homes.items()
        if home
    }


def objective(taken):
    return json.loads(taken.output)["objective"]["value"]


def compiling(ehdsl, options):
    rows = []
    for steps in (24, 8760, 87600):
        model = cases.district(DATA, steps)
        commands = {"ehdsl": [ehdsl, "compile", model, "-o", DATA / "ehdsl.lp"]}
        commands["ehdsl, MPS"] = [ehdsl, "compile", model, "-o", DATA / "ehdsl.mps"]
        found = in_turn(commands | peer_commands(model, "--write", str(DATA / "{}.lp")), budget=8, limit=45)
        rows += [[steps, name, *cells(taken), ratio(taken, found["ehdsl"])] for name, taken in found.items()]
        for name in found.keys() - {"ehdsl, MPS"} if steps == 24 else ():
            log = subprocess.check_output([sys.executable, "-c", SOLVE_FILE, DATA / f"{name}.lp"], text=True)
            agree(name, float(log.split()[-1]), cases.OPTIMA[steps])
    table("From CSV to LP file", ["Steps", "Tool", *TAKEN, "Times ours"], rows)


def scaling(ehdsl, options):
    models = {f"{n:,} steps": cases.district(DATA, n) for n in (8760, 87600, 876000)}
    models |= {f"{n:,} components, 720 steps": cases.many_components(DATA, n, 720) for n in (20, 200, 2000)}
    models |= {f"{n:,} hubs, 720 steps": cases.many_hubs(DATA, n, 720) for n in (10, 100, 1000)}
    found = in_turn(
        {name: [ehdsl, "compile", model, "-o", DATA / "ehdsl.lp"] for name, model in models.items()}, 3, 5
    )
    table("Growth", ["Model", *TAKEN], [[name, *cells(taken)] for name, taken in found.items()])


def tenfold(ehdsl, options):
    rows = []
    for name, (case, count) in growth.CASES.items():
        if options.only and case.__name__ not in options.only:
            continue
        small, large = (growth.write(DATA, case, n) for n in (count, 10 * count))
        rows.append([name, f"{count:,} to {10 * count:,}"])
        for verb, *flags in (["check"], ["compile", "-o", DATA / "ehdsl.lp"]):
            found = in_turn({model: [ehdsl, verb, model, *flags] for model in (small, large)}, 3, 20)
            if any(taken.killed for taken in found.values()):
                sys.exit(f"`{verb}` failed on {name}")
            less, more = found[small].cpu, found[large].cpu
            rows[-1] += [f"{less:.2f} to {more:.2f}", f"{more / less:.1f}"]
    table("Ten times the model", ["More", "Count", "`check`, s", "Ratio", "`compile`, s", "Ratio"], rows)


def solving(ehdsl, options):
    model = cases.district(DATA, 8760)
    command = [ehdsl, "solve", model, "--json"]
    found = in_turn({"ehdsl": command} | peer_commands(model, "--solve"), 3, limit=100)
    found["ehdsl, on one core"] = in_turn({"": command}, 3, cores=1)[""]
    for name, taken in found.items():
        if not taken.killed:
            value = (
                objective(taken)
                if "ehdsl" in name
                else float(re.findall(r"(?m)^\d+\.\d+$", taken.output)[-1])
            )
            agree(name, value, cases.OPTIMA[8760])
    rows = [[name, *cells(taken), ratio(taken, found["ehdsl"])] for name, taken in found.items()]
    table("Sizing the benchmark hub over 8760 hours", ["Tool", *TAKEN, "Times ours"], rows)


def methods(ehdsl, options):
    hospital = ROOT.parent / "shared" / "cases" / "hospital" / "hospital.hub"
    models = {"Hospital, sizes free": hospital} if hospital.exists() else {}
    models["Build variant"] = cases.build_variant(DATA, 8760)
    models["cannata2019_year"] = ROOT / "examples" / "cannata2019_year" / "model.hub"
    found = in_turn(
        {name: [ehdsl, "solve", model, "--json", "--gap", "1e-4"] for name, model in models.items()}, 3, 40
    )
    agree("the build variant", objective(found["Build variant"]), cases.BUILD_OPTIMUM[0], 1.4e-4)
    rows = []
    for name, taken in found.items():
        rows.append([name, "auto", *cells(taken), f"{json.loads(taken.output)['gap']:.1g}", ""])
        if name != "cannata2019_year":
            limit = ["--time-limit", options.limit]
            direct = once(
                [ehdsl, "solve", models[name], "--json", "--method", "direct", *limit], options.limit + 60
            )
            result = json.loads(direct.output or "{}")
            direct = direct._replace(killed=result.get("status") != "optimal")
            if not direct.killed:
                agree(name, objective(taken), objective(direct), 1e-4 if "Build" in name else 1e-6)
            gap = "none proven" if result.get("gap") is None else f"{result['gap']:.1g}"
            rows.append([name, "direct", *cells(direct), gap, ratio(direct, taken)])
    table("Hourly years", ["Model", "Method", *TAKEN, "Gap", "Times auto"], rows)


def studies(ehdsl, options):
    rows = []
    for study in cases.STUDIES:
        model, pairs = ROOT / "examples" / study / "model.hub", []
        for scenario in re.findall(r"(?m)^scenario (\w+)", model.read_text()):
            command = [ehdsl, "solve", model, "--scenario", scenario, "--method"]
            found = in_turn({method: [*command, method] for method in ("auto", "direct")}, 3, 2)
            pairs.append((found["auto"].wall, found["direct"].wall))
        auto, direct = max(pairs, key=lambda pair: pair[0] - max(1.1 * pair[1], pair[1] + 0.2))
        rows.append(
            [
                study,
                len(pairs),
                *(f"{sum(times):.1f}" for times in zip(*pairs, strict=True)),
                f"{auto:.2f} against {direct:.2f}",
            ]
        )
    table("The published studies", ["Study", "Scenarios", "auto, s", "direct, s", "Worst scenario, s"], rows)


def typical(ehdsl, options):
    model, rows = cases.with_calendar(DATA), []
    for days in (8, 12, 24, 48):
        command = [ehdsl, "solve", model, "--json", "--set", f"time.typical_days={days}"]
        taken, result = in_turn({"": command}, 3)[""], json.loads(once([*command, "--verify"]).output)
        true = result["verification"]
        errors = (found["metrics"]["cost"]["value"] / cases.OPTIMA[8760] - 1 for found in (result, true))
        unmet = sum(gap["value"] for gap in true["unmet"].values())
        rows.append([days, f"{taken.wall:.2f}", *(f"{error:+.2%}" for error in errors), f"{unmet:,.0f}"])
    whole = in_turn({"": [ehdsl, "solve", model, "--json"]}, 3)[""]
    rows.append(["all 365", f"{whole.wall:.2f}", "0", "0", "0"])
    table(
        "Typical days",
        ["Days", "Wall, s", "Error of the cost", "True cost of the design", "Unmet, kWh"],
        rows,
    )


def reuse(ehdsl, options):
    year, plant = cases.district(DATA, 8760), ROOT / "examples" / "cannata2019" / "model.hub"
    work = {
        "`sweep` of 9 interest rates, benchmark year": ["sweep", year, "--vary", "cost.interest=3%..7%:9"],
        "`pareto` with 9 points, cannata2019": ["pareto", plant, "cost", "gwp", "--points", "9"],
    }
    ways, rows = {"`--no-reuse`, s": ["--no-reuse"], "Default, s": [], "`--jobs 2`, s": ["--jobs", "2"]}, []
    for name, arguments in work.items():
        found = in_turn({way: [ehdsl, *arguments, *flags] for way, flags in ways.items()}, 3, 20)
        rows.append([name, *(f"{taken.wall:.1f}" for taken in found.values())])
    table("Studies", ["Study", *ways], rows)


PARTS = (
    {part.__name__: part for part in (compiling, scaling, tenfold, solving, methods, studies, typical, reuse)}
    | field.PARTS
    | features.PARTS
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--limit", type=float, default=1800, help="seconds after which a long run is stopped")
    names = (
        field.NAMES + list(features.AGAINST_HOSPITAL) + [case.__name__ for case, _ in growth.CASES.values()]
    )
    parser.add_argument("--only", nargs="+", choices=names, metavar="NAME", help=f"any of {', '.join(names)}")
    group = parser.add_argument_group(f"for the parts {', '.join(field.PARTS)}")
    group.add_argument(
        "--runs", type=int, metavar="N", help="take the median of N runs; default: up to 3, for half a minute"
    )
    group.add_argument("--prices", action="store_true", help=field_cases.OTHER_PRICES)
    arguments = parser.parse_args()
    if set(arguments.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if arguments.runs is not None and arguments.runs < 1:
        parser.error("--runs must be at least 1")
    ours = install("ehdsl") / "ehdsl"
    once([ours, "compile", cases.district(DATA, 24), "-o", DATA / "ehdsl.lp"])  # fills the parser's cache
    for chosen in arguments.parts or PARTS:
        PARTS[chosen](ours, arguments)
    if field.FAULTS:
        sys.exit("\n".join(field.FAULTS))
