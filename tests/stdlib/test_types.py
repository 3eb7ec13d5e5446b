"""Each type against a value worked out by hand.

The models are two steps of 12 h that stand for a year, so 1 kW throughout is 8760 kWh. There is no interest,
so a purchase costs its price over its lifetime.
"""

import re
from pathlib import Path

import pytest

from tests.stdlib import reference
from tests.support import codes, errors, load
from tests.support import solve as solve_with

HEAD = "".join(f"import std.{name}\n" for name in reference.LIBRARIES) + (
    "carrier grid_elec, elec, gas, heat, cool, h2\nminimize cost\n"
)
DAY = "time { steps = 2; step = 12 h; weights = 365 }\n"
KEPT = 0.995**12  # of a tank's content, over one step


FILES = {"bands.csv": "name,capacity [kW],price [EUR/yr]\nsmall,50,1000\nmedium,100,1800\nlarge,200,5000\n"}
FILES["works.csv"] = (
    "name,capacity [kW],price [EUR/yr],connection_fee "
    "[EUR]\nsmall,50,1000,0\nmedium,100,1800,6000\nlarge,200,1700,12000\n"
)
FILES["trips.csv"] = (
    "vehicle,leaves,returns,energy [kWh],days\nbus,08:00,11:00,9,daily\nbus,15:00,18:00,18,daily\n"
)
TRIP = 'battery = 50 kWh; energy = 27 kWh; leaves = "07:00"; returns = "17:00"'


def solve(text, files=FILES):
    return solve_with(text, files)


def wants(carrier, flow="10 kW"):
    return f"demand wants_{carrier}: {carrier} = {flow}\n"


def buys(carrier):
    return f"source buys_{carrier}: {carrier} {{ cost += 0.1 EUR/kWh * flow }}\n"


def converts(carrier, into, plant):
    return buys(carrier) + wants(into) + f"converter x: {plant}"


def stores(carrier, plant):
    """120 kWh must wait from the first step for the second."""
    supply = f"source free: {carrier} {{ size = 1 MW; available = [1, 0] }}\n"
    return supply + wants(carrier, "[0, 10] kW") + f"store x: {plant}"


