"""EnergyPlus weather (EPW) files: a typical year, with fields in fixed places and no header."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Cells, Ints, most_frequent
from ehdsl.data.core.columns import make_columns
from ehdsl.data.core.errors import DataError
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.site import Site, pvgis_offset, site_at
from ehdsl.data.core.zones import fixed_zone, parse_offset
from ehdsl.data.layout.grid import Grid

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


def _is_from_pvgis(above: list[list[str]]) -> bool:
    """Say whether PVGIS wrote the file. Its rows are in UTC, whatever zone its first line names."""
    offset = any("Irradiance Time Offset" in cell for row in above for cell in row)
    return offset or (bool(above) and above[0][1:5] == ["unknown", "-", "unknown", "ECMWF/ERA"])


def _site(above: list[list[str]]) -> Site:
    """Return the site. PVGIS counts its offset from the end of the hour, and rows here have its start."""
    latitude, longitude = [*(above[0][6:8] if above else ()), "", ""][:2]
    offset = pvgis_offset("\n".join(cell for row in above for cell in row))
    return site_at(latitude, longitude, None if offset is None else offset + 1)


def read(data: bytes, shown: str, options: TableOptions, source: FileInfo) -> Frame:
    """Return the weather rows, with the names, units and missing-value codes that the format defines."""
    separator = next((mark for mark in ",;\t" if mark.encode() in data[:12]), ",")
    grid = Grid(data, separator, shown)
    above = [grid.row(index) for index in range(min(len(grid), 40))]
    top = next((index for index, row in enumerate(above) if row[0] == "DATA PERIODS"), len(grid))
    rows = np.flatnonzero(~grid.blank() & (grid.lines <= (options.last_line or grid.lines[-1])))
    rows = rows[rows > top]
    width = most_frequent(grid.widths[rows]) if len(rows) else 0
    if width < 7:
        raise DataError(codes.NO_TABLE, f"{shown} begins as an EPW file but holds no rows of weather")
    fields = [field for field in _EPW if field < width]
    names, units, no_value = zip(*(_EPW[field] for field in fields), strict=True)
    source = replace(
        source,
        kind="EPW",
        separator=separator,
        zone=fixed_zone(0) if _is_from_pvgis(above[:top]) else parse_offset(above[0][8:9]),
        stamps="start",
        own_intervals=True,
        typical=True,
        hours_from_one=True,
        site=_site(above[:top]),
        missing_codes={position: code for position, code in enumerate(no_value) if code},
    )

    def get_cells(position: int, wanted: Ints) -> Cells:
        return grid.cells(fields[position], wanted)

    columns = make_columns(names, units)
    return Frame(
        shown,
        source,
        columns,
        grid.lines[rows],
        get_cells,
        rows,
        grid.overflowing(width, rows),
        grid.widths[rows] < width,
    )
