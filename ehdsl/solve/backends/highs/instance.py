"""Makes HiGHS instances."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from ehdsl.solve.lp import Lp


class Silent(highspy.Highs):  # type: ignore[misc]
    def enableCallbacks(self) -> None:
        """Switch output off first: the constructor calls this, and it prints a banner otherwise."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def configure(highs: Any, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def load(lp: Lp, options: Mapping[str, object]) -> Any:
    """Return a HiGHS instance that holds the problem."""
    m, highs = lp.matrix, Silent()
    configure(highs, {"large_matrix_value": math.inf, **options})
    order = np.argsort(m.cols, kind="stable")
    starts = np.searchsorted(m.cols[order], np.arange(lp.column_count)).astype(np.int32)
    entries = starts, m.rows[order].astype(np.int32), m.coefs[order]
    sizes = lp.column_count, lp.row_count, len(order)
    bounds = m.lower, m.upper, m.row_lower, m.row_upper
    status = highs.passModel(*sizes, 1, 1, lp.offset, lp.costs, *bounds, *entries, m.integer.astype(np.int32))
    if status == highspy.HighsStatus.kError:  # it would go on to call the empty model optimal
        raise RuntimeError("HiGHS refused a part of the problem")
    return highs
