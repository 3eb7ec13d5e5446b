"""Makes the members of a family, and applies the overrides that waited for them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ehdsl import codes
from ehdsl.check.report import Failed, MemberLabel
from ehdsl.check.resolve.instantiate import Declaration, Instantiator
from ehdsl.check.resolve.scope import Declared, Entity, Family, LoopVariable, ModelNode, Override, Scope
from ehdsl.syntax import tree

T = TypeVar("T")


class Element(NamedTuple):
    """One element of a set: what the loop variable stands for, its key,
    and its table's line if it has one.
    """

    item: object
    key: str
    place: str = ""


def make_members(
    instantiator: Instantiator,
    family: Family,
    elements: Sequence[Element],
    key_of: Callable[[Override, tree.Key], str],
) -> None:
    """Make a member for each element. `key_of` gives the key that an override means."""
    statement, holder, report = family.statement, family.holder, instantiator.report
    assert isinstance(statement, Declaration)
    instantiator.count(len(elements), family.span)
    members: dict[str, Entity] = {}
    labels: dict[str, MemberLabel] = {}
    for item, key, place in elements:
        name = f"{family.name}[{key}]"
        labels[key] = MemberLabel(family.span, f"in `{name}`" + f", from {place}" * bool(place))
        variable = LoopVariable(family.loop.name, item, family.scope)
        scope = family.scope.binding(variable, (labels[key], *family.scope.uses))
        with report.within(scope.uses):
            member = members[key] = instantiator.single(holder, name, family.span, statement, scope)
        if isinstance(member, ModelNode):
            member.key = key
    family.members = members
    named = {f"{family.word.text}[{key}]": member for key, member in members.items()}
    if isinstance(statement, tree.ConstraintDeclaration):
        constraints = {member.name: member for member in members.values() if isinstance(member, Declared)}
        holder.constraints = _after(holder.constraints, family, constraints)
    else:
        holder.members = _after(holder.members, family, named)
    # In one scenario, what is said of one member wins over what is said of all.
    orders: dict[tuple[int, bool], int] = {}
    for override in sorted(family.overrides, key=_rank):
        order = orders.setdefault(_rank(override), next(instantiator.orders))
        first = override.path[0]
        with suppress(Failed), report.within(override.scope.uses):
            for key in [key_of(override, first)] if isinstance(first, tree.Key) else members:
                with suppress(Failed):
                    _apply(instantiator, family, members[key], labels[key], override._replace(order=order))


def _rank(override: Override) -> tuple[int, bool]:
    return override.order, isinstance(override.path[0], tree.Key)


def _after(known: Mapping[str, T], family: Family, members: Mapping[str, T]) -> dict[str, T]:
    """Return the declarations with the members in their family's place, so that results keep that order."""
    items = list(known.items())
    place = next((k + 1 for k, (_, found) in enumerate(items) if found is family), len(items))
    return dict([*items[:place], *members.items(), *items[place:]])


def _apply(
    instantiator: Instantiator, family: Family, member: Entity, label: MemberLabel, override: Override
) -> None:
    path, statement, scope, order, replaces = override
    if isinstance(path[0], tree.Key):
        path = path[1:]
    else:  # so that `van.size = 2 * van.size` doubles each
        scope = scope.binding(LoopVariable(family.word, member, scope, family), (label, *scope.uses))
    if not path or not isinstance(member, ModelNode):
        message = (
            f"a member of `{family.name}` cannot be {'set' if path or replaces else 'replaced'} like this"
        )
        hint = "set one of its properties or params" * isinstance(member, ModelNode)
        raise instantiator.report.error(codes.WRONG_KIND, message, tree.span_of(override.path), hint=hint)
    if isinstance(statement, tree.Assignment):
        instantiator.assign(member, statement._replace(target=path), scope, order, replaces)
    else:
        inside = Scope(member, scope, (label, *override.scope.uses))
        instantiator.add(member, statement._replace(name=path), inside, order, {})
