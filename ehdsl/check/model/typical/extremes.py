"""The extreme days: those few that can decide a design, and that clustering would average away."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ehdsl.check.model.typical.profiles import DayProfile, by_day
from ehdsl.diagnostics import Span
from ehdsl.ir.axis import Floats, Mask
from ehdsl.ir.hub import Bus, Component, Hub
from ehdsl.ir.linear import spread

_USUAL = (0.1, 0.9)
"""The quantiles between which a day is usual."""
_OUTLIER = 1.5
"""A day is an outlier if it lies this many times the width of the usual range outside it."""
_NEGLIGIBLE = 0.02
"""A smaller deviation, as a share of the series' largest value, is no event."""
_RARE = 0.5
"""A `where` that holds on at most this share of the days singles them out."""
_TIE = 1e-9
_MOST_SOURCES = 50
"""More sources than this would not find room among the typical days."""


class Extreme(NamedTuple):
    """Something that happens on few days."""

    worst: Mask
    """The days on which it is at its worst. Any one of them will do."""
    what: str
    span: Span
    alike: Mask | None = None
    """The days that the one which is kept stands for too."""
    only_costs: bool = False
    """Whether leaving it out makes a design dearer, but never too small."""


def _demands(hub: Hub) -> Iterator[tuple[Component, Floats]]:
    for part in hub.components:
        if part.kind == "demand" and part.enabled:
            yield part, by_day(hub, spread(part.flows[0].value.data(hub.time.steps), hub.time.count))
    sinks = {
        part.flows[0].value.variables[0]: part
        for part in hub.components
        if part.kind == "sink" and part.flows
    }
    for rule in (rule for rule in hub.constraints if rule.axis is hub.time.steps):
        terms = [term for term in rule.value.terms if term.var]
        # A sink that a constraint holds at or above a series is a demand too.
        if (
            len(terms) == 1
            and (var := terms[0].var) in sinks
            and terms[0].cols is None
            and terms[0].rows is None
        ):
            factor = spread(terms[0].coef, hub.time.count) / var.unit.size
            holds = (factor * {"<=": -1, ">=": 1}.get(rule.sense, np.sign(factor)) > 0) & (
                True if rule.where is None else rule.where
            )
            least = np.where(holds, -rule.value.data(rule.axis) / factor, 0.0)
            yield sinks[var], by_day(hub, np.maximum(least, 0.0))


def _uses(hub: Hub) -> dict[Bus, list[tuple[Bus, Floats]]]:
    """Return for each bus those that a converter or link can feed from it, with the input for each output."""
    found: dict[Bus, list[tuple[Bus, Floats]]] = {}
    for part in (part for part in hub.components if part.kind in ("converter", "link")):
        for given, taken in product(part.flows, repeat=2):
            if (
                given.sign > 0 > taken.sign
                and len(given.value.terms) == 1
                and given.value.variables == taken.value.variables
            ):
                above, below = (spread(flow.value.terms[0].coef, hub.time.count) for flow in (taken, given))
                found.setdefault(taken.bus, []).append(
                    (given.bus, by_day(hub, np.where(below > 0, above / below, 0.0)))
                )
    return found


def joint_peaks(hub: Hub) -> list[Extreme]:
    """Return the peak days of each source, if it had to serve all demands that its carrier can reach."""
    loads: dict[Bus, Floats] = {}
    for part, flow in _demands(hub):
        loads[part.flows[0].bus] = loads.get(part.flows[0].bus, 0.0) + flow
    # Only a source that is limited, or pays for its size or peak, can be too small.
    peaked = {var.owner for helper in hub.auxiliaries for var in helper.value.variables}
    limited = {
        part.flows[0].bus: part
        for part in hub.components
        if part.kind == "source" and part.flows and part.operation and np.min(part.operation.available) > 0
        if (part.sizing and part.sizing.size) or part.name in peaked
    }
    uses, found = _uses(hub) if limited else {}, []
    for start, part in list(limited.items())[:_MOST_SOURCES]:
        needed: dict[Bus, Floats | float] = {start: 1.0}
        queue = [start]
        for bus in queue:
            for other, ratio in uses.get(bus, ()):
                if other not in needed:
                    needed[other] = needed[bus] * ratio
                    queue.append(other)
        if len(served := [loads[bus] * needed[bus] for bus in queue if bus in loads]) > (start in loads):
            what = f"the peak of all that `{part.name}` can serve"
            years = np.sum(served, axis=0)
            found += [Extreme(_at_most(year.max(axis=1)), what, part.span) for year in years if np.ptp(year)]
    return _by_date(found)


def _by_date(extremes: Iterable[Extreme]) -> list[Extreme]:
    """Order extremes of one kind, so that the order of a model's statements does not choose among them."""
    return sorted(extremes, key=lambda own: np.flatnonzero(own.worst).tolist())


