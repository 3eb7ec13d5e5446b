"""A weather table's quantities and its sunlight, with a value for each of its rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ehdsl import codes
from ehdsl.check.model.series import calendar_for
from ehdsl.check.model.tables import reading, table_of
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic, Span, figure, missing_package
from ehdsl.ir.axis import Floats
from ehdsl.units import TIME, UnitError, times

if TYPE_CHECKING:
    from ehdsl.data import Column
    from ehdsl.data.weather.sky import Plane, Sky
    from ehdsl.data.weather.sun import Sun

_HOUR = 3600
_BRIGHTEST = 2000
"""In W/m2. No sunlight on the ground is brighter, so such a number has another unit or stands for none."""


class Weather:
    """A table that is read as weather, for the call at `span`. Numbers are in base units unless stated."""

    def __init__(self, ctx: Context, node: ModelNode, span: Span) -> None:
        self.ctx, self.node, self.span = ctx, node, span
        self.table = table_of(ctx, node)
        self.shown, self.site = self.table.frame.shown, self.table.frame.source.site

    def fault(self, message: str, hint: str, code: str = codes.UNFIT_WEATHER) -> Failed:
        """Report an error, once however many components meet it."""
        self.note(code, message, hint)
        return Failed()

    def note(self, code: str, message: str, hint: str, span: Span | None = None) -> None:
        """Report something about the table, once however many components meet it."""
        self.ctx.report.add(Diagnostic(code, message, span or self.node.span, hint=hint), [message])

    def find(self, quantity: str) -> Column | None:
        """Return the column of a quantity such as `ghi`, or None."""
        from ehdsl.data.weather.quantities import find_quantity

        return find_quantity(self.table.columns, quantity)

    def read(self, column: Column, usual: str) -> Floats:
        """Return a column, which is in the unit `usual` unless it names another."""
        with reading(self.ctx, self.span, self.node):
            series = self.table.series(column, None)
        for note in series.notes:
            self.ctx.report.add(note._replace(span=self.span), [note.message])
        wanted = self.ctx.units.parse(usual)
        named = column.unit or column.implied or column.bracket or usual
        named = {"°F": "degF", "F": "degF", "mph": "mi/h", "h": usual, "n": usual, "i": usual}.get(
            named, named
        )
        try:
            unit = self.ctx.units.parse(named)
        except UnitError:
            unit = None
        if unit and unit.dimension == wanted.dimension:
            return series.values * unit.size + unit.offset
        if unit and unit.dimension == times(wanted.dimension, TIME):
            with reading(self.ctx, self.span, self.node):
                return series.values * unit.size / self.table.intervals(None)
        message = f"the column `{column.header}` of {self.shown} is in {named}, which is no unit like {usual}"
        raise self.fault(message, f"head it with its unit, as in `{column.name} [{usual}]`")

    def irradiance(
        self,
        place: tuple[float | None, float | None],
        facing: tuple[float, float],
        albedo: float | Floats,
        glass: bool,
    ) -> Floats:
        """Return the irradiance on a plane, in W/m2. `place` overrides the header's latitude and
        longitude."""
        try:
            from ehdsl.data.weather import sky as models
        except ImportError:
            self.ctx.report.add(missing_package("the sun's position", "pvlib", "pv", self.span), ["pvlib"])
            raise Failed from None
        north = self.site.latitude if place[0] is None else place[0]
        east = self.site.longitude if place[1] is None else place[1]
        if north is None or east is None:
            hint = "give `latitude` and `longitude`, such as 48.1 deg; south and west are below 0"
            raise self.fault(f"{self.shown} does not say where its site is", hint, codes.NO_SITE)
        sun, sky, known = self.ctx.once(
            (self.node, "sky", north, east), self.node.name, self.span, lambda: self._sky(north, east)
        )
        plane = models.Plane(*facing)
        if (
            plane.tilt >= 15
            and abs(north) > 23.5
            and plane.faces_as(models.Plane(plane.tilt, 180 * (north < 0)))
        ):
            pole, equator = ("north", 180) if north > 0 else ("south", 0)
            message = f"the plane faces due {pole}, away from the sun at a latitude of {figure(north)} deg"
            hint = f"the azimuth runs clockwise from north, so `azimuth = {equator} deg` faces the sun"
            self.note(codes.FACES_THE_POLE, message, f"{hint}; if it is meant, turn it by 1 deg", self.span)
        light = models.on_plane(sun, sky, plane, albedo, glass)
        if known is None:
            return light
        own, total = known
        if plane.faces_as(own):
            modelled = models.on_plane(sun, sky, own, 0.2, glass=False)
            return np.asarray(light * total / np.where(modelled > 0, modelled, 1))
        message = (
            f"{self.shown} has only the irradiance at a tilt of {figure(own.tilt)} deg and an azimuth of "
        )
        message += f"{figure(own.azimuth)} deg, so that on another plane is an estimate"
        self.note(
            codes.WEATHER_ESTIMATED,
            message,
            "PVGIS's typical year fits any plane, as do its radiation components at a slope of 0",
        )
        return light

    def _light(self, *quantities: str) -> dict[str, Floats]:
        """Return those of the irradiances that the table has, in W/m2."""
        found = {}
        for name in quantities:
            if column := self.find(name):
                values = self.read(column, "W/m2") / self.ctx.units.parse("W/m2").size
                if values.max() > _BRIGHTEST or values.min() < -50:
                    worst = figure(float(values[np.abs(values).argmax()]))
                    message = f"the column `{column.header}` of {self.shown} reaches {worst} W/m2"
                    raise self.fault(message, "head it with its unit, or list the number in `missing_marks`")
                found[name] = np.maximum(values, 0)
        return found

    def _sky(self, north: float, east: float) -> tuple[Sun, Sky, tuple[Plane, Floats] | None]:
        """Return the sun and the sky and, if the table is of a plane, that plane with its irradiance."""
        from ehdsl.data.weather.sky import Plane, horizontal_sky, sky_behind
        from ehdsl.data.weather.sun import misfit

        given, known = self._light("ghi", "dni", "dhi"), None
        if "ghi" not in given and len(given) < 2:
            parts = self._light("plane_beam", "plane_sky", "plane_ground")
            total = (
                np.sum(list(parts.values()), axis=0) if len(parts) == 3 else self._light("plane").get("plane")
            )
            if total is None:
                hint = "it needs `ghi`, and should have `dni` and `dhi`; else use `PV` of std.solar"
                raise self.fault(f"{self.shown} has no column of horizontal irradiance", hint)
            if self.site.plane is None:
                hint = "download it for a fixed plane, or use `PV` of std.solar"
                raise self.fault(f"{self.shown} does not say which fixed plane its irradiance falls on", hint)
            if self.site.plane[0] == 0:
                given = {"ghi": total} | ({"dhi": parts["plane_sky"]} if len(parts) == 3 else {})
            else:
                known = Plane(*self.site.plane), total
        sun = self._sun(north, east)
        if known is None and len(given) == 1:
            message = f"{self.shown} has only global irradiance, so the direct part is an estimate"
            self.note(codes.WEATHER_ESTIMATED, message, "a table with `dni` and `dhi` is more exact")
        sky = sky_behind(sun, *known) if known else horizontal_sky(sun, given)
        if problem := misfit(sun, known[1] if known else sky.ghi):
            where = f"latitude {figure(north)} deg, longitude {figure(east)} deg"
            message = f"{self.shown} does not fit {where}: {problem}"
            hint = "check the table's `timezone` and `stamps`, and that south and west are below 0"
            self.note(codes.SUN_MISFIT, message, hint)
        return sun, sky, known

    def _sun(self, north: float, east: float) -> Sun:
        from ehdsl.data.weather.sun import sun_at, sun_between

        with reading(self.ctx, self.span, self.node):
            stamps = self.table.need_stamps("the sun's position").stamps
            if stamps.ambiguity:
                raise stamps.ambiguity
            calendar = calendar_for(self.ctx, self.node, self.table, 0, self.span)
            rows = self.table.alignment(calendar, "the sun's position").timeline
        edges, clock = rows.edges, calendar.clock if calendar else None
        if np.diff(edges).max() > _HOUR or not rows.step:
            message = f"the rows of {self.shown} last over an hour, in which the sun moves too far"
            raise self.fault(message, "use a table of hours or less; the model's own steps may be longer")
        if stamps.zone is None and stamps.offsets is None:
            if calendar is None or clock is None:
                hint = 'give the table or `time` a `timezone`, such as "Europe/Rome" or "UTC-5"'
                raise self.fault(
                    f"the sun's position needs the time zone of {self.shown}", hint, codes.NO_SITE
                )
            if stamps.typical:
                edges = edges - clock.standard_offset(calendar.start)
        elif calendar is None and rows.zone and rows.zone.name == "UTC" and abs(east) > 7.5:
            message = (
                f"{self.shown} is in UTC and the model has no calendar, so its hours are taken as the site's"
            )
            self.note(codes.NO_TIME_ZONE, message, "give `time` a `start` and a `timezone`")
        if self.site.sampled is not None:
            into_row = stamps.wall[rows.rows] % _HOUR if stamps.marks == "within" else 0
            return sun_at(edges[:-1] + into_row + self.site.sampled * _HOUR, north, east)
        if self.table.frame.source.kind == "NSRDB":
            return sun_at((edges[:-1] + edges[1:]) / 2, north, east)
        return sun_between(edges, north, east)
