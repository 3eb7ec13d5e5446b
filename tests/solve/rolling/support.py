"""Small hubs for rolling runs. All their numbers are invented."""

from tests.support import HEAD, load


def hub(body, prices, demand=10, time="", **options):
    """Return a model with a demand and a grid that has these prices, one for each hour."""
    time = time if "step =" in time else f"step = 1 h; {time}"
    return load(
        f"{HEAD}time {{ steps = {len(prices)}; {time} }}\ndemand site: elec = {demand} kW\n"
        f"source grid: elec {{ cost += {prices} EUR/kWh * flow }}\n{body}\n",
        **options,
    )


def rolled(model, window, keep=None, **options):
    """Roll through a model, with lengths in hours."""
    return model.solve(gap=1e-9, window=f"{window} h", keep=keep and f"{keep} h", **options)


def errors_of(result):
    return [(found.code, found.message) for found in result.diagnostics if found.severity == "error"]
