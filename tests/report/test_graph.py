import pytest
from click.testing import CliRunner

from ehdsl.cli.main import cli
from ehdsl.report.graph import dot, mermaid
from tests.report.models import FUELS, PLANT, district
from tests.support import load


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.hub").write_text(PLANT)
    return lambda *arguments: CliRunner().invoke(cli, ["graph", "plant.hub", *arguments])


def test_mermaid_is_the_default_and_needs_no_solution(invoke):
    lines = invoke("--scenario", "small").stdout.splitlines()
    assert lines[0] == "flowchart LR"
    assert {'  b0(["elec<br/>kW"])', '  c4["boiler<br/>1 kW"]', '  c5[("battery<br/>10 kWh")]'} < set(lines)
    assert {"  b1 --> c4", "  c4 --> b2", "  b0 <--> c5", "  b0 --> c0"} < set(lines)


def test_a_disabled_component_is_left_out(invoke):
    text = invoke("--set", "battery.enabled=false").stdout
    assert "boiler<br/>0 to 50 kW" in text
    assert "battery" not in text


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        (["a.dot"], "digraph"),
        (["a.mmd"], "flowchart"),
        (["a.md"], "```mermaid\nflowchart"),
        (["a.txt", "--format", "dot"], "digraph"),
    ],
)
def test_formats(invoke, tmp_path, arguments, start):
    assert invoke("-o", *arguments).exit_code == 0
    assert (tmp_path / arguments[0]).read_text().startswith(start)


@pytest.mark.parametrize(("arguments", "status"), [(["a.png"], 2), (["plant.hub", "--format", "dot"], 1)])
def test_wrong_output_is_refused(invoke, tmp_path, arguments, status):
    assert invoke("-o", *arguments).exit_code == status
    assert [path.read_text() for path in tmp_path.iterdir()] == [PLANT]


def test_hubs_are_clusters_and_links_join_them():
    hub = load(district(3)).hub
    assert {'  subgraph h1["h1"]', '  b0 ==>|"pipe1<br/>link"| b1', '  b1 <==>|"pipe2<br/>link"| b2'} < set(
        mermaid(hub)
    )
    lines = list(dot(hub))
    assert sum("subgraph cluster_" in line for line in lines) == 3
    assert '  b1 -> b2 [dir=both, label="pipe2\\nlink", penwidth=3];' in lines


def test_modes_share_an_edge_and_quotes_are_escaped():
    lines = list(dot(load(FUELS).hub._replace(name='a "b"\\')))
    assert lines[0] == r'digraph "a \"b\"\\" {'
    assert lines.count("  b0 -> c4;") == 1
