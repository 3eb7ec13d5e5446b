"""The bills of real rates, against those that NREL's System Advisor Model gives."""

import json

import pytest

import ehdsl
from tests.support import SHARED, shared, solve
from tests.tariffs.support import converted, months

FOLDER = "cases/tariffs"
_FILE = SHARED / FOLDER / "expected.json"
EXPECTED = json.loads(_FILE.read_text()) if _FILE.exists() else {"bills": {}, "awkward": {}}
_QUICK = {
    ("sce_gs2_tou_b", "hospital", None),
    ("derived_lookback_kwh_per_kw", "home", None),
    ("derived_daily_tiers_minimum", "home", None),
    ("reopt_net_billing", "home_with_pv", None),
    ("cfe_1a", "home_with_pv", "net_metering"),
}
CASES = [
    pytest.param(*case, marks=() if case in _QUICK else pytest.mark.slow)
    for name, profiles in EXPECTED["bills"].items()
    for profile, bills in profiles.items()
    for case in ((name, profile, variant) for variant in (None, *bills.get("variants", ())))
]
MODEL = """import "tariff.hub"
carrier elec
metric cost in USD
data site = "profiles.csv"
time {{ calendar = site{wraps} }}
demand load: elec = max(site.{profile}, 0)
source grid: Tariff
minimize cost
"""


@pytest.mark.parametrize(("name", "profile", "variant"), CASES)
def test_bill(name, profile, variant):
    rule = "net-metering" if variant == "net_metering" else "net-billing"
    text, _ = converted(shared(f"{FOLDER}/{name}.json"), rule)
    model = MODEL.format(profile=profile, wraps="; weights = 1" * (variant != "no_history"))
    if profile == "home_with_pv":
        model += "source pv: elec { constraint given: flow == max(-site.home_with_pv, 0) }\n"
        model += "sink export: TariffExport" if "type TariffExport" in text else "sink dump: elec"
    files = {"tariff.hub": text, "profiles.csv": shared(f"{FOLDER}/profiles.csv").read_text()}
    result = solve(model, files, "direct")  # without sizes, this is the quickest
    wanted = EXPECTED["bills"][name][profile]
    wanted = wanted["variants"][variant] if variant else wanted
    assert result.status == "optimal"
    assert not {found.code for found in result.diagnostics} - {"W0607"}
    assert result.metrics["cost"] == pytest.approx(wanted["total"], rel=1e-4)
    parts = {"energy": ("Energy", "Export"), "demand": ("Demand",), "minimum": ("Minimum",)}
    for part, names in parts.items():  # the references are rounded to cents
        assert months(result, *names) == pytest.approx(wanted[part], rel=1e-4, abs=0.0051), part
    if "USD/day" in text:  # the references give every month 365 / 12 days
        assert sum(months(result, "Fixed")) == pytest.approx(sum(wanted["fixed"]), rel=1e-4)
    else:
        assert months(result) == pytest.approx(wanted["bill"], rel=1e-4, abs=0.0051)


@pytest.mark.parametrize("name", EXPECTED["awkward"])
def test_what_is_not_modelled_is_named(name):
    wanted, path = EXPECTED["awkward"][name], shared(f"{FOLDER}/{name}.json")
    if wanted["must"] == "refuse":
        with pytest.raises(ehdsl.ModelError) as caught:
            converted(path)
        texts = [caught.value.diagnostics[0].message]
    else:
        text, warnings = converted(path)
        texts = [text, " ".join(found.message for found in warnings)]
    assert all(field in text for field in wanted["naming"] for text in texts)
