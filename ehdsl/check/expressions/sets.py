"""The sets that families and sums range over, and the members of families."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ehdsl import codes, limits
from ehdsl.check.model.components.flows import is_disabled
from ehdsl.check.model.operands import condition
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.model.tables import records_of
from ehdsl.check.report import Failed, MemberLabel, each
from ehdsl.check.resolve.families import Element, make_members
from ehdsl.check.resolve.scope import Declared, Entity, Family, LoopVariable, ModelNode, Override, Row
from ehdsl.check.values.arithmetic import numbers, single
from ehdsl.check.values.context import LISTS, SETS, Context, Env
from ehdsl.check.values.kinds import ColumnCells, EvalOutcome, Interval, TextList, Value, cell_of, data
from ehdsl.check.values.unify import report_faults, require, require_data
from ehdsl.diagnostics import Diagnostic, Span, did_you_mean, listing, printable
from ehdsl.syntax import tree
from ehdsl.units import NUMBER


def make_all_members(ctx: Context) -> None:
    """Make the members of every family.

    Components and hubs come first, since the others may range over them.
    """
    while families := _unmade(ctx, True) or [
        found for found in _unmade(ctx, False) if _is_needed(ctx, found)
    ]:
        for family in families:
            with suppress(Failed):
                members_of(ctx, family)


def _has_parts(family: Family) -> bool:
    return isinstance(family.statement, tree.ComponentDeclaration)


def _is_needed(ctx: Context, family: Family) -> bool:
    """A disabled component has no constraints, and may lack the params that their set needs."""
    return not (isinstance(family.statement, tree.ConstraintDeclaration) and is_disabled(ctx, family.holder))


def _unmade(ctx: Context, parts: bool) -> list[Family]:
    """Return the families without members so far: those of components and hubs, or else the others."""
    declared = (
        own for node in ctx.program.nodes() for own in (*node.members.values(), *node.constraints.values())
    )
    families = (own for own in declared if isinstance(own, Family) and _has_parts(own) is parts)
    return [family for family in families if family.members is None and not family.failed]


def members_of(ctx: Context, family: Family) -> Mapping[str, Entity]:
    """Return a family's members by their keys."""

    def key_in(override: Override, key: tree.Key) -> str:
        found = find_key(ctx, family, ctx.evaluate(key.value, Env(override.scope)), key.value.span)
        if isinstance(found, Diagnostic):
            ctx.report.add(found)
            raise Failed
        return found

    def make() -> None:
        found = [element for element, _ in elements(ctx, family.loop, Env(family.scope), family)]
        _check_keys(ctx, found, family.loop.over.span)
        make_members(ctx.instantiator, family, found, key_in)

    if family.members is None and not family.failed:
        try:
            with ctx.report.within(family.scope.uses):
                ctx.once((family, "members"), family.name, family.span, make)
        except Failed:
            family.failed = family.holder.has_errors = True
    if family.members is None:
        raise Failed
    return family.members


def _check_keys(ctx: Context, found: list[Element], span: Span) -> None:
    places: dict[str, str] = {}
    for _, key, place in found:
        problem = ""
        if not key:
            problem = "the key is empty"
        elif key in places:
            problem = f"the key `{key}` stands twice" + f"; the first is in {places[key]}" * bool(place)
        elif printable(key) != key or "]." in key:
            problem = f"the key `{key}` holds a control character or `].`"
        if problem:
            hint = "a row's first cell names its member, so each must be filled and unique" * bool(place)
            raise ctx.report.error(codes.FAULTY_KEY, f"{place}: " * bool(place) + problem, span, hint=hint)
        places[key] = place


def elements(
    ctx: Context, loop: tree.Loop, env: Env, family: Family | None = None
) -> list[tuple[Element, Env]]:
    """Return the elements that `where` keeps,
    each with the place in which the loop variable stands for it.
    """
    found = _all_elements(ctx, loop.over, env, family)
    ctx.elements += len(found)
    if ctx.elements > limits.STATEMENTS:
        raise ctx.report.limit_exceeded(
            f"the model's sets have over {limits.STATEMENTS:,} elements in all", loop.span
        )

    def enter(element: Element) -> tuple[Element, Env] | None:
        which = f"for `{loop.name.text}` = {element.key}" + f", from {element.place}" * bool(element.place)
        uses = (MemberLabel(loop.span, which), *ctx.report.uses)
        inner = env._replace(scope=env.scope.binding(LoopVariable(loop.name, element.item, env.scope), uses))
        with ctx.report.within(uses):
            return (element, inner) if loop.where is None or _holds(ctx, loop.where, inner) else None

    return [entered for entered in each(enter, found) if entered]


