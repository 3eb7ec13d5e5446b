"""Seeded random hubs with all that ties steps together."""

import math
import random
import re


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
{sometimes("var quota = 0 .. 500 kW; cost += 20 EUR/kW/yr * quota; constraint firm: main.flow <= quota")}
{rng.choice(["minimize cost"] * 4 + ["maximize -cost", "minimize cost + 90 EUR/t * co2"])}
"""


_ADDITIONS = (
    "cost += 1e9 EUR / time.span",
    "cost -= 9 EUR/h",
    "cost += 1e4 EUR/MWh * lost.flow; source lost: heat",
    "cost += 1e-9 EUR/kWh * pump.heat",
    "var crews = 0 .. integer; cost += 0.3 EUR/h * crews; constraint staff: main.flow <= 7 kW * crews",
    "var blocks = 0 .. integer; cost += 0.01 EUR/h * blocks; constraint wire: grid.flow <= 0.3 kW * blocks",
    "var lump = 0 .. 1 integer; cost += 1 EUR/h * lump; constraint lumpy: main.flow <= 1e7 kW * lump",
    "constraint take: mean(main.flow) == 60 kW",
    "constraint even: mean(grid.flow, period) == 40 kW",
    "cost += piecewise(mean(main.flow), 0: 0, 50 kW: 2 EUR/h, 900 kW: 9 EUR/h)",
    "cost += piecewise(mean(grid.flow), 0: 0, 50 kW: 1 EUR/h, 900 kW: 90 EUR/h)",
    "store cave: gas { size = 0 .. 5 MWh; cost += 0.1 EUR/kWh/yr * size }",
)
_OBJECTIVES = (
    "minimize co2 then cost",
    "minimize cost then co2",
    "minimize 1e-7 * cost",
    "maximize -1e6 * cost",
)


def odd_hub(seed, steps=None, exclusive=False):
    """A random hub in odd units and steps, with a calendar, a second hub, stages or extreme numbers."""
    rng, text = random.Random(-seed), random_hub(seed, steps, exclusive)
    count = int(re.search(r"steps = (\d+)", text)[1])
    unit = rng.choice(["kWh"] * 3 + ["MWh", "Wh", "GWh"])
    text = text.replace("carrier elec, gas, heat", f"carrier elec, gas, heat in {unit}")
    additions = rng.sample(_ADDITIONS, rng.randint(0, 3))
    kind = rng.choice(["plain", "plain", "step", "step", "calendar", "typical", "hubs"])
    if kind == "step" and "years" not in text:
        text = text.replace("step = 1 h", f"step = {rng.choice(['15 min', '5 h', '3 day'])}")
        text = re.sub(r"(cost \+= [^\n]*peak\(flow, day\)|constraint daily[^\n]*)", "", text)
    elif kind in ("calendar", "typical") and count >= 48:
        typical = "; typical_days = 4" * (kind == "typical")
        time = f'time {{ start = "2023-01-25"; steps = {count}; step = 6 h{typical} }}'
        text = re.sub(r"time \{.*", time, text)
        if typical:
            text = text.replace("loss = 1 %/h", "loss = 0.1 %/h; seasonal = true")
        else:
            additions += [
                "cost += 9 EUR/kW/month * peak(grid.flow, month)",
                "cost += piecewise(total(main.flow, month), 0: 0, 9 MWh: 300 EUR, 9 GWh: 9e4 EUR) / 1 month",
            ]
    *lines, objective = text.strip().split("\n")
    head, body = "\n".join(lines[:4]), "\n".join(lines[4:] + additions)
    if kind == "hubs":
        body = f"""hub north {{ {body} }}
        hub south {{ demand flats: heat = 20 kW; source stove: heat {{ cost += 0.09 EUR/kWh * flow }} }}
        link pipe: heat from north to south {{
          efficiency = 90%; size = 0 ..; both_ways = true; cost += 30 EUR/kW/yr * size
        }}"""
    return f"{head}\n{body}\n{rng.choice([objective] * 6 + list(_OBJECTIVES))}\n"


def seasonal_hub(seed, hours=12):
    """A year with seasons: stores that carry summer into winter, islands, caps, and very wide ranges."""
    rng, scale = random.Random(seed), random.Random(-seed).choice([0.01, 1, 1, 100])

    def series(mean, yearly, daily):
        waves = (
            yearly * math.cos(math.tau * hour / 8760) - daily * math.cos(math.tau * hour / 24)
            for hour in range(0, 8760, hours)
        )
        return [round(mean * max(1 + wave, 0) * rng.uniform(0.6, 1.4), 4) for wave in waves]

    def sometimes(text, share=0.5):
        return text if rng.random() < share else ""

    def plant(price, unit="kW"):
        fee = sometimes(f" + {rng.choice([2e4, 2e5, 2e6]) * scale} EUR * built", 0.15)
        most = f"{rng.choice([1e6, 1e8]) * scale} {unit}" if fee else ""
        price *= rng.uniform(0.4, 1.4)
        return f"size = 0 .. {most}; lifetime = 20 yr; cost += invest({price:.2f} EUR/{unit} * size{fee})"

    grid = f"""source grid: elec {{
      cost += {series(0.2, 0.2, 0.3)} EUR/kWh * flow; co2 += 380 g/kWh * flow
      {sometimes("cost += 12 EUR/kW/month * peak(flow, month)")}
    }}"""
    gas = f"""source main: gas {{ cost += 70 EUR/MWh * flow; co2 += 200 g/kWh * flow }}
    converter chp: gas -> elec at 38%, heat at 46% {{ {plant(1200)}; rated = elec }}"""
    hydrogen = f"""converter splitter: elec -> h2 at 65% {{ {plant(500)}; rated = elec }}
    converter cell: h2 -> elec at 50% {{ {plant(800)}; rated = elec }}
    store cave: h2 {{ {plant(1, "kWh")}{sometimes("; initial = 50%; final = 50%", 0.3)} }}"""
    return f"""
