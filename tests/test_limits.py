"""Input past a limit is refused under a cap on memory and processor time, and checking is linear."""

import cProfile
import pstats
import sys
import zipfile

import pytest

from tests.benchmarks import growth
from tests.check.support import TIME, faults, model, number
from tests.studies.support import run as run_here
from tests.support import HEAD, codes, errors, load, run

MEMORY, SECONDS = 1_500_000_000, 30


def capped(folder, text, command="check"):
    if sys.platform != "linux":
        pytest.skip("the caps need Linux")
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    (folder / "model.hub").write_text(text)
    return run(command, "model.hub", cwd=folder, preexec_fn=cap)


def assert_refused(done, code, words):
    assert done.returncode == 1
    assert f"error[{code}]" in done.stderr and words in done.stderr
    assert "too little memory" not in done.stderr and "internal error" not in done.stderr


def levels(first, step, count):
    """Return params that each build on the one before, and a constraint on the last."""
    lines = [f"param p0 = {first}", *(f"param p{k + 1} = {step.replace('@', f'p{k}')}" for k in range(count))]
    return "\n".join([*lines, f"constraint last: p{count} >= 0"])


def chain(count, body):
    return "\n".join(f"type T{k + 1} = {body.replace('@', f'T{k}')}" for k in range(count))


YEAR = "time { steps = 8760; step = 1 h }"
LONG_RUN = "source s: elec { size = 9 kW; min_load = 50%; min_up = 1e12 h; min_down = 1e300 h }"
MANY = "\n".join(f"sink s{k}: elec" for k in range(300))
WIDE = "type H = hub {\n" + MANY + "\n}\n" + "\n".join(f"hub h{k}: H" for k in range(300))
CASES = {
    "steps": (model("", "time { steps = 1e12; step = 1 h }"), "E0801", "steps"),
    "years": (model("", "time { steps = 1; step = 1 yr; years = 1e9 }"), "E0801", "years"),
    "power": (model("param x = 9^9^9^9"), "E0405", "too large"),
    "brackets": (model(f"param x = {'(' * 100_000}1{')' * 100_000}"), "E0109", "nested"),
    "types that double": (
        model("type T0 = hub { }\n" + chain(45, "hub { hub a: @; hub b: @ }") + "\nhub top: T45"),
        "E0206",
        "inside a hub",
    ),
    "deep types": (model("type T0 = sink elec\n" + chain(60, "@") + "\nsink s: T60"), "E0801", "types"),
    "components": (HEAD + TIME + WIDE, "E0801", "components"),
    "coefficients": (model(MANY, "time { steps = 1e6; step = 1 h }"), "E0801", "coefficients"),
    "terms that double": (model(levels("grid.flow", "@ + prev(@)", 60)), "E0801", "terms"),
    "series that double": (model(levels("grid.flow", "@ + prev(@)", 60), YEAR), "E0801", "coefficients"),
    "chain of params": (model(levels("1", "@ + 1", 5000)), "E0801", "deep"),
    "chain of brackets": (model(levels("1", "abs(" * 40 + "@" + ")" * 40, 400)), "E0801", "deep"),
}


@pytest.mark.parametrize("name", CASES)
def test_refused(name, tmp_path):
    text, code, words = CASES[name]
    assert_refused(capped(tmp_path, text), code, words)


def test_deep_imports(tmp_path):
    for k in range(60):
        (tmp_path / f"{k}.hub").write_text(f'import "{k + 1}.hub"')
    assert_refused(capped(tmp_path, model('import "0.hub"')), "E0801", "imports")


def test_a_workbook_that_inflates(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(260):
            sheet.write(b" " * 1_000_000)
    assert_refused(capped(tmp_path, model('data t = "t.xlsx"')), "E0502", "too large")


ACCEPTED = {
    "faults that double": model(levels("hour", "@ / 2 + prev(@) / 2", 60)),
    "long chain": model(levels("1", "@ + 1", 1900)),
    "min_up beyond the horizon": model(LONG_RUN),
    "huge min_up": model(LONG_RUN, "time { steps = 100_000; step = 1 h }"),
}


@pytest.mark.parametrize("name", ACCEPTED)
def test_what_only_looks_large(name, tmp_path):
    done = capped(tmp_path, ACCEPTED[name])
    assert done.returncode == 0, done.stderr


BUILDING = """type Building = hub {
  demand rooms: heat = 1 kW
  source grid: elec { cost += 1 EUR/kWh * flow }
  source idle: gas
  converter heater: elec -> heat { size = 0 ..; rated = heat; cost += 9 EUR/kW/yr * size }
  store tank: heat { size = 1 kWh; initial = 0; constraint slow: level >= prev(level) / 2 }
}
"""


def town(count):
    hubs = (f"hub h{k}: Building\nlink l{k}: heat from h{k} to h{(k + 1) % count}" for k in range(count))
    return HEAD + TIME + BUILDING + "\n".join(hubs)


def park(count):
    parts = (f"source s{k}: elec {{ cost += {k} EUR/kWh * flow }}\nsource g{k}: gas" for k in range(count))
    return model("demand d: elec = 1 kW\n" + "\n".join(parts))


@pytest.mark.parametrize("text", [town, park])
def test_work_grows_with_the_model_and_no_faster(text):
    def calls(count):
        with cProfile.Profile() as profile:
            load(text(count))
        return pstats.Stats(profile).total_calls

    calls(2)  # imports
    assert calls(60) < 4.1 * calls(15)


def test_checking_grows_with_the_scenarios_and_no_faster(tmp_path):
    def calls(count):
        path = growth.write(tmp_path, growth.scenarios, count)
        with cProfile.Profile() as profile:
            assert run_here("check", path.name, cwd=tmp_path).returncode == 0
        return pstats.Stats(profile).total_calls

    calls(2)  # imports
    assert calls(30) < 3.05 * calls(10)


def test_errors_of_bounds_count_towards_the_limit():
    source = "source s@: elec { size = 0 ..; min_load = 10%; cost -= 1 EUR/kW/yr * size }"
    found = errors(model("sink dump: elec\n" + growth.lines(source, 150)))
    assert codes(found) == ["E0415"] * 100 + ["E0801"]


def test_errors_of_all_scenarios_count_towards_one_limit(tmp_path):
    (tmp_path / "m.hub").write_text(model(growth.lines("scenario s@ { grid.size = @ kg }", 110)))
    shown = run_here("check", "m.hub", cwd=tmp_path).stderr
    assert (shown.count("error[E0303]"), shown.count("error[E0801]")) == (100, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_ancestors_of_a_scenario_in_either_order(order):
    def family(count):
        lines = ["scenario s0 { }", *growth.lines("scenario s@: s~ { p = p + 1 }", count).splitlines()]
        return "param p = 0\n" + "\n".join(lines[::order])

    assert number("p", family(60), scenario="s60") == 60
    load(model(family(500)))
    assert faults(family(502)) == ["E0801"]