def _holds(ctx: Context, where: tree.Expression, env: Env) -> bool:
    test = condition(ctx, where, env)
    report_faults(ctx, test.faults)
    if test.decided or test.holds.any() != test.holds.all():
        message = "this `where` picks elements, so it cannot change with time or with the solution"
        raise ctx.report.error(
            codes.WRONG_LENGTH, message, where.span, hint="write `if ... then x else 0` as the value"
        )
    return bool(test.holds[0])


def whole_family(written: tree.Expression, env: Env) -> Family | None:
    """Return the family that a name means in an override of all its members, where it stands for each."""
    variable = env.scope.loop_variable(written.text) if isinstance(written, tree.Name) else None
    return variable.family if variable else None


def _all_elements(ctx: Context, over: tree.Expression, env: Env, family: Family | None) -> list[Element]:
    if type_ := _type_named(ctx, over, env):
        return [Element(node, node.name) for node in _of_type(ctx, type_, over.span, family)]
    found = whole_family(over, env) or ctx.evaluate(over, env._replace(mode=LISTS | SETS))
    if isinstance(found, Family):
        return [Element(member, key) for key, member in members_of(ctx, found).items()]
    if isinstance(found, ModelNode) and found.kind == "table":
        records = records_of(ctx, found)
        if not len(records):
            ctx.report.warn(codes.NO_ROWS, f"`{found.name}` has a header, but no rows", over.span)
        return [Element(Row(found, k), records.key(k), records.frame.place(k)) for k in range(len(records))]
    if isinstance(found, Interval):
        return [Element(data(float(n)), str(n)) for n in _whole_numbers(ctx, found, over.span)]
    if isinstance(found, TextList | ColumnCells):
        cells = [(item, cell_of(item)) for item in found.items]
        return [
            Element(item, cell.text, cell.place) if cell else Element(item, str(item)) for item, cell in cells
        ]
    if isinstance(found, Value) and any(term.axis.name == "entry" for term in found.linear.terms):
        require_data(ctx, found, over.span, "a set")
        report_faults(ctx, found.faults)
        (values,), _ = numbers(ctx, [found], over.span)
        size = found.own_unit.size
        return [Element(found._replace(linear=data(x).linear), f"{x / size:.12g}") for x in values.tolist()]
    if isinstance(found, Value):
        report_faults(ctx, found.faults)
    raise wrong_kind(
        ctx, found, over.span, "a set", "a table, a range of whole numbers, a list, a family or a type"
    )


def _whole_numbers(ctx: Context, found: Interval, span: Span) -> range:
    if found.high is None:
        raise ctx.report.error(
            codes.MISSING, "this range needs an upper end", span, hint="write it like `1 .. 3`"
        )
    ends = []
    for value, own in ((found.low, found.low_span), (found.high, found.high_span)):
        end = single(
            ctx, require(ctx, value, NUMBER, own, "this end of the range"), own, "this end of the range"
        )
        if abs(end - round(end)) > 1e-9:
            raise ctx.report.error(
                codes.OUT_OF_RANGE, f"this end must be a whole number, but is {end:g}", own
            )
        ends.append(round(end))
    if ends[1] - ends[0] >= limits.MEMBERS:
        raise ctx.report.limit_exceeded(f"this set has over {limits.MEMBERS:,} elements", span)
    return range(ends[0], ends[1] + 1)


def _type_named(ctx: Context, written: tree.Expression, env: Env) -> Declared | None:
    words = []
    while isinstance(written, tree.Member):
        words.append(written.name.text)
        written = written.base
    found = ctx.program.lookup(written.text, env.scope) if isinstance(written, tree.Name) else None
    for word in reversed(words):
        found = found.find(word) if isinstance(found, ModelNode) else None
    if not isinstance(found, Declared) or found.kind != "type":
        return None
    found.used = True
    return found


