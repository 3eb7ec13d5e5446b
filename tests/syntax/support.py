import re
from pathlib import Path

from ehdsl.diagnostics import Source, Span
from ehdsl.syntax import parse, tree

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
SAMPLE = (Path(__file__).parent / "every_form.hub").read_text(encoding="utf-8")


def parsed(text):
    return parse(Source("model.hub", text))


def statements(text):
    file = parsed(text)
    assert not file.diagnostics, file.diagnostics[0].render()
    return file.statements


def value(text):
    (assignment,) = statements(f"x = {text}")
    return assignment.value


def sketch(node):
    """Return a node as nested brackets, with leaves as they are written."""
    if isinstance(node, tree.Name | tree.UnitText | tree.Number | tree.Text | tree.Constant):
        return node.span.text
    if not isinstance(node, tuple):
        return str(node)
    if type(node) is tuple and node and all(isinstance(part, tree.Name) for part in node):
        return tree.dotted(node)
    parts = [sketch(part) for part in node if not isinstance(part, Span) and part not in (None, ())]
    if type(node) is tuple:
        return f"[{' '.join(parts)}]"
    named = not isinstance(node, tree.Binary | tree.Unary | tree.Definition)
    return f"({' '.join([type(node).__name__] * named + parts)})"


def shared_models():
    """Return the reference models, and the examples in the language's definition."""
    definition = (SHARED / "design" / "language.md").read_text(encoding="utf-8")
    files = [path.read_text(encoding="utf-8") for path in sorted(SHARED.rglob("*.hub"))]
    return files + re.findall(r"```\n(.*?)```", definition, re.DOTALL)
