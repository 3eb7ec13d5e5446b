"""Outages of random small plants, against plain solves of the very stretch of time."""

import json
import random

import pytest

from tests.studies.support import run
from tests.support import solve

STEPS, LONGEST = 5, 20


def site(loads, sun):
    return f"""\
carrier elec
carrier fuel in L
metric cost in EUR
minimize cost
time {{ steps = {len(loads)}; step = 1 h }}
demand load: elec = {loads} kW
source pv: elec {{ size = 40 kW; available = {sun} }}
source grid: elec {{ cost += 1 EUR/kWh * flow }}
"""


def plant(draw):
    pick = draw.choice
    ratio = pick(["2 kWh/L", "2 kWh/L", "curve(25%: 1.2 kWh/L, 60%: 2 kWh/L, 100%: 2.1 kWh/L)"])
    return f"""\
store battery: elec {{
  size = {draw.randint(5, 60)} kWh; initial = {pick([0, 30, 100])}%; charge_efficiency = {pick([80, 100])}%
  loss = {pick([0, 2])} %/h; exclusive = {pick(["true", "false"])}
  {pick(["", "power = 15 kW", "duration = 2 h"])}
}}
store tank: fuel {{ size = {draw.randint(10, 90)} L; initial = 100% }}
converter engine: fuel -> elec at {ratio} {{
  {pick(["size = 35 kW", "units = 2; unit_size = 18 kW"])}; rated = elec; min_load = {pick([25, 50, 70])}%
  min_up = {pick([0, 0, 3])} h; min_down = {pick([0, 0, 2])} h
}}
{pick(["", "demand idle: fuel = 2 L/h * engine.on"])}
{pick(["", "demand crank: fuel = 3 L * engine.starts"])}
"""


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))]
)
def test_the_length_can_be_served_and_one_more_step_cannot(seed, tmp_path):
    draw = random.Random(seed)
    loads = [draw.randint(3, 30) for _ in range(STEPS)]
    sun, backup = [draw.choice([0, 0, 0, 0.3, 0.8]) for _ in loads], plant(draw)
    (tmp_path / "site.hub").write_text(
        f"{site(loads, sun)}scenario cut {{\ngrid.enabled = false\n{backup}}}\n"
    )
    done = run("outage", "site.hub", "--during", "cut", "--json", "--longest", f"{LONGEST} h", cwd=tmp_path)
    found, start = json.loads(done.stdout)["outage"], seed % STEPS

    def can_serve(length):
        steps = [(start + k) % STEPS for k in range(int(length))]
        text = site([loads[k] for k in steps], [sun[k] for k in steps]) + backup
        return solve(text + "constraint off: grid.flow == 0 kW").status == "optimal"

    least, most = found["hours"][start], found["at_most"]["hours"][start]
    assert least == most and (least == 0 or can_serve(least)) and (most == LONGEST or not can_serve(most + 1))
