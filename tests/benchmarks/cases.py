"""Writes the models that the benchmarks run."""

import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
OPTIMA = {24: 571480.9210, 168: 591337.2126, 8760: 407507.2024}
"""EUR, as reached by the peers."""
BUILD_OPTIMUM = (417399.0, 417414.03)
"""The build variant's optimum lies between these."""
STUDIES = ("attardo2018", "cannata2019", "disomma", "tay2021", "thang2019")
_CAPS = {
    "boiler": "1000 kW",
    "chp": "1000 kW",
    "heat_pump": "1000 kW",
    "chiller": "500 kW",
    "absorber": "500 kW",
}
_CAPS |= {"battery": "4 MWh", "tank": "10 MWh"}


def district(folder, steps):
    """Write the benchmark hub with its data, and return the model's path."""
    folder = Path(folder, str(steps))
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "profiles.csv").exists():
        subprocess.run(
            [sys.executable, HERE / "make_profiles.py", str(steps), folder / "profiles.csv"], check=True
        )
    (folder / "district.hub").write_text((HERE / "district.hub").read_text())
    return folder / "district.hub"


def _variant(folder, steps, name, change):
    model = district(folder, steps)
    model.with_name(name).write_text(change(model.read_text()))
    return model.with_name(name)


def build_variant(folder, steps):
    """Each device costs 15,000 EUR if it is built at all, and has a largest size."""

    def change(text):
        for name, cap in _CAPS.items():
            text = re.sub(rf"( {name}:[^\n]*\n\s*size = 0 \.\.)", rf"\1 {cap}", text)
        return text.replace("* size)", "* size + 15000 EUR * built)")

    return _variant(folder, steps, "build.hub", change)


def with_calendar(folder):
    """The year with dates, which typical days need."""
    dated = 'time { start = "2018-01-01"; steps = rows(site); step = 1 h }'
    return _variant(folder, 8760, "dated.hub", lambda text: re.sub(r"time \{.*\}", dated, text))


def many_components(folder, count, steps):
    """The hub with boilers and stores added until it has `count` components."""
    types = """
type Boiler = converter gas -> heat at 90% {
  param capex; size = 0 ..; rated = heat; lifetime = 20 yr; cost += invest(capex * size)
}
type Tank = store heat {
  param capex; size = 0 ..; duration = 4 h; lifetime = 25 yr; cost += invest(capex * size)
}
"""
    kinds = [
        "converter b{0}: Boiler {{ capex = {1} EUR/kW }}\n",
        "store t{0}: Tank {{ capex = {1} EUR/kWh }}\n",
    ]
    added = "".join(kinds[k % 2].format(k, 100 + k) for k in range(count - 15))
    return _variant(folder, steps, f"components_{count}.hub", lambda text: text + types + added)


def many_hubs(folder, count, steps):
    """A chain of buildings of one type, joined by pipes."""
    text = """
carrier gas, heat
metric cost in EUR { interest = 5% }
data site = "profiles.csv"
time { steps = rows(site); step = 1 h; weights = 8760 / rows(site) }
type Building = hub {
  param share
  demand rooms: heat = share * site.heat_kw kW
  source main: gas { cost += 0.06 EUR/kWh * flow }
  converter boiler: gas -> heat at 90% {
    size = 0 ..; rated = heat; lifetime = 20 yr; cost += invest(90 EUR/kW * size)
  }
  store tank: heat { size = 0 ..; loss = 1 %/h; lifetime = 25 yr; cost += invest(25 EUR/kWh * size) }
}
type Pipe = link heat {
  size = 0 ..; efficiency = 97%; both_ways = true; lifetime = 40 yr; cost += invest(20 EUR/kW * size)
}
minimize cost
"""
    text += "".join(f"hub h{k}: Building {{ share = {1 + k % 7}% }}\n" for k in range(count))
    text += "".join(f"link p{k}: Pipe from h{k - 1} to h{k}\n" for k in range(1, count))
    return _variant(folder, steps, f"hubs_{count}.hub", lambda _: text)
