"""Solutions of other solvers, there and back."""

import gzip
import shutil

import pytest

import ehdsl
from ehdsl.solve.solution_files import read_solution_file
from ehdsl.solve.solution_files.contents import SolutionFileError
from tests.results.support import SOLVERS, boiler, solved_by
from tests.support import HEAD, ROOT, STUDIES, codes, load, shared

BACKUP = "source backup: heat { cost += 0.2 EUR/kWh * flow }\n"
PLANT = boiler("min_load = 50%", "[20, 120, 90] kW") + BACKUP  # 190 kWh at 0.05 and 40 kWh at 0.2
PLAIN = boiler() + BACKUP
LONG = "x" * 200


def refusal(model, path):
    with pytest.raises(ehdsl.ModelError) as caught:
        model.read(path)
    return caught.value.diagnostics[-1]


def samples(*outcomes):
    return [path for outcome in outcomes for path in sorted(shared(f"solvers/solutions/{outcome}").iterdir())]


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("solver", SOLVERS)
class TestEverySolver:
    def test_milp(self, solver, kind, tmp_path):
        model = load(PLANT)
        result = model.read(solved_by(solver, model, tmp_path, kind))
        assert (result.status, result.objective) == ("optimal", pytest.approx(17.5))
        assert result.series["boiler.heat"] == pytest.approx([0, 100, 90])
        assert result.prices["heat"] == pytest.approx([0.2, 0.2, 0.05])

    def test_constant_and_maximize(self, solver, kind, tmp_path):
        """10 kWh at 0.20 and a standing charge of 100."""
        text = HEAD + "time { steps = 1; step = 1 h }\ndemand site: elec = 10 kW\n"
        text += "source grid: elec { cost += 0.2 EUR/kWh * flow + 100 EUR/h }\n"
        for objective, value in (("minimize cost", 102), ("maximize -cost", -102)):
            model = load(text.replace("minimize cost", objective))
            result = model.read(solved_by(solver, model, tmp_path, kind))
            assert (result.status, result.objective) == ("optimal", pytest.approx(value))

    def test_names_come_back(self, solver, kind, tmp_path):
        """Source k gives k kW at k EUR/kWh."""
        names = ["st", "end", "free", "e1", "inflow", "wärme", "warme", LONG, LONG + "y"]
        text = HEAD + "time { steps = 1; step = 1 h }\ndemand site: elec = 45 kW\n"
        for k, name in enumerate(names, 1):
            text += f"source {name}: elec {{ size = 0 .. {k} kW; cost += {k} EUR/kW/h * size }}\n"
        model = load(text)
        result = model.read(solved_by(solver, model, tmp_path, kind))
        assert result.objective == pytest.approx(285)
        assert result.sizes == pytest.approx({name: k for k, name in enumerate(names, 1)})

    def test_infeasible_run(self, solver, kind, tmp_path):
        model = load(boiler())
        assert refusal(model, solved_by(solver, model, tmp_path, kind)).code == "E0702"


SMALL = {"cannata2019_year": {"time.steps": 6}} | {
    example: {"time.steps": steps, "time.step": "12 h"}
    for example, steps in {"cannata2019": 8, "disomma": 8, "tay2021": 2, "thang2019": 2}.items()
}


