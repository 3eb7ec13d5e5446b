"""A plan whose optimum cannot depend on its stages."""

from dataclasses import replace

from tests.differential.description import Part, Q, Range, rewritten, walk, words

_BY_YEAR = {"optional", "degradation", "existing_life"}


def _joins_years(node):
    """Say whether an expression reads `year`, looks at another year, or sums over all of them."""
    if "by_year" in words(node) or ("year" in words(node) and words(node) & {"prev", "lag", "last", "if"}):
        return True
    if words(node) & {"lag", "last"} and "size" in {word.rsplit(".")[-1] for word in words(node)}:
        return True
    sums = (found for found in walk(node) if isinstance(found, tuple) and found[0] in ("total", "mean"))
    return any(found[-1] is None for found in sums)


def alike(description):
    """Return a plan with fixed sizes, in which each year has the same data and stands alone."""

    def kept(charges):
        return [
            charge for charge in charges if charge[1][0] in ("invest", "once") or not _joins_years(charge)
        ]

    def change(node):
        if isinstance(node, Q):
            return replace(node, trend=None)
        if isinstance(node, tuple) and node[:1] == ("growth",):
            return Q(node[1])
        if not isinstance(node, Part):
            return node
        props = {name: value for name, value in node.props.items() if name not in _BY_YEAR}
        for name in ("size", "power", "units"):
            if isinstance(ends := props.get(name), Range):
                props[name] = ends.high if name == "units" else Q(ends.high, ends.unit)
        return replace(node, props=props, charges=kept(node.charges))

    hub = rewritten(description, change)
    hub.charges = kept(hub.charges)
    hub.constraints = [
        rule
        for rule in hub.constraints
        if not (_joins_years(rule) or "metric" in words(rule) or "year" in words(rule.where))
    ]
    return hub


def in_stages(description, years):
    return replace(description, time=replace(description.time, years=years))
