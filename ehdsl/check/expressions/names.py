"""Evaluates names and dotted names."""

from __future__ import annotations

import re
from typing import cast

import numpy as np

from ehdsl import codes
from ehdsl.check.model.calendar import calendar_value
from ehdsl.check.model.cells import column_cells
from ehdsl.check.model.components.flows import carrier_by_text
from ehdsl.check.model.components.members import flows_hint, has_member, member, series_names
from ehdsl.check.model.metrics import metric_value, written_charges
from ehdsl.check.model.properties import Properties, in_range, wrong_kind
from ehdsl.check.model.series import column
from ehdsl.check.model.time import grid, timeline
from ehdsl.check.model.variables import variable_value
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import (
    Declared,
    Entity,
    Family,
    FileNode,
    LoopVariable,
    ModelNode,
    Slot,
    kind_of,
    owner_of,
)
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import LISTS, MONTHLY, SETS, Context, Env, NotGiven
from ehdsl.check.values.kinds import (
    CarrierName,
    CellText,
    Condition,
    EvalOutcome,
    Interval,
    Origin,
    Value,
    cell_of,
    data,
    unknown,
)
from ehdsl.check.values.unify import report_faults
from ehdsl.check.vocabulary import CALENDAR, COMPONENT_KINDS, FLAGS, SERIES, SWITCHING, YIELDING, properties
from ehdsl.diagnostics import Diagnostic, Label, Span, closest, did_you_mean, listing
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, TIME, Unit, is_unit

_FACTOR = r"[^\W\d]\w*(?:\^-?\d+)?"
_UNIT_AND_SIGN = re.compile(rf"[\d\])] ?([^\d\s()\[\]][^\s()*]*?) *([*/]) *((?:{_FACTOR}/)*)$")
_UNIT_REST = re.compile(rf"{_FACTOR}(?:[*/]{_FACTOR})*")
_SIZES = ("size", "units", "power")
_ONE = ("available", "charge_efficiency", "discharge_efficiency", "max_level", "efficiency")
_ZERO = (
    "min_load",
    "min_level",
    "loss",
    "drain",
    "existing",
    "interest",
    "min_up",
    "min_down",
    "degradation",
    "tax",
    "standing_loss",
)


def slot_value(ctx: Context, slot: Slot, index: int, mode: int) -> EvalOutcome:
    """Return the value of layer `index` of a param or property."""
    layer = slot.layers[index]
    env = Env(layer.scope, mode if slot.is_param else mode & (LISTS | SETS), slot, index)

    def find() -> EvalOutcome:
        if layer.broken or (layer.value is None and slot.owner.has_errors):
            raise Failed
        if layer.value is None:
            if ctx.probing:
                raise NotGiven
            owner = slot.owner
            if isinstance(owner, FileNode):
                if ctx.program.time is None:
                    raise Failed  # a library leaves it to the model
                hint = f"give it in a scenario, or with --set '{slot.full_name}=...'"
                raise ctx.report.error(
                    codes.PARAM_WITHOUT_VALUE, f"the param `{slot.name}` has no value", layer.span, hint=hint
                )
            related = [Label(layer.span, "it has no default")]
            with ctx.report.within(owner.scope.uses if owner.scope else ()):
                message, hint = (
                    f"`{owner.name}` needs a value for `{slot.name}`",
                    f"add `{slot.name} = ...` to its body",
                )
                raise ctx.report.error(
                    codes.PARAM_WITHOUT_VALUE, message, owner.span, hint=hint, related=related
                )
        outcome: EvalOutcome = ctx.known((slot, index, 0))
        if isinstance(outcome, CarrierName):
            return outcome
        named = slot.is_param or slot.name == "rated"
        found = (
            _carrier(ctx, (layer.value,), env, 0) if named and isinstance(layer.value, tree.Name) else None
        )
        outcome = CarrierName(found, None) if found else ctx.evaluate(layer.value, env)
        if index and isinstance(outcome, Value):
            _warn_if_difference(ctx, slot, layer.value.span, outcome)
        if isinstance(outcome, CellText) and slot.owner.kind in COMPONENT_KINDS:
            return CellText.of(outcome.cell, slot.owner)
        if isinstance(outcome, CarrierName):  # it stands for this body's flow, wherever it came from
            return outcome._replace(owner=slot.owner if slot.owner.kind in COMPONENT_KINDS else None)
        return outcome

    with ctx.report.within(layer.scope.uses):
        return ctx.once((slot, index, env.mode), slot.full_name, layer.span, find)


