"""Checks the options that a user gives to HiGHS."""

from __future__ import annotations

import highspy

from ehdsl.solve.backends import faults
from ehdsl.solve.backends.highs.instance import Silent
from ehdsl.solve.settings import Options

_TITLE = "HiGHS"
_RESERVED = {
    "mip_(rel|abs)_gap": faults.USE_GAP,
    "time_limit": faults.USE_TIME_LIMIT,
    "threads": faults.USE_THREADS,
    "output_flag|log_to_console|log_file": faults.USE_LOG,
    "solve_relaxation": faults.OTHER_PROBLEM,
}
_Type = highspy.HighsOptionType
_KINDS = {_Type.kBool: bool, _Type.kInt: int, _Type.kDouble: float, _Type.kString: str}


def checked(options: Options) -> dict[str, object]:
    """Return the options with values of their own types, or raise `ModelError`."""
    highs, values = Silent(), {}
    for name, text in options:
        faults.refuse_reserved(_TITLE, name, _RESERVED)
        status, kind = highs.getOptionType(name)
        if status != highspy.HighsStatus.kOk:
            known = [found for found in dir(highspy.HighsOptions) if not found.startswith("_")]
            raise faults.unknown_option(_TITLE, name, known)
        values[name] = value = faults.typed(_TITLE, name, text, _KINDS[kind])
        if (
            highs.setOptionValue(name, text if isinstance(value, str) else str(value))
            != highspy.HighsStatus.kOk
        ):
            raise faults.bad_value(_TITLE, name, text)
    return values
