"""The central path, against points worked out by hand."""

import numpy as np
import pytest

from ehdsl.solve.benders.central_point import Blocks, central_point
from ehdsl.solve.monitor import Monitor

BOX = Blocks(np.tile([[1.0], [-1.0]], (2, 1, 1)), np.array([[0], [1]]), np.array([[1.0, -3.0], [1.0, -3.0]]))
"""Both columns lie between 1 and 3."""


def test_without_costs_it_is_the_middle():
    assert central_point(np.zeros(2), [BOX], 2, Monitor()) == pytest.approx([2, 2], abs=0.05)


def test_a_cost_keeps_it_its_inverse_from_the_bound():
    assert central_point(np.array([1000.0, -100.0]), [BOX], 2, Monitor()) == pytest.approx(
        [1.001, 2.99], abs=1e-3
    )


def test_an_equation_holds():
    total = Blocks(np.array([[[1.0, 1.0]]]), np.array([[0, 1]]), np.array([[5.0]]), equal=True)
    found = central_point(np.zeros(2), [BOX, total], 2, Monitor())
    assert found.sum() == pytest.approx(5, abs=1e-8)
    assert found == pytest.approx([2.5, 2.5], abs=0.05)
