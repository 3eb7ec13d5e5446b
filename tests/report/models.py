"""Small models with invented data, whose optima are worked out by hand."""

from tests.support import HEAD

# The battery fills in the first step for the second, and in the third for the fourth.
PLANT = """carrier elec, gas, heat
metric cost in EUR
metric co2 in kg
minimize cost
time { steps = 4; step = 1 h }
param gas_price = 0.05 EUR/kWh
demand lights: elec = [5, 10, 5, 5] kW
demand rooms: heat = [8, 16, 8, 0] kW
source grid: elec { cost += [0.1, 0.5, 0.2, 0.3] EUR/kWh * flow; co2 += 0.4 kg/kWh * flow }
source mains: gas { cost += gas_price * flow; co2 += 0.2 kg/kWh * flow }
converter boiler: gas -> heat at 80% {
  size = 0 .. 50 kW; rated = heat; lifetime = 1 yr
  cost += invest(87.6 EUR/kW * size)
}
store battery: elec { size = 10 kWh; initial = 0 kWh }
scenario base { }
scenario dear { gas_price = 0.1 EUR/kWh }
scenario small { boiler.size = 1 kW }
"""

# Every share of green power is a point of the front: cost = 10 + 20 * share, co2 = 50 * (1 - share).
FRONT = """carrier elec
metric cost in EUR
metric co2 in kg
minimize cost
time { steps = 1; step = 1 h }
demand load: elec = 100 kW
source coal: elec { cost += 0.1 EUR/kWh * flow; co2 += 0.5 kg/kWh * flow }
source green: elec { size = 0 .. 100 kW; cost += 0.3 EUR/kW/h * size }
"""

FUELS = """carrier elec, heat, cool
carrier gas in Sm3
metric cost in EUR
minimize cost
time { steps = 2; step = 1 h }
demand rooms: heat = [30, 0] kW
demand fridge: cool = [0, 40] kW
source mains: gas { cost += 1 EUR/Sm3 * flow }
converter engine: gas -> elec at 4 kWh/Sm3
converter pump {
  mode heating: elec -> heat at 3 { rated = heat }
  mode cooling: elec -> cool at 4 { rated = cool }
  size = 50 kW
}
"""

LOOP = """carrier elec, h2
metric cost in EUR
minimize cost
time { steps = 2; step = 1 h }
demand load: elec = [0, 10] kW
source sun: elec { size = 100 kW; available = [1, 0]; cost += 0.01 EUR/kWh * flow }
converter electrolyser: elec -> h2 at 50%
converter cell: h2 -> elec at 50%
store tank: h2 { size = 100 kWh }
"""


def over(time, load="(10 + hour) * 1 kW"):
    """Return a model whose grid supplies 10 kW plus the hour of the day."""
    return f"""{HEAD}time {{ {time} }}
demand load: elec = {load}
source grid: elec {{ size = 0 ..; lifetime = 10 yr; cost += 0.2 EUR/kWh * flow + invest(1 EUR/kW * size) }}
"""


def district(count):
    """Return a plant and a chain of houses that take 10 kW each, through pipes that lose 1%."""
    lines = [HEAD, "time { steps = 24; step = 1 h; weights = 365 }"]
    lines.append("hub h0 { source plant: heat { cost += 0.05 EUR/kWh * flow } }")
    for k in range(1, count):
        lines.append(f"hub h{k} {{ demand rooms: heat = 10 kW; store tank: heat {{ size = 5 kWh }} }}")
        both = "; both_ways = true" * (k == 2)
        lines.append(f"link pipe{k}: heat from h{k - 1} to h{k} {{ efficiency = 99%{both} }}")
    return "\n".join(lines) + "\n"
