"""What holds during an outage: which of the model's rules, which design, and which state at each start."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, Span, figure, listing, once_per_family
from ehdsl.ir.auxiliaries import Auxiliary, Running
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Capacity, Component, Constraint, Hub, Operation, Storage
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.ir.time import Timeline
from ehdsl.lower.stepwise import NotGiven, lower_stepwise, reaches_back
from ehdsl.results.figures import Json
from ehdsl.solve.survival.steps import Steps, steps_of
from ehdsl.solve.tolerances import FEASIBILITY
from ehdsl.units import per_hour

_REFILLED = 0.001
"""What a full store that can be refilled is worth to the search, against one that cannot."""


def refusal(message: str, hint: str = "", span: Span | None = None) -> ModelError:
    return ModelError([Diagnostic(codes.NO_OUTAGE_STUDY, message, span, hint=hint)])


class Rules(NamedTuple):
    """An outage's steps, with what a reader must know of them."""

    steps: Steps
    warnings: list[Diagnostic]
    assumptions: list[str]
    sizes: Json
    """Those of the plant that can work in the outage."""
    demands: Json
    """The mean of each demand that must be met."""


def operation_alone(hub: Hub) -> tuple[Hub, list[Diagnostic]]:
    """Return the hub with only the rules that an outage keeps, and a warning for each other one."""
    steps, by_var = hub.time.steps, {own.var: own for own in hub.auxiliaries}
    needs: dict[Var, set[Var]] = {}

    def behind(value: Linear) -> set[Var]:
        return {var for own in value.variables for var in needs.get(own, (own,))}

    for auxiliary in hub.auxiliaries:
        needs[auxiliary.var] = {auxiliary.var} | behind(auxiliary.value)

    def spans_time(auxiliary: Auxiliary) -> bool:
        operates = any(var.axis is steps for var in needs[auxiliary.var])
        return isinstance(auxiliary, Running) or (auxiliary.var.axis is not steps and operates)

    used, warnings = {var for var in hub.used if var.axis is not steps and var not in by_var}, []
    kept: list[Constraint] = []
    for rule in hub.constraints:
        own = behind(rule.value)
        is_about_design = not any(var.axis is steps for var in own) and (own or rule.axis is not steps)
        if is_about_design or (rule.where is not None and not rule.where.any()):
            continue
        helpers = [by_var[var] for var in own if var in by_var]
        if rule.axis is not steps or any(map(spans_time, helpers)):
            message = f"`{rule.name}` is left out during an outage, since it is about many steps together"
            hint = "if it limits a stock, such as fuel, make that a store"
            warnings.append(Diagnostic(codes.LEFT_OUT_IN_OUTAGE, message, rule.span, hint=hint))
            continue
        kept.append(rule)
        used |= own
        if not hub.time.wraps and any(reaches_back(part.value, steps) for part in (rule, *helpers)):
            message = (
                f"`{rule.name}` does not reach from the model's last steps to its first, as an outage does"
            )
            hint = "with `weights = [1]` in `time`, the whole model wraps"
            warnings.append(Diagnostic(codes.LEFT_OUT_IN_OUTAGE, message, rule.span, hint=hint))
    for part in hub.components:
        if part.enabled and part.kind == "demand":
            own = behind(part.flows[0].value)
            if any(spans_time(by_var[var]) for var in own if var in by_var):
                message = f"`{part.name}` depends on a total or peak over many steps, which an outage lacks"
                raise refusal(message, "give it a plain flow in the outage's scenario", part.span)
            used |= own
        warnings += _left_out_of(part) if part.enabled else []
    time = copy.copy(hub.time)
    time.wraps = True
    return hub._replace(
        time=time,
        components=tuple(map(_without_ends, hub.components)),
        variables=tuple(own for own in hub.variables if own.var in used),
        constraints=tuple(kept),
        auxiliaries=tuple(own for own in hub.auxiliaries if own.var in used),
        objective=(hub.objective[0]._replace(value=Linear()),),
        used=frozenset(used & hub.used | used & by_var.keys()),
    ), once_per_family(warnings)


def _operations(part: Component) -> list[Operation]:
    return [op for op in (part.operation, *part.modes) if op]


def _left_out_of(part: Component) -> Iterable[Diagnostic]:
    if part.storage and part.storage.final:
        message = f"`final` of `{part.name}` is left out during an outage, which may end at any level"
        yield Diagnostic(codes.LEFT_OUT_IN_OUTAGE, message, part.storage.spans.get("final", part.span))
    for op in part.modes or _operations(part):
        if name := "min_up" if op.min_up else "min_down" if op.min_down else "":
            message = f"the minimum times of `{op.name}` hold only for starts and stops within an outage"
            yield Diagnostic(codes.LEFT_OUT_IN_OUTAGE, message, op.spans.get(name, op.span))


