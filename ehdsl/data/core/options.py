"""The options of a `data` statement, and their validation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ehdsl import codes
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.zones import Zone, find_zone
from ehdsl.diagnostics import did_you_mean, listing

OptionValue = str | float | bool | tuple[str, ...]

OPTIONS = {
    "sheet": "The name of the workbook's sheet",
    "encoding": 'The encoding of a text file, such as "cp1250"',
    "separator": 'What stands between cells: ",", ";", "|", "tab" or "space"',
    "header": "The line that holds the column names, or 0 if none does",
    "last_line": "The last line that holds data",
    "decimal": 'The decimal mark: "." or ","',
    "keep": 'The rows to keep of a long table, such as ["Register=Day", "Register=Night"]',
    "layout": '"matrix" for a row a day and a column for each time of day, else "columns"',
    "time_column": "The header of the column whose time stamps count (default: the first)",
    "dates": 'The order within a date: "day-first", "month-first" or "year-first"',
    "timezone": 'The clock of the time stamps, such as "Europe/Rome" or "UTC+1"',
    "stamps": 'Which moment of its interval a stamp marks: "start", "middle" or "end"',
    "periods_per_day": "How many periods an ordinary day has, where a column numbers them from 1",
    "clock_change": 'For 24 hours on every day: "keep-total" for amounts, "keep-level" for prices',
    "totals": "Whether the columns are a meter's running totals, whose differences are the amounts",
    "uneven": '"hold" lets each value last until the next stamp; "round" moves stamps to the nearest step',
    "typical": "Whether the table is a typical year, which fits a calendar of any year",
    "leap_day": '"repeat" gives a typical year\'s 28 February to 29 February too',
    "align": '"rows" ignores the time stamps; "stamps" is the default',
    "missing": 'What fills empty cells and gaps: "zero", "previous" or "interpolate" (default: "error")',
    "missing_marks": 'Cells that stand for no value, such as ["-999"]',
    "duplicates": 'What rows with one stamp give: "first", "last", "mean" or "sum" (default: "error")',
}
"""Each option's name and its line of help."""
_CHOICES = {
    "separator": (",", ";", "|", "tab", "space"),
    "decimal": (".", ","),
    "layout": ("columns", "matrix"),
    "dates": ("day-first", "month-first", "year-first"),
    "stamps": ("start", "middle", "end"),
    "clock_change": ("error", "keep-total", "keep-level"),
    "uneven": ("error", "hold", "round"),
    "leap_day": ("error", "repeat"),
    "align": ("stamps", "rows"),
    "missing": ("error", "zero", "previous", "interpolate"),
    "duplicates": ("error", "first", "last", "mean", "sum"),
}


class TableOptions(NamedTuple):
    """A table's validated options, as described in `OPTIONS`. None means: detect it from the file."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: int | None = None
    last_line: int | None = None
    decimal: str | None = None
    keep: tuple[str, ...] = ()
    layout: str | None = None
    time_column: str | None = None
    dates: str | None = None
    timezone: Zone | None = None
    stamps: str | None = None
    periods_per_day: int | None = None
    clock_change: str = "error"
    totals: bool | None = None
    uneven: str = "error"
    typical: bool | None = None
    leap_day: str = "error"
    align: str = "stamps"
    missing: str = "error"
    missing_marks: tuple[str, ...] = ()
    duplicates: str = "error"

    @property
    def readings(self) -> bool:
        """Whether each stamp is an instant, and the table's intervals lie between them."""
        return bool(self.totals) or self.uneven == "hold"


def check_options(given: Mapping[str, OptionValue]) -> TableOptions:
    """Return the options with their values validated. Raise `DataError` at an unknown name or a bad value."""
    return TableOptions(**{name: _checked(name, value) for name, value in given.items()})


def _checked(name: str, value: OptionValue) -> Any:
    def refuse(wanted: str, hint: str = "") -> DataError:
        return DataError(codes.FAULTY_OPTION, f"the option `{name}` takes {wanted}", hint, name)

    if name not in OPTIONS:
        hint = did_you_mean(name, OPTIONS, f"the options are {listing(list(OPTIONS), most=len(OPTIONS))}")
        raise DataError(codes.FAULTY_OPTION, f"a table has no option {quoted(name)}", hint, name)
    if name in ("typical", "totals"):
        if not isinstance(value, bool):
            raise refuse("true or false")
        return value
    if name == "periods_per_day":
        if isinstance(value, str | bool | tuple) or not 1 <= value <= 1440 or value % 1 or 1440 % value:
            raise refuse("a count that divides a day into whole minutes, such as 48 or 96")
        return int(value)
    if name in ("header", "last_line"):
        if isinstance(value, str | bool | tuple) or not 0 <= value < 1e15 or value % 1:
            raise refuse("the number of a line")
        return int(value)
    if name in ("sheet", "missing_marks") and not isinstance(value, str | bool | tuple):
        value = f"{value:.15g}"
    if name in ("keep", "missing_marks"):
        if not isinstance(value, str | tuple):
            raise refuse("a text in quotes, or a list of them")
        return (value,) if isinstance(value, str) else value
    if name in _CHOICES:
        value = {"\t": "tab", "\\t": "tab", " ": "space"}.get(str(value), value)
        if value not in _CHOICES[name]:
            choices = listing([f'"{choice}"' for choice in _CHOICES[name]], "or")
            raise refuse(choices, did_you_mean(str(value), _CHOICES[name]))
    if not isinstance(value, str):
        raise refuse("a text in quotes")
    return find_zone(value) if name == "timezone" else value
