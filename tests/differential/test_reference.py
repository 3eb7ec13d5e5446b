"""ehdsl finds the optimum of the manual's equations."""

import ast
from pathlib import Path

from ehdsl.emit import Names
from ehdsl.lower import lower
from tests.differential.draw.hub import draw
from tests.differential.reference.model import Reference
from tests.differential.seeds import covering, seeds
from tests.differential.support import accepted, optimum, same
from tests.maths.support import file_optimum


def expected_of(description, model, found):
    """Return the reference's optimum.

    HiGHS's presolve now and then cuts off solutions, so a reference that disagrees is solved without
    it too. The better solution counts, since both keep every row.
    """
    reference = Reference(description, model.hub.time.typical)
    optima = [reference.optimum()]
    if found != same(optima[0]):
        optima.append(reference.optimum(presolve=False))
    best = max if description.maximize else min
    return same(best((value for value in optima if value is not None), default=None))


@seeds(sorted({*range(10), *covering()}))
def test_solve_agrees(seed):
    description, model = accepted(draw(seed))
    found = optimum(model)
    assert found == expected_of(description, model, found)


@seeds(range(1000, 1008))
def test_exported_files_agree_with_proven_and_with_loose_bounds(seed):
    description, model = accepted(draw(seed))
    found = file_optimum(model.problem, ("lp", "mps")[seed % 2])
    expected = expected_of(description, model, found)
    loose = lower(model.hub, loose=True)
    assert found == expected
    assert file_optimum(loose) == expected
    assert Names(loose).all_columns() == Names(model.problem).all_columns()
    assert Names(loose).all_rows() == Names(model.problem).all_rows()


def test_the_reference_shares_no_code_with_the_compiler():
    here = Path(__file__).parent
    for path in [here / "description.py", *here.glob("reference/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [getattr(node, "module", None) or alias.name for alias in node.names]:
                    own = name.startswith(("tests.differential.reference", "tests.differential.description"))
                    assert own or not name.startswith(("ehdsl", "tests")), path
