"""The LP and MPS writers."""

import gzip
import io
import os
import re
from pathlib import Path

import highspy
import numpy as np
import pytest

import ehdsl
from ehdsl import emit
from tests.maths.random_hubs import Case
from tests.maths.support import hard_names, hub, read, served
from tests.support import load, run

GOLDEN = Path(__file__).with_name("golden")
SUMS = """var shift in kW = -5 kW .. 5 kW per step
var debt in kW = -9 kW .. -1 kW
var crews = 0 .. integer
cost += 3 EUR/kW/month * peak(grid.flow, month) + 2 EUR/h * crews + 7 EUR/h
cost += piecewise(total(gen.flow, month), 0: 0, 1 MWh: 90 EUR, 9 MWh: 99 EUR) / 1 month
constraint daily: total([0, 0, 1, 2] * shift, day) >= 0
constraint late: shift <= prev(shift) + debt + 4 kW * crews where hour > 0
constraint gappy: [0, 1, 0, 2] * gen.flow <= 70 kW
"""
MODELS = {
    **{f"random{seed}": Case(seed).text for seed in range(300, 318)},
    "sums": served([10, 0, 30, 20], "size = 50 kW", step="12 h", time='start = "2025-01-31"') + SUMS,
    "years": served(
        [10, 20],
        "size = 0 .. 1 MW; min_load = 10%; lifetime = 2 yr; cost += invest(9 EUR/kW * size + 5 EUR * built)",
        time="weights = 4380; years = 3",
    ).replace("minimize cost", "maximize -cost"),
    "names": hard_names(),
    "nothing to decide": hub("cost += 1 EUR/h"),
    "many chunks": served(list(range(9000)), "size = 0 ..; ramp = 10 %/h"),
}
KINDS = pytest.mark.parametrize("kind", ["lp", "mps"])


def written(problem, kind):
    stream = io.BytesIO()
    emit.write_to(problem, stream, kind)
    return stream.getvalue().decode()


@KINDS
@pytest.mark.parametrize("name", MODELS)
def test_highs_reads_the_matrix(name, kind):
    problem = load(MODELS[name]).problem
    lp, matrix, names = read(problem, kind).getLp(), problem.matrix, emit.Names(problem)
    assert (list(lp.col_names_), list(lp.row_names_)) == (names.all_columns(), names.all_rows())
    rows = np.array(lp.a_matrix_.index_, int)
    cols = np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_))
    theirs, ours = np.lexsort((rows, cols)), np.lexsort((matrix.rows, matrix.cols))
    maximize = problem.stages[0].maximize
    assert (lp.sense_ == highspy.ObjSense.kMaximize, lp.offset_) == (maximize and kind == "lp", 0)
    integer = [found == highspy.HighsVarType.kInteger for found in lp.integrality_]
    assert np.array_equal(np.flatnonzero(integer), np.flatnonzero(matrix.integer))
    for found, expected in (
        (rows[theirs], matrix.rows[ours]),
        (cols[theirs], matrix.cols[ours]),
        (np.array(lp.a_matrix_.value_)[theirs], matrix.coefs[ours]),
        (lp.col_cost_, problem.costs() * (-1 if maximize and kind == "mps" else 1)),
        (lp.col_lower_, matrix.lower),
        (lp.col_upper_, matrix.upper),
        (lp.row_lower_, matrix.row_lower),
        (lp.row_upper_, matrix.row_upper),
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-14)  # files hold 15 digits


@KINDS
@pytest.mark.parametrize("name", ["dispatch", "choice"])
def test_golden_file(name, kind):
    problem = ehdsl.load(GOLDEN / f"{name}.hub").problem
    assert written(problem, kind) == (GOLDEN / f"{name}.{kind}").read_text()


@pytest.mark.parametrize("suffix", ["lp", "mps.gz"])
def test_the_same_input_gives_the_same_bytes(tmp_path, suffix):
    (tmp_path / "model.hub").write_text(
        MODELS["sums"] + "store tank: elec { size = 9 kWh; exclusive = true }"
    )
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        assert not run(
            "compile", "model.hub", "-o", f"{seed}.{suffix}", cwd=tmp_path, env=environment
        ).returncode
    assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()


@KINDS
def test_a_packed_file_holds_the_plain_one_and_no_time(tmp_path, kind):
    model = load(MODELS["sums"])
    model.write(tmp_path / f"model.{kind}.gz")
    packed = (tmp_path / f"model.{kind}.gz").read_bytes()
    assert gzip.decompress(packed).decode() == written(model.problem, kind)
    assert packed[4:8] == bytes(4)


def test_names_are_safe_and_distinct():
    names = emit.Names(load(MODELS["names"] + "var bounds = 0 .. 1\nconstraint gen: bounds <= 1").problem)
    for found in (names.all_columns(), names.all_rows()):
        assert len(set(found)) == len(found)
        for name in found:
            assert re.fullmatch(r"[A-Za-z_][A-Za-z0-9_.(),#]{0,99}", name)
            assert re.search(r"[.(]", name) and not re.match(r"(?i)inf|nan|e[0-9.e(]", name)
    assert {"warme.flow(1)", "warme.flow#2(1)"} <= set(names.all_columns())


@KINDS
def test_lines_are_short(kind):
    assert max(map(len, written(load(MODELS["names"]).problem, kind).splitlines())) <= 255


@KINDS
def test_a_models_text_stays_text(tmp_path, kind):
    path = tmp_path / "{{ 6 * 7 }} {% raw %}.hub"
    path.write_text(served([5], "size = 1 kW").replace("minimize cost", "minimize (cost # {{ 8 * 8 }}\n+ 0)"))
    problem = ehdsl.load(path).problem
    comments = [line for line in written(problem, kind).splitlines() if "{" in line or "+ 0)" in line]
    assert [line[0] for line in comments] == ["\\" if kind == "lp" else "*"] * 2
    assert "{{ 6 * 7 }} {% raw %}" in comments[0] and "{{ 8 * 8 }}" in comments[1]
    assert read(problem, kind).getNumCol() == problem.column_count


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    path, model = tmp_path / "model.lp", load(MODELS["sums"])
    path.write_text("earlier")
    monkeypatch.setattr("ehdsl.emit.stencil.Stencil.fill", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.write(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


def test_compile_prints_lp_and_refuses_other_endings(tmp_path):
    model = GOLDEN / "dispatch.hub"
    assert run("compile", model, "-o", "-").stdout == (GOLDEN / "dispatch.lp").read_text()
    assert run("compile", model, "-o", tmp_path / "model.txt").returncode == 2
    assert not list(tmp_path.iterdir())
