"""Whole cases whose optima others have published or computed. The peers' data stays in ../shared."""

import subprocess
import sys

import pytest

import ehdsl
from tests.maths.support import has, reaches
from tests.support import ROOT, shared

MODELS = ROOT / "tests" / "maths" / "peers"


def peer(case, model=None, scenario=None):
    table = shared(f"cases/peers/{case}/data.csv")
    return ehdsl.load(MODELS / f"{model or case}.hub", scenario, {"site": table})


def totals(result, names):
    return {name: result.series[f"{name}.flow"].sum() for name in names}


def test_hospital_as_built():
    """The optimum of an independent matrix model."""
    reaches(ehdsl.load(shared("cases/hospital/hospital.hub"), "as_built"), 1610459.744)


def test_benchmark_hub(tmp_path):
    """The optima that six other tools reach."""
    folder = ROOT / "tests" / "benchmarks"
    for steps, cost in ((24, 571480.9210), (168, 591337.2126)):
        table = tmp_path / f"{steps}.csv"
        subprocess.run([sys.executable, folder / "make_profiles.py", str(steps), table], check=True)
        reaches(ehdsl.load(folder / "district.hub", overrides={"site": table}), cost)


def test_oemof_simple_dispatch():
    """The totals are published to 0.5 MWh."""
    result = reaches(peer("oemof_simple_dispatch", "oemof_simple"), 159826.86638)
    wanted = {"coal": 1925, "lignite": 1210, "turbine": 1519, "oil": 0, "dump": 139}
    assert totals(result, wanted) == pytest.approx(wanted, abs=0.5)


def test_oemof_simple_invest():
    """246 and 44 MW are added."""
    result = reaches(peer("oemof_simple_invest", "oemof_simple", "invest"), 129917.24808)
    assert (result.sizes["wind"], result.sizes["pv"]) == pytest.approx((345.527, 123.881), abs=1e-3)


def test_oemof_storage_investment():
    """The investment is too small to show in the objective, so the size is checked too."""
    result = reaches(peer("oemof_storage_investment"), 423167578261115584, rel=1e-6)
    assert result.sizes["battery"] - 6851 == pytest.approx(2040000, rel=1e-6)


def test_pypsa_start_up_and_shut_down_costs():
    """Coal gives the first three steps and gas the last."""
    for scenario, cost in (("start_up", 359000), ("shut_down", 358000)):
        result = reaches(ehdsl.load(MODELS / "pypsa_start_up_shut_down_cost.hub", scenario), cost)
        has(result, "coal.flow", [4000, 6000, 5000, 0])


def test_flixopt_chp_and_store():
    """The dispatch is published too."""
    result = reaches(peer("flixopt_simple_chp_store"), 81.88394666666667)
    assert result.metrics["co2"] == pytest.approx(255.09184)
    has(result, "boiler.heat", [0, 0, 0, 28.4864, 35, 0, 0, 0, 0])


def test_calliope_urban_scale():
    """Four hubs and five links."""
    result = reaches(peer("calliope_urban_scale"), 430.089188)
    sizes = result.sizes["X1.chp"], result.sizes["N1_X2"], 7 * result.sizes["X2.pv"]
    assert sizes == pytest.approx((250.090112, 182.19260, 830.064659))
