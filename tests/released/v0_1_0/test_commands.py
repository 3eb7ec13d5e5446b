"""The commands, flags and exit statuses of 0.1.0 that cases.txt cannot hold, since they print no JSON."""

import csv
import json
import re
import shlex
import subprocess
import sys
import threading
from importlib.metadata import entry_points
from pathlib import Path

import highspy
import pytest
from pytest import approx

import ehdsl
from tests.released.cases import cases_of, load, outcome
from tests.released.comparing import differences
from tests.released.running import environment, run, run_process

RELEASE = Path(__file__).parent
pytestmark = pytest.mark.usefixtures("folder")


def command(line, status=0, stdin=""):
    done = run(".", *shlex.split(line), stdin=stdin)
    assert done.status == status and "internal error" not in done.err, done.err
    return done.out


def text(name):
    return Path(name).read_text("utf-8")


def test_version_and_help():
    assert run_process(".", "--version")[:2] == (0, f"ehdsl {ehdsl.__version__}\n")
    assert "solve" in command("-h") and "--gap" in command("solve -h")


def test_the_console_script():
    scripts = entry_points(group="console_scripts", name="ehdsl")
    if not scripts:
        pytest.skip("ehdsl is not installed")
    assert all(callable(script.load()) for script in scripts)


@pytest.mark.parametrize(
    ("status", "line"),
    [
        (0, "check plant.hub"),
        (0, "solve plant.hub"),
        (0, "read plant.hub plant.sol"),
        (0, "compare plant.hub"),
        (0, "sweep plant.hub --vary 'price=0,1 EUR/kWh'"),
        (0, "pareto plant.hub cost co2"),
        (1, "check absent.hub"),
        (1, "solve plant.hub --scenario absent"),
        (1, "solve plant.hub --report absent/report.html"),
        (1, "compile plant.hub -o absent/plant.lp"),
        (1, "read plant.hub absent.sol"),
        (1, "explain absent.hub grid"),
        (1, "graph absent.hub"),
        (1, "data absent.csv"),
        (1, "fmt absent.hub"),
        (2, "no_such_command"),
        (2, "solve"),
        (2, "solve plant.hub --no-such-flag"),
        (2, "solve plant.hub --set price"),
        (2, "solve plant.hub --gap -1"),
        (2, "solve plant.hub --method no_such_method"),
        (2, "compile plant.hub -o plant.unknown"),
        (2, "explain plant.hub absent"),
        (2, "sweep plant.hub --vary price"),
        (2, "pareto plant.hub cost cost"),
        (2, "compare plant.hub --jobs -1"),
        (3, "solve plant.hub --scenario short"),
        (3, "compare plant.hub short"),
    ],
)
def test_exit_status(status, line):
    printed = command(line, status)
    assert printed or status


def test_diagnostics_go_to_standard_error():
    done = run(".", "check", "plant.hub", "--set", "price=1 kW")
    assert (done.status, done.out) == (1, "") and re.search(r"error\[E\d{4}\]", done.err)


def test_new():
    command("new site")
    assert Path("site/site.csv").exists()
    command("check site/model.hub")
    command("new site", 1)


@pytest.mark.parametrize("name", ["plant.lp", "plant.mps"])
def test_compile_solve_elsewhere_and_read(name):
    model = "plant.hub --scenario dear --set 'load.flow=10 kW'"
    command(f"compile {model} -o {name}")
    command(f"compile {model} --output {name}.gz")
    assert Path(f"{name}.gz").read_bytes().startswith(b"\x1f\x8b")
    assert name != "plant.lp" or command(f"compile {model} -o -") == text(name)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(name)
    highs.run()
    assert highs.getInfo().objective_function_value == approx(6.6)
    for style in range(5):
        highs.writeSolution("highs.sol", style)
        found = json.loads(command(f"read {model} highs.sol --json"))
        assert (found["status"], found["objective"]["value"]) == ("optimal", approx(6.6))


def test_explain():
    assert "green.flow" in command("explain plant.hub green")
    assert "77" in command("explain plant.hub elec --step 2 --scenario dear --set 'load.flow=[1, 77] kW'")


def test_graph():
    mermaid, dot = command("graph plant.hub"), command("graph plant.hub --format dot")
    assert "flowchart" in mermaid and "green" in mermaid and "digraph" in dot
    assert command("graph plant.hub --format mermaid -o -") == mermaid
    assert "green" not in command("graph plant.hub --scenario dear --set green.enabled=false")
    for extension, wanted in {"mmd": mermaid, "mermaid": mermaid, "dot": dot, "gv": dot}.items():
        command(f"graph plant.hub -o plant.{extension}")
        assert text(f"plant.{extension}") == wanted
    command("graph plant.hub --output plant.md")
    assert text("plant.md") == f"```mermaid\n{mermaid}```\n"
    command("graph plant.hub --format dot -o plant.txt")
    assert text("plant.txt") == dot


def test_data():
    Path("site.csv").write_text("Load [kW]\n1\n2\n")
    assert "load" in command("data site.csv")


