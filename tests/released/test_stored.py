"""Each stored command line still gives what its release gave."""

import pytest

from tests.released.cases import RELEASES, cases_of, load, outcome
from tests.released.comparing import differences, lost_columns

CASES = [
    pytest.param(case, id=f"{release.name}/{case.name}", marks=[pytest.mark.slow] * ("slow" in case.marks))
    for release in RELEASES
    for case in cases_of(release)
]


@pytest.mark.parametrize("case", CASES)
def test_case(case, inputs_of, tmp_path):
    old, new = load(case.stored), outcome(case, inputs_of(case.release), tmp_path / "out")
    faults = [
        *differences(old["result"], new["result"], old["varies"], float(case.option("--gap", 0))),
        *lost_columns(old["tables"], new["tables"]),
    ]
    assert not faults, "\n".join(faults[:30])
    assert new["exit_status"] == old["exit_status"]


def test_every_stored_result_has_its_case(release):
    assert sorted(case.stored for case in cases_of(release)) == sorted(release.glob("results/**/*.json"))


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ({"a": 1.0, "b": [2.0], "count": 3, "gap": 0.5, "added": 0}, True),
        ({"a": 1.0, "b": [7.0], "count": 3, "gap": 0.0}, True),
        ({"a": 1.1, "b": [2.0], "count": 3, "gap": 0.0}, False),
        ({"a": 1.0, "b": ["2"], "count": 3, "gap": 0.0}, False),
        ({"a": 1.0, "b": [], "count": 3, "gap": 0.0}, False),
        ({"a": 1.0, "b": [2.0], "count": 3.0, "gap": 0.0}, False),
        ({"a": 1.0, "b": [2.0], "count": 3}, False),
        ({"a": 1.0, "count": 3, "gap": 0.0}, False),
    ],
)
def test_the_comparison_itself(new, kept):
    old = {"a": 1.0, "b": [2.0], "count": 3, "gap": 0.0}
    assert (not list(differences(old, new, varies=["/b"]))) == kept