def _without_ends(part: Component) -> Component:
    return part._replace(
        operation=part.operation and part.operation._replace(was_on=None, was_off=None),
        modes=tuple(mode._replace(was_on=None, was_off=None) for mode in part.modes),
        storage=part.storage and part.storage._replace(initial=None, final=None),
    )


class _Normal(dict[Var, Floats]):
    """The first solve's values for the decisions of either hub, each in its own unit."""

    def __init__(self, values: Mapping[Var, Floats]) -> None:
        self.by_name = {var.name: own * var.unit.size for var, own in values.items()}

    def __missing__(self, var: Var) -> Floats:
        return self.by_name[var.name] / var.unit.size


def rules_of(normal: Hub, values: Mapping[Var, Floats], during: Hub) -> Rules:
    """Return the steps of an outage, given the solution for normal operation. Raise `ModelError` if none."""
    (hub, warnings), known, time = operation_alone(during), _Normal(values), during.time
    given = {var.name: known.by_name[var.name] for var in values if var.axis is not normal.time.steps}
    for auxiliary in hub.auxiliaries:  # their names say nothing of their meaning
        known.by_name.pop(auxiliary.var.name, None)
        with suppress(KeyError):
            known.by_name[auxiliary.var.name] = auxiliary.result(known)
            given[auxiliary.var.name] = known.by_name[auxiliary.var.name]
    before = {part.name: part for part in normal.components if part.enabled}
    parts = [part for part in during.components if part.enabled]
    require_design(normal, during)
    history, fullest, worth, assumptions = dict[Var, Floats](), {}, {}, []
    made = {flow.bus for part in parts if not part.storage for flow in part.flows if flow.sign > 0}
    for part in parts:
        if not (store := part.storage):
            continue
        sized = part.sizing and part.sizing.size
        size = sized.installed.evaluate(known, time.steps) if sized else np.full(time.count, np.inf)
        room = size * store.max_level if sized else size
        levels, said = _start_levels(part, before.get(part.name), normal, during, known, room, warnings)
        history[store.level] = np.minimum(levels, room) / store.level.unit.size
        fullest[store.level] = float(size.max())
        most = (size.max() if sized else levels.max()) / store.level.unit.size
        worth[store.level] = (_REFILLED if part.flows[0].bus in made else 1.0) / most if most > 0 else 0.0
        assumptions += [said + _reserve(store)] * bool(size.max() > 0)
    try:
        lowered = lower_stepwise(hub, given, fullest)
    except NotGiven as missing:
        raise _open_decision(missing.var.name, missing.var.span) from None
    counters = {var for part in parts for op in _operations(part) for var in (op.starts, op.stops)}
    names = {part.name for part in parts} - before.keys()
    new = {*names, *(mode.name for part in parts if part.name in names for mode in part.modes)}
    for var in (block.var for block in lowered.problem.columns if block.var.axis is time.steps):
        if var.name.endswith((".starts.so_far", ".stops.so_far")):
            raise refusal(
                f"a minimum time of `{var.owner}` has too many steps for an outage",
                "shorten it in the outage's scenario",
                var.span,
            )
        if var in counters or (var.owner in new and var not in history):
            history[var] = np.zeros(time.count)
        elif var not in history and var.name in known.by_name:
            history[var] = known[var]
    if hub.constraints:
        rules = list(dict.fromkeys(f"`{rule.name}`" for rule in hub.constraints))
        assumptions.append(f"The model's own constraints for each step still hold: {listing(rules)}.")
    switches = {op.on for part in parts for op in _operations(part)}
    scale = max((weight for weight in worth.values()), default=0.0) or 1.0
    worth = {var: weight / scale for var, weight in worth.items()}
    steps = steps_of(lowered, time, history, worth, switches)
    return Rules(
        steps,
        once_per_family(warnings),
        assumptions,
        _working_sizes(parts, known, during),
        _demands(parts, time),
    )


def _demands(parts: list[Component], time: Timeline) -> Json:
    """Return each demand that is ever above 0, with its mean; None if that depends on decisions."""
    found: Json = {}
    for flow, name in ((part.flows[0], part.name) for part in parts if part.kind == "demand"):
        given = spread(flow.value.data(time.steps), time.count) / flow.bus.unit.size
        if given.any() or not flow.value.is_data:
            mean = float(np.average(given, weights=time.real_hours)) if flow.value.is_data else None
            found[name] = {"mean": mean, "unit": per_hour(flow.bus.unit).name}
    return found