@pytest.mark.parametrize(
    ("solver", "kind"), [("cbc", "lp"), ("cbc", "mps"), ("glpsol-w", "lp"), ("glpsol-o", "mps")]
)
@pytest.mark.parametrize("example", [path.parent.name for path in STUDIES])
def test_examples(example, solver, kind, tmp_path):
    """Tables without time stamps are cut to every twelfth row, which stands for 12 hours of its day."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    overrides = SMALL.get(example, {})
    for table in (tmp_path / "examples" / example).glob("*.csv") if "time.step" in overrides else ():
        header, *rows = table.read_text().splitlines()
        table.write_text("\n".join([header, *rows[2::12]]))
    model = ehdsl.load(tmp_path / "examples" / example / "model.hub", overrides=overrides)
    result = model.read(solved_by(solver, model, tmp_path, kind))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(model.solve(gap=1e-9).objective, rel=1e-5)


@pytest.mark.parametrize("solver", ["cbc", "glpsol-w", "glpsol-o", "highs-4"])
@pytest.mark.parametrize("text", [PLAIN, PLANT], ids=["lp", "milp"])
@pytest.mark.parametrize(
    ("old", "new", "code", "reason"),
    [
        ("0.2 EUR", "0.21 EUR", "E0703", "states an objective"),
        ("size = 100 kW", "size = 110 kW", "E0703", "optimal, but this model reaches"),
        ("size = 100 kW", "size = 95 kW", "E0704", "boiler"),
        (BACKUP, "", "E0703", "not a solution of this model"),
    ],
)
def test_another_scenario(solver, text, old, new, code, reason, tmp_path):
    found = refusal(load(text.replace(old, new)), solved_by(solver, load(text), tmp_path))
    assert found.code == code and reason in found.message


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_cut_file_never_gives_other_values(solver, tmp_path):
    model = load(boiler(demand="[80, 123.456, 90] kW") + BACKUP)
    path = solved_by(solver, model, tmp_path)
    content, refused = path.read_bytes(), 0
    for end in range(0, len(content), 1 + len(content) // 100):
        path.write_bytes(content[:end])
        try:
            assert model.read(path).series["backup.flow"] == pytest.approx([0, 23.456, 0])
        except ehdsl.ModelError:
            refused += 1
    assert refused > 30


def test_packed_missing_and_unknown_files(tmp_path):
    model, packed = load(PLANT), tmp_path / "solution.gz"
    packed.write_bytes(gzip.compress(solved_by("highs-0", model, tmp_path).read_bytes()))
    assert model.read(packed).objective == pytest.approx(17.5)
    packed.write_bytes(packed.read_bytes()[:-20])
    for path in (packed, tmp_path, tmp_path / "absent", tmp_path / "model.lp"):
        assert refusal(model, path).code == "E0701"


def test_no_claim_and_whole_numbers(tmp_path):
    model, path = load(PLANT), tmp_path / "scip.sol"
    text = "objective value: 42\nbackup.flow(1) 20\nbackup.flow(2) 120\nbackup.flow(3) 70\n"
    path.write_text(text.replace("42", "46").replace("70", "90") + "boiler.on(1) 1e-6\n")
    result = model.read(path)
    assert (result.status, result.gap, result.series["boiler.on"][0]) == ("feasible", None, 0)
    path.write_text(text.replace("42", "43") + "boiler.heat(3) 20\ngas_main.flow(3) 20\nboiler.on(3) 0.3\n")
    assert "not whole" in refusal(model, path).message


def test_a_claim_that_there_is_no_time_to_check(tmp_path):
    model = load(PLANT)
    assert "W0701" in codes(model.read(solved_by("highs-0", model, tmp_path), time_limit=0).diagnostics)


def test_samples_with_a_solution():
    for path in samples("lp", "milp", "timelimit"):
        answer, outcome = read_solution_file(str(path), 0), path.parent.name
        silent = path.name in ("scip.sol", "gurobi.sol") or path.suffix == ".slx"
        assert answer.optimal == (outcome != "timelimit" and not silent), path
        if outcome != "timelimit":
            net, modules = (-4.8, 1.5) if outcome == "lp" else (-5.8, 2)
            found = sorted(value for value in answer.values if value)
            assert found == pytest.approx([net, 1, 1, modules, 31 / 3], rel=1e-5), path


def test_samples_without_a_solution():
    for path in samples("lp-infeasible", "lp-unbounded", "milp-infeasible", "timelimit-nosolution"):
        if path.parts[-2:] != ("timelimit-nosolution", "xpress.slx"):  # only the audit can tell
            with pytest.raises(SolutionFileError, match="holds no solution"):
                read_solution_file(str(path), 0)
