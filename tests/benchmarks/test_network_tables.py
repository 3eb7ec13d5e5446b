"""The field model `network`, rewritten with two tables, is the same model."""

import shutil

import pytest

import ehdsl
from tests.support import ROOT, shared

FIELD = ROOT / "tests" / "benchmarks" / "field"
NAMES = ("network.hub", "network_tables.hub")


def test_it_is_half_as_long():
    written, tables = (len((FIELD / name).read_text().splitlines()) for name in NAMES)
    assert 2 * tables <= written


def test_it_has_the_same_optimum_over_three_days(tmp_path):
    shutil.copytree(FIELD, tmp_path, dirs_exist_ok=True)
    shutil.copy(shared("cases/hospital/site.csv"), tmp_path)
    written, tables = (ehdsl.load(tmp_path / name, overrides={"time.steps": 72}).solve() for name in NAMES)
    assert tables.objective == pytest.approx(written.objective, rel=1e-8)
