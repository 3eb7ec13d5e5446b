"""Hints and lints for overrides that miss their target, or replace more than they name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ehdsl import codes
from ehdsl.check.report import Report
from ehdsl.check.resolve.scope import Entity, Family, ModelNode, Program, Scope, Slot, kind_of
from ehdsl.check.vocabulary import FOLLOWING, SERIES, properties
from ehdsl.diagnostics import Diagnostic, Label, did_you_mean, listing
from ehdsl.syntax import tree

_OTHER_NAMES = dict.fromkeys(("capacity", "nominal_value", "p_nom", "e_nom"), "size") | {
    "loss": "efficiency",
    "losses": "loss",
    "availability": "available",
    "max_load": "available",
}
_WRITTEN_OTHERWISE = {
    ("store", "efficiency"): "a store has `charge_efficiency` and `discharge_efficiency`, one for each way",
    ("converter", "efficiency"): "it follows the output, as in `gas -> heat at 92%`",
}


def wrong_target_hint(found: Entity) -> str:
    """Return the hint for an assignment to something that cannot be set, such as a metric."""
    return {
        "a metric": "to add to a metric, write `+=`",
        "a family": (
            'name a property, as in `van.size = ...` for all members or `van["a"].size = ...` for one'
        ),
        "a type": "set it in each component or hub of this type, or let its default be a top-level param",
    }.get(kind_of(found), "")


def missing_target_hint(program: Program, node: ModelNode, name: str) -> str:
    """Return the hint for an assignment to a name that `node` lacks."""
    known = [*node.names(), *properties(node.kind)]
    if name in node.constraints:
        full = node.qualify(name)
        return f"`{full}` is a constraint: make its limit a param, and set that"
    if node.kind == "library":
        inside = [f"`{hub.name}.{name}`" for hub in node.children("hub") if hub.find(name)]
        if inside:
            return f"did you mean {listing(inside, 'or', 4)}?"
        settable = [other for other in known if isinstance(node.find(other), Slot | ModelNode | Family)]
        return did_you_mean(name, settable, f"to declare it, write `param {name} = ...`")
    if name in SERIES.get(node.kind, ()):
        how = FOLLOWING if name == "flow" else "to fix or limit it, write a constraint"
        return f"the solver decides `{name}`; {how}"
    if name in program.shared and kind_of(program.shared[name]) == "a metric":
        return f"to add to a metric, write `{name} += ...`"
    if name in ("min_size", "max_size") and "size" in known:
        return "`size` takes a range from the least to the most, written with `..`"
    has_params = any(isinstance(member, Slot) and member.is_param for member in node.members.values())
    if (node.kind, name) in _WRITTEN_OTHERWISE and not has_params:
        return _WRITTEN_OTHERWISE[node.kind, name]
    if _OTHER_NAMES.get(name) in known:
        return f"did you mean `{_OTHER_NAMES[name]}`?"
    return did_you_mean(name, known, f"it has {listing(sorted(set(filter(None, known))), most=40)}")


def _stated(definition: tree.Definition) -> list[str]:
    """Return the values that a body sets, and the metrics that it charges."""
    values = [tree.dotted(s.target) for s in definition.body if isinstance(s, tree.Assignment)]
    return values + [f"{s.metric.text} +=" for s in definition.body if isinstance(s, tree.ChargeDeclaration)]


def warn_replacement(report: Report, old: ModelNode, new: ModelNode) -> None:
    """Warn where a second declaration reads like an addition to the first, which it replaces whole."""
    if not (
        isinstance(old.statement, tree.ComponentDeclaration)
        and isinstance(new.statement, tree.ComponentDeclaration)
    ):
        return
    before, after = old.statement.definition, new.statement.definition
    heads = {tree.dotted(found.head) if found.head else "" for found in (before, after)}
    lost, hint = [], ""
    if len(heads) == 1 and not after.inputs:
        kept = _stated(after)
        lost = [name for name in _stated(before) if name not in kept]
        hint = f"to change one value and keep the rest, write `{new.name}.NAME = ...`"
    if new.kind == "hub" and (len(heads) == 1 or not after.head):
        parts = [part for part in old.names() if isinstance(old.find(part), ModelNode) and not new.find(part)]
        if parts:
            lost, hint = (
                parts,
                f"to add to it, write `store {new.name}.tank: ...`; to change it, `{new.name}.NAME = ...`",
            )
    if lost and old.kind == new.kind and not new.has_errors:
        names = listing([f"`{name}`" for name in dict.fromkeys(lost)], most=6)
        message = f"this replaces the whole of `{new.name}`, which loses {names}"
        report.add(
            Diagnostic(
                codes.REPLACED_WHOLE, message, new.span, "", hint, (Label(old.span, "the first is here"),)
            )
        )


def _words(definition: tree.Definition) -> list[str]:
    """Return the words of a definition that follow no dot."""
    ratios = (port.ratio for port in (*definition.inputs, *definition.outputs))
    text = "\n".join(part.span.text for part in (*definition.body, *ratios, definition.flow) if part)
    return re.findall(r"#.*|(?<![\w.])\w+", text)


def warn_shadowed_param(
    report: Report, node: ModelNode, inherited: set[str], types: Sequence[tuple[tree.Definition, Scope]]
) -> None:
    """Warn where a body's new name hides a param that its type reads from another file."""
    for name, member in node.members.items():
        for definition, scope in types if name not in inherited else ():
            hidden = scope.file.find(name)
            foreign = isinstance(hidden, Slot) and hidden.span.source is not member.span.source
            if hidden and foreign and name in _words(definition):
                message = f"the type of `{node.name}` now reads this `{name}` instead of its library's"
                hint, related = (
                    "if that is not meant, choose another name",
                    Label(hidden.span, "this is hidden"),
                )
                report.add(Diagnostic(codes.HIDDEN_PARAM, message, member.span, "", hint, (related,)))
