"""What is installed, and what is added, in each year of the plan."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.hub import Capacity, Sizing
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.time import SCALAR, Axis


def installed(capacity: Capacity, built: Var | None) -> Linear:
    """Return the capacity in service; `built` is given if it is optional."""
    if capacity.var is not None:
        return capacity.var.value * (capacity.unit_size or 1.0)
    if built is None:
        return Linear.sum([Linear.constant(capacity.high)])
    return Linear.constant(capacity.existing) + built.value * (capacity.high - capacity.existing)


def year_before(value: Linear, plan: Axis) -> Linear:
    """Return a value of the year before; 0 in the first."""
    return value.on(plan).at(np.maximum(plan.range - 1, 0), plan) * (plan.range > 0).astype(np.float64)


def added(capacity: Capacity, plan: Axis) -> Linear:
    """Return the capacity that is bought: in each year of a plan, or in all if it is one amount."""
    new = capacity.installed - Linear.constant(capacity.existing)
    return new if plan is SCALAR or new.is_data else new.on(plan) - year_before(new, plan)


def comes_later(sizing: Sizing, plan: Axis) -> bool:
    """Say whether it may be absent in the first years, since a range bounds only the last."""
    main = sizing.size or sizing.power
    return plan.size > 1 and main is not None and main.var is not None


def is_optional(sizing: Sizing) -> bool:
    """Say whether nothing need be added: it is stated as optional, or its range starts at what exists."""
    main = sizing.size or sizing.power
    if sizing.optional or main is None:
        return sizing.optional
    return main.var is not None and main.low <= main.existing