OWN = "capex = 100 EUR/kW; lifetime = 10 yr"
COGENERATOR = f"Cogenerator {{ fuel = gas; elec_efficiency = 40%; heat_efficiency = 50%; {OWN} }}"
SUN = "irradiance = [400, 800] W/m2"
TEMPERATURES = "source_temperature = [-3.15, 56.85] degC; supply_temperature = 56.85 degC"
WORKED = {
    "Supply": (wants("h2") + "source x: Supply { output = h2; price = 0.2 EUR/kWh }", 87_600 * 0.2),
    "Fuel": (wants("gas") + "source x: Fuel", 87_600 * 0.08),
    "Grid": (wants("elec") + "source x: Grid { standing_charge = 5 EUR/month }", 87_600 * 0.25 + 60),
    "TimeOfUseGrid": (
        wants("elec", "[10, 20] kW") + "source x: TimeOfUseGrid",
        4380 * (10 * 0.18 + 20 * 0.3),
    ),
    "DemandChargeGrid": (
        wants("elec", "[10, 20] kW") + "source x: DemandChargeGrid { billed_peak = peak(flow) }",
        4380 * 30 * 0.25 + 20 * 12 * 12,
    ),
    "SpotGrid": (
        wants("elec", "[10, 20] kW")
        + "source x: SpotGrid { spot = [-10, 90] EUR/MWh; markup = 0.01 EUR/kWh; levies = 0.02 EUR/kWh;"
        + "network_fee = 0.05 EUR/kWh; peak_charge = 100 EUR/kW/yr;"
        + "standing_charge = 5 EUR/month; vat = 19% }",
        1.19 * (4380 * (10 * 0.07 + 20 * 0.17) + 20 * 100 + 60),
    ),
    "BandedGrid": (
        'data bands = "bands.csv"\n'
        + wants("elec", "[10, 60] kW")
        + "source x: BandedGrid { bands = bands; spot = 0.1 EUR/kWh; vat = 20% }",
        1.2 * (4380 * 70 * 0.1 + 1800),
    ),
    "UpgradableGrid": (
        'data bands = "works.csv"\n'
        + wants("elec", "[10, 60] kW")
        + "source x: UpgradableGrid { bands = bands; spot = 0.1 EUR/kWh }",
        4380 * 70 * 0.1 + 1800 + 6000 / 30,
    ),
    "PluggedIn": (
        buys("elec")
        + "store x: PluggedIn { battery = 50 kWh; present = [1, 0];"
        + "before_leaving = [1, 0]; taken = [0, 27] kWh }",
        365 * 30 * 0.1,
    ),
    "Vehicle": (buys("elec") + f"store x: Vehicle {{ {TRIP} }}", 365 * 30 * 0.1),
    "TimetabledVehicle": (
        buys("elec")
        + 'data trips = "trips.csv"\n'
        + 'store x: TimetabledVehicle { battery = 50 kWh; timetable = trips; name = "bus" }',
        365 * 30 * 0.1,
    ),
    "Visitor": (
        buys("elec") + 'store x: Visitor { energy = 27 kWh; arrives = "08:00"; leaves = "17:00" }',
        365 * 30 * 0.1,
    ),
    "Chargers": (
        buys("elec") + f"store van: Vehicle {{ {TRIP} }}\nsink x: Chargers {{ standby = 10 W }}",
        365 * 30 * 0.1 + 250 + 87.6 * 0.1,
    ),
    "CappedFeedIn": (
        "source pv: elec { size = 10 kW; available = [0.5, 0.9] }\n"
        "sink x: CappedFeedIn { plant_size = pv.size }",
        -4380 * (5 + 6) * 0.06,
    ),
    "FeedIn": ("source free: elec { size = 10 kW }\nsink x: FeedIn", -87_600 * 0.06),
    "Transformer": (converts("grid_elec", "elec", "Transformer"), 8760 / 0.98 + 600 / 30),
    "PV": (wants("elec") + f"source x: PV {{ {SUN} }}", 10 / (0.85 * 0.4) * 900 / 25),
    "SolarCollector": (wants("heat") + f"source x: SolarCollector {{ {SUN} }}", 10 / 0.2 * 400 / 20),
    "FlatPlateCollector": (
        wants("heat")
        + f"source x: FlatPlateCollector {{ {SUN}; air_temperature = 10 degC; fluid_temperature = 50 degC }}",
        10_000 / (312 - 140 - 24) * 400 / 20,
    ),
    "WindTurbine": (
        wants("elec") + "source x: WindTurbine { wind_speed = [6, 15] m/s }",
        10 / (189 / 1701) * 1400 / 25,
    ),
    "Boiler": (converts("gas", "heat", "Boiler"), 8760 / 0.92 + 900 / 20),
    "ElectricHeater": (converts("elec", "heat", "ElectricHeater"), 8760 / 0.99 + 1000 / 20),
    "CHP": (wants("heat", "10 kW * 46 / 38") + converts("gas", "elec", "CHP"), 8760 / 0.38 + 12_000 / 20),
    "HeatPump": (converts("elec", "heat", "HeatPump"), 8760 / 3 + 7000 / 18),
    "CarnotHeatPump": (
        converts("elec", "heat", f"CarnotHeatPump {{ {TEMPERATURES} }}"),
        4380 / (0.45 * 330 / 60) + 4380 / (0.45 * 330 / 15) + 7000 / 18,
    ),
    "ReversibleHeatPump": (
        buys("elec")
        + wants("heat", "[10, 0] kW")
        + wants("cool", "[0, 20] kW")
        + "converter x: ReversibleHeatPump { size = 0 .. 1 MW; cooling_cop = 4;"
        + "running_cost = 0.01 EUR/kWh }",
        4380 / 3 + 8760 / 4 + 15_000 / 18 + 4380 * 30 * 0.01,
    ),
    "ElectricChiller": (converts("elec", "cool", "ElectricChiller"), 8760 / 4.5 + 2500 / 18),
    "AbsorptionChiller": (converts("heat", "cool", "AbsorptionChiller"), 8760 / 0.7 + 2000 / 20),
    "Electrolyser": (converts("elec", "h2", "Electrolyser"), (8760 + 12_000 / 15) / 0.65),
    "FuelCell": (converts("h2", "elec", "FuelCell"), 8760 / 0.5 + 20_000 / 12),
    "FuelCellCHP": (wants("heat", "7 kW") + converts("h2", "elec", "FuelCellCHP"), 8760 / 0.5 + 23_000 / 12),
    "Battery": (stores("elec", "Battery"), 120 / 0.95 * 300 / 12),
    "HeatStore": (stores("heat", "HeatStore"), 120 / KEPT * 25 / 25),
    "ColdStore": (stores("cool", "ColdStore"), 120 / KEPT * 50 / 25),
    "HydrogenStore": (stores("h2", "HydrogenStore"), 120 * 15 / 25),
    "ShiftableLoad": (
        "source grid: elec { cost += [0.1, 0.3] EUR/kWh * flow }\n"
        "demand x: ShiftableLoad { profile = [10, 20] kW; max_increase = 5 kW; shift_cost = 0.02 EUR/kWh }",
        4380 * (14 * 0.1 + 16 * 0.3 + 4 * 0.02),
    ),
    # It is laid against the flow. Half of the 1.5 kW that it loses passes through it.
    "HeatMain": (
        f"hub a {{ {buys('heat')} }}\nhub b {{ {wants('heat')} }}\n"
        "link x: HeatMain from b to a { medium = heat; length = 100 m; grant_share = 25% }",
        11.5 * 876 + 0.75 * 100 * (400 + 0.1 * 10.75) / 40,
    ),
    "Substation": (converts("gas", "heat", "Substation { input = gas; load = 10 kW }"), 8760 + 6600 / 25),
    # The lift is that of the data sheet, and the output is 1 + 30% - 5% of the size.
    "RatedHeatPump": (
        converts(
            "elec",
            "heat",
            "RatedHeatPump { source_temperature = 10 degC; supply_temperature = 45 degC; rated_cop = 4;"
            f"rated_source = 0 degC; min_source = 0 degC; {OWN} }}",
        ),
        8760 / (4 * 318.15 / 308.15) + 10 / 1.25 * 10,
    ),
    # At 1 degC frost takes a tenth, the cold 15% of the output, and the lift is 49 K in place of 43 K.
    "AirHeatPump": (
        converts(
            "elec", "heat", "AirHeatPump { source_temperature = [1, 7] degC; supply_temperature = 35 degC }"
        ),
        4380 / (0.9 * 4.5 * 43 / 49) + 4380 / 4.5 + 10 / (0.9 * 0.85) * 800 / 18,
    ),
    # The brine has 4 degC, so the lift is 66 K in place of 50 K, and the output 1 + 12% - 10% of the size.
    "GroundHeatPump": (
        converts(
            "elec", "heat", "GroundHeatPump { ground_temperature = 12 degC; supply_temperature = 55 degC }"
        ),
        8760 / (4.5 * 328.15 / 308.15 * 50 / 66) + 10 / 1.02 * 1700 / 25,
    ),
    "HeatPipe": (
        f"hub a {{ {buys('heat')} }}\nhub b {{ {wants('heat')} }}\n"
        "link x: HeatPipe from a to b { size = 0 .. 1 MW; length = 500 m; trench_capex = 400 EUR/m }",
        (8760 + 10 * 0.3 * 500 / 40) / 0.99 + 400 * 500 / 40,
    ),
    "Converter": (
        converts("gas", "h2", f"Converter {{ input = gas; output = h2; efficiency = 80%; {OWN} }}"),
        8760 / 0.8 + 100,
    ),
    "Cogenerator": (wants("heat", "12.5 kW") + converts("gas", "elec", COGENERATOR), 8760 / 0.4 + 100),
    "Renewable": (wants("elec") + f"source x: Renewable {{ profile = [0.5, 0.25]; {OWN} }}", 400),
    "Store": (
        stores("gas", "Store { medium = gas; efficiency = 80%; capex = 10 EUR/kWh; lifetime = 5 yr }"),
        150 * 2,
    ),
}


