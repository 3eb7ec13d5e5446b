"""What the cases of `uncertain` share: the design, and the functions over all of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ehdsl.ir.auxiliaries import Auxiliary, OverCases
from ehdsl.ir.axis import SCALAR, Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var


def design_of(hub: Hub) -> Iterator[Var]:
    """Yield the decisions that are taken before the operation: sizes, and variables with few values."""
    for component in hub.components:
        for _, sizing in component.sizings:
            yield from (sizing.built, sizing.adds)
            yield from (capacity.var for capacity in sizing.capacities if capacity.var)
            yield from (c.vintages.bought for c in sizing.capacities if c.vintages and c.vintages.bought)
    yield from (own.var for own in hub.variables if own.var.axis is SCALAR or own.var.axis.name == "year")


def over_cases(auxiliaries: Iterable[Auxiliary]) -> list[OverCases]:
    """Return the functions over cases. Every case has the same ones, in the same order."""
    return [helper for helper in auxiliaries if isinstance(helper, OverCases)]


def settle(
    auxiliaries: Sequence[Sequence[Auxiliary]], values: Sequence[dict[Var, Floats]], probabilities: Floats
) -> None:
    """Give each case's auxiliary decisions their exact values. All arguments have an entry for each case."""

    def advancing(helpers: Sequence[Auxiliary], own: dict[Var, Floats]) -> Iterator[OverCases]:
        for helper in helpers:
            if isinstance(helper, OverCases):
                yield helper
            else:
                own[helper.var] = helper.result(own) / helper.var.unit.size

    for same in zip(*map(advancing, auxiliaries, values), strict=True):
        pairs = list(zip(same, values, strict=True))
        each = np.array([helper.value.evaluate(own, helper.var.axis) for helper, own in pairs])
        for helper, own in pairs:
            own[helper.var] = helper.combined(each, probabilities) / helper.var.unit.size
