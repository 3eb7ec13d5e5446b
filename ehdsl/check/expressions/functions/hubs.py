"""The function that asks where a component stands: same_hub( )."""

from __future__ import annotations

import numpy as np

from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.resolve.scope import ModelNode, owner_of
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Condition
from ehdsl.check.vocabulary import COMPONENT_KINDS
from ehdsl.syntax import tree


def same_hub(ctx: Context, node: tree.Call, env: Env) -> Condition:
    """Evaluate `same_hub(c)`: whether a component stands in the hub in which this is written."""
    found = ctx.evaluate(node.arguments[0], env)
    if not isinstance(found, ModelNode) or found.kind not in COMPONENT_KINDS:
        raise wrong_kind(ctx, found, node.arguments[0].span, "the argument of same_hub( )", "a component")
    owner = owner_of(env.scope)
    hubs = (level.node for level in env.scope.chain() if level.node.kind == "hub")
    return Condition(np.array([found.whole.hub is (owner.whole.hub if owner else next(hubs, None))]))