carrier elec, gas, heat, h2
metric cost in EUR {{ interest = 5% }}
metric co2 in t
time {{ start = "2023-01-01"; steps = {8760 // hours}; step = {hours} h }}
param sun = {series(0.12, -0.6, 1.4)}
demand lights: elec = {series(700 * scale, 0.1, 0.3)} kW
demand rooms: heat = {series(400 * scale, 0.9, -0.1)} kW
source pv: elec {{ {plant(700)}; available = sun }}
converter pump: elec -> heat at 3 {{ {plant(700)}; rated = heat }}
store battery: elec {{ {plant(200, "kWh")}; duration = 3 h; charge_efficiency = 90% }}
{sometimes(f"source collector: heat {{ {plant(250)}; available = 70% * sun }}")}
{sometimes(f"store pit: heat {{ {plant(0.5, 'kWh')}; loss = 0.005 %/h }}")}
{sometimes(grid, 0.7)}
{sometimes(gas)}
{sometimes(hydrogen)}
{sometimes(f"constraint cap: co2 <= {rng.choice([0, 100, 1000]) * scale} t")}
minimize cost
"""


def _waves(rng, steps, hours, mean, yearly, daily):
    waves = (
        yearly * math.cos(math.tau * k / steps) - daily * math.cos(math.tau * k * hours / 24)
        for k in range(steps)
    )
    return [round(mean * max(1 + wave, 0) * rng.uniform(0.6, 1.4), 4) for wave in waves]


def network_hub(seed, steps=600):
    """A centre and a tree of buildings on a heat network, each with a heat pump and a tank."""
    rng, hours = random.Random(seed), random.Random(-seed).choice([1, 3, 6])
    lines = [
        f"""carrier elec, gas, heat
        metric cost in EUR {{ interest = 5% }}
        metric co2 in t
        time {{ start = "2023-01-01"; steps = {steps}; step = {hours} h }}
        param price = {_waves(rng, steps, hours, 0.22, 0.1, 0.4)} EUR/kWh
        type House = hub {{
          param need
          demand rooms: heat = need
          source grid: elec {{ cost += price * flow; co2 += 100 g/kWh * flow }}
          converter pump: elec -> heat at 3 {{
            size = 0 ..; rated = heat; cost += {rng.uniform(30, 120):.0f} EUR/kW/yr * size
          }}
          store tank: heat {{
            size = 0 .. 300 kWh; duration = 6 h; loss = 0.5 %/h
            cost += {rng.uniform(1, 6):.1f} EUR/kWh/yr * size
          }}
        }}
        hub h0 {{
          source main: gas {{ cost += {rng.uniform(40, 90):.0f} EUR/MWh * flow; co2 += 200 g/kWh * flow }}
          converter boiler: gas -> heat at 92% {{ size = 0 ..; rated = heat; cost += 8 EUR/kW/yr * size }}
        }}"""
    ]
    for k in range(1, rng.randint(2, 3) + 1):
        fee = rng.choice(["", "", f" + {rng.randint(100, 3000)} EUR/yr * built"])
        lines.append(
            f"""hub h{k}: House {{ need = {_waves(rng, steps, hours, rng.choice([10, 100]), 0.8, 0.3)} kW }}
            link p{k}: heat from h{rng.randrange(k)} to h{k} {{
              size = 0 .. 2 MW; efficiency = 95%; both_ways = {rng.choice(["true", "false"])}
              cost += {rng.uniform(5, 40):.0f} EUR/kW/yr * size{fee}
            }}"""
        )
    cap = f"constraint cap: co2 <= {rng.uniform(8, 20):.1f} kg/h * time.span\n" * (rng.random() < 0.4)
    return "\n".join(lines) + f"\n{cap}minimize cost\n"


def plan_hub(seed, steps=365):
    """Some years of growing demand and dearer gas, with a price on each month's peak."""
    rng, hours = random.Random(seed), 8760 // steps
    cap = f"constraint cap: total(co2, year) <= {rng.uniform(900, 1600):.0f} t" * (rng.random() < 0.3)
    return f"""
carrier elec, gas, heat
metric cost in EUR {{ interest = {rng.choice([0, 5, 12])}% }}
metric co2 in t
time {{ start = "2023-01-01"; steps = {steps}; step = {hours} h; years = {rng.choice([2, 3])} }}
demand lights: elec = {_waves(rng, steps, hours, 300, 0.1, 0.3)} kW * {rng.uniform(0.9, 1.2):.2f} ^ (year - 1)
demand rooms: heat = {_waves(rng, steps, hours, 400, 0.9, 0.1)} kW
source grid: elec {{
  cost += {_waves(rng, steps, hours, 0.18, 0.2, 0.3)} EUR/kWh * flow + 12 EUR/kW/month * peak(flow, month)
  co2 += 200 g/kWh * flow
}}
source main: gas {{
  cost += 60 EUR/MWh * {rng.uniform(1, 1.3):.2f} ^ (year - 1) * flow; co2 += 200 g/kWh * flow
}}
converter chp: gas -> elec at 38%, heat at 46% {{
  size = 0 .. 1 MW; rated = elec; lifetime = 15 yr; cost += invest({rng.randint(600, 1800)} EUR/kW * size)
}}
converter pump: elec -> heat at 3 {{
  size = 0 ..; rated = heat; lifetime = 18 yr; cost += invest(700 EUR/kW * 0.9 ^ (year - 1) * size)
}}
store tank: heat {{ size = 0 .. 50 MWh; loss = 0.1 %/h; lifetime = 25 yr; cost += invest(10 EUR/kWh * size) }}
{cap}
minimize cost
"""


def engine_hub(seed, steps=72):
    """An engine whose size is free within a wide range, with a minimum load and a price on each start."""
    rng = random.Random(seed)
    return f"""
carrier elec
metric cost in EUR
time {{ steps = {steps}; step = 1 h }}
demand load: elec = {_waves(rng, steps, 1, 100, 0.2, 0.7)} kW
source grid: elec {{ cost += {_waves(rng, steps, 1, 0.15, 0, 0.6)} EUR/kWh * flow }}
source engine: elec {{
  size = 0 .. {rng.choice([300, 2000])} kW; min_load = {rng.choice([40, 70])}%
  min_up = {rng.choice([1, 3])} h
  cost += 0.1 EUR/kWh * flow + {rng.randint(2, 15)} EUR * starts
  cost += {rng.randint(40, 150)} EUR/kW/yr * size
}}
{rng.choice(["", "store battery: elec { size = 60 kWh; charge_efficiency = 90% }"])}
minimize cost
"""
