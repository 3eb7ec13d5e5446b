"""What `ehdsl tariff` refuses, what it warns of, and what it writes."""

import json

import pytest

from ehdsl import ModelError
from tests.support import run
from tests.tariffs.support import converted

RATE = {"energyratestructure": [[{"rate": 0.1}]]}
TWO = [[0] * 12 + [1] * 12] * 12
SCHEDULES = {"energyweekdayschedule": TWO, "energyweekendschedule": TWO}
TIMED = {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.2}]]} | SCHEDULES
DEMAND = RATE | {"flatdemandstructure": [[{"rate": 5}]]}


def tiers(*found):
    return {"energyratestructure": [list(found)]}


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("", "not JSON"),
        ('{"name": "a",\n  oops}', ":2:3"),
        ("[" * 100_000, "nests too deeply"),
        ('{"mincharge": 1, "mincharge": 2}', "two different values"),
        ("3", "holds no rate"),
        ({"items": []}, "holds no rate"),
        ({"items": [RATE | {"label": "a"}, RATE | {"label": "b"}]}, "--label"),
        ({"name": "Empty"}, "no prices"),
        ({"energyratestructure": 3}, "must be a list of periods"),
        ({"energyratestructure": [[]]}, "`energyratestructure[0]` must be a list of tiers"),
        (tiers(0.1), "must be an object"),
        (tiers({"rate": "0.1"}), '`energyratestructure[0][0].rate` must be a number, but is "0.1"'),
        (tiers({"rate": float("nan")}), "NaN"),
        (tiers({"rate": True}), "must be a number"),
        (tiers({"rate": 10**400}), "must be a number below"),
        (tiers({"rate": 1}, {"rate": 2}), "since another tier follows"),
        (tiers({"rate": 1, "max": 5}, {"rate": 2, "max": 5}, {"rate": 3}), "a limit above 5"),
        (tiers({"rate": 1, "max": 5, "unit": "kWh/hp"}, {"rate": 2}), "kWh/hp"),
        (tiers({"rate": 3, "max": 5}, {"rate": 2, "max": 9, "unit": "kWh/kW"}, {"rate": 1}), "all limits"),
        (tiers({"rate": 1, "max": 5, "unit": "kWh/kW"}, {"rate": 2}), "whose price rises"),
        (tiers({"rate": 95, "unit": "MWh"}), "must be per kWh"),
        (DEMAND | {"demandrateunit": "kVA"}, "only demand in kW"),
        (RATE | SCHEDULES, "names period 1"),
        (TIMED | {"energyweekendschedule": None}, "`energyweekendschedule` must be a list of 12 months"),
        (TIMED | {"energyweekendschedule": [[0] * 23] * 12}, "24 hours, but has 23"),
        (TIMED | {"energyweekendschedule": [[-1] * 24] * 12}, "a period's number"),
        (
            SCHEDULES | {"energyratestructure": [[{"rate": 1, "max": n}, {"rate": 2}] for n in (5, 6)]},
            "different tier limits",
        ),
        (DEMAND | {"flatdemandunit": "kVA"}, "only demand in kW"),
        ({"flatdemandstructure": [[{"rate": -5}]]}, "below 0"),
        (DEMAND | {"lookbackpercent": 80}, "a share from 0 to 1"),
        (DEMAND | {"lookbackpercent": 0.8, "lookbackmonths": ["no"] * 12}, "true or false"),
        (RATE | {"fixedchargefirstmeter": 3, "fixedchargeunits": "$/week"}, "$/day, $/month or $/year"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refused(rate, words):
    with pytest.raises(ModelError) as caught:
        converted(rate)
    assert words in str(caught.value)


def test_an_error_points_at_its_value():
    text = '{"items": [{"energyratestructure": [\n[{"rate": 1, "max": 2},\n {"adj": 1, "rate": []}]]}]}'
    with pytest.raises(ModelError) as caught:
        converted(text)
    assert caught.value.diagnostics[0].span.text == '"rate": []'


@pytest.mark.parametrize(
    ("rate", "field"),
    [
        (RATE | {"surcharge": 0.1}, "surcharge"),
        (RATE | {"fueladjustmentsmonthly": [0.01] * 12}, "fueladjustmentsmonthly"),
        (RATE | {"dgrules": "Buy All Sell All"}, "dgrules"),
        (TIMED | {"usenetmetering": True}, "usenetmetering"),
        (RATE | {"fixedchargefirstmeter": 3}, "fixedchargefirstmeter"),
        (RATE | {"minmonthlycharge": 2, "mincharge": 1, "minchargeunits": "$/day"}, "minmonthlycharge"),
        (RATE | {"lookbackpercent": 0.5, "lookbackrange": 3}, "lookbackpercent"),
        (DEMAND | {"lookbackpercent": 0.5}, "lookbackpercent"),
        (DEMAND | {"lookbackrange": 3}, "lookbackrange"),
        (RATE | {"demandweekdayschedule": TWO}, "demandweekdayschedule"),
        (RATE | {"flatdemandmonths": [0] * 6 + [1] * 6}, "flatdemandmonths"),
        (DEMAND | {"demandwindow": 30}, "demandwindow"),
        (tiers({"rate": 1, "max": 9}), "energyratestructure[0][0].max"),
        (tiers({"rate": 1, "tax": 9}), "energyratestructure[0][0].tax"),
        (tiers({"rate": 1, "max": 9, "sell": 0.1}, {"rate": 2}), "energyratestructure[0][1].sell"),
        (tiers({"rate": 1, "sell": 0.1}) | {"usenetmetering": True}, "energyratestructure[0][0].sell"),
    ],
)
def test_what_is_not_modelled_is_named_in_a_warning_and_in_the_library(rate, field):
    text, (warning,) = converted(rate)
    assert warning.message.startswith(f"`{field}`") and f"# Warning: `{field}`" in text


def test_fields_that_change_nothing_get_no_warning():
    assert not converted(RATE | {"demandratchetpercentage": [0] * 12, "flatdemandunit": "hp", "eiaid": 7})[1]


def test_net_metering_cannot_be_asked_of_a_time_of_use_rate():
    with pytest.raises(ModelError, match="time-of-use"):
        converted(TIMED, "net-metering")


def test_a_label_picks_a_rate():
    items = [RATE | {"label": "a"}, tiers({"rate": 0.7}) | {"label": "b"}]
    assert "0.7 USD/kWh" in converted({"items": items}, label="b")[0]


def test_the_files_words_never_become_code():
    words = 'a\ncost += 1\r} "\u2028\x0c\x00\x85 \ud800 import "x"'
    text, _ = converted(RATE | {"name": words, "utility": words, "label": words, "country": words, words: 1})

    def code(library):
        return [line for line in library.splitlines() if not line.startswith("#")]

    assert code(text) == code(converted(RATE)[0])


def test_the_command(tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps(RATE | {"dgrules": "Net Metering"}), encoding="utf-16")
    found = json.loads(run("tariff", "rate.json", "-o", "tariff.hub", "--json", cwd=tmp_path).stdout)
    assert (found["types"], found["exports"]) == (["Tariff", "TariffExport"], "net-metering")
    assert run("check", "tariff.hub", cwd=tmp_path).returncode == 0
    for arguments in (("absent.json", "-o", "tariff.hub"), ("rate.json", "-o", "./rate.json")):
        done = run("tariff", *arguments, "--json", cwd=tmp_path)
        assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "error")
    assert (tmp_path / "tariff.hub").read_text() == found["library"]


def test_the_unit_of_the_limits_may_stand_on_the_last_tier_alone():
    assert "10 kWh/day" in converted(tiers({"rate": 1, "max": 10}, {"rate": 2, "unit": "kWh daily"}))[0]
