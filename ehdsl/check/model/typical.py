"""Picks the typical days of a calendar."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ehdsl import codes
from ehdsl.check.report import Report
from ehdsl.diagnostics import Span, counted
from ehdsl.ir.hub import Hub
from ehdsl.ir.time import Floats, Indices, Profile, TypicalDays


def _profiles(hub: Hub) -> Iterator[Profile]:
    """Yield all that may vary from step to step: demands, ratios, limits and prices."""
    for component in hub.components:
        yield from (term.coef for flow in component.flows for term in flow.value.terms)
        for way in filter(None, (component.operation, *component.modes)):
            yield from (way.available, way.min_load)
            yield from (share for _, shares in (way.curve.flows if way.curve else ()) for share in shares)
        if store := component.storage:
            yield from (store.drain, store.min_level, store.max_level, store.max_charge, store.max_discharge)
    yield from (
        term.coef for metric in hub.metrics for charge in metric.charges for term in charge.amount.terms
    )
    yield from (term.coef for constraint in hub.constraints for term in constraint.value.terms)
    yield from (found.where.astype(np.float64) for found in hub.constraints if found.where is not None)
    yield from (term.coef for helper in hub.auxiliaries for term in helper.value.terms)
    yield from (bound for variable in hub.variables for bound in (variable.low, variable.high))


def pick(hub: Hub, count: int, span: Span, report: Report) -> TypicalDays:
    """Cluster the days of the first year; the day of each demand's peak stands for itself."""
    time = hub.time
    day = round(24 / time.step)
    days = time.year_steps // day
    shapes: dict[bytes, Floats] = {}
    for profile in _profiles(hub):
        if (
            isinstance(profile, np.ndarray)
            and len(profile) == time.count
            and np.isfinite(profile).all()
            and np.ptp(profile[: time.year_steps])
        ):
            shape = profile[: time.year_steps]
            shape = (shape - shape.min()) / np.ptp(shape)
            if np.round(1 - shape, 6).tobytes() not in shapes:  # buying and selling at one price count once
                shapes.setdefault(np.round(shape, 6).tobytes(), shape)
    demands = [c.flows[0].value.data(time.steps) for c in hub.components if c.kind == "demand" and c.enabled]
    peaks = sorted(
        {
            int(np.argmax(flow[: time.year_steps])) // day
            for flow in demands
            if isinstance(flow, np.ndarray) and np.ptp(flow[: time.year_steps])
        }
    )
    if count == days:
        return TypicalDays(np.arange(days), np.arange(days))
    if count <= len(peaks):
        message = f"`typical_days` must be more than the {counted(len(peaks), 'day')} with a demand's peak"
        raise report.error(codes.OUT_OF_RANGE, message, span)
    others = np.setdiff1d(np.arange(days), peaks)
    table = np.stack(list(shapes.values()) or [np.zeros(time.year_steps)], axis=1).reshape(days, day, -1)
    try:
        medoids = others[_medoids(table[others], count - len(peaks))]
    except ImportError:
        hint = "install it with the extra: pip install '.[typical]' in ehdsl's folder"
        raise report.error(
            codes.MISSING_PACKAGE, "`typical_days` needs the package scipy", span, hint=hint
        ) from None
    stands_for = np.arange(days)
    stands_for[others] = medoids
    chosen, assignment = np.unique(stands_for, return_inverse=True)
    return TypicalDays(chosen, assignment)


def _medoids(table: Floats, count: int) -> Indices:
    """Return for each day the one that stands for it. Ward's method needs no seed."""
    from scipy.cluster.hierarchy import cut_tree, ward
    from scipy.spatial.distance import cdist

    days = table.reshape(len(table), -1)
    clusters = cut_tree(ward(days), count)[:, 0] if count > 1 else np.zeros(len(days), np.intp)
    medoids = np.zeros(len(days), np.intp)
    for members in (np.flatnonzero(clusters == cluster) for cluster in range(count)):
        medoids[members] = members[cdist(days[members], days[members]).sum(axis=0).argmin()]
    return medoids
