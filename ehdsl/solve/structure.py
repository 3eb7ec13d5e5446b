"""What the blocks say about how a problem hangs together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Indices, Mask
from ehdsl.lower.problem import Problem


class Structure(NamedTuple):
    step: Indices
    """For each column its step; -1 if it holds for many, as a size does."""
    balance: Mask
    """The rows in which a carrier balances."""


def structure_of(problem: Problem) -> Structure:
    steps = [v.axis.range if v.axis.name == "step" else np.full(v.axis.size, -1) for v, *_ in problem.columns]
    kinds = [block.rule.kind == "balance" for block in problem.rows]
    return Structure(np.concatenate(steps), np.repeat(kinds, np.diff(problem.row_starts)))