def _at_most(score: Floats) -> Mask:
    return np.asarray(score >= score.max() - _TIE * abs(score.max()))


def peaks(hub: Hub, by: str) -> list[Extreme]:
    """Return the peak days of each `demand`, each `bus`, or each `carrier` in all hubs together."""
    sums: dict[Hashable, tuple[Floats, str, Span]] = {}
    for part, flow in _demands(hub):
        bus = part.flows[0].bus
        name = {"demand": f"`{part.name}`", "bus": bus.name, "carrier": f"{bus.carrier} in all hubs"}[by]
        before, _, span = sums.get(name, (0.0, "", part.span))
        sums[name] = before + flow, f"the peak demand of {name}", span
    return _by_date(
        Extreme(_at_most(year.max(axis=1)), what, span)
        for flow, what, span in sums.values()
        for year in flow
        if np.ptp(year)
    )


class _Load:
    """How heavily the buses are loaded in each step, each as a share of its own peak."""

    def __init__(self, hub: Hub) -> None:
        sums: dict[Bus, Floats] = {}
        for part, flow in _demands(hub):
            bus = part.flows[0].bus
            sums[bus] = sums.get(bus, 0.0) + flow.max(axis=0)
        self._shares = {bus: flow / flow.max() for bus, flow in sums.items() if flow.max() > 0}

    def on(self, buses: frozenset[Bus]) -> list[Floats]:
        """Return the load of these buses, or of all if these have no demand."""
        return [share for bus, share in self._shares.items() if bus in buses] or list(self._shares.values())


def events(hub: Hub, profiles: Sequence[DayProfile]) -> list[Extreme]:
    """Return the outages, rules for single days, dark days and price spikes."""
    load, found = _Load(hub), []
    for profile in profiles:
        for strength in _outliers(profile):
            days = strength.max(axis=1)
            what, alike = (
                f"the worst day for {profile.name}, which is unusual on {_count(days > 0)}",
                days >= days.max() / 2,
            )
            if profile.role in ("price", "demand"):
                found.append(Extreme(_at_most(days), what, profile.span, alike, profile.role == "price"))
                continue
            for share in load.on(profile.buses) or [np.ones_like(strength)]:
                worst = _at_most((strength * (share + _NEGLIGIBLE)).max(axis=1))
                found.append(Extreme(worst, what, profile.span, alike))
    return [*_by_date(found), *_by_date(_dark_days(hub, profiles, load))]


def _count(days: Mask) -> str:
    return "one day" if days.sum() == 1 else f"{days.sum()} days"


def _outliers(profile: DayProfile) -> Iterator[Floats]:
    """Yield, for the high and the low side, how far each step lies outside what is usual."""
    values = profile.values
    if profile.role == "condition":
        if values.any(axis=1).mean() <= _RARE:
            yield values
        return
    least = _NEGLIGIBLE * np.abs(values).max()
    for signed in (values, -values):
        # The day's extreme finds a spike, its mean a dark day, and the time of day an hour that is unusual
        # only for that time, such as a peak price at night.
        for table in (signed.max(axis=1, keepdims=True), signed.mean(axis=1, keepdims=True), signed):
            low, high = np.quantile(table, _USUAL, axis=0)
            margin = max(_OUTLIER * float((high - low).max()), least)
            beyond = np.where(table > high + margin, table - high, 0.0)
            if table is not signed:
                usual = np.median(signed, axis=0)
                beyond = beyond * (signed - usual >= (signed - usual).max(axis=1, keepdims=True) / 2)
            if beyond.ravel()[1:].any():  # the very first step differs wherever prev( ) reads `initial`
                yield beyond
                break


def _dark_days(hub: Hub, profiles: Sequence[DayProfile], load: _Load) -> Iterator[Extreme]:
    """Yield the day with the least sun or wind for its demand, on each bus that has no other source."""
    firm = {
        flow.bus
        for part in hub.components
        for flow in part.flows
        if flow.sign > 0 and part.kind == "source" and part.operation
        if np.min(part.operation.available) > 0 and (part.sizing is None or part.sizing.size is None)
    }
    for profile in profiles:
        if profile.role == "availability" and firm.isdisjoint(profile.buses):
            supply = profile.values.mean(axis=1)
            wanted = sum(share.mean(axis=1) for share in load.on(profile.buses)) + np.zeros(len(supply))
            if np.ptp(supply) > _NEGLIGIBLE * supply.max():
                worst = _at_most(wanted / np.maximum(supply, _TIE * supply.max()))
                alike = supply <= supply[worst].max() + _NEGLIGIBLE * supply.max()
                yield Extreme(worst, f"the worst day for {profile.name}", profile.span, alike)
