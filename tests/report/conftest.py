import shutil

import pytest

import ehdsl
from ehdsl.report import write_report
from tests.support import run

FLAGS = "gpu quic background-networking component-update sync"
ALL_DRAWN = """[...document.querySelectorAll('.chart')].every(
    chart => chart.closest('details:not([open])') || chart.querySelector('.main-svg'))"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in FLAGS.split())]
        yield driver.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def opened(browser):
    """Open a report. The test fails if the page logs anything, or asks for anything but itself."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))

    def open_report(path, draw=True):
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(path.as_uri())
        if page.locator(".chart").count():
            page.wait_for_selector("body[data-ready]", timeout=60_000)
        if draw:
            page.evaluate("dispatchEvent(new Event('beforeprint'))")
            page.wait_for_function(ALL_DRAWN)
        return page

    yield open_report
    page.close()
    assert faults == []


@pytest.fixture
def solved(tmp_path):
    """Solve a model's text, and return its report's path."""

    def write(text):
        (tmp_path / "plant.hub").write_text(text, encoding="utf-8")
        model = ehdsl.load(tmp_path / "plant.hub")
        write_report(tmp_path / "report.html", model, model.solve())
        return tmp_path / "report.html"

    return write


@pytest.fixture
def reported(tmp_path):
    """Run a command with --report on a model's text, and return the report's path."""

    def write(command, text, *arguments, status=0):
        (tmp_path / "plant.hub").write_text(text, encoding="utf-8")
        done = run(command, tmp_path / "plant.hub", *arguments, "--report", tmp_path / "report.html")
        assert done.returncode == status, done.stderr
        return tmp_path / "report.html"

    return write
