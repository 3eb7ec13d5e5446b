"""For each study, a result's figures under the names of its file in expected/."""

from ehdsl.ir.discounting import CLOSING
from ehdsl.ir.linear import Linear

SEASONS = ("winter", "spring", "summer", "autumn")


def supplied(found, carrier, name):
    return found["balances"].get(carrier, {"from": {}})["from"].get(name, 0.0)


def invested(found, metric):
    return sum(found["metrics"][metric]["investment"].values())


def cannata2019(result, found, scenario):
    return result.sizes | {
        "gwp_kg": result.metrics["gwp"],
        "capital_cost": invested(found, "cost"),
        "embodied_gwp_kg": invested(found, "gwp"),
        "grid_kwh": supplied(found, "grid_elec", "grid"),
        "gas_kwh": supplied(found, "gas", "gas_main"),
    }


def tay2021(result, found, scenario):
    prices = {
        "tr1": 48e3, "tr2": 55e3, "tr3": 60e3, "chp1": 280e3, "chp2": 350e3, "chp3": 275e3,
        "boiler1": 60e3, "boiler2": 70e3, "boiler3": 75e3, "battery": 180e3, "tes": 100e3,
    }  # fmt: skip
    counts = {name: found["sizes"][name].get("units", float(result.sizes[name] > 0)) for name in prices}
    capital = 0.136 * sum(prices[name] * counts[name] for name in prices)
    standby = 12 * 14 * sum(result.sizes[name] for name in ("chp1", "chp2", "chp3"))
    grid, gas = supplied(found, "grid_elec", "grid"), supplied(found, "gas", "gas_main")
    carbon = (0.097 * grid + 0.023 * gas) * (1.25 if scenario == "C_carbon" else 1)
    costs = found["metrics"]["cost"]["by_component"]
    return counts | {
        "capital_cost": capital,
        "om_cost": sum(costs.get(name, 0) for name in prices) - capital - standby,
        "utility_cost": costs["grid"] + costs["gas_main"] - carbon + standby,
        "carbon_cost": carbon,
        "max_demand_kw": result.series["grid.flow"][7:20].max(),
        "co2_t": result.metrics["co2"],
    }


def disomma(result, found, scenario):
    grid, gas = (result.series[name].reshape(4, 24).sum(axis=1) for name in ("grid.flow", "gas_main.flow"))
    return {
        "primary_energy_toe": result.metrics["primary_energy"],
        "grid_kwh": supplied(found, "elec", "grid"),
        "gas_sm3": supplied(found, "gas", "gas_main"),
        "per_day": {
            season: {"cost": 0.3102 * kwh + 0.9018 * sm3, "primary_energy_toe": 187e-6 * kwh + 820e-6 * sm3}
            for season, kwh, sm3 in zip(SEASONS, grid, gas, strict=True)
        },
    }


def thang2019(result, found, scenario):
    names = {"battery": "battery_energy", "battery.power": "battery_power"}
    sizes = {names.get(name, name): size["by_year"] for name, size in found["sizes"].items()}
    (cost,) = (metric for metric in result.hub.metrics if metric.name == "cost")
    credits = Linear(term for charge in cost.charges for term in charge.amount.terms if term.tag == CLOSING)
    residual = -credits.evaluate(result.values)[0] / cost.unit.size
    return {name: years[-1] for name, years in sizes.items()} | {
        "investment": invested(found, "cost") + residual,
        "residual_value": residual,
        "running_cost": result.metrics["cost"] - invested(found, "cost"),
        "co2_t": result.metrics["co2"],
        "build_year": {
            name: next((year for year, size in enumerate(years, 1) if size > 0.05), None)
            for name, years in sizes.items()
        },
    }


def attardo2018(result, found, scenario):
    costs, variables = found["metrics"]["cost"]["by_component"], found["variables"]
    energy = costs["grid"] + costs["gas_main"]
    return {
        f"{name}_kw": variables[f"daily_{name}.rating"]["value"] if variables else result.sizes[name]
        for name in ("pv", "chp", "hp")
    } | {
        "battery_kwh": result.sizes["battery"],
        "capital_cost": result.metrics["cost"] - energy,
        "energy_cost": energy,
        "grid_kwh_per_day": supplied(found, "grid_elec", "grid") / 365,
        "co2_kg_per_day": result.metrics["co2"] / 365,
        "co2_kg_per_year": result.metrics["co2"],
    }
