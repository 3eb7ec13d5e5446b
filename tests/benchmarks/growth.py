"""Models that grow in one respect, to show that `check` and `compile` take time in proportion."""

from pathlib import Path

HEAD = "carrier elec, heat\nmetric cost in EUR\nminimize cost\n"
TIME = "time { steps = 24; step = 1 h }\n"
GRID = "source grid: elec { cost += 0.2 EUR/kWh * flow }\n"
BUILT = "size = 0 ..; lifetime = 40 yr; cost += invest(9 EUR/kW * size + 900 EUR * built)"


def lines(pattern, count):
    """Return a line for each k from 1, in which `@` is k and `~` is the number before."""
    return "".join(pattern.replace("@", str(k)).replace("~", str(k - 1)) + "\n" for k in range(1, count + 1))


def scenarios(count):
    site = "param p = 1 kW\ndemand d: elec = p\n"
    return HEAD + TIME + GRID + site + lines("scenario c@ { p = @ kW }", count)


def street(count, pipe="", house="", time=TIME):
    """Houses of 5 kW in a row, behind pipes whose sizes have no stated upper end."""
    types = f"type House = hub {{ demand d: heat = 5 kW; {house} }}\n"
    types += f"type Pipe = link heat {{ {BUILT}; {pipe} }}\n"
    plant = "hub h0 { source s: heat { cost += 0.1 EUR/kWh * flow } }\n"
    return HEAD + time + types + plant + lines("hub h@: House; link p@: Pipe from h~ to h@", count)


def two_way_street(count):
    return street(count, "both_ways = true; exclusive = true")


def converters(count, time=TIME):
    """Converters in a row, with 5 kW wanted after each."""
    stage = f"carrier c@; converter k@: c~ -> c@ at 1 {{ rated = c@; {BUILT} }}; demand d@: c@ = 5 kW"
    return HEAD + time + "carrier c0\nsource s: c0 { cost += 0.1 EUR/kWh * flow }\n" + lines(stage, count)


def sources(count):
    source = f"source s@: elec {{ {BUILT}; cost += @ EUR/MWh * flow }}"
    return HEAD + TIME + "demand d: elec = 5 kW\n" + lines(source, count)


def stores(count, time=TIME):
    """Stores on one bus, each of which needs bounds from all the rest."""
    sized = BUILT.replace("/kW", "/kWh")
    store = f"store s@: elec {{ {sized}; exclusive = true; max_charge = 2 kW; initial = 0 }}"
    return HEAD + time + GRID + "demand d: elec = 5 kW\n" + lines(store, count)


def constraints(count):
    part = "source s@: elec { cost += @ EUR/MWh * flow }; constraint c@: total(s@.flow) <= 9 kWh"
    return HEAD + TIME + GRID + "demand d: elec = 5 kW\n" + lines(part, count)


def peaks(count):
    source = "source s@: elec { cost += @ EUR/MWh * flow + 9 EUR/kW/yr * peak(flow) }"
    return HEAD + TIME + "demand d: elec = 5 kW\n" + lines(source, count)


def disabled(count):
    part = "source s@: elec { enabled = false }; constraint c@: total(s@.flow + grid.flow) <= 999 kWh"
    return HEAD + TIME + GRID + "demand d: elec = 5 kW\n" + lines(part, count)


def own_metrics(count):
    """Sources that each pay for their own part of another metric."""
    source = "source s@: elec { co2 += @ g/kWh * flow; cost += 90 EUR/t * s@.co2 }"
    return HEAD + TIME + "metric co2 in t\ndemand d: elec = 5 kW\n" + lines(source, count)


def columns(count):
    site = f'data t = "columns_{count}.csv"\ntime {{ calendar = t }}\n'
    return HEAD + GRID + site + lines("demand d@: elec = t.load_@", count)


CASES = {
    "scenarios": (scenarios, 200),
    "links in a row": (street, 200),
    "two-way links in a row": (two_way_street, 200),
    "converters in a row": (converters, 200),
    "sources with `built`": (sources, 500),
    "stores on one bus": (stores, 200),
    "sources with a constraint": (constraints, 500),
    "sources with a peak": (peaks, 500),
    "disabled components": (disabled, 500),
    "sources that pay for their own CO2": (own_metrics, 500),
    "columns of a table": (columns, 200),
}
"""Each with the smaller of its two sizes."""


def write(folder, case, count):
    """Write a model with its data, and return its path."""
    path = Path(folder, f"{case.__name__}_{count}.hub")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(case(count))
    if case is columns:
        rows = ["time" + "".join(f",Load {k + 1} [kW]" for k in range(count))]
        rows += [f"2023-01-01 {hour:02}:00" + f",{hour + 1}" * count for hour in range(24)]
        path.with_suffix(".csv").write_text("\n".join(rows) + "\n")
    return path
