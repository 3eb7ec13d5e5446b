"""Part-load curves: the load above the first point fills the segments in order."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Curve, Operation
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.bounds import ProvenBounds
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.problem import Rule
from ehdsl.lower.sizing import Plant


def _slopes(curve: Curve) -> list[list[Profile]]:
    """Return each flow's slope in each segment."""
    widths = np.diff(curve.loads)
    return [
        [(y - x) / width for (x, y), width in zip(pairwise(points), widths, strict=True)]
        for _, points in curve.flows
    ]


def _only_bends(curve: Curve) -> Curve:
    """Leave out the inner points at which no flow bends, since each costs a binary."""
    slopes, last = _slopes(curve), len(curve.loads) - 1
    kept = [
        k
        for k in range(last + 1)
        if k in (0, last) or not all(np.allclose(row[k - 1], row[k], rtol=1e-12, atol=0) for row in slopes)
    ]
    flows = tuple((var, tuple(points[k] for k in kept)) for var, points in curve.flows)
    return Curve(curve.span, tuple(curve.loads[k] for k in kept), flows)


def lower_curve(b: ProblemBuilder, op: Operation, curve: Curve, plant: Plant, online: Linear) -> None:
    """Add a part-load curve's segments and their binaries. `online` is the size that is running."""
    assert plant.size is not None
    steps, owner, size = b.time.steps, op.on.owner, plant.all_running
    online = online.on(steps)

    def rule(name: str, says: str) -> Rule:
        return Rule(f"{op.name}.{name}", curve.span, says, owner)

    curve = _only_bends(curve)
    widths, slopes = np.diff(curve.loads), _slopes(curve)
    parts = [
        b.column(Var(f"{op.name}.segment{k + 1}", steps, curve.span, op.unit, owner))
        for k in range(len(widths))
    ]
    for k, (part, width) in enumerate(zip(parts, widths, strict=True)):
        b.limit(
            rule(f"segment{k + 1}.max", "a segment of the curve has its width"),
            part,
            "<=",
            online * width,
            op.unit,
        )
    for (var, points), row in zip(curve.flows, slopes, strict=True):
        along = Linear.sum(
            [online * points[0], *(part * slope for part, slope in zip(parts, row, strict=True))]
        )
        b.row(
            rule(f"{var.name.rpartition('.')[2]}.curve", "the flow lies on the curve"),
            var.value,
            "==",
            along,
            var.unit,
        )
    if plant.size.var is not None:
        # A smaller plant runs at another load, so no size that can run at all is needless.
        least = b.each_step(plant.size.installed, np.maximum(op.min_load, 1e-300))
        b.row(rule("need", ""), op.flow, "<=", least, op.unit, into=b.dominance_rows)
    if len(parts) == 1:
        return
    full = [
        b.column(Var(f"{op.name}.full{k + 1}", steps, curve.span, owner=owner), 0.0, 1.0, True)
        for k in range(len(widths) - 1)
    ]
    single = plant.unit_size is not None and not plant.is_counted

    def add(proven: ProvenBounds) -> None:
        most = plant.unit_size if single and plant.unit_size else proven.big_m(size, steps, rule("", ""))
        for k, switch in enumerate(full):
            filled = switch * most if single else online - Linear.constant(most, steps) + switch * most
            b.row(
                rule(f"segment{k + 1}.full", "a segment is full"),
                parts[k],
                ">=",
                filled * widths[k],
                op.unit,
            )
            says = "before the next one begins"
            b.row(
                rule(f"segment{k + 2}.open", says),
                parts[k + 1],
                "<=",
                switch * (most * widths[k + 1]),
                op.unit,
            )

    b.deferred.append(add)
