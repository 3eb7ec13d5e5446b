"""Write docs/stdlib.md from the files in stdlib/: `python -m tests.stdlib.reference`."""

import re
from typing import NamedTuple

from ehdsl.syntax import parse, read_source, tree
from tests.support import ROOT

PAGE = ROOT / "docs" / "stdlib.md"
LIBRARIES = (
    "grid",
    "europe",
    "solar",
    "pv",
    "wind",
    "heat",
    "heat_pumps",
    "cooling",
    "hydrogen",
    "storage",
    "wear",
    "generators",
    "demand",
    "vehicles",
    "network",
    "heat_network",
    "us_tax",
    "base",
)
INTRODUCTION = """\
# The standard library

<!-- `python -m tests.stdlib.reference` writes this page from stdlib/*.hub. -->

Types for common plant, written in the language.
**Default prices, efficiencies and lifetimes are illustrative:**
put in your own before you decide anything. Site data, such as irradiance, has no default.

```hub
import std.grid
import std.heat

carrier elec, gas, heat
metric cost in USD { interest = 5% }
time { steps = 4; step = 6 h; weights = 365 }

demand homes: heat = [80, 200, 120, 160] kW
source grid: Grid { price = 0.15 USD/kWh }
source gas_main: Fuel { price = 0.06 USD/kWh }
converter boiler: Boiler { size = 100 kW; capex = 0 }
converter heat_pump: HeatPump { cop = 3.4; capex = 800 USD/kW }

minimize cost
```

| To | Write |
|---|---|
| Change a param or any property | `Boiler { efficiency = 95%; min_load = 30% }` |
| Use plant that is paid for | `size = 100 kW; capex = 0` |
| Use plant without a limit | `size = none; capex = 0` |
| Buy whole units | `units = 0 .. 3; unit_size = 250 kW` |
| Use other carriers | `Boiler { fuel = biogas; output = steam }` |
| Count a fuel in Sm3 or kg | `efficiency = 92% * 9.96 kWh/Sm3`, and a `price` in that unit |
| Use another currency | Override each price that is not 0, or state one rate: `unit EUR = 1.08 USD` |
| Count emissions | Declare `metric co2 in t` and give `co2_factor` or `embodied_co2`, which default to 0 |
| Bill peaks on a time-of-use tariff | `TimeOfUseGrid { cost += 12 EUR/kW/month * peak(flow, month) }` |
| Use a maker's power curve | `power_curve = piecewise(wind_speed, 0: 0, 4 m/s: 0, 12 m/s: 1, 40 m/s: 1)` |
| Charge another metric | `Grid { primary_energy += 2.1 * flow }` |

The types charge the metrics `cost` and `co2`. A param that is 0 needs no metric, currency or binary.
"""


class Setting(NamedTuple):
    value: str | None
    meaning: str | None
    """None for a property."""


class Entry(NamedTuple):
    library: str
    about: str
    head: str
    settings: dict[str, Setting]
    rules: list[str]
    own: frozenset[str] = frozenset()
    """The params that it does not take from another type."""


def text(node):
    return node.span.source.text[node.span.start : node.span.end]


def comment(statement):
    """Return the comment beside a statement, or else the one above it."""
    source = statement.span.source.text
    beside = re.match(r" *# (.*)", source[statement.span.end :])
    above = re.search(r"(^ *# .*\n)* *\Z", source[: statement.span.start], re.MULTILINE)
    return beside[1] if beside else " ".join(re.findall(r"# (.*)", above[0]))


def library(name):
    return parse(read_source(ROOT / "stdlib" / f"{name}.hub", name))


def entries():
    """Return each type with all that it takes from the types that it builds on."""
    found = {}
    for name in ("base", *LIBRARIES[:-1]):
        for statement in library(name).statements:
            if isinstance(statement, tree.Type):
                found[statement.name.text] = _entry(name, statement, found)
    return found


def _entry(name, declared, known):
    head = text(declared).split("=", 1)[1].split("{")[0].strip()
    parent = known.get(head, Entry(name, "", head, {}, []))
    own, settings, rules = {}, dict(parent.settings), list(parent.rules)
    for statement in declared.definition.body:
        if isinstance(statement, tree.Param):
            own[statement.name.text] = Setting(statement.value and text(statement.value), comment(statement))
        elif isinstance(statement, tree.Assignment):
            target = tree.dotted(statement.target)
            meaning = settings[target].meaning if target in settings else None
            settings[target] = Setting(text(statement.value), comment(statement) or meaning)
        else:
            rules.append(text(statement))
    return Entry(name, comment(declared), parent.head, own | settings, rules, frozenset(own))


def _section(name, entry):
    rows, body = [], []
    for key, (value, meaning) in entry.settings.items():
        if meaning is None:
            body.append(f"{key} = {value}")
        elif meaning.startswith("Worked out"):  # nothing for a user to give
            if key in entry.own:
                body += [f"# {meaning}", f"param {key} = {value}"]
        else:
            rows.append(f"| `{key}` | {f'`{value}`' if value else 'required'} | {meaning} |")
    return [
        f"### {name}\n\n{entry.about}\n\n| Param | Default | Meaning |\n|---|---|---|",
        *rows,
        f"\n```hub-part\ntype {name} = {entry.head} {{",
        *(f"  {line}" for line in body + entry.rules),
        "}\n```\n",
    ]


def page():
    found = entries()
    types = {name: [key for key, entry in found.items() if entry.library == name] for name in LIBRARIES}
    lines = [INTRODUCTION, "| Import | Types |\n|---|---|"]
    for name, keys in types.items():
        links = ", ".join(f"[{key}](#{key.lower()})" for key in keys) or f"[No type](#std{name})"
        lines.append(f"| `std.{name}` | {links} |")
    lines.append("\nUnder each type's params stands the rest of it, with what it takes from other types.\n")
    for name, keys in types.items():
        about = library(name).source.text.split("\n\n")[0].replace("# ", "")
        lines.append(f"## std.{name}\n\n{about}\n")
        lines += [line for key in keys for line in _section(key, found[key])]
        if not keys:
            rest = library(name).source.text.split("\n\n", 1)[1]
            lines.append(f"```hub-part\n{rest}```\n")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
