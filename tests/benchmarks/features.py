"""The parts of the benchmark that time what the release lacks,
against the hospital's year or a smaller model.
"""

import json
import math
import re

from tests.benchmarks import field_cases
from tests.benchmarks.field import FAULTS
from tests.benchmarks.field_cases import CASES, SITE
from tests.benchmarks.measure import DATA, in_turn, once, table

AGAINST_HOSPITAL = {
    "one_stage": ("`years = [25]`, rising prices", ["solve", "features.hub", "--scenario", "one_stage"], 1.5),
    "three_stages": ("`years = [5, 5, 15]`", ["solve", "features.hub", "--scenario", "three_stages"], 5),
    "five_cases": ("`uncertain`: five cases", ["solve", "features.hub", "--scenario", "five_cases"], 6),
    "alternatives": ("`alternatives`: eight sizes", ["alternatives", "hospital.hub"], 6),
    "outage": (
        "`outage`: 8,760 starts with a battery",
        ["outage", "outage.hub", "--during", "a"],
        10,
    ),
    "outage_on_off": (
        "`outage`: 8,760 starts of a week with diesel sets",
        ["outage", "outage.hub", "--scenario", "clinic", "--during", "storm"],
        20,
    ),
    "rolling": (
        "As built, in windows of 48 h that keep 24 h",
        ["solve", "hospital.hub", "--scenario", "as_built", "--window", "48 h", "--keep", "24 h"],
        3,
    ),
}
"""For each case its title, its command, and how many times the hospital's time it may take."""
_OUTAGE_DATA = SITE.parents[1] / "peers" / "reopt_outage_survival" / "data.csv"
_HEAD = "carrier elec\nmetric cost in EUR\ntime { steps = 168; step = 1 h }\nminimize cost\n"
_SITE = """demand office: elec = 50 kW
source grid: elec { cost += (if hour < 7 then 0.1 EUR/kWh else 0.3 EUR/kWh) * flow }
type Van = store elec { param use; drain = use / 1 day; max_charge = 11 kW; charge_efficiency = 90% }
"""


def features(ehdsl, options):
    if not SITE.exists():
        print(f"\nLeft out, since its data, {SITE}, is absent: features")
        return
    hospital = field_cases.write("hospital", False)
    folder = hospital[0].parent
    (folder / "outage.csv").write_bytes(_OUTAGE_DATA.read_bytes())

    def row(title, arguments, most):
        command = [
            ehdsl,
            *(folder / word if str(word).endswith(".hub") else word for word in arguments),
            "--json",
        ]
        found = in_turn(
            {"hospital": [ehdsl, "solve", *hospital, "--json"], "case": command}, options.runs or 3, 40
        )
        base, case = found.values()
        share = math.inf if case.killed else case.wall / base.wall
        return [
            title,
            f"{base.wall:.2f}",
            f"{case.wall:.2f}",
            f"{share:.2f}",
            f"{most:g}",
            "yes" if share <= most else "no",
        ]

    chosen = (case for name, case in AGAINST_HOSPITAL.items() if not options.only or name in options.only)
    header = ["Case", "Hospital, s", "Case, s", "Times as long", "Target", "Met"]
    table("Against the hospital's year", header, (row(*case) for case in chosen))


_SIZING = """import "{name}.hub"
carrier elec
metric cost in USD {{ interest = 5% }}
data site = "site.csv"
time {{ calendar = site; weights = 1 }}
demand appliances: elec = site.elec
source grid: Tariff {{ {assumed} }}
source pv: elec {{
  size = 0 .. 3 MW
  available = 85% * site.irradiance / 1000 W/m2
  lifetime = 25 yr
  cost += invest(700 USD/kW * size)
}}
store battery: elec {{
  size = 0 .. 4 MWh
  duration = 2 h
  charge_efficiency = 95%
  discharge_efficiency = 95%
  lifetime = 12 yr
  cost += invest(200 USD/kWh * size)
}}
minimize cost
"""
"""PV and a battery for the hospital's appliances, at invented prices."""


