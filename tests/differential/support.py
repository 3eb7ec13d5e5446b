"""A description through ehdsl. `python -m tests.differential.support SEED` prints that seed's files."""

import sys
from dataclasses import replace

import pytest

import ehdsl
from tests.differential.description import Part, Q, Range, rewritten
from tests.differential.draw.hub import draw
from tests.differential.text import Text
from tests.support import codes, load


def same(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=1e-5)


def loaded(description, **style):
    text = Text(description, **style)
    return load(text.model, text.files)


def closed(description):
    """Return a description in which every range, source and store has an upper end."""

    hours = max(description.time.step / 3, 1)
    sizes = {"source": Q(300, "kW"), "store": Q(300 * hours, "kWh")}

    def close(node):
        if isinstance(node, Range) and node.high is None:
            return replace(node, high=3000 * (hours if node.unit == "kWh" else 1))
        if isinstance(node, Part) and node.kind in sizes and not node.props.keys() & {"size", "units"}:
            return replace(node, props=node.props | {"size": sizes[node.kind]})
        return node

    return rewritten(description, close)


def accepted(description):
    """Return a description and its model. Where ehdsl asks for upper ends, as it may, they are given.

    So they are where a source and a sink both lack one, since those two could earn without end.
    """
    sizes = [(part.kind, part.props.get("size")) for part in description.parts]
    if {"source", "sink"} <= {kind for kind, size in sizes if isinstance(size, Range) and size.high is None}:
        description = closed(description)
    try:
        return description, loaded(description)
    except ehdsl.ModelError as error:
        if {*codes(found for found in error.diagnostics if found.severity == "error")} != {"E0415"}:
            raise
    description = closed(description)
    return description, loaded(description)


def optimum(model):
    """Return what `solve` finds, in the model's unit, or None if it is infeasible."""
    result = model.solve(gap=1e-9)
    assert result.status in ("optimal", "infeasible"), result.diagnostics
    return result.objective if result.status == "optimal" else None


if __name__ == "__main__":
    written = Text(accepted(draw(int(sys.argv[1])))[0])
    print(written.model, *written.files.values(), sep="\n")