def _warn_if_difference(ctx: Context, slot: Slot, span: Span, value: Value) -> None:
    """Warn where `degC` replaces a default such as `15 K`, which is too cold to be a temperature."""
    default = slot.layers[0].value
    few_kelvin = default and re.fullmatch(r"\d\d?(\.\d*)? *K", default.span.text)
    if (
        default
        and few_kelvin
        and value.unit
        and value.unit.offset
        and all(np.all(t.coef > 200) for t in value.linear.terms)
    ):
        message = f"`{slot.name}` is a difference of temperatures, but this is a temperature of over 200 K"
        hint = f"write it in K, as its default of {default.span.text} is"
        ctx.report.warn(codes.ABSOLUTE_TEMPERATURE, message, span, hint=hint)


def own_unit(ctx: Context, name: str) -> Unit:
    """Return a unit that the model declares."""
    slot = ctx.program.units[name]

    def find() -> Unit:
        value, written = ctx.slot_value(slot), slot.layers[-1].value
        assert written is not None
        if not isinstance(value, Value):
            raise wrong_kind(ctx, value, written.span, "a unit", "a quantity")
        in_range(ctx, value, written.span, "a unit", positive=True)
        return Unit(name, single(ctx, value, written.span, "a unit"), value.dimension or NUMBER)

    slot.used = True
    return ctx.once(("unit", name), name, slot.span, find)


def _skipped(env: Env) -> Slot | None:
    """Return the slot that lookup must skip: in `size = size`, the right side means an outer `size`."""
    return env.slot if env.slot and not env.slot.layers[env.layer].replaces else None


def _carrier(ctx: Context, path: tree.Path, env: Env, depth: int) -> Declared | None:
    """Return the carrier that a name stands for, directly or through params."""
    found = ctx.program.lookup(path[0].text, env.scope, _skipped(env))
    for word in path[1:]:
        found = found.find(word.text) if isinstance(found, ModelNode) else None
    if isinstance(found, Declared) and found.kind == "carrier":
        found.used = True
        return found
    if isinstance(found, Slot) and depth < 50:
        index = env.layer - 1 if found is env.slot else len(found.layers) - 1
        layer = found.layers[index]
        if index >= 0 and isinstance(layer.value, tree.Name):
            found.used = True
            return _carrier(ctx, (layer.value,), Env(layer.scope, 0, found, index), depth + 1)
    return None


def carrier(ctx: Context, path: tree.Path, env: Env) -> CarrierName:
    """Return the carrier that a name refers to, or report that it is none. It is never read as a flow."""
    direct = _carrier(ctx, path, env, 0)
    if direct is not None:
        return CarrierName(direct, None)
    text, span = tree.dotted(path), tree.span_of(path)
    if isinstance(ctx.program.lookup(path[0].text, env.scope), LoopVariable):
        return _carrier_named(ctx, ctx.evaluate(tree.as_expression(path), env), span, f"`{text}`")
    found = ctx.program.lookup(text, env.scope, _skipped(env))
    if isinstance(found, Slot):
        found.used, layer = True, found.layers[-1]
        with ctx.report.within(layer.scope.uses):
            if (
                isinstance(layer.value, tree.Name)
                and ctx.program.lookup(layer.value.text, layer.scope, found) is None
            ):
                return carrier(ctx, (layer.value,), Env(layer.scope, 0, found, len(found.layers) - 1))
            return _carrier_named(
                ctx, ctx.slot_value(found), layer.value.span if layer.value else span, f"`{text}`"
            )
    if "import" in ctx.program.broken or (found is not None and kind_of(found) == "a faulty"):
        raise Failed
    if found is not None:
        raise ctx.report.error(codes.WRONG_KIND, f"`{text}` is {kind_of(found)}, not a carrier", span)
    known = [name for name, entity in ctx.program.shared.items() if isinstance(entity, Declared)]
    other = f", or set `{env.slot.name}` to one of the model's" if env.slot and env.scope.uses else ""
    hint = did_you_mean(text, known, f"declare it with `carrier {text}`{other}")
    ctx.report.add(
        Diagnostic(codes.UNKNOWN_NAME, f"unknown carrier `{text}`", span, hint=hint), [("carrier", text)]
    )
    raise Failed


