"""Error recovery: checks each property of a faulty component alone, so that one mistake hides no other."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ehdsl.check.model.components.flows import conversion, demand_flow, ends, flow_unit, rated
from ehdsl.check.model.components.operation import read_available, read_ramp
from ehdsl.check.model.components.sizing import sizing
from ehdsl.check.model.components.storage import read_loss, storage
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Value
from ehdsl.check.vocabulary import FLAGS


def check_after_error(ctx: Context, node: ModelNode) -> None:
    """Report the further errors of a component that has failed. None is reported twice."""
    for part in (node, *node.children("mode")):
        for work in _checks(ctx, part):
            with suppress(Failed):
                work()


def _checks(ctx: Context, node: ModelNode) -> list[Callable[[], object]]:
    properties = Properties(ctx, node)
    readers: dict[str, Callable[[str], object]] = {
        **dict.fromkeys(FLAGS, properties.flag),
        **dict.fromkeys(("min_up", "min_down", "was_on", "was_off"), properties.hours),
        "lifetime": partial(properties.hours, positive=True),
        **dict.fromkeys(
            ("efficiency", "charge_efficiency", "discharge_efficiency", "min_level", "max_level"),
            partial(properties.profile, default=0.0, high=1.0),
        ),
        "available": lambda name: read_available(properties, (), None),
        "loss": lambda name: read_loss(properties),
        "min_load": lambda name: _shares_are_pure(properties) and properties.profile(name, 0.0, high=1.0),
        "ramp": lambda name: _ramp(properties),
    }
    checks: list[Callable[[], object]] = [
        partial(readers[name], name) for name in properties.spans() if name in readers
    ]
    whole = {"demand": demand_flow, "store": storage, "link": ends}.get(node.kind)
    if whole:
        checks.append(partial(whole, ctx, node))
    if node.kind != "demand":
        checks.append(partial(sizing, ctx, node))
    if node.kind in ("converter", "mode") and not node.children("mode"):
        checks.append(partial(conversion, ctx, node))
    return checks


def _shares_are_pure(properties: Properties) -> bool:
    """Say whether shares of the size are pure numbers; they are not for a source sized by its area."""
    available = properties.get("available") if properties.node.kind == "source" else None
    return not (isinstance(available, Value) and available.dimension)


def _ramp(properties: Properties) -> None:
    ctx, node = properties.ctx, properties.node
    carrier = None if node.children("mode") else rated(ctx, node)
    if carrier and _shares_are_pure(properties):
        read_ramp(properties, (), flow_unit(ctx, carrier))
