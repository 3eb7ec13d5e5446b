"""A description whose optimum cannot depend on the length of a step."""

from dataclasses import replace

from tests.differential.description import Curve, Part, Q, rewritten, words

_BY_STEP = {"prev", "lag", "last", "block", "hour", "clock", "day", "week"}
_COUPLING = {"ramp", "min_up", "min_down", "was_on", "was_off"}
_NOT_LINEAR = {"min_load", "min_up", "min_down", "was_on", "was_off", "exclusive", "optional", "loss"}


def steady(description, linear):
    """Return a hub on constant data, less all that can gain from shorter steps.

    If `linear`, no step has a yes/no decision, so the mean of a solution over a period is a solution too, and
    stores, ramps and totals stay. Otherwise nothing joins the steps, and each has the same best solution.
    """
    banned = _BY_STEP | {"starts", "stops"}
    banned |= {"piecewise", "tiered", "max", "min", "abs", "on", "built"} if linear else {"total", "mean"}

    def allowed(node):
        return not banned & {word.rsplit(".")[-1] for word in words(node)}

    def change(node):
        if isinstance(node, Q) and isinstance(node.value, list) and len(node.value) == description.time.steps:
            return replace(node, value=max(node.value))
        if isinstance(node, tuple) and node[:1] == ("by_year",) and not isinstance(node[1].value, list):
            return "by_year", Q([node[1].value] * description.time.horizon, node[1].unit)
        if isinstance(node, Curve) and linear:
            return Q(node.points[-1][1])
        if not isinstance(node, Part):
            return node
        props = {
            key: node.props[key] for key in node.props if key not in (_NOT_LINEAR if linear else _COUPLING)
        }
        if node.modes and linear:
            props["exclusive"] = False
        if node.kind == "store" and not linear:
            props["enabled"] = False
        return replace(node, props=props, charges=list(filter(allowed, node.charges)))

    hub = rewritten(description, change)
    hub.charges = list(filter(allowed, hub.charges))
    hub.constraints = [rule for rule in hub.constraints if allowed(rule)]
    if not linear:  # a cap on a metric is one on a total
        hub.constraints = [rule for rule in hub.constraints if "metric" not in words(rule)]
    hub.variables = [replace(var, integer=False) if linear else var for var in hub.variables]
    return hub


def finer(description, parts):
    time = description.time
    return replace(description, time=replace(time, steps=time.steps * parts, step=time.step / parts))
