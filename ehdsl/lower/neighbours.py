"""The flows of a bus as each of its stores and two-way links sees them, for proving bounds.

Each of these reasons about all the rest of its bus, which for n of them would take n * n terms. So on a
crowded bus the rest is given as a few partial sums, from a tree. Their columns and rows are never written.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ehdsl.ir.hub import Bus, Component, Flow
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.problem import Columns, Rule
from ehdsl.units import per_hour

_CROWDED = 64
"""The flows of a bus above which partial sums stand for them."""
_BRANCHES = 4
Flows = Sequence[tuple[Component, Flow]]


def net_gain(flows: Flows) -> Linear:
    """Return what these flows give to their bus, less what they take."""
    return Linear.sum(flow.value * float(flow.sign) for _, flow in flows)


def can_circulate(component: Component) -> bool:
    """Say whether it is a store or a two-way link."""
    return bool(component.storage or (component.kind == "link" and component.modes))


class Neighbours:
    """For each store and two-way link, flows that add up to those of its bus, with its own among them."""

    def __init__(self, b: ProblemBuilder) -> None:
        self._b = b
        self.columns: list[Columns] = []
        """The partial sums. Their rows are among the builder's `implied`."""
        self.flows: dict[tuple[str, Bus], Flows] = {}
        """By the component's name and the bus."""

    def add(self, bus: Bus, flows: Flows) -> None:
        """Take in all the flows of a bus."""
        groups: dict[str, list[tuple[Component, Flow]]] = {}
        for owner, flow in flows:
            groups.setdefault(owner.name if can_circulate(owner) else "", []).append((owner, flow))
        others = groups.pop("", [])
        if len(flows) <= _CROWDED or len(groups) <= _BRANCHES:
            self.flows |= {(name, bus): flows for name in groups}
            return
        level: list[tuple[list[str], Flows]] = [([name], own) for name, own in groups.items()]
        rest = list(self._sums(bus, others))
        seen = {name: [*own, *rest] for name, own in groups.items()}
        while len(level) > 1:
            families = [level[k : k + _BRANCHES] for k in range(0, len(level), _BRANCHES)]
            level = []
            for family in families:
                for names, own in family:
                    siblings = [pair for _, other in family if other is not own for pair in other]
                    for name in names:
                        seen[name] += siblings
                sums = self._sums(bus, [pair for _, own in family for pair in own])
                level.append(([name for names, _ in family for name in names], list(sums)))
        self.flows |= {(name, bus): found for name, found in seen.items()}

    def _sums(self, bus: Bus, flows: Flows) -> Iterator[tuple[Component, Flow]]:
        """Yield one flow for all that these give, and one for all that they take."""
        b, unit = self._b, per_hour(bus.unit)
        for sign in (1, -1):
            if parts := [(owner, flow) for owner, flow in flows if flow.sign == sign]:
                var = Var(f"{bus.name}.sum{len(self.columns)}", b.time.steps, bus.span, unit)
                self.columns.append(Columns(var, -np.inf, np.inf, False))
                total = Linear.sum(flow.value for _, flow in parts)
                b.row(Rule(var.name, bus.span, "a partial sum"), var.value, "==", total, unit, into=b.implied)
                # No component sees a sum that holds its own flows, so any owner among them will do.
                yield parts[0][0], Flow(var.name, bus, sign, var.value)
