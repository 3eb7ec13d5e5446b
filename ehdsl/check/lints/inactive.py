"""Finds errors in inactive code: disabled components, and types that nothing uses.

They are checked as if they ran. That may fail for good reasons, such as a param that is yet to be given or a
series that suits another scenario's steps, so only some errors count, and those as warnings.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ehdsl import codes
from ehdsl.check.model.components.assemble import component
from ehdsl.check.model.components.flows import is_disabled
from ehdsl.check.model.constraints import constraint
from ehdsl.check.model.kpis import kpi
from ehdsl.check.model.metrics import rate
from ehdsl.check.model.variables import variable
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import Declared, ModelNode, Slot
from ehdsl.check.values.context import Context, Env
from ehdsl.check.vocabulary import COMPONENT_KINDS
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.syntax import tree

_IN_ANY_USE = (
    codes.UNKNOWN_NAME,
    codes.AMOUNT_NOT_RATE,
    codes.UNKNOWN_UNIT,
    codes.WRONG_CALL,
    codes.MALFORMED_CONSTRAINT,
)
_ONCE_ENABLED = (
    *_IN_ANY_USE,
    codes.WRONG_KIND,
    codes.WRONG_UNIT,
    codes.UNITS_DIFFER,
    codes.CARRIERS_DIFFER,
    codes.WRONG_RATIO_UNIT,
    codes.WRONG_CHARGE_UNIT,
    codes.NONLINEAR,
    codes.DECISION_NOT_DATA,
)


def check_inactive_code(ctx: Context) -> None:
    """Warn of the errors that would appear if a component were enabled or a type were used."""
    program = ctx.program
    disabled = [node for node in program.nodes() if is_disabled(ctx, node)]
    unused = [node for instance in program.unused_types for node in instance.walk()]
    as_if_active = ctx.with_all_enabled()
    own = {file.file.source for file in program.files.values() if not file.standard}
    for nodes, why in ((disabled, "once it is enabled"), (unused, "once the type is used")):
        for node in nodes:
            known = len(as_if_active.report.diagnostics)
            for work in _checks(as_if_active, node):
                with suppress(Failed, ModelError):
                    work()
            for found in as_if_active.report.diagnostics[known:]:
                if found.span is None or found.span.source not in own:
                    continue
                name = found.span.text.rpartition(".")[2]
                if found.code == codes.UNKNOWN_NAME and _is_added_by_a_scenario(ctx, name):
                    continue
                if (
                    found.code in _ONCE_ENABLED
                    if nodes is disabled
                    else _is_error_in_any_use(ctx, found, node)
                ):
                    message = f"{why}, this is an error: {found.message}"
                    ctx.report.add(found._replace(code=codes.MISTAKE_IN_INACTIVE_CODE, message=message))


def _is_added_by_a_scenario(ctx: Context, name: str) -> bool:
    """Say whether a scenario declares this name. It may also be the one that needs it."""
    return any(name in file.outline.added for file in ctx.program.files.values())


def _checks(ctx: Context, node: ModelNode) -> Iterator[Callable[[], object]]:
    if node.kind in COMPONENT_KINDS and node.kind != "mode":
        yield partial(component, ctx, node)
    if node.signature:  # a missing carrier would hide these
        definition, scope = node.signature
        ratios = (port.ratio for port in (*definition.inputs, *definition.outputs) if port.ratio)
        yield from (partial(ctx.evaluate, ratio, Env(scope)) for ratio in ratios)
    yield from (partial(rate, ctx, (node, *charge)) for charge in node.charges)
    yield from (
        partial(constraint, ctx, declared)
        for declared in node.constraints.values()
        if declared.kind == "constraint"
    )
    if node.kind == "kpi":
        yield partial(kpi, ctx, node)
    for member in node.members.values():
        if isinstance(member, Slot):
            yield partial(ctx.slot_value, member)
        elif isinstance(member, Declared) and member.kind == "variable":
            yield partial(variable, ctx, member)


def _is_error_in_any_use(ctx: Context, found: Diagnostic, node: ModelNode) -> bool:
    """Say whether an error in an unused type would remain however it is used.

    An unknown name may not: a type's user chooses its carriers, and a library's user its metrics and units.
    """
    assert found.span is not None
    if found.code not in (codes.UNKNOWN_NAME, codes.UNKNOWN_UNIT):
        return found.code in _IN_ANY_USE
    in_model = ctx.program.time is not None
    return found.span.text not in _carriers(node) and (in_model or found.hint.startswith("did you mean"))


def _carriers(node: ModelNode) -> Iterator[str]:
    """Yield the words that may name a carrier in this body."""
    for part in node.whole.walk():
        if part.signature:
            definition = part.signature[0]
            paths = [definition.head, *(port.carrier for port in (*definition.inputs, *definition.outputs))]
            yield from (tree.dotted(path) for path in paths if path)
        for member in part.members.values():
            if isinstance(member, Slot) and member.is_param:
                yield from (layer.value.text for layer in member.layers if isinstance(layer.value, tree.Name))