def model(text, currency="EUR", time=DAY):
    return f"{HEAD}{time}metric cost in {currency}\n{text}\n"


def overriding(name, settings):
    """Return a worked case with more in the body of its component."""
    text = WORKED[name][0]
    return f"{text[:-1]}; {settings} }}" if text.endswith("}") else f"{text} {{ {settings} }}"


def test_every_type_is_worked():
    """A type that needs more than two steps is worked in a file named after its library."""
    assert WORKED.keys() <= reference.entries().keys()
    for name, entry in reference.entries().items():
        own = Path(__file__).with_name(f"test_{entry.library}.py")
        assert name in WORKED or (own.exists() and f": {name} " in own.read_text(encoding="utf-8")), name


@pytest.mark.parametrize("name", WORKED)
def test_worked_value_without_co2(name):
    text, cost = WORKED[name]
    result = solve(model(text))
    assert result.objective == pytest.approx(cost)
    assert set(codes(result.diagnostics)) <= {"W0201"}  # each case leaves some carriers unused


@pytest.mark.slow
@pytest.mark.parametrize("name", WORKED)
def test_in_dollars_with_a_rate(name):
    text, cost = WORKED[name]
    assert solve(model(f"unit EUR = 1.25 USD\n{text}", "USD")).objective == pytest.approx(1.25 * cost)


