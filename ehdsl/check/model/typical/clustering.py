"""Chooses the typical days, and the days that each stands for."""

from __future__ import annotations

import math

import numpy as np

from ehdsl import codes
from ehdsl.check.model.properties import Properties, wrong_kind
from ehdsl.check.model.typical.extremes import Extreme, events, joint_peaks, peaks
from ehdsl.check.model.typical.profiles import by_day, day_profiles, months_of, normalised, shape_key
from ehdsl.check.report import Failed
from ehdsl.check.values.kinds import TextList
from ehdsl.diagnostics import counted, missing_package
from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.hub import Hub
from ehdsl.ir.time import TypicalDays

_EXTREME_SHARE = 2 / 3
"""Price events fill at most this share of the typical days, since the usual days make up most of the cost."""
_FEW = 0.15
"""An extreme day stands for at most this share of the days. More than that form clusters of their own."""


def pick(hub: Hub, count: int, time: Properties) -> TypicalDays:
    """Return `count` days, and those of `keep_days`. Extreme days come first, and clusters fill the rest."""
    dates, report, span = hub.time.dates, time.ctx.report, time.span("typical_days")
    stated, days = _stated_days(time, dates), len(dates)
    if count + len(stated) >= days:
        return TypicalDays(np.arange(days), np.arange(days), np.ones(days, bool))
    profiles, by_bus, by_demand = day_profiles(hub), peaks(hub, "bus"), peaks(hub, "demand")
    least = min(len(_choose(found, stated, days + 1)) - len(stated) for found in (by_bus, by_demand))
    if count <= least:
        message = f"`typical_days` must be more than the {counted(least, 'day')} with a demand's peak"
        raise report.error(codes.OUT_OF_RANGE, message, span)
    extremes = [
        *by_bus,
        *sorted(
            [*events(hub, profiles), *peaks(hub, "carrier"), *joint_peaks(hub)], key=lambda e: e.only_costs
        ),
    ]
    # A demand's own peak matters only to rules about that demand, so it takes a place that is left.
    kept = _choose([*extremes, *(found._replace(only_costs=True) for found in by_demand)], stated, count)
    stands_for = _represented(kept, extremes, days, count + len(stated) - len(kept))
    others = np.flatnonzero(stands_for < 0)
    shapes = {shape_key(found.values): normalised(found.values) for found in profiles}
    table = np.hstack(list(shapes.values()) or [np.zeros((days, 1))])
    try:
        stands_for[others] = others[_medoids(table[others], count + len(stated) - len(kept))]
    except ImportError:
        report.add(missing_package("`typical_days`", "scipy", "typical", span))
        raise Failed from None
    chosen, assignment = np.unique(stands_for, return_inverse=True)
    for found in extremes:
        if not found.worst[chosen].any():
            message = f"`typical_days = {count}` leaves out {found.what}"
            hint = f'use more, or add `keep_days = ["{dates[found.worst.argmax()]}"]` to `time`'
            report.warn(codes.EXTREME_DAY_LEFT_OUT, message, found.span, "the design may miss this", hint)
    _warn_shared_days(hub, stands_for, time)
    return TypicalDays(chosen, assignment, np.isin(chosen, kept), tuple(dates[day] for day in stated))


def _warn_shared_days(hub: Hub, stands_for: Indices, time: Properties) -> None:
    """Warn of a rule for some months whose typical days also stand for days of other months."""
    for rule in hub.constraints:
        months = months_of(hub, rule)
        inside = (
            np.zeros(len(stands_for), bool)
            if months is None
            else by_day(hub, months.astype(np.float64)).any(axis=(0, 2))
        )
        # The constraint says nothing of the first month if it only lacks a prev( ) there.
        if np.isin(stands_for[~inside], stands_for[inside]).any() and inside.mean() < 0.9:
            message = f"the typical days for the months of `{rule.name}` also stand for days of other months"
            hint = "use more, and check the design with `--verify`"
            time.ctx.report.warn(
                codes.EXTREME_DAY_LEFT_OUT, message, rule.span, "so this binds those too", hint
            )


def _stated_days(time: Properties, dates: list[str]) -> list[int]:
    """Return the days that `keep_days` names."""
    stated = time.get("keep_days")
    if not isinstance(stated, TextList | str | None):
        hint = f'write `keep_days = ["{dates[0]}"]`'
        raise wrong_kind(time.ctx, stated, time.span("keep_days"), "`keep_days`", "a list of dates", hint)
    texts = stated.items if isinstance(stated, TextList) else [stated] if stated else []
    places = {date: day for day, date in enumerate(dates)}
    for text in texts:
        if text not in places:
            hint = f'the calendar runs from "{dates[0]}" to "{dates[-1]}"'
            raise time.error(codes.OUT_OF_RANGE, "keep_days", f'"{text}" is no day of the calendar', hint)
    return sorted({places[text] for text in texts})


def _choose(extremes: list[Extreme], stated: list[int], count: int) -> list[int]:
    """Return the stated days, and a day for each extreme that has none yet, while there is room."""
    kept = list(stated)
    for found in extremes:
        room = min(count - 1, math.ceil(_EXTREME_SHARE * count)) if found.only_costs else count - 1
        if len(kept) - len(stated) < room and not found.worst[kept].any():
            kept.append(int(found.worst.argmax()))
    return kept


def _represented(kept: list[int], extremes: list[Extreme], days: int, clusters: int) -> Indices:
    """Return for each day the extreme day that stands for it, or -1. Each cluster keeps at least one day."""
    stands_for = np.full(days, -1)
    stands_for[kept] = kept
    for found in extremes:
        own = [day for day in kept if found.worst[day]]
        if found.alike is None or found.alike.mean() > _FEW:
            continue
        alike = (stands_for < 0) & found.alike
        if own and np.sum((stands_for < 0) & ~alike) >= clusters:
            stands_for[alike] = own[0]
    return stands_for


def _medoids(days: Floats, count: int) -> Indices:
    """Return for each day the one that stands for it. Ward's method needs no seed."""
    from scipy.cluster.hierarchy import cut_tree, ward
    from scipy.spatial.distance import cdist

    clusters = cut_tree(ward(days), count)[:, 0] if count > 1 else np.zeros(len(days), np.intp)
    medoids = np.zeros(len(days), np.intp)
    for members in (np.flatnonzero(clusters == cluster) for cluster in range(count)):
        medoids[members] = members[cdist(days[members], days[members]).sum(axis=0).argmin()]
    return medoids
