"""Times each pass on the benchmark hub: `make passes`. The usual test run skips these."""

import io

import pytest

from ehdsl import emit
from ehdsl.check import Inputs, check
from ehdsl.data import read_table
from ehdsl.lower import lower
from ehdsl.results import figures
from ehdsl.results.audit import audited
from ehdsl.solve import backends
from ehdsl.solve.driver import solve
from ehdsl.solve.monitor import Monitor
from ehdsl.syntax import parse, read_source
from tests.benchmarks import cases


@pytest.fixture(scope="module", params=[24, 8760, 87600])
def steps(request):
    return request.param


@pytest.fixture(scope="module")
def path(steps, tmp_path_factory):
    return cases.district(tmp_path_factory.mktemp("district"), steps)


@pytest.fixture(scope="module")
def hub(path):
    return check(path).hub


@pytest.fixture(scope="module")
def problem(hub):
    return lower(hub)


@pytest.fixture(scope="module")
def solution(problem):
    return solve(problem, "auto", 1e-4, Monitor())


def test_parse(benchmark, path):
    assert not benchmark(parse, read_source(path, path.name)).diagnostics


def test_read_data(benchmark, path, steps):
    def read():
        table = read_table(path.with_name("profiles.csv"), "profiles.csv", {})
        return [table.series(column, None) for column in table.columns]

    assert len(benchmark(read)[0].values) == steps


def test_check(benchmark, path, steps):
    inputs = Inputs()
    assert benchmark(check, path, inputs=inputs).hub.time.count == steps


def test_lower(benchmark, hub, steps):
    assert benchmark(lower, hub).column_count > steps


@pytest.mark.parametrize(("kind", "end"), [("lp", b"End\n"), ("mps", b"ENDATA\n")])
def test_emit(benchmark, problem, kind, end):
    def write():
        stream = io.BytesIO()
        emit.write_to(problem, stream, kind)
        return stream.getvalue()[-10:]

    assert benchmark(write).endswith(end)


def test_export_and_read(benchmark, problem):
    assert benchmark.pedantic(backends.built_in().read, [problem]).column_count == problem.column_count


def test_solve(benchmark, problem):
    assert benchmark.pedantic(solve, [problem, "auto", 1e-4, Monitor()]).status == "optimal"


def test_results(benchmark, hub, problem, solution, steps):
    def name_flows():
        return figures.series(hub, problem.split(audited(hub, problem, solution.values, 15)))

    assert len(benchmark(name_flows)["chp.elec"][0]) == steps
