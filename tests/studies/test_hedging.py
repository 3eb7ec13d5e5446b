"""`uncertain` through the commands, and against PyPSA's stochastic sizing."""

import csv

from pytest import approx, mark

from tests.maths.test_uncertain import HEDGED
from tests.studies.support import run, study, values
from tests.support import load, shared


def test_what_hedging_is_worth(tmp_path):
    """The high case alone builds 200 kW for 80. Knowing the case, the cost is 0.7 * 40 + 0.3 * 80."""
    (tmp_path / "plant.hub").write_text(HEDGED)
    found = study(tmp_path, "solve", "--hedging")[0]["hedging"]
    assert [own["objective"] for own in found["designs"].values()] == approx([70, 80])
    assert found["perfect_knowledge"]["objective"] == approx(52)
    text = run("solve", "plant.hub", "--hedging", "--set", "backup.size = 50 kW", cwd=tmp_path).stdout
    assert "runs short of high.elec" in text


def test_a_design_is_held_in_all_cases(tmp_path):
    (tmp_path / "plant.hub").write_text(HEDGED)
    assert run("solve", "plant.hub", "--scenario", "high", "-o", "big", cwd=tmp_path).returncode == 0
    assert study(tmp_path, "solve", "--design", "big", "-o", "held")[0]["objective"]["value"] == approx(80)
    with (tmp_path / "held/series.csv").open() as file:
        rows = [(row["case"], float(row["own.flow [kW]"])) for row in csv.DictReader(file)]
    assert rows == [("base", 100), ("high", 200)]


def test_another_solvers_solution_reads_back(tmp_path):
    import highspy

    (tmp_path / "plant.hub").write_text(HEDGED.replace("minimize cost", "minimize cvar(cost, 20%)"))
    assert run("compile", "plant.hub", "-o", "plant.lp", cwd=tmp_path).returncode == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "plant.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "plant.sol"), 0)
    result, _ = study(tmp_path, "read", "plant.sol")
    assert (result["status"], result["objective"]["value"]) == ("optimal", approx(77.5))
    assert result["cases"]["high"]["metrics"]["cost"]["value"] == approx(140)


def test_a_front_caps_the_expected_value(tmp_path):
    (tmp_path / "plant.hub").write_text(HEDGED)
    front, _ = study(tmp_path, "pareto", "cost", "co2", "--points", "3")
    assert (values(front), values(front, "co2")) == (approx([70, 75, 80]), approx([30, 15, 0], abs=1e-5))


GAS = """carrier elec in MWh
metric cost in EUR {{ interest = 3% }}
data site = "{data}"
time {{ calendar = site }}
param gas_price = 40 EUR/MWh
type Plant = source elec {{
  param capex; param running
  size = 0 ..; lifetime = 25 yr
  cost += invest(capex * size) + 3 %/yr * capex * size + running * flow
}}
demand load: elec = 1 MW
source solar: Plant {{ capex = 1e6 EUR/MW; running = 0.01 EUR/MWh; available = site.solar }}
source wind: Plant {{ capex = 2e6 EUR/MW; running = 0.02 EUR/MWh; available = site.wind }}
source gas: Plant {{ capex = 7e5 EUR/MW; running = gas_price / 0.6 }}
source lignite: Plant {{ capex = 1.3e6 EUR/MW; running = 130 EUR/MWh }}
scenario medium {{ gas_price = 70 EUR/MWh }}
scenario dear {{ gas_price = 100 EUR/MWh }}
uncertain base at 40%, medium at 30%, dear at 30%
minimize {objective}
"""


def gas(objective):
    return GAS.format(data=shared("cases/peers/pypsa_stochastic/data.csv"), objective=objective)


@mark.parametrize(
    ("objective", "value", "sizes"),
    [
        ("cost", 968918.158359, [1.505366, 1.136237, 0.905102, 0.087853]),
        ("50% * cost + 50% * cvar(cost, 80%)", 1070386.570065, [1.541211, 1.450407, 0.638091, 0.558708]),
    ],
)
def test_pypsas_uncertain_gas_price(objective, value, sizes):
    result = load(gas(objective)).solve()
    assert result.objective == approx(value, rel=1e-8)
    assert list(result.sizes.values()) == approx(sizes, abs=2e-6)


@mark.slow
def test_the_value_of_perfect_information(tmp_path):
    (tmp_path / "plant.hub").write_text(gas("cost"))
    found = study(tmp_path, "solve", "--hedging")[0]["hedging"]
    assert found["perfect_knowledge"]["objective"] == approx(889595.766148)
    assert [own["alone"] for own in found["designs"].values()] == approx(
        [645199.5097, 996344.2521, 1108708.9554]
    )


SUN = """carrier elec, h2 in MWh
metric cost in EUR
data site = "{data}"
time {{ calendar = site }}
param sun = 1
demand load: elec = site.demand_MW MW
source shed: elec {{ size = 10901.16 MW; cost += 2000 EUR/MWh * flow }}
source solar: elec {{ size = 0 ..; available = sun * site.solar; cost += 51346.82981964593 EUR/MW/yr * size }}
source wind: elec {{ size = 0 ..; available = site.wind; cost += 101644.12332388276 EUR/MW/yr * size }}
source backup: elec {{ size = 0 ..; cost += 46000 EUR/MW/yr * size + 150 EUR/MWh * flow }}
store battery: elec {{
  size = 0 ..; duration = 3 h; charge_efficiency = 96%; discharge_efficiency = 96%
  cost += 63361.75356490421 EUR/MW/yr * size / 3 h
}}
converter split: elec -> h2 at 0.6217 {{ size = 0 ..; rated = elec
  cost += 188715.7758309984 EUR/MW/yr * size }}
converter turbine: h2 -> elec at 0.41 {{ size = 0 ..; rated = h2
  cost += 116387.00137488062 EUR/MW/yr * size }}
store cavern: h2 {{ size = 0 ..; cost += 148.31893020591625 EUR/MWh/yr * size }}
scenario dim {{ sun = 0.1 }}
uncertain base at 80%, dim at 20%
minimize {objective}
"""


@mark.slow
@mark.parametrize(
    ("objective", "value", "solar", "expected"),
    [
        ("cost", 6242059832.1, 16359.1, 6242059832.1),
        ("50% * cost + 50% * cvar(cost, 80%)", 6748211012.3, 7125.8, 6420858087),
    ],
)
def test_pypsas_year_with_little_sun(objective, value, solar, expected):
    data = shared("cases/peers/pypsa_stochastic/data_cvar.csv")
    result = load(SUN.format(data=data, objective=objective)).solve(gap=1e-9)
    assert (result.objective, result.metrics["cost"]) == approx((value, expected), rel=1e-6)
    assert result.sizes["solar"] == approx(solar, abs=0.1)


def test_perfect_knowledge_is_left_out_under_a_cap_on_the_mean(tmp_path):
    (tmp_path / "plant.hub").write_text(HEDGED + "\nconstraint cap: expected(cost) <= 75 EUR\n")
    known = study(tmp_path, "solve", "--hedging")[0]["hedging"]["perfect_knowledge"]
    assert known["objective"] is None and "`cap` ties the cases" in known["fails"]