def _carrier_named(ctx: Context, outcome: EvalOutcome, span: Span, name: str) -> CarrierName:
    """Return an outcome that must be a carrier, or a text that names one."""
    if isinstance(outcome, CarrierName):
        return outcome
    cell = cell_of(outcome)
    if not isinstance(outcome, str):
        report_faults(ctx, outcome.faults if isinstance(outcome, Value) and cell else ())
        raise wrong_kind(ctx, outcome, span, name, "a carrier")
    if found := carrier_by_text(ctx, outcome):
        return CarrierName(found, None)
    known = [name for name, entity in ctx.program.shared.items() if isinstance(entity, Declared)]
    message = (f"{cell.place}: " if cell else "") + f"unknown carrier `{outcome}`"
    raise ctx.report.error(
        codes.UNKNOWN_NAME, message, span, hint=did_you_mean(outcome, known, f"there are {listing(known)}")
    )


def name_value(ctx: Context, name: tree.Name, env: Env) -> EvalOutcome:
    """Return the value of a bare name: from the scopes, innermost first, or else a built-in one."""
    text, skip = name.text, _skipped(env)
    if variable := env.scope.loop_variable(text):
        return entity_value(ctx, variable, env, name.span)
    for level in env.scope.chain():
        node = level.node
        found = node.find(text)
        if found is not None and found is skip:
            continue
        if (found is not env.slot or found is None) and has_member(ctx, node, text):
            _refuse_own_state(ctx, node, name, env)
            return member(ctx, node, text, env.mode, name.span)
        if found is not None:
            return entity_value(ctx, found, env, name.span)
    if text in ctx.program.shared:
        return entity_value(ctx, ctx.program.shared[text], env, name.span)
    if text == "month" and env.mode & MONTHLY and ctx.typical:
        return data(ctx.time.month_numbers, ctx.time.group("month"))
    if text in CALENDAR and not env.scope.host_of(text):
        return calendar_value(ctx, text, name.span)
    if text == "time":
        if ctx.program.time is None:
            raise Failed
        return ctx.program.time
    if env.slot and env.slot.name == text and (skip is None or _is_top_param(skip)):
        return entity_value(ctx, env.slot, env, name.span)
    found = host.find(text) if (host := env.scope.host_of(text)) else None
    for level in () if found and text in YIELDING else env.scope.chain():
        if text in properties(level.node.kind) and not (skip and skip.name == text):
            return _unset(ctx, level.node, text, name.span)
    if found:
        return entity_value(ctx, found, env, name.span)
    if "import" in ctx.program.broken or ctx.report.has(codes.UNKNOWN_NAME, name.span):
        raise Failed
    split = _split_unit_hint(name)  # one message for all the words of such a unit
    hint = split or _suggestion(ctx, name, env)
    diagnostic = Diagnostic(codes.UNKNOWN_NAME, f"unknown name `{text}`", name.span, hint=hint)
    if text in written_charges(ctx):
        return unknown(diagnostic)  # a metric that the model lacks, which a product with 0 does not need
    ctx.report.add(diagnostic, [("name", text, hint), *([(split, diagnostic.line)] if split else [])])
    raise Failed


