"""Every tolerance of solving, each with its reason. docs/decomposition.md says how they bear on the bound.

A relative tolerance is a share of the value that it is compared with. The others are absolute.
"""

# What counts as a solution

FEASIBILITY = 1e-6
"""How far a point may violate a row, a bound or integrality. It is what solvers allow in a MILP."""
LP_FEASIBILITY = 1e-7
"""The same for an LP, where solvers allow a tenth of that."""
STRICT_INTEGRALITY = 1e-9
"""For a second MILP run, after an integer that was off by FEASIBILITY let a flow through a big-M row."""
ROUNDOFF = 1e-9
"""Floating-point error in a solver's answer: relative in a sum, absolute in a value near 0."""

# What counts as optimal

OPTIMALITY = 1e-7
"""The relative gap at which two objective values are the same. Solvers keep duals to this accuracy."""
PROMISED_LP_GAP = 1e-6
"""The relative gap that the manual promises for an LP. A bound that is off by more is a solver's error."""
STAGE_HOLD = 1e-9
"""How much, relative, a later stage of the objective may worsen an earlier one. Exact holds can fail."""
EARLIER_STAGE_GAP = 0.01
"""The share of the gap for each stage but the last, since the next stage can spend what one leaves open."""
RAY_GAIN = 1e-6
"""The relative gain along a ray that proves it unbounded; less may be a solver's tolerance."""
FILE_DECIMALS = 1e-8
"""The least error of a value in a solution file, since some solvers print eight decimals."""

# Benders decomposition. Its costs are scaled so that their absolute values add up to about COST_SCALE.

COST_SCALE = 1e6
"""At this size the solver's absolute tolerances lie far below any gap."""
COST_NOISE = 1e-11 * COST_SCALE
"""Scaled costs that differ by less are equal: a sum over a year keeps about 11 of 16 digits."""
STALLED_NOISE = 10 * COST_NOISE
"""The gap that a stalled search accepts when the cost is near 0, so that no relative gap can close."""
BENDERS_LP_GAP = 1e-9
"""The gap that an LP is solved to. The last iterations cost little, and make sizes and prices sharp."""
BENDERS_LARGE_LP_GAP = 3e-7
"""The same for a large LP, whose last iterations cost seconds, unless a smaller gap is asked for."""
BENDERS_ACCEPTED_GAP = 2 * OPTIMALITY
"""A search stops once it stalls within OPTIMALITY. Beyond twice that and its own gap it is not optimal."""
STALLED_GAIN = 1e-8
"""A predicted gain below this share of the cost is too small to count as progress."""
SUBPROBLEM_FEASIBILITY = 2 * LP_FEASIBILITY
"""How far a feasible design may violate a subproblem's row: the solver's own error, and a margin."""
SUM_ROUNDOFF = 1e-12
"""The relative error of adding up a row's terms, which matters when a store holds gigawatt-hours."""
BOUND_OVERLAP = 5 * LP_FEASIBILITY
"""How far a column's bounds may cross before a feasibility cut is made. The master's error is less."""
ZERO_REDUCED_COST = 1e-11
"""Smaller reduced costs are round-off, and would only make cuts dense."""
MASTER_TOLERANCE = 1e-9
"""The master's primal and dual tolerance. Its value is the bound, so it must be as exact as the gap."""
INFEASIBLE_PENALTY = 1e-6 * COST_SCALE
"""A proven penalty above this shows infeasibility. It is a violation of a few millionths of a row's size."""
ZERO_MAGNITUDE = 1e-6
"""A smaller value in the warm start is no guide to a column's typical size."""

ALTERNATIVE = 1e-3
"""Relative: how near the decomposition comes to the least and the most of a size among near-optimal
designs."""
