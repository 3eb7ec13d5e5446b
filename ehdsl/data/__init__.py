"""Reads users' data files into columns of numbers with time stamps.

docs/data.md says what is read, and how. The parts, each importing only those before it, are `core`,
`numbers`, `timestamps`, `layout`, and then `formats` and `align`. `table` puts them together.
"""

from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.series import Series
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError
from ehdsl.data.core.options import OPTIONS, OptionValue
from ehdsl.data.horizon import make_calendar
from ehdsl.data.table import Table, read_table

__all__ = [
    "OPTIONS",
    "Calendar",
    "Column",
    "DataError",
    "OptionValue",
    "Series",
    "Table",
    "make_calendar",
    "read_table",
]