def test_fmt():
    Path("models").mkdir()
    Path("models/a.hub").write_text("param  a=1\n")
    command("fmt --check models plant.hub", 1)
    assert text("models/a.hub") == "param  a=1\n"
    command("fmt models")
    assert text("models/a.hub") == command("fmt -", stdin="param  a=1\n") == "param a = 1\n"
    command("fmt --check models/a.hub")


def test_formatted_models_stay_formatted(inputs):
    """`fmt --check` stands in users' hooks, so a new layout would fail them."""
    done = run(inputs, "fmt", "--check", "examples", "starter", "language", "stdlib", "names", "data")
    assert done.status == 0, done.out + done.err


@pytest.mark.parametrize(
    "line",
    [
        "solve plant.hub",
        "read plant.hub plant.sol",
        "compare plant.hub",
        "sweep plant.hub --vary 'price=0,1 EUR/kWh'",
        "pareto plant.hub cost co2 --points 2",
    ],
)
def test_output_and_report(line):
    assert command(f"{line} --output out --report out/report.html")
    assert json.loads(text("out/result.json"))["format"] == 1
    assert "<html" in text("out/report.html")


def test_the_cells_of_the_tables():
    def cells(name, column, **where):
        with open(name, encoding="utf-8-sig", newline="") as file:
            return [float(row[column]) for row in csv.DictReader(file) if where.items() <= row.items()]

    command("solve plant.hub --scenario dear -o one")
    assert cells("one/sizes.csv", "size", component="green", unit="kW") == approx([50])
    assert cells("one/metrics.csv", "value", metric="cost", component="green", unit="EUR") == approx([29.9])
    assert cells("one/balances.csv", "amount", carrier="elec", direction="to", component="load") == approx(
        [90]
    )
    assert cells("one/series.csv", "step") == [1, 2]
    assert cells("one/series.csv", "green.flow [kW]") == approx([50, 40])
    assert cells("one/prices.csv", "elec [EUR/kWh]") == approx([0.35, 0.31])
    command("compare plant.hub cheap dear -o two")
    assert cells("two/runs.csv", "cost [EUR]", status="optimal") == approx([4.5, 29.9])


def test_a_folder_with_a_stored_result_is_still_known_as_one():
    Path("out").mkdir()
    Path("out/result.json").write_text(json.dumps(load(RELEASE / "results/commands/solve.json")["result"]))
    for name in ("series.csv", "mine.csv"):
        Path("out", name).write_text("step\n")
    command("solve plant.hub --scenario short -o out", 3)
    assert not Path("out/series.csv").exists() and Path("out/mine.csv").exists()


def test_scheduler(inputs, tmp_path):
    pytest.importorskip("distributed")
    cluster = (
        "import sys; from distributed import LocalCluster\n"
        "with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol='tcp://',\n"
        "        host='127.0.0.1', dashboard_address='127.0.0.1:0'\n"
        ") as cluster:\n"
        "    print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    )
    (case,) = [case for case in cases_of(RELEASE) if case.name == "commands/sweep"]
    with subprocess.Popen(
        [sys.executable, "-c", cluster],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment(),
        text=True,
    ) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("tcp://127.0.0.1:")
            case = case._replace(marks=["process"])
            new = outcome(case, inputs, tmp_path / "out", "--scheduler", address, "--jobs", "2")
        finally:
            process.kill()
    old = load(case.stored)
    assert (new["exit_status"], list(differences(old["result"], new["result"], old["varies"]))) == (0, [])


@pytest.mark.parametrize("flags", [[], ["--stdio"]], ids=["plain", "stdio"])
def test_lsp(flags, folder):
    pytest.importorskip("pygls")
    arguments = [sys.executable, "-m", "ehdsl", "lsp", *flags]
    with subprocess.Popen(
        arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment()
    ) as server:
        watchdog = threading.Timer(120, server.kill)
        watchdog.start()

        def send(method, params=None, **more):
            body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
            server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            server.stdin.flush()

        def receive(key, value):
            while True:
                head = b"".join(iter(lambda: server.stdout.readline().strip(), b""))
                assert head, "the server has ended"
                message = json.loads(server.stdout.read(int(re.search(rb"Length: (\d+)", head)[1])))
                if message.get(key) == value:
                    return message

        def ask(method, params=None):
            send(method, params, id=method)
            return receive("id", method)["result"]

        try:
            offered = ask("initialize", {"processId": None, "rootUri": None, "capabilities": {}})[
                "capabilities"
            ]
            for feature in ("hover", "definition", "completion", "documentSymbol", "documentFormatting"):
                assert f"{feature}Provider" in offered
            send("initialized", {})
            document = {"uri": (folder / "plant.hub").as_uri()}
            content = {"languageId": "ehdsl", "version": 1, "text": text("plant.hub") + "param price = 0\n"}
            send("textDocument/didOpen", {"textDocument": document | content})
            published = receive("method", "textDocument/publishDiagnostics")["params"]["diagnostics"]
            assert "E0202" in [found["code"] for found in published]
            assert ask(
                "textDocument/hover", {"textDocument": document, "position": {"line": 10, "character": 11}}
            )
            ask("shutdown")
            send("exit")
            assert server.wait() == 0
        finally:
            watchdog.cancel()
            server.kill()