def holder_named(ctx: Context, written: tree.Expression, env: Env) -> ModelNode | None:
    """Return the table, component or hub that a name means where only one can stand, as before a dot.

    A component's own series, such as `starts`, has no parts, and so hides nothing there.
    """
    if not isinstance(written, tree.Name) or env.scope.loop_variable(written.text):
        return None
    hidden = False
    for level in env.scope.chain():
        found = level.node.find(written.text)
        if level.node.kind in COMPONENT_KINDS and written.text in (*SERIES[level.node.kind], *_SIZES):
            if found is not None and kind_of(found) != "a property":
                return None
            hidden = True
        elif found is not None:
            break
    else:
        host = env.scope.host_of(written.text)
        found = host.find(written.text) if host else None
    if not hidden or not isinstance(found, ModelNode):
        return None
    found.used = True
    return found


def _refuse_own_state(ctx: Context, node: ModelNode, name: tree.Name, env: Env) -> None:
    """Report a demand whose flow names its own `on`, `starts` or `stops`, where these hide another name."""
    if node.kind != "demand" or name.text not in SWITCHING or not ctx.is_open((node, "flow")):
        return
    if hidden := ctx.program.lookup(name.text, env.scope):
        message = f"`{name.text}` here is the demand's own `{name.text}`, which follows from its flow"
        related = [Label(hidden.span, "this is hidden inside a demand")]
        hint = f"give the {kind_of(hidden)[2:]} another name"
        raise ctx.report.error(codes.CIRCULAR_DEFINITION, message, name.span, hint=hint, related=related)


def _is_top_param(slot: Slot) -> bool:
    return slot.is_param and isinstance(slot.owner, FileNode)


def _split_unit_hint(name: tree.Name) -> str:
    """Return a hint if the name is the rest of a unit that a space or a `*` has ended."""
    source, start, _ = name.span
    offset = max(start - 60, 0)
    before = _UNIT_AND_SIGN.search(source.text[offset:start])
    after = before and _UNIT_REST.match(source.text, offset + before.start(3))
    if not (before and after and is_unit(before[1]) and is_unit(rest := after[0])) or "*" in rest:
        return ""
    if before[2] == "/":
        return f"a unit holds no space: write `{before[1]}/{rest}`"
    if "/" in before[1]:
        return f"to divide by it too, write `{before[1]}/{rest}`; to multiply, `{before[1]} * 1 {rest}`"
    return f"a `*` ends a unit, and the next one needs a number: write `{before[1]} * 1 {rest}`"


def _suggestion(ctx: Context, name: tree.Name, env: Env) -> str:
    text = name.text
    if text in ("week", "day"):
        return (
            f"`{text}` is a group, as in `total(x, {text})`; to pick days, use `date`, "
            "`weekday` or `day_of_year`"
        )
    if text == "weekend":
        return "the weekend is `weekday >= 6`"
    if env.slot and env.slot.name == text:
        return f"here `{text}` means a value of that name outside this body"
    owner = owner_of(env.scope)
    if text == "flow" and owner is not None:
        return flows_hint(ctx, owner)
    known = [*ctx.program.visible(env.scope), *CALENDAR]
    try:
        for level in env.scope.chain():
            known += series_names(ctx, level.node)
    except Failed:  # its carriers are unknown, and this may be the flow of one
        if closest(text, known) is None:
            raise
    if is_unit(text) and closest(text, known) is None:
        return f"a unit follows a number, as in `1 {text}`"
    return did_you_mean(text, filter(None, known))


def entity_value(ctx: Context, entity: Entity, env: Env, span: Span) -> EvalOutcome:
    """Return the value of a declaration that a name refers to."""
    if isinstance(entity, Slot):
        return _read(ctx, entity, env, span)
    entity.used = True
    if isinstance(entity, LoopVariable):
        item = entity.item
        return entity_value(ctx, item, env, span) if isinstance(item, Declared) else cast(EvalOutcome, item)
    if isinstance(entity, ModelNode | Family):
        return entity
    if entity.kind == "carrier":
        return CarrierName(entity, None)
    if entity.kind == "variable":
        return variable_value(ctx, entity, span)
    if entity.kind == "faulty":
        raise Failed
    raise ctx.report.error(codes.WRONG_KIND, f"`{entity.name}` is {kind_of(entity)}, not a value", span)


