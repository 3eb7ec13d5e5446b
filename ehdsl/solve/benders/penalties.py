"""What a subproblem pays for violating a row.

A low penalty keeps the cost smooth, and the search short. One that is too low lets the optimum violate a row.
So penalties begin low, and rise where they turn out too low.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.benders.partition import Partition
from ehdsl.solve.benders.subproblem import DecompositionFailed

# Each is the price of violating one row by its typical size.
_LOW = 0.04 * tolerances.COST_SCALE
"""Shared by all buses and years: about what the plant for the last hour of their peaks costs."""
_BUDGETS = 3 * tolerances.COST_SCALE
"""Shared by all subproblems: it seldom costs more than this to do without all that a cap limits."""
_STEPS = 10 * tolerances.COST_SCALE
"""Shared by all steps: far more than the demand of one costs to meet."""
_HIGH = 0.3 * tolerances.COST_SCALE
"""Enough for nearly every model that has a solution."""
_LOCAL_FACTOR = 5.0
_RAISES, _FACTOR = 3, 20.0
"""How often all penalties may rise beyond _HIGH, and by how much each time."""


class Penalties:
    """The penalty of each row of the problem. Earlier cuts stay valid when they rise."""

    def __init__(self, partition: Partition, typical: Floats) -> None:
        """`typical` is each row's typical size."""
        budget = np.arange(len(typical)) >= len(typical) - partition.budgets
        self.typical, self._kind = typical, (partition.balance + 2 * budget).astype(np.int8)
        low = np.where(budget, _BUDGETS / partition.subproblems, _LOW / max(partition.balances, 1))
        self.of_row = np.minimum(np.maximum(low, _STEPS / partition.steps), _HIGH) / typical
        self._most, self._raised = _HIGH, 0

    def raise_like(self, violated: Indices, among: Indices) -> bool:
        """Raise those of some rows that are of a violated one's kind. Say whether any violated one rose."""
        before = self.of_row[violated]
        rows = among[np.isin(self._kind[among], self._kind[violated])]
        self.of_row[rows] = np.minimum(self.of_row[rows] * _LOCAL_FACTOR, self._most / self.typical[rows])
        return bool((self.of_row[violated] > before).any())

    def make_high(self) -> bool:
        """Give every row the highest penalty that is allowed so far. Say whether any rose."""
        before, self.of_row = self.of_row, self._most / self.typical
        return bool((self.of_row > before).any())

    def raise_all(self) -> None:
        """Make all violations dearer. If that never removes them, the problem may be infeasible."""
        self._raised += 1
        if self._raised > _RAISES:
            raise DecompositionFailed
        self._most *= _FACTOR
        self.make_high()