def _of_type(ctx: Context, type_: Declared, span: Span, family: Family | None) -> list[ModelNode]:
    """Return the enabled components of a type, or of one that builds on it."""

    def index() -> dict[Declared, list[ModelNode]]:
        found: dict[Declared, list[ModelNode]] = {}
        for node in ctx.program.nodes():
            for own in node.types:
                found.setdefault(own, []).append(node)
        return found

    if ctx.known("types") is None and ((family and _has_parts(family)) or _unmade(ctx, True)):
        message = "which components and hubs there are cannot depend on all those of a type"
        raise ctx.report.error(
            codes.CIRCULAR_DEFINITION, message, span, hint="range over a table, or over one family"
        )
    return [node for node in ctx.once("types", "", span, index).get(type_, ()) if not is_disabled(ctx, node)]


def key_text(ctx: Context, outcome: EvalOutcome) -> str | None:
    """Return the text by which an outcome picks a member or a column; None if it has none."""
    if cell := cell_of(outcome):
        report_faults(ctx, outcome.faults if isinstance(outcome, Value) and cell.empty else ())
        return cell.text
    if isinstance(outcome, Row):
        return records_of(ctx, outcome.table).key(outcome.number)
    if isinstance(outcome, ModelNode):
        return outcome.key
    return outcome if isinstance(outcome, str) else None


def find_key(ctx: Context, family: Family, outcome: EvalOutcome, span: Span) -> str | Diagnostic:
    """Return the key of the member that an outcome picks, or the error that there is none."""
    members, key = members_of(ctx, family), key_text(ctx, outcome)
    if key is None:
        if not isinstance(outcome, Value):
            raise wrong_kind(ctx, outcome, span, "a key", "a text or a number")
        number = single(ctx, require(ctx, outcome, NUMBER, span, "a key"), span, "a key")
        key = f"{number + 0.0:.12g}"
        if key not in members:  # a table may write it as `01`
            alike = [own for own in members if own.isdecimal() and np.isclose(int(own), number, 1e-12)]
            key = alike[0] if len(alike) == 1 else key
    if key in members:
        return key
    cell, keys = cell_of(outcome), list(members)
    message = f"{cell.place}: " if cell else ""
    known = f"its keys are {listing([f'`{own}`' for own in keys[:200]], most=8)}" if keys else "it is empty"
    hint = known if key.lstrip("-").isdecimal() else did_you_mean(key, keys[:2000], known)
    return Diagnostic(
        codes.UNKNOWN_MEMBER, f"{message}`{family.name}` has no member `{key}`", span, hint=hint
    )


def hub_named(ctx: Context, path: tree.Path, env: Env) -> ModelNode:
    """Return the hub at the end of a link. A text names a hub, or the one member with that key."""
    expression = tree.as_expression(path)
    found, span = ctx.evaluate(expression, env), expression.span
    if isinstance(found, ModelNode) and found.kind == "hub":
        return found
    text = None if isinstance(found, ModelNode) else key_text(ctx, found)
    if text is None:
        report_faults(ctx, found.faults if isinstance(found, Value) else ())
        raise wrong_kind(ctx, found, span, "the end of a link", "a hub")

    def index() -> dict[str, list[ModelNode]]:
        hubs: dict[str, list[ModelNode]] = {}
        for node in (node for node in ctx.program.nodes() if node.kind == "hub"):
            for name in {node.name, node.key or node.name}:
                hubs.setdefault(name, []).append(node)
        return hubs

    is_whole = ctx.known("hubs by name") is not None or not _unmade(ctx, True)
    hubs = ctx.once("hubs by name", "", span, index) if is_whole else index()
    if len(hubs.get(text, ())) == 1:
        return hubs[text][0]
    cell = cell_of(found)
    place = f"{cell.place}: " if cell else ""
    if text in hubs:
        message = f"{place}`{text}` may be {listing([f'`{hub.name}`' for hub in hubs[text]], 'or')}"
        raise ctx.report.error(
            codes.UNKNOWN_MEMBER, message, span, hint=f"say which, as in `FAMILY[{span.text}]`"
        )
    if any(file.has_errors for file in ctx.program.files.values()) or ctx.report.has(
        codes.UNKNOWN_MEMBER, span
    ):
        raise Failed
    names = [name for name in hubs if not name.endswith("]")]
    hint = did_you_mean(text, names[:2000], f"there are {listing(names)}" if names else "the model has none")
    raise ctx.report.error(codes.UNKNOWN_MEMBER, f"{place}there is no hub `{text}`", span, hint=hint)
