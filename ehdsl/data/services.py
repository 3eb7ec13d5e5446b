"""What weather and PV services say outside their rows: the clock, the units and the codes for no value."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ehdsl.data.arrays import Cells, Ints, commonest
from ehdsl.data.columns import make_columns, read_unit
from ehdsl.data.errors import DataError
from ehdsl.data.frame import Frame, Source
from ehdsl.data.grid import Grid
from ehdsl.data.header import Row
from ehdsl.data.options import Options
from ehdsl.data.zones import HOUR, Zone, fixed_zone, zone_in

_ZONE_TITLE = (
    r"(?im)^\W*(?:time ?zone|zeitzone|all times(?: are)?(?: in)?"
    r"|(?:all )?(?:times|time ?stamps|zeitangaben|zeitstempel)(?: are| sind)? in)\b[ :=,;]+(.{1,40})"
)
_EPW = {
    # field: name, unit, code for no value. An hour's irradiation in Wh/m2 is its mean irradiance in W/m2.
    0: ("year", "", None),
    1: ("month", "", None),
    2: ("day", "", None),
    3: ("hour", "", None),
    4: ("minute", "", None),
    6: ("temperature", "degC", 99.9),
    7: ("dew_point", "degC", 99.9),
    8: ("humidity", "%", 999),
    9: ("pressure", "Pa", 999999),
    10: ("extraterrestrial_horizontal", "W/m2", 9999),
    11: ("extraterrestrial_normal", "W/m2", 9999),
    12: ("infrared", "W/m2", 9999),
    13: ("ghi", "W/m2", 9999),
    14: ("dni", "W/m2", 9999),
    15: ("dhi", "W/m2", 9999),
    16: ("global_illuminance", "lx", 999999),
    17: ("direct_illuminance", "lx", 999999),
    18: ("diffuse_illuminance", "lx", 999999),
    20: ("wind_direction", "degrees", 999),
    21: ("wind_speed", "m/s", 999),
    22: ("sky_cover", "tenths", 99),
    23: ("opaque_sky_cover", "tenths", 99),
    24: ("visibility", "km", 9999),
    28: ("precipitable_water", "mm", 999),
    30: ("snow_depth", "cm", 999),
    32: ("albedo", "", 999),
    33: ("precipitation", "mm", 999),
}


def read_epw(data: bytes, shown: str, options: Options, source: Source) -> Frame:
    """Read an EnergyPlus weather file, whose fields have fixed places and no header."""
    separator = next((mark for mark in ",;\t" if mark.encode() in data[:12]), ",")
    grid = Grid(data, separator, shown)
    above = [grid.row(index) for index in range(min(len(grid), 40))]
    top = next((index for index, row in enumerate(above) if row[0] == "DATA PERIODS"), len(grid))
    rows = np.flatnonzero(~grid.blank() & (grid.lines <= (options.last_line or grid.lines[-1])))
    rows = rows[rows > top]
    width = commonest(grid.widths[rows]) if len(rows) else 0
    if width < 7:
        raise DataError("E0504", f"{shown} begins as an EPW file but holds no rows of weather")
    fields = [field for field in _EPW if field < width]
    names, units, codes = zip(*(_EPW[field] for field in fields), strict=True)
    source = replace(
        source,
        kind="EPW",
        separator=separator,
        zone=_offset(above[0][8:9]),
        stamps="start",
        typical=True,
        missing_codes={position: code for position, code in enumerate(codes) if code},
    )

    def cut(position: int, wanted: Ints) -> Cells:
        return grid.cells(fields[position], wanted)

    columns = make_columns(names, units)
    return Frame(
        shown,
        source,
        columns,
        grid.lines[rows],
        cut,
        rows,
        grid.overflowing(width, rows),
        grid.widths[rows] < width,
    )


def _offset(cells: list[str], per_hour: int = 1) -> Zone | None:
    """Return the zone whose offset from UTC the first cell gives, in hours or parts of one."""
    if not cells or not re.fullmatch(r"[-+]?\d{1,5}([.,]\d+)?", cells[0]):
        return None
    hours = float(cells[0].replace(",", ".")) / per_hour
    return fixed_zone(round(hours * 60) * 60) if abs(hours) <= 14 else None


def read_remarks(frame: Frame, above: list[Row], below: list[Row]) -> tuple[Frame, list[str]]:
    """Return the frame with what the lines around the table say, and the unit that they give each column."""
    source, headers = frame.source, [column.header for column in frame.columns]
    above = [row for row in above if any(row)][-200:]
    remarks = "\n".join(", ".join(filter(None, row))[:2000] for row in (*above, *below[:200]))
    facts = dict(zip(above[0], above[1], strict=False)) if len(above) > 1 else {}
    if above and headers[:3] == ["Date (MM/DD/YYYY)", "Time (HH:MM)", "ETR (W/m^2)"]:
        codes = dict.fromkeys(range(len(headers)), -9900.0)
        source = replace(source, kind="TMY3", zone=_offset(above[0][3:4]), stamps="end", typical=True)
        source = replace(source, missing_codes=codes)
    elif "PVGIS" in remarks and headers[0] in ("time", "time(UTC)"):
        # PVGIS stamps an hour with the minute at which the satellite passed.
        source = replace(source, kind="PVGIS", zone=fixed_zone(0), stamps="within")
    elif "utc_offset_seconds" in facts:
        source = replace(source, kind="Open-Meteo", zone=_offset([facts["utc_offset_seconds"]], HOUR))
    elif "Time Zone" in facts and "Minute" in headers:
        source = replace(source, kind="NSRDB", zone=_offset([facts["Time Zone"]]), stamps="within")
    listed = re.search(r"Units: (.*)", remarks)
    stated = dict(re.findall(r"(\w+) in ([^\s,]+)", listed[1])) if listed else {}
    legend = dict(re.findall(r"(?m)^([^:\n]{1,40}): .*\(([^()\n]+)\)$", remarks))
    clocks = {header: zone for header in stated if (zone := zone_in(stated[header]))}
    clock = titled[1] if (titled := re.search(_ZONE_TITLE, remarks)) else ""
    source = replace(source, column_zones=clocks, zone=source.zone or zone_in(clock), clock_remark=clock)
    units = [stated.get(h) or legend.get(h) or facts.get(f"{h} Units", "") for h in headers]
    return replace(frame, source=source), [unit if read_unit(unit) else "" for unit in units]