def tariffs(ehdsl, options):
    """Time a sizing under each rate. Where tiers fall there is no target, and the last tier is assumed."""
    expected = SITE.parent.with_name("tariffs") / "expected.json"
    if not (SITE.exists() and expected.exists()):
        print(f"\nLeft out, since its data, {expected.parent}, is absent: tariffs")
        return
    hospital = field_cases.write("hospital", False)
    folder = hospital[0].parent

    def row(name):
        command = [ehdsl, "tariff", expected.with_name(f"{name}.json"), "-o", folder / f"{name}.hub"]
        once(command)
        text = (folder / f"{name}.hub").read_text()
        counts = {
            found[1]: found[0].count(":") - 2
            for found in re.finditer(r"tiered\([^()]*(?:\([^()]*\)[^()]*)*assume: (\w+)", text)
        }
        model = folder / f"sizing_{name}.hub"
        assumed = "; ".join(f"{param} = {count}" for param, count in counts.items())
        export = "sink export: TariffExport\n" * ("type TariffExport" in text)
        model.write_text(_SIZING.format(name=name, assumed=assumed) + export)
        commands = {
            "hospital": [ehdsl, "solve", *hospital, "--json"],
            "case": [ehdsl, "solve", model, "--json"],
        }
        base, case = in_turn(commands, options.runs or 3, 60).values()
        share = math.inf if case.killed else case.wall / base.wall
        if not case.killed and json.loads(case.output)["status"] != "optimal":
            FAULTS.append(f"the sizing under {name} is not optimal")
        verdict = ["", ""] if counts else ["3", "yes" if share <= 3 else "no"]
        title = f"`{name}`" + ", last tier assumed" * bool(counts)
        return [title, f"{base.wall:.2f}", f"{case.wall:.2f}", f"{share:.2f}", *verdict]

    header = ["Rate", "Hospital, s", "Sizing, s", "Times as long", "Target", "Met"]
    table("PV and a battery under each rate", header, map(row, json.loads(expected.read_text())["bills"]))


def _fleet(count, as_family):
    rows = [(f"v{k}", 40 + k % 37, 10 + k % 23) for k in range(count)]
    path = DATA / f"fleet_{count}_{'family' if as_family else 'written'}.hub"
    vans = "".join(
        f"store {name}: Van {{ size = {size} kWh; use = {use} kWh }}\n" for name, size, use in rows
    )
    if as_family:
        lines = "".join(f"{name},{size},{use}\n" for name, size, use in rows)
        path.with_suffix(".csv").write_text(f"name,battery [kWh],use [kWh]\n{lines}")
        vans = (
            f'data fleet = "{path.stem}.csv"\nstore van[v in fleet]: '
            f"Van {{ size = v.battery; use = v.use }}\n"
        )
    path.write_text(_HEAD + _SITE + vans)
    return path


def families(ehdsl, options):
    models = {(count, kind): _fleet(count, kind) for count in (100, 1000) for kind in (False, True)}
    commands = {key: [ehdsl, "compile", model, "-o", DATA / "ehdsl.lp"] for key, model in models.items()}
    wall = {key: taken.wall for key, taken in in_turn(commands, options.runs or 9, 20).items()}
    rows = [
        [
            f"{n:,}",
            f"{wall[n, False]:.2f}",
            f"{wall[n, True]:.2f}",
            f"{wall[n, True] / wall[n, False]:.2f}",
            f"{wall[n, True] / wall[100, True]:.1f}",
        ]
        for n in (100, 1000)
    ]
    table(
        "Compiling a family of vans", ["Members", "Written out, s", "Family, s", "Ratio", "Times 100"], rows
    )
    rows = []
    for steps, hours in ((8760, 8), (8760, 720), (87600, 720)):
        rows.append([f"{steps:,}", f"{hours} h"])
        for window in (
            f"total(grid.flow, last: {hours} h) <= 99 MWh",
            f"peak(grid.flow, last: {hours} h) <= 1 MW",
        ):
            sizes = [
                _size(ehdsl, _HEAD.replace("168", str(steps)) + _SITE + more)
                for more in ("", f"constraint c: {window}")
            ]
            rows[-1] += [f"{(after - before) / steps:.1f}" for before, after in zip(*sizes, strict=True)]
    header = ["Steps", "Window", "`total`: rows", "nonzeros", "`peak`: rows", "nonzeros"]
    table("What a moving window adds to each step", header, rows)
    if SITE.exists():
        model = field_cases.write("network", False)[0].with_name("network_tables.hub")
        found = json.loads(once([ehdsl, "solve", model, "--json"]).output)["objective"]["value"]
        print(f"\n`network` from two tables: {found:,.2f}, against {CASES['network'].best:,.2f} written out")
        if not math.isclose(found, CASES["network"].best, rel_tol=1e-6):
            FAULTS.append("network_tables.hub has another optimum than network.hub")


def _size(ehdsl, text):
    (DATA / "window.hub").write_text(text)
    found = re.search(r"([\d,]+) rows, ([\d,]+) nonzeros", once([ehdsl, "check", DATA / "window.hub"]).output)
    return [int(number.replace(",", "")) for number in found.groups()]


PARTS = {part.__name__: part for part in (families, features, tariffs)}
