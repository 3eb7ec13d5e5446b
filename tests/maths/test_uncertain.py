"""`uncertain`, with expected( ), cvar( ) and worst( ), against optima worked out by hand."""

from pytest import approx, mark

from tests.differential.draw.hub import draw
from tests.differential.support import accepted, closed, optimum, same
from tests.differential.text import Text
from tests.maths.support import file_optimum
from tests.support import codes, errors, load, solve

SITE = """carrier elec
metric cost in EUR
metric co2 in kg
time { steps = 1; step = 1 h }
param want = 100 kW
demand load: elec = want
source own: elec { size = 0 ..; cost += 0.4 EUR/kWh * size }
source backup: elec { cost += 1 EUR/kWh * flow; co2 += 1 kg/kWh * flow }
scenario high { want = 200 kW }
"""
CASES = "uncertain base at 70%, high at 30%\n"
HEDGED = SITE + CASES + "minimize cost\n"


def costs(result):
    return [own.metrics["cost"] for own in result.cases.values()]


@mark.parametrize("method", ["auto", "decompose"])
@mark.parametrize(
    ("objective", "size", "value"),
    [
        ("minimize cost", 100, 70),
        ("minimize expected(cost)", 100, 70),
        ("minimize worst(cost)", 200, 80),
        ("minimize cvar(cost, 50%)", 200, 80),
        ("minimize cvar(cost, 0%)", 100, 70),
        ("minimize cvar(cost, 20%)", 100, 40 + 100 * 0.3 / 0.8),
        ("minimize 90% * cost + 10% * worst(cost)", 100, 77),
        ("maximize -worst(cost)", 200, -80),
        ("minimize max(expected(cost), 75 EUR) then cost", 100, 75),
        ("minimize cost + worst(cost - expected(cost))", 200, 80),
    ],
)
def test_hedging(objective, size, value, method):
    """A kW above 100 costs 0.4, and saves 1 in the high case."""
    result = solve(SITE + CASES + objective, method=method)
    assert (result.sizes["own"], result.objective) == approx((size, value))
    assert costs(result) == approx([40, 140] if size == 100 else [80, 80])


def test_the_result_has_each_case_and_the_expectation():
    document = solve(HEDGED + "kpi risk = worst(cost)\nkpi bought = total(backup.flow)").to_json()
    assert document["metrics"]["cost"]["by_component"] == approx({"own": 40, "backup": 30})
    assert document["balances"]["elec"]["from"] == approx({"own": 100, "backup": 30})
    assert {name: own["value"] for name, own in document["kpis"].items()} == approx(
        {"risk": 140, "bought": 30}
    )
    high = document["cases"]["high"]
    assert (high["probability"], high["series"]["backup.flow"]["values"]) == (approx(0.3), approx([100]))
    assert high["prices"]["elec"]["values"] == approx([1])


@mark.parametrize(
    ("rule", "size"),
    [("co2 <= 15 kg", 185), ("expected(co2) <= 15 kg", 150), ("cvar(co2, 40%) <= 15 kg", 170)],
)
def test_a_constraint_holds_in_each_case_unless_it_says_otherwise(rule, size):
    result = solve(HEDGED + f"constraint cap: {rule}")
    assert result.sizes["own"] == approx(size)
    assert result.shadow.constraints["cap"].values == approx([0.1 * (200 - size) / 15])


def test_a_case_that_is_not_the_worst_still_runs_at_its_best():
    """With 150 kW, the low case could buy up to 50 kWh without being the worst."""
    result = solve(SITE + CASES + "minimize worst(cost)", overrides={"own.size": "0 .. 150 kW"})
    assert costs(result) == approx([60, 110])


def test_a_big_m_allows_the_size_that_another_case_needs():
    """Alone, the low case proves that 100 kW are enough."""
    text = HEDGED.replace("0.4 EUR/kWh * size", "0.1 EUR/kWh * size + 5 EUR/h * built")
    result = solve(text)
    assert (result.sizes["own"], result.objective) == approx((200, 25))


def test_variables_with_one_value_are_shared_and_others_are_not():
    more = """var contract in kW = 0 .. 500 kW; var spot in kW = 0 .. 500 kW per step
    constraint bought: backup.flow <= contract + spot
    cost += 0.01 EUR/kWh * contract + 0.05 EUR/kWh * spot"""
    result = solve(HEDGED + more)
    assert result.to_json()["variables"]["contract"]["value"] == approx(100)
    assert costs(result) == approx([41, 141])


def test_cases_may_have_other_steps_and_lack_components():
    """The high case has no backup, and two half hours that want 100 and 300 kW."""
    odd = "scenario odd { time { steps = 2; step = 30 min }; want = [100, 300] kW; backup.enabled = false }"
    result = solve(SITE + odd + "\nuncertain base at 99%, odd at 1%\nminimize cost")
    assert (result.sizes["own"], result.objective) == approx((300, 120))
    assert result.cases["odd"].series["own.flow"] == approx([100, 300])


