"""Users' files to columns and time stamps. docs/data.md says what is read, and how."""

from ehdsl.data.calendar import Calendar
from ehdsl.data.columns import Column
from ehdsl.data.errors import DataError
from ehdsl.data.horizon import make_calendar
from ehdsl.data.options import OPTIONS, OptionValue
from ehdsl.data.series import Series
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
