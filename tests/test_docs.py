"""The manual's models compile, its commands print what it shows, and its links lead somewhere.

A `hub` or `csv` fence whose first line is `# file: NAME` is saved under that name for the rest of its page.
A `hub-part` fence need only parse. In a `console` fence, each line shown must be printed, in that order.
"""

import re
import shlex
import shutil

import pytest

from ehdsl.check import check
from ehdsl.diagnostics import Source
from ehdsl.lower import lower
from ehdsl.syntax import parse
from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]
FENCE = re.compile(r"^```([\w-]*)\n(?:# file: (\S+)\n)?(.*?)^```$", re.M | re.S)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def replay(session, folder):
    for command, shown in re.findall(r"^\$ ehdsl (.*)\n((?:(?!\$ ).*\n)*)", session, re.M):
        done = run(*shlex.split(command), cwd=folder)
        printed = iter(line.rstrip() for line in (done.stderr + done.stdout).splitlines())
        for line in shown.splitlines():
            assert line.strip() in ("", "...") or line in printed, f"`{command}` does not print: {line}"
        assert done.returncode == 0 or "error[" in shown


@each_page
def test_models_and_commands(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    fences = FENCE.findall(page.read_text(encoding="utf-8"))
    for index, (kind, name, text) in enumerate(fences):
        path = tmp_path / (name or "shown.hub")
        if name or kind == "hub":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        if kind == "hub":
            checked = check(path, library=bool(name))
            assert not [str(found) for found in checked.diagnostics if found.severity == "error"]
            assert checked.hub is None or lower(checked.hub).column_count
        elif kind == "hub-part":
            assert not [str(found) for found in parse(Source(f"fence {index}", text)).diagnostics]
        elif kind == "console":
            replay(text, tmp_path)


@each_page
def test_links(page):
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        found = page.parent / target if target else page
        assert found.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", found.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w\- ]", "", line.lower()).replace(" ", "-") for line in headings]


def test_the_readme_shows_the_demo_and_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert (ROOT / "examples/quickstart/model.hub").read_text(encoding="utf-8") in readme
    assert not [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme]