@mark.parametrize("years", ["3", "[1, 2]"])
def test_a_plan_shares_each_years_size(years):
    """From year 2 on the high case wants 200 kW, which saves 2 * 0.5 * 1 for 0.4 a year."""
    text = """carrier elec; metric cost in EUR; minimize 50% * cost + 50% * cvar(cost, 50%)
    time { steps = 1; step = 1 h; weights = 8760; years = YEARS }
    param want = 100 kW; demand load: elec = want
    source own: elec { size = 0 ..; cost += 0.4 EUR/kW/yr * size }
    source backup: elec { cost += 1 EUR/kW/yr * flow }
    scenario high { want = by_year([100, 200, 200] kW) }
    uncertain base at 50%, high at 50%
    constraint yearly: expected(total(backup.flow, year)) <= 1 GWh"""
    result = solve(text.replace("YEARS", years))
    assert result.to_json()["sizes"]["own"]["by_year"] == approx([100, 200, 200])
    assert result.objective == approx(200)


def test_uncertain_may_stand_in_a_scenario_and_a_case_can_be_solved_alone():
    text = SITE + f"minimize worst(cost)\nscenario hedged {{ {CASES} }}"
    assert [solve(text, scenario=name).objective for name in (None, "hedged")] == approx([40, 80])
    assert not solve(HEDGED, scenario="high").cases


@mark.parametrize("suffix", ["lp", "mps"])
def test_it_exports_as_one_file(suffix, tmp_path):
    load(SITE + CASES + "minimize cvar(cost, 20%)").write(tmp_path / f"model.{suffix}")
    assert "high.backup.flow(1)" in (tmp_path / f"model.{suffix}").read_text()
    assert file_optimum(load(SITE + CASES + "minimize cvar(cost, 20%)").problem, suffix) == approx(77.5)


@mark.parametrize(
    ("more", "code", "says"),
    [
        ("uncertain base at 70%, high at 20%", "E0940", "add up to 90%"),
        ("uncertain base at 70, high at 30", "E0940", "is 7,000%"),
        ("uncertain high at 50%, high at 50%", "E0940", "twice"),
        ("uncertain base at 70%, hihg at 30%", "E0211", "hihg"),
        ("scenario s { own.size = 0 .. 5 kW }; uncertain base at 70%, s at 30%", "E0941", "`own.size`"),
        ("scenario s { own.size = 5 kW }; uncertain base at 70%, s at 30%", "E0941", "`own.size`"),
        ("scenario s { minimize co2 }; uncertain base at 70%, s at 30%", "E0941", "cannot change"),
        ("scenario s { constraint c: worst(co2) <= 1 t }; uncertain base at 70%, s at 30%", "E0941", "worst"),
        ("scenario s { want = 5 kg }; uncertain base at 70%, s at 30%", "E03", "in the case `s`"),
        (CASES + "constraint c: worst(cost) >= 1 EUR", "E04", "not pushed down"),
        (CASES + "constraint c: cvar(cost, 100%) <= 1 EUR", "E0", "below 100%"),
    ],
)
def test_what_is_refused(more, code, says):
    (found,) = errors(SITE + "minimize cost\n" + more)
    assert found.code.startswith(code)
    assert says in found.message


def test_infeasibility_names_the_case():
    result = solve(HEDGED, overrides={"own.size": "0 .. 150 kW", "backup.size": "10 kW"})
    (found,) = result.diagnostics
    assert "short by 40 kW" in found.message
    assert found.message.endswith("(in the case `high`)")


@mark.parametrize(
    ("more", "overrides", "says"),
    [
        ("", {"own.curtailable": False, "backup.size": "10 kW"}, "none together: at best, elec is"),
        ("constraint cap: expected(cost) <= 60 EUR", {}, "`cap` is missed by 10 EUR"),
    ],
)
def test_cases_that_fail_only_together(more, overrides, says):
    (found,) = solve(HEDGED + more, overrides=overrides).diagnostics
    assert found.code == "E0942"
    assert says in found.message


def test_doubtful_cases_get_a_warning():
    assert codes(load(HEDGED, overrides={"want": "50 kW"}).diagnostics) == ["W0940"]
    assert codes(load(HEDGED, overrides={"want": "2 * want"}).diagnostics) == []
    text = HEDGED.replace("cost += 0.4 EUR/kWh * size", "lifetime = 1 yr; cost += invest(1 EUR/kW * size)")
    assert codes(load(text.replace("want = 200 kW", "own.enabled = false")).diagnostics) == ["W0940"]


@mark.parametrize("seed", range(9000, 9012))
@mark.parametrize("cases", ["base at 100%", "base at 25%, twin at 75%"])
def test_cases_that_are_all_the_same_are_the_plain_model(seed, cases):
    description, model = accepted(closed(draw(seed)))
    text = Text(description)
    hedged = load(f"{text.model}\nscenario twin {{ }}\nuncertain {cases}\n", text.files)
    assert optimum(hedged) == same(optimum(model))
