"""The table of units against pint, and the units that pint has not."""

import pint
import pytest

from ehdsl.units import FLOATING, UnitError, UnitTable
from tests.check.support import faults, model, near, number
from tests.support import codes, load

OUR_OWN = {"yr", "month", "degC", "degF", "VA", "kVA", "MVA"}
PINT_NAMES = {"%": "percent", "Btu": "Btu_it", "kBtu": "(1e3 * Btu_it)", "MMBtu": "(1e6 * Btu_it)"}
PINT_NAMES |= {"therm": "(1e5 * Btu_it)", "kt": "kilotonne", "dm": "decimeter", "nm": "nanometer"}
PINT_NAMES |= {"ccf": "(100 * ft**3)", "Mcf": "(1000 * ft**3)", "TR": "(12000 * Btu_it / hour)"}
PINT_NAMES |= {"TRh": "(12000 * Btu_it)"}


def test_the_table_agrees_with_pint():
    registry, table = pint.UnitRegistry(), UnitTable()
    names = [name for name in table.names() if not {name, name[1:]} & FLOATING and name not in OUR_OWN]
    assert len(names) > 70
    for name in names:
        ours = table.parse(name)
        base = " * ".join(f"{'hour' if unit == 'h' else unit} ** {power}" for unit, power in ours.dimension)
        theirs = registry(f"1.0 * {PINT_NAMES.get(name, name)}").to(base or "dimensionless").magnitude
        assert ours.size == pytest.approx(theirs, rel=1e-12), name


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 MEUR / 1 k€", 1000),
        ("100 USD / 1 EUR", 92),
        ("2 kUSD/MWh * 1 kWh / 1 EUR", 1.84),
        ("2 bbl / 1 m3", 0.318),
        ("-5 degC / 1 K", 268.15),
        ("(20 degC - -5 degC) / 1 K", 25),
        ("0 °C / 1 K", 273.15),
        ("(212 degF - 0 degC) / 1 K", 100),
        ("(-40 °F - -40 degC) / 1 K + 1", 1),
        ("2 MVA * 0.9 kW/kVA / 1 kW", 1800),
        ("1 yr / 1 h", 8760),
        ("1 month / 1 h", 730),
        ("1 mW / 1 MW", 1e-9),
    ],
)
def test_values(expression, expected):
    found = number(expression, "unit USD = 0.92 EUR\nunit bbl = 159 L")
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("start", "days", "hours"),
    [
        ("2024-01-01", 366, 8784),
        ("2023-07-01", 366, 8784),
        ("2024-01-01", 365, 8760),
        ("2023-01-01", 366, 8760),
    ],
)
def test_a_year_is_longer_only_in_a_calendar_of_one_leap_year(start, days, hours):
    time = f'time {{ start = "{start}"; steps = {days}; step = 1 day }}'
    assert number("(1 yr + 12 month) / 1 h", time=time) == near(2 * hours)


def test_units_have_their_own_names():
    assert number("t * h * 1 t / 1 kg", "param t = 2\nparam h = 3") == 6000


@pytest.mark.parametrize(
    ("typo", "meant"), [("kwh", "kWh"), ("KW", "kW"), ("mw", "MW"), ("mWH", "MWh"), ("eur", "EUR")]
)
def test_typos(typo, meant):
    with pytest.raises(UnitError) as caught:
        UnitTable().parse(typo)
    assert caught.value.hint == f"did you mean `{meant}`?"


@pytest.mark.parametrize("value", ["1 mW", "1 mWh / 1 h", "1 kW * 1 EUR/mWh / 1 EUR/kWh"])
def test_milliwatts_get_a_warning(value):
    assert codes(load(model(f"demand d: elec = {value}")).diagnostics).count("W0303") == 1


@pytest.mark.parametrize(
    ("body", "code"),
    [("unit kW = 2 W", "E0202"), ("unit USD = 1 CHF\nunit CHF = 1 USD", "E0207"), ("unit x = -1 m", "E0404")],
)
def test_faulty_units(body, code):
    assert faults(body) == [code]