@pytest.mark.slow
@pytest.mark.parametrize("name", WORKED)
def test_in_dollars_with_its_prices_overridden(name):
    text, cost = WORKED[name]
    prices = [
        f"{key} = {value}"
        for key, (value, _) in reference.entries()[name].settings.items()
        if "EUR" in (value or "") and not re.search(rf"\b{key} =", text)
    ]
    text = overriding(name, "; ".join(prices)) if prices else text
    files = {name: table.replace("EUR", "USD") for name, table in FILES.items()}
    assert solve(model(text.replace("EUR", "USD"), "USD"), files).objective == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "unit", "size", "years", "output"),
    [
        ("Boiler", "kW", 10, 20, 87_600),
        ("CHP", "kW", 10, 20, 87_600),
        ("SolarCollector", "m2", 50, 20, 87_600),
        ("HydrogenStore", "kWh", 120, 25, 43_800),
    ],
)
def test_the_costs_and_emissions_that_default_to_zero(name, unit, size, years, output):
    settings = (
        f"size = 0 .. 900 {unit}; fixed_capex = 500 EUR; upkeep = 2 EUR/{unit}/yr;"
        f"running_cost = 0.01 EUR/kWh; embodied_co2 = 30 kg/{unit}"
    )
    result = solve(model("metric co2 in kg\n" + overriding(name, settings)))
    cost = WORKED[name][1] + 500 / years + 2 * size + 0.01 * output
    assert result.metrics == pytest.approx({"cost": cost, "co2": 30 * size / years})


@pytest.mark.parametrize(
    ("name", "setting", "kg"), [("Fuel", "co2_factor", 17_520), ("FeedIn", "co2_credit", -17_520)]
)
def test_emissions_of_trade(name, setting, kg):
    text = "metric co2 in kg\n" + overriding(name, f"{setting} = 200 g/kWh")
    assert solve(model(text)).metrics["co2"] == pytest.approx(kg)


@pytest.mark.parametrize(
    ("settings", "capital"),
    [
        ("size = 15 kW; capex = 0", 0),
        ("size = none; capex = 0", 0),
        ("units = 0 .. 3; unit_size = 4 kW", 12 * 90 / 20),
    ],
)
def test_other_ways_to_size(settings, capital):
    assert solve(model(overriding("Boiler", settings))).objective == pytest.approx(8760 / 0.92 + capital)


