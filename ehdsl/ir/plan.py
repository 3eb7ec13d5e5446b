"""What is installed, and what is added, in each year of the plan."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import SCALAR, Axis
from ehdsl.ir.hub import Capacity, Sizing
from ehdsl.ir.linear import Linear, Var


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


def new_part(capacity: Capacity, plan: Axis) -> Linear:
    """Return the capacity in service that does not come from `existing`."""
    vintages = capacity.vintages
    return capacity.nominal - (
        Linear.constant(vintages.existing, plan) if vintages else Linear.constant(capacity.existing)
    )


def presence(sizing: Sizing, plan: Axis, switched: bool) -> Linear:
    """Return 1 in the years in which it is there. `switched` says that `built` decides on what is new."""
    size, new = sizing.size, sizing.built.value if switched else Linear.constant(1.0)
    if size and not size.high:
        return Linear()
    if size is None or size.vintages is None:
        return Linear.constant(1.0) if sizing.exists else new
    old = (size.vintages.existing > 0).astype(np.float64)
    if size.var is None:
        old, new = (size.vintages.high > 0).astype(np.float64), Linear()
    if old.all() or (new.is_data and new.terms):
        return Linear.constant(1.0)
    return Linear.constant(old, plan) + new.on(plan) * (1 - old) if old.any() else new


def added(capacity: Capacity, plan: Axis) -> Linear:
    """Return the capacity that is bought: in each year of a plan, or in all if it is one amount."""
    if capacity.vintages:
        return capacity.vintages.purchases
    new = new_part(capacity, plan)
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
    return main.var is not None and main.low <= main.lasting