def _working_sizes(parts: list[Component], known: _Normal, during: Hub) -> Json:
    """Return the sizes of all that is ever available. Of a plan, it is the largest in any year."""
    found = {}
    for part in (own for own in parts if not own.operation or np.any(own.operation.available)):
        for name, sizing in part.sizings:
            for own in sizing.capacities:
                value = float(own.installed.evaluate(known, during.time.steps).max()) / own.unit.size
                if value > FEASIBILITY:
                    found[name if own is sizing.size else own.name] = {"value": value, "unit": own.unit.name}
    return found


def _open_decision(name: str, span: Span) -> ModelError:
    message = f"the outage's scenario leaves `{name}` open, and the model's own solve does not decide it"
    return refusal(message, "an outage takes the design as it is, so state a fixed value", span)


def size_ranges(hub: Hub) -> dict[str, tuple[float, float, float | None]]:
    """Return what a model allows of each size, by its name in a result."""
    return {
        name if own is sizing.size else own.name: (own.low, own.high, own.unit_size)
        for part in hub.components
        if part.enabled
        for name, sizing in part.sizings
        for own in sizing.capacities
    }


def require_design(normal: Hub, during: Hub) -> None:
    """Refuse a scenario with sizes that are neither fixed nor those that the model's own solve decides."""
    before = {name: own for part in normal.components if part.enabled for name, own in part.sizings}
    for name, sizing in (pair for part in during.components if part.enabled for pair in part.sizings):
        was = before.get(name)
        if sizing.optional and not (was and was.optional):
            raise _open_decision(sizing.built.name, sizing.built.span)
        for own, old in ((sizing.size, was and was.size), (sizing.power, was and was.power)):
            if own and own.var and not (old and _choice(old) == _choice(own)):
                raise _open_decision(own.name, own.span)


def _choice(capacity: Capacity) -> tuple[bool, list[float]]:
    """Return whether units are counted, and the range. Smaller units in an outage are still as many."""
    each = capacity.unit_size
    return each is not None, [round(end / (each or 1.0), 9) for end in (capacity.low, capacity.high)]


def _start_levels(
    part: Component,
    was: Component | None,
    normal: Hub,
    during: Hub,
    known: _Normal,
    room: Floats,
    warnings: list[Diagnostic],
) -> tuple[Floats, str]:
    """Return, for each step, a store's level if an outage begins after it, and a sentence that says so."""
    store, old, time = part.storage, was and was.storage, during.time
    assert store is not None
    unit, name = store.level.unit, f"`{part.name}`"

    def words(levels: Floats) -> str:
        ends = dict.fromkeys(figure(round(end / unit.size, 6) + 0.0) for end in (levels.min(), levels.max()))
        return f"{' to '.join(ends)} {unit.name}".strip()

    usual = old.initial.evaluate(known, normal.time.steps) if old and old.initial else None
    if store.initial:
        stated = store.initial.evaluate(known, time.steps)
        is_restated = not old or usual is None or old.spans["initial"].place != store.spans["initial"].place
        # A share of a size that the scenario changes is still the model's own `initial`.
        is_resized = size_ranges(normal).get(part.name) != size_ranges(during).get(part.name)
        if is_restated or not (is_resized or usual is None or np.allclose(stated, usual, 1e-9, 0)):
            held = np.minimum(stated, room)
            why = "as the scenario says" + " and its `max_level` allows" * (not np.allclose(held, stated))
            return held, f"{name} holds {words(held)} at every start, {why}."
    if not old:
        hint = "give it `initial` in the outage's scenario"
        message = f"{name} is not there in normal operation, so it is empty when an outage begins"
        warnings.append(Diagnostic(codes.DOUBTFUL_OUTAGE, message, part.span, hint=hint))
        return np.zeros(time.count), f"{name} is empty at every start."
    levels = np.maximum(known.by_name[old.level.name], 0.0)
    if usual is not None:
        levels = np.where(time.position == time.period_steps - 1, usual, levels)
    elif old.level not in normal.used and _is_idle_below(levels / unit.size, room / unit.size):
        message = f"{name} is idle in normal operation, so nothing decides the {words(levels)} that it holds"
        hint = f"state it in the outage's scenario, as in `{part.name}.initial = 100%`"
        warnings.append(Diagnostic(codes.DOUBTFUL_OUTAGE, message, part.span, hint=hint))
    return levels, f"{name} starts with its level in normal operation: {words(np.minimum(levels, room))}."


def _is_idle_below(levels: Floats, full: Floats) -> bool:
    return bool(np.ptp(levels) <= FEASIBILITY and (levels < full * (1 - FEASIBILITY) - FEASIBILITY).all())


def _reserve(store: Storage) -> str:
    least = float(np.max(store.min_level))
    return (
        f" It keeps its `min_level` of {'up to ' * bool(np.ptp(store.min_level))}{figure(100 * least)}%."
        * (least > 0)
    )