def test_a_battery_s_power_has_its_own_price():
    text = overriding("Battery", "duration = none; power = 0 ..; power_capex = 120 EUR/kW")
    assert solve(model(text)).objective == pytest.approx(WORKED["Battery"][1] + 10 / 0.95**2 * 120 / 12)


def test_a_demand_charge_bills_each_month():
    time = 'time { start = "2025-01-01"; steps = 59; step = 24 h }\n'
    text = wants("elec", "if month == 1 then 10 kW else 30 kW") + "source x: DemandChargeGrid { price = 0 }"
    assert solve(model(text, time=time)).objective == pytest.approx(12 * (10 + 30))


def test_the_power_curve():
    text = (
        "sink spill: elec\nsource x: WindTurbine {\n"
        "size = 1701 kW; curtailable = false; wind_speed = [0, 3, 6, 12, 24.9, 25] m/s }"
    )
    result = solve(model(text, time="time { steps = 6; step = 1 h }\n"))
    assert result.series["x.flow"] == pytest.approx([0, 0, 189, 1701, 1701, 0])


def test_a_power_curve_of_points():
    text = overriding(
        "WindTurbine", "power_curve = piecewise(wind_speed, 0: 0, 4 m/s: 0, 12 m/s: 1, 40 m/s: 1)"
    )
    assert solve(model(text)).sizes["x"] == pytest.approx(10 / 0.25)


def test_hydrogen_in_kilograms():
    text = (
        buys("elec") + "carrier hydrogen in kg\ndemand buses: hydrogen = 2 kg/h\n"
        "converter x: Electrolyser { output = hydrogen; efficiency = 20 g/kWh }"
    )
    assert solve(model(text)).objective == pytest.approx(100 * (876 + 1200 / 15))


def test_a_load_stays_within_its_day():
    text = "source grid: elec { cost += [1, 1, 3, 3] EUR/kWh * flow }\n"
    text += "demand x: ShiftableLoad { profile = 10 kW }"
    result = solve(model(text, time="time { steps = 4; step = 12 h }\n"))
    assert result.objective == pytest.approx(240 * 1 + 240 * 3)


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("source x: PV", "irradiance"),
        ("source x: SolarCollector", "irradiance"),
        ("source x: WindTurbine", "wind_speed"),
        ("converter x: CarnotHeatPump { supply_temperature = 50 degC }", "source_temperature"),
    ],
)
def test_site_data_has_no_default(text, missing):
    (found,) = errors(model(text))
    assert missing in found.message


def test_a_default_price_never_passes_for_another_currency():
    found = errors(model(WORKED["Fuel"][0], "USD"))
    assert len(found) == 1
    assert "EUR" in found[0].render(False)


@pytest.mark.parametrize("kind", ["PV", "WindTurbine"])
def test_a_profile_takes_the_place_of_the_weather(kind):
    """10 kW give 0 and 5 kW, and the grid the other 8 and 3."""
    site = HEAD + DAY + wants("elec", "8 kW") + "metric cost in EUR\n"
    site += "source grid: elec { cost += 1 EUR/kWh * flow }\n"
    plant = f"source plant: {kind} {{ size = 10 kW; capex = 0"
    assert solve(site + plant + "; profile = [0, 0.5] }").objective == pytest.approx(11 * 4380)
    assert codes(errors(site + plant + " }")) == ["E0203"]


def test_the_tax_credit_and_depreciation_of_the_united_states():
    """Of 1000, a credit of 300; of the 850 that remain, 20% and 32% are written off,
    which saves 40% of it.
    """
    text = """import std.us_tax; carrier elec; metric cost in USD { tax = 40%; residual = "none" }
    minimize cost
    time { steps = 1; step = 1 h; weights = 8760; years = [2] }; demand load: elec = 1 kW
    source pv: elec { size = 0 ..; lifetime = 25 yr; cost += invest(1000 USD/kW * size) }
    qualifying = 1000 USD/kW * pv.size"""
    assert load(text).solve().objective == pytest.approx(700 - 0.4 * 850 * 0.52)
    assert load(text, overrides={"bonus_depreciation": 1}).solve().objective == pytest.approx(700 - 340)
