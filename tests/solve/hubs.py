"""Seeded random hubs with all that ties steps together."""

import random


def random_hub(seed, steps=None, exclusive=False):
    """Some come out infeasible (no backup, a tight cap) and some unbounded (export above import)."""
    rng = random.Random(seed)
    steps = steps or rng.choice([6, 24, 48, 96, 120])

    def series(low, high):
        return str([round(rng.uniform(low, high), 3) for _ in range(steps)])

    def sometimes(text, share=0.3):
        return text if rng.random() < share else ""

    def plant(price, unit="kW", most=300):
        kind = rng.choice(["open", "open", "range", "fixed", "optional", "units"])
        size = {
            "open": "size = 0 ..",
            "range": f"size = {rng.choice([0, 5])} {unit} .. {most} {unit}",
            "fixed": f"size = {rng.randint(20, most)} {unit}",
            "optional": f"size = 10 {unit} .. {most} {unit}; optional = true",
            "units": f"units = 0 .. 5; unit_size = {most // 5} {unit}",
        }[kind]
        fee = f" + {rng.randint(0, 9000)} EUR * built" if kind == "optional" else ""
        price *= rng.uniform(0.3, 1.5)
        return f"{size}; lifetime = 15 yr; cost += invest({price:.0f} EUR/{unit} * size{fee})"

    periods = rng.choice([1, 1, 2, 3])
    weights = rng.choice(["", f"; weights = {[8760 / steps] * periods}"])
    years = "; years = 2" if weights and rng.random() < 0.2 else ""
    boundary = rng.choice(["", "", "; initial = 50%; final = 50%", "; initial = 20%"])
    dear = rng.random() < 0.06
    return f"""
carrier elec, gas, heat
metric cost in EUR {{ interest = 4% }}
metric co2 in t
time {{ steps = {steps}; step = 1 h{weights}{years} }}
demand lights: elec = {series(20, 100)} kW * year
demand rooms: heat = {series(10, 150)} kW
source grid: elec {{
  cost += {series(0.1, 0.4)} EUR/kWh * flow
  co2 += 400 g/kWh * flow
  {sometimes("cost += 100 EUR/kW/yr * peak(flow)")}
  {sometimes("cost += 0.1 EUR/kW/day * peak(flow, day)", 0.15)}
  {sometimes("size = 90 kW", 0.15)}
}}
sink export: elec {{ cost -= {0.3 if dear else 0.02} EUR/kWh * flow; {"" if dear else "size = 80 kW"} }}
source main: gas {{ cost += 0.06 EUR/kWh * flow; co2 += 200 g/kWh * flow }}
source pv: elec {{ {plant(900)}; available = {series(0, 0.6)}{sometimes("; curtailable = false", 0.2)} }}
converter chp: gas -> elec at 35%, heat at 45% {{
  rated = elec; {plant(1000, most=100)}
  {sometimes("min_load = 20%; must_run = true")}
  {sometimes("constraint smooth: elec - prev(elec) <= 30% * size", 0.2)}
}}
converter pump: elec -> heat at {series(2, 4)} {{ rated = heat; {plant(600, most=120)} }}
{sometimes(f"converter boiler: gas -> heat at 90% {{ rated = heat; {plant(100)} }}", 0.7)}
store battery: elec {{
  {plant(200, "kWh")}; duration = 2 h; charge_efficiency = 92%{boundary}
  {sometimes("min_level = 15%")}
  {"exclusive = true; max_charge = 100 kW; max_discharge = 100 kW" if exclusive else ""}
}}
store tank: heat {{
  {plant(20, "kWh", 600)}; loss = 1 %/h; discharge_efficiency = 80%
  max_charge = 90 kW; max_discharge = 90 kW
  {sometimes("drain = 0.2 kW", 0.2)}
  {"exclusive = true" if exclusive else ""}
}}
{sometimes("sink dump: heat", 0.4)}
{sometimes(f"constraint cap: co2 <= {rng.uniform(3, 45):.1f} kg/h * time.span", 0.4)}
{sometimes("constraint daily: total(main.flow, day) <= 2500 kWh", 0.2)}
{sometimes("var contract = 0 .. 500 kW; cost += 20 EUR/kW/yr * contract; constraint firm: main.flow <= contract")}
{rng.choice(["minimize cost"] * 4 + ["maximize -cost", "minimize cost + 90 EUR/t * co2"])}
"""
