"""What happens from key to key. These tests run the server's parts in this process, to count their work."""

import random
from collections import Counter
from importlib import import_module

import numpy as np
import pytest
from lsprotocol import types

from ehdsl.diagnostics import Source
from ehdsl.lsp.handlers import RequestHandlers
from ehdsl.lsp.positions import PositionMapper
from ehdsl.lsp.workspace import Workspace
from ehdsl.syntax import tokens
from tests.lsp.support import LIBRARY, MODEL, position
from tests.support import ROOT

URI = "untitled:model"
SCRAPS = [
    *'{}()[].,:="#\n\t\0😀',
    " in ",
    "->",
    "..",
    "type ",
    "time",
    "hub ",
    "mode ",
    "scenario ",
    '["',
    "%",
]


def typed(workspace, text, offsets):
    """Ask all that an editor asks after a key, and return the diagnostics."""
    workspace.edit(URI, text)
    handlers = RequestHandlers(PositionMapper(workspace, len), URI)
    handlers.outline()
    handlers.formatting()
    for offset in offsets:
        at = types.Position(**position(text.replace("😀", "x"), offset))
        if hover := handlers.hover(at):
            assert hover.range.start <= at <= hover.range.end
        handlers.definition(at)
        assert all(item.text_edit.range.end == at for item in handlers.completion(at)[:1])
    return handlers.diagnostics()


def test_a_year_is_read_once_and_clustered_only_on_save(tmp_path, monkeypatch):
    pytest.importorskip("scipy", reason="typical days need the extra `typical`")
    calls = Counter()
    for name in (
        "ehdsl.data.table.read_frame",
        "ehdsl.data.align.series.read_numbers",
        "ehdsl.check.model.typical.clustering.pick",
    ):
        module, _, function = name.rpartition(".")

        def counting(*arguments, real=getattr(import_module(module), function), function=function, **options):  # noqa: B008
            calls[function] += 1
            return real(*arguments, **options)

        monkeypatch.setattr(name, counting)
    stamps = np.arange("2023-01-01T00:00", "2024-01-01T00:00", 60, dtype="M8[m]")
    table = "time,Heat Demand [kW]\n" + "".join(f"{stamp},{k % 101}\n" for k, stamp in enumerate(stamps))
    (tmp_path / "site.csv").write_text(table)
    (tmp_path / "plants.hub").write_text(LIBRARY)
    workspace, line = Workspace(tmp_path), "param p = site.heat_demand"
    model = MODEL.replace("calendar = site", "calendar = site; typical_days = 4").partition("scenario")[0]
    for end in range(len(line) + 1):
        found = typed(workspace, model + line[:end], [len(model) + end])
    assert [fault for fault in found if fault.code.startswith("E")] == []
    assert calls == {"read_frame": 1, "read_numbers": 1}
    workspace.compile(URI)
    assert calls == {"read_frame": 1, "read_numbers": 1, "pick": 1}
    (tmp_path / "site.csv").write_text(table.replace(",100\n", ",1000\n"))
    workspace.analysis(URI)
    assert calls["read_frame"] == 2


def mutated(text, chance):
    spans = [token.span for token in tokens(Source("", text))]
    span, other = chance.choice(spans), chance.choice(spans)
    line_end = text.find("\n", span.start)
    insert = chance.choice(["", other.text, chance.choice(SCRAPS)])
    rest = text[chance.choice([span.start, span.end, line_end, len(text)]) :]
    return text[: span.start] + insert + rest, span.start + len(insert)


@pytest.mark.parametrize(
    "text",
    [MODEL, LIBRARY, (ROOT / "tests/syntax/every_form.hub").read_text("utf-8")],
    ids=["model", "library", "forms"],
)
def test_half_written_text_gets_answers(folder, text):
    workspace, chance = Workspace(folder), random.Random(1)
    for _ in range(30):
        changed, offset = mutated(text, chance)
        found = typed(workspace, changed, [offset, *chance.choices(range(len(changed) + 1), k=3)])
        assert all(fault.range.end.line <= changed.count("\n") for fault in found)
