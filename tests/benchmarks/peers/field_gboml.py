"""The field models `network` and `engine` in GBOML. As in district_gboml.py, highspy gets the matrices."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from district_gboml import STORAGE, TRADE, UNIT, annuity, to_highs
from gboml import GbomlGraph
from watched_highs import solve

# HiPO solves the first relaxation of `engine` too, since dual simplex takes minutes over it.
HIGHS_OPTIONS = {
    "network": {"solver": "hipo", "threads": 1},
    "engine": {"mip_lp_solver": "hipo", "mip_rel_gap": 0.005, "threads": 1},
}

# Shares of heat and electricity, roof, supply temperature, busy hours, where its pipe starts, and its length.
BUILDINGS = {
    "b1": (0.21, 0.31, 170, 55, (8, 17), "centre", 150),
    "b2": (0.20, 0.10, 50, 70, (7, 16), "b1", 220),
    "b3": (0.18, 0.15, 210, 70, (8, 17), "b2", 120),
    "b4": (0.26, 0.34, 80, 65, (8, 17), "b2", 190),
    "b5": (0.16, 0.34, 250, 65, (7, 16), "centre", 190),
    "b6": (0.27, 0.13, 140, 65, (8, 17), "b5", 250),
    "b7": (0.20, 0.35, 240, 65, (8, 17), "b6", 150),
    "b8": (0.47, 0.15, 100, 65, (15, 24), "centre", 190),
    "b9": (0.32, 0.10, 220, 55, (15, 24), "b8", 200),
    "b10": (0.33, 0.26, 270, 65, (6, 15), "b8", 110),
}
# A tank that loses nothing on the way in or out needs only its net flow.
TANK = """
#NODE {name}
#VARIABLES
internal: size;
internal: level[T];
external: flow[T];
#CONSTRAINTS
size <= {largest};
level[t] >= 0;
level[t] <= size;
flow[t] <= {rate} * size;
flow[t] >= -{rate} * size;
level[0] == (1 - {loss}) * level[T-1] - flow[0];
level[t+1] == (1 - {loss}) * level[t] - flow[t+1];
#OBJECTIVES
min: {cost} * size;
"""
# One binary an hour, and the turn-on inequalities for three hours. It is off before the year.
ENGINE = """
#NODE chp
#VARIABLES
internal: size;
internal binary: on[T];
internal: start[T];
external: flow[T];
#CONSTRAINTS
size <= 2000;
flow[t] >= 0;
flow[t] <= size;
flow[t] <= 2000 * on[t];
flow[t] >= 0.5 * size - 1000 * (1 - on[t]);
start[t] >= 0;
start[0] == on[0];
start[t+1] >= on[t+1] - on[t];
start[0] + start[1] <= on[1];
start[t] + start[t+1] + start[t+2] <= on[t+2];
#OBJECTIVES
min: {cost} * size;
min: global.weight * (0.012 * flow[t] + 40 * start[t]);
"""
GRID = """
#NODE grid
#VARIABLES
internal: peak[{months}];
external: flow[T];
#CONSTRAINTS
flow[t] >= 0;
{peaks}
#OBJECTIVES
min: global.weight * (global.price[t] + 0.09) * flow[t];
min: global.weight * 12 * ({billed});
"""


def unit(name, capex, life, largest=None, available="1"):
    limit = f"size <= {largest};" if largest else ""
    return UNIT.format(name=name, cost=annuity(capex, life), available=available, limit=limit)


def tank(name, capex, largest, hours, loss):
    return TANK.format(name=name, cost=annuity(capex, 25), largest=largest, rate=1 / hours, loss=loss)


def export(name, largest):
    return TRADE.format(name=name, price="-global.price[t]", limit=f"flow[t] <= {largest};")


def cop(supply, outside):
    return 0.45 * (supply + 273.15) / (supply - outside)


def network(site):
    """Return the nodes, the balances and the series of network.hub."""

    def sent(hub):
        return "".join(f" + {name}_pipe.flow[t]" for name, row in BUILDINGS.items() if row[5] == hub)

    nodes = [
        TRADE.format(name="gas", price=0.075, limit=""),
        TRADE.format(name="grid", price="global.price[t] + 0.09", limit=""),
        export("feed_in", 2000),
        unit("chp", 1200, 20, 2000),
        unit("boiler", 90, 20),
        tank("tank", 10, 30000, 4, 0.002),
    ]
    balances = [
        "grid.flow[t] + chp.flow[t] == feed_in.flow[t]",
        "gas.flow[t] == boiler.flow[t] / 0.92 + chp.flow[t] / 0.38",
        f"boiler.flow[t] + 0.46 / 0.38 * chp.flow[t] + tank.flow[t] == 0{sent('centre')}",
    ]
    series, hour = {}, site["time"].astype("datetime64[h]").astype(int) % 24
    for b, (heat, elec, roof, supply, (opens, closes), _, length) in BUILDINGS.items():
        busy = (hour >= opens) & (hour < closes)
        series[f"{b}_heat"] = heat * site["heat"] * np.where(busy, 1.2, 0.8)
        series[f"{b}_elec"] = elec * site["elec"] * np.where(busy, 1.3, 0.7)
        series[f"{b}_cop"] = cop(supply, np.minimum(site["temperature"], 25))
        nodes += [
            TRADE.format(name=f"{b}_grid", price="global.price[t] + 0.12", limit=""),
            export(f"{b}_feed_in", roof),
            unit(f"{b}_pv", 1100, 25, roof, "global.sun[t]"),
            unit(f"{b}_pump", 900, 18),
            tank(f"{b}_tank", 40, 500, 2, 0.01),
            unit(f"{b}_pipe", 2 * length, 40),
        ]
        balances += [
            f"{b}_grid.flow[t] + {b}_pv.flow[t]"
            f" == global.{b}_elec[t] + {b}_feed_in.flow[t] + {b}_pump.flow[t] / global.{b}_cop[t]",
            f"{1 - 0.08e-3 * length} * {b}_pipe.flow[t] + {b}_pump.flow[t] + {b}_tank.flow[t]"
            f" == global.{b}_heat[t]{sent(b)}",
        ]
    return nodes, balances, series


def engine(site):
    """Return the nodes, the balances and the series of the scenario `engine` of site.hub."""
    months, firsts, counts = np.unique(
        site["time"].astype("datetime64[M]"), return_index=True, return_counts=True
    )
    hours = ((months + 1).astype("datetime64[h]") - months.astype("datetime64[h]")).astype(int)
    peaks = (
        f"flow[i] <= peak[{m}] for i in [{first}:{first + count - 1}];"
        for m, (first, count) in enumerate(zip(firsts, counts, strict=True))
    )
    billed = (f"{share} * peak[{m}]" for m, share in enumerate(counts / hours))
    battery = STORAGE.format(name="battery", cost=annuity(250, 12), eff=0.95, loss=0, rate=0.5)
    nodes = [
        GRID.format(months=len(months), peaks="\n".join(peaks), billed=" + ".join(billed)),
        export("feed_in", 1000),
        TRADE.format(name="gas", price=0.065, limit=""),
        unit("pv", 900, 25, 1500, "global.sun[t]"),
        ENGINE.format(cost=annuity(1200, 20)),
        unit("boiler", 90, 20),
        unit("pump", 700, 18),
        unit("chiller", 250, 18),
        unit("absorber", 200, 20),
        battery.replace("level[t] >= 0;", "level[t] >= 0.1 * size;\nsize <= 4000;"),
        tank("tank", 25, 20000, 4, 0.005),
    ]
    balances = [
        "grid.flow[t] + chp.flow[t] + pv.flow[t] + battery.discharge[t] == global.elec[t] + feed_in.flow[t]"
        " + battery.charge[t] + pump.flow[t] / global.cop[t] + chiller.flow[t] / 4.7",
        "boiler.flow[t] + 0.46 / 0.38 * chp.flow[t] + pump.flow[t] + tank.flow[t]"
        " == global.heat[t] + absorber.flow[t] / 0.7",
        "chiller.flow[t] + absorber.flow[t] == global.cool[t]",
        "gas.flow[t] == boiler.flow[t] / 0.92 + chp.flow[t] / 0.38",
    ]
    series = {name: site[name] for name in ("elec", "heat", "cool")} | {"cop": cop(70, site["temperature"])}
    return nodes, balances, series


def read(path):
    columns = np.loadtxt(path, delimiter=",", skiprows=1, dtype=str).T
    names = ("elec", "heat", "cool", "irradiance", "temperature", "price")
    return dict(zip(names, columns[1:].astype(float), strict=True), time=columns[0].astype("datetime64[m]"))


def build(model, site):
    """Return the graph with its matrices generated. Its objective is the cost of a year."""
    nodes, balances, series = model(site)
    hours = len(site["time"])
    series |= {"price": site["price"] / 1000, "sun": 0.85 * site["irradiance"] / 1000}
    rows = "".join(f"{balance};\n" for balance in balances)
    graph = GbomlGraph(hours)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "field.gboml")
        source.write_text(
            f"#TIMEHORIZON\nT = {hours};\n{''.join(nodes)}#HYPEREDGE balances\n#CONSTRAINTS\n{rows}"
        )
        nodes, edges, _ = graph.import_all_nodes_and_edges(str(source))
    graph.add_global_parameters([("weight", 8760 / hours), *((k, v.tolist()) for k, v in series.items())])
    graph.add_nodes_in_model(*nodes)
    graph.add_hyperedges_in_model(*edges)
    graph.build_model()
    return graph


def mark_binaries(highs, graph):
    for _, variables in graph.program.get_tuple_name():
        for first, _, kind, count in variables:
            if kind == "binary":
                columns = np.arange(first, first + count, dtype=np.int32)
                highs.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
                highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=HIGHS_OPTIONS)
    parser.add_argument("site", metavar="site.csv")
    parser.add_argument("--time-limit", type=float, default=np.inf, help="seconds on the clock")
    parser.add_argument("--cpu-limit", type=float, default=np.inf, help="seconds of CPU, for a shared core")
    parser.add_argument("--gap", type=float, help="in place of 0.5%% for `engine`")
    args = parser.parse_args()

    def load():
        graph = build({"network": network, "engine": engine}[args.model], read(args.site))
        highs = to_highs(graph)
        mark_binaries(highs, graph)
        gap = {} if args.gap is None else {"mip_rel_gap": args.gap}
        for name, value in (HIGHS_OPTIONS[args.model] | gap).items():
            highs.setOptionValue(name, value)
        return highs

    solve(load, args.time_limit, args.cpu_limit)


if __name__ == "__main__":
    main()