def _read(ctx: Context, slot: Slot, env: Env, span: Span) -> EvalOutcome:
    index = len(slot.layers) - 1
    if slot is env.slot and slot.layers[env.layer].replaces:
        index = env.layer - 1
        if index < 0:
            return _unset(ctx, slot.owner, slot.name, span)
    else:
        slot.used = True
    outcome = slot_value(ctx, slot, index, env.mode)
    layer = slot.layers[index]

    def marked(value: Value) -> Value:
        where = layer.value.span if layer.value else layer.span
        origin = Origin(Label(where, f"`{slot.name}` is {value.phrase}"), slot.is_param)
        inner = value.origins if isinstance(layer.value, tree.Name) else ()
        return value._replace(origins=inner or (origin,), decision=span)

    if isinstance(outcome, Interval):
        return outcome._replace(low=marked(outcome.low), high=outcome.high and marked(outcome.high))
    return marked(outcome) if isinstance(outcome, Value) else outcome


def _unset(ctx: Context, node: ModelNode, name: str, span: Span) -> EvalOutcome:
    """Return what a property reads as where it is not stated."""
    inherited = Properties(ctx, node).slot(name)
    if inherited and inherited.owner is not node:
        return ctx.slot_value(inherited)
    if node.kind == "time" and name in ("step", "steps", "years"):
        return _of_time(ctx, name)
    if name in (*_ONE, *_ZERO):
        return data(1.0) if name in _ONE else data(0.0, dimension=None)
    if name in FLAGS:
        return Condition(np.array([FLAGS[name] or (name, node.kind) == ("exclusive", "converter")]))
    if node.has_errors:
        raise Failed
    return unknown(Diagnostic(codes.MISSING, f"`{node.name}` has no `{name}`", span))


def _of_time(ctx: Context, name: str) -> Value:
    if name in ("step", "steps"):
        return data(grid(ctx).step, dimension=TIME) if name == "step" else data(float(grid(ctx).steps))
    time = timeline(ctx)
    return data(time.span, dimension=TIME) if name == "span" else data(float(time.years or 1))


def column_of(ctx: Context, table: ModelNode, name: str, exact: bool, env: Env, span: Span) -> EvalOutcome:
    """Return a table's column: as a series, or after `in` as its cells."""
    if env.mode & SETS:
        return column_cells(ctx, table, name, exact, span)
    return column(ctx, table, name, exact, env.mode, span)


def member_value(ctx: Context, node: ModelNode, name: tree.Name, env: Env, span: Span) -> EvalOutcome:
    """Return the value of `node.name`."""
    text, found = name.text, node.find(name.text)
    if node.kind == "table":
        return column_of(ctx, node, text, False, env, span)
    replaced = found is not None and found is env.slot and env.slot.layers[env.layer].replaces
    if node.kind == "time" and text == "years" and not replaced and not ctx.is_open("timeline"):
        return _of_time(ctx, text)  # all real years, also where they are stated in stages
    if not replaced and has_member(ctx, node, text):
        return member(ctx, node, text, env.mode, span)
    if found is not None:
        return entity_value(ctx, found, env, span)
    metric = ctx.program.shared.get(text)
    if isinstance(metric, ModelNode) and node.kind in (*COMPONENT_KINDS, "hub"):
        return metric_value(ctx, metric, node, env.mode, span)
    if node.kind == "time" and text == "span":
        return _of_time(ctx, text)
    if text in properties(node.kind):
        return _unset(ctx, node, text, span)
    if node.has_errors:
        raise Failed
    series = [*series_names(ctx, node), *(["step", "span"] if node.kind == "time" else [])]
    otherwise = f"it has {listing(series or node.names())}" if series or node.names() else ""
    hint = did_you_mean(text, [*series, *node.names()], otherwise)
    raise ctx.report.error(
        codes.UNKNOWN_NAME,
        f"`{node.name or span.text.rpartition('.')[0]}` has no `{text}`",
        name.span,
        hint=hint,
    )
