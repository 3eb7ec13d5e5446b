"""The functions that read a weather table: plane_irradiance( ), air_temperature( ) and wind_speed( )."""

from __future__ import annotations

import math

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import misuse, named_argument, positional
from ehdsl.check.expressions.functions.tables import for_each_row, table_argument
from ehdsl.check.model.operands import as_quantity, condition
from ehdsl.check.model.series import from_rows
from ehdsl.check.model.weather import Weather
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.check.values.unify import require
from ehdsl.diagnostics import figure, listing
from ehdsl.ir.axis import Floats
from ehdsl.syntax import tree
from ehdsl.units import ANGLE, NUMBER

_NAMED = ("albedo", "glass", "latitude", "longitude")
_RANGES = {"tilt": (0, 90), "azimuth": (-360, 360), "latitude": (-90, 90), "longitude": (-180, 360)}


def _series(weather: Weather, rows: Floats, unit_name: str, env: Env) -> Value:
    """Return base-unit values for each row as a value for each step, or inside by_row( ) for each row."""
    unit = weather.ctx.units.parse(unit_name)
    values, axis = from_rows(weather.ctx, weather.node, rows, env.mode, weather.span, not unit.offset)
    return data(values, axis, unit.dimension)._replace(unit=unit)


def air_temperature(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `air_temperature(table)`."""
    weather = Weather(ctx, table_argument(ctx, node, env), node.span)
    if (column := weather.find("temperature")) is None:
        hint = "head one `temperature [degC]`, or give the component its `air_temperature`"
        raise weather.fault(f"{weather.shown} has no column of air temperature", hint)
    kelvin = weather.read(column, "degC")
    if kelvin.min() < 180 or kelvin.max() > 335:
        worst = figure(float(kelvin[np.abs(kelvin - 260).argmax()]) - 273.15)
        message = f"the column `{column.header}` of {weather.shown} reaches {worst} degC, which no air does"
        raise weather.fault(message, "head it with its unit, or list the number in `missing_marks`")
    return _series(weather, kelvin, "degC", env)


def wind_speed(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `wind_speed(table)`."""
    weather = Weather(ctx, table_argument(ctx, node, env), node.span)
    if column := weather.find("wind_speed"):
        return _series(weather, weather.read(column, "m/s"), "m/s", env)
    hint = "head one `wind_speed [m/s]`, or give the component its `wind_speed`"
    weather.note(
        codes.WEATHER_ESTIMATED,
        f"{weather.shown} has no column of wind speed, so 2 m/s is taken",
        hint,
        node.span,
    )
    unit = ctx.units.parse("m/s")
    return data(2 * unit.size, dimension=unit.dimension)._replace(unit=unit)


def _degrees(ctx: Context, name: str, written: tree.Expression | None, env: Env) -> float | None:
    """Return an angle, or None if it is left out or `none`."""
    if written is None or ((outcome := ctx.evaluate(written, env)) is None and name in _NAMED):
        return None
    value = as_quantity(ctx, outcome, written.span, env)
    span = value.origins[0].label.span if value.origins else written.span
    value = require(ctx, value, ANGLE, written.span, f"`{name}`", "give an angle, such as `30 deg`")
    degrees, (low, high) = round(math.degrees(single(ctx, value, span, f"`{name}`")), 9), _RANGES[name]
    if not low <= degrees <= high:
        message = f"`{name}` must lie between {low} and {high} deg, but is {figure(degrees)} deg"
        raise ctx.report.error(codes.OUT_OF_RANGE, message, span)
    return degrees


def plane_irradiance(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `plane_irradiance(table, tilt, azimuth, albedo: a, glass: g, latitude: y, longitude: x)`."""
    named = {name: found for name in _NAMED if (found := named_argument(node, name)) is not None}
    if len(positional(node)) != 3 or list(node.arguments[:3]) != positional(node):
        raise misuse(ctx, node, "not a table, a tilt and an azimuth as its first arguments")
    if len(node.arguments) != 3 + len(named):
        raise misuse(ctx, node, f"no named arguments but one each of {listing(list(_NAMED))}")
    weather = Weather(ctx, table_argument(ctx, node, env), node.span)
    tilt, azimuth = (
        _degrees(ctx, name, at, env) or 0.0 for name, at in zip(_RANGES, node.arguments[1:3], strict=False)
    )
    north, east = (_degrees(ctx, name, named.get(name), env) for name in ("latitude", "longitude"))
    albedo: float | Floats = 0.2
    if written := named.get("albedo"):
        value, albedo = for_each_row(ctx, node, weather.node, written, env)
        require(ctx, value, NUMBER, written.span, "`albedo`")
        if np.min(albedo) < 0 or np.max(albedo) > 1:
            span = value.origins[0].label.span if value.origins else written.span
            raise ctx.report.error(codes.OUT_OF_RANGE, "`albedo` must lie between 0 and 100%", span)
    glass = "glass" in named and bool(condition(ctx, named["glass"], env).holds.all())
    light = weather.irradiance((north, east), (tilt, azimuth), albedo, glass)
    return _series(weather, light * ctx.units.parse("W/m2").size, "W/m2", env)
