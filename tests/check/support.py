"""Reads what an expression comes to, through a model that uses it."""

import pytest

from tests.support import HEAD, codes, errors, load

TIME = "time { steps = 3; step = 1 h }\n"
GRID = "source grid: elec { cost += 1 EUR/kWh * flow }\n"


def model(body, time=TIME):
    return f"{HEAD}{time}\n{GRID}{body}\n"


def flow(loaded, name="probe"):
    """Return a demand's flow in each step, in kW."""
    (found,) = (part for part in loaded.hub.components if part.name == name)
    return found.flows[0].value.evaluate({}, loaded.hub.time.steps).tolist()


def series(expression, body="", time=TIME, files=None, **options):
    """Return a pure number of at least 0 in each step."""
    return flow(load(model(f"demand probe: elec = ({expression}) * 1 kW\n{body}", time), files, **options))


def number(expression, body="", time=TIME, files=None, **options):
    values = series(expression, body, time, files, **options)
    assert len(set(values)) == 1
    return values[0]


def faults(body, time=TIME, files=None, **options):
    return codes(errors(model(body, time), files, **options))


def near(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)
