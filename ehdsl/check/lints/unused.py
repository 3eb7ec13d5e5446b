"""The lint for declarations that nothing uses."""

from __future__ import annotations

import re
from collections import Counter

from ehdsl import codes
from ehdsl.check.resolve.scope import Entity, kind_of
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Span

_MAY_BE_UNUSED = ("a param", "a carrier", "a table", "a variable", "a type")


_MENTION = re.compile(r'#.*|"[^"\n]*"|(\w+)(\s*=(?!=))?')


def check_unused(ctx: Context) -> None:
    """Warn of the model's own names that nothing reads, in any scenario."""
    root = ctx.program.root
    mentions: Counter[str] = Counter()
    for file in ctx.program.files.values():
        if not file.standard:
            mentions.update(
                word for word, assigned in _MENTION.findall(file.file.source.text) if word and not assigned
            )
    dates = ctx.program.time.slot("holidays") if ctx.program.time else None
    if dates and not dates.is_param and not dates.used and not mentions["holiday"] and ctx.known("holidays"):
        hint = (
            "they change nothing by themselves; use them in a condition, as in `weekday <= 5 and not holiday`"
        )
        ctx.report.warn(codes.UNUSED_NAME, "the `holidays` are never used", dates.span, hint=hint)
    hints = {found.hint for found in ctx.report.diagnostics}
    seen: dict[Span, list[Entity]] = {}
    for node in ctx.program.nodes():
        for name, entity in node.members.items():
            if name and not name.endswith("]") and entity.span.source is root.file.source:
                seen.setdefault(entity.span, []).append(entity)
    for span, entities in seen.items():
        entity, name = entities[0], span.text
        own = _MENTION.match(span.source.text, span.start)
        elsewhere = mentions[name] - (own is not None and not own[2])
        if kind_of(entity) not in _MAY_BE_UNUSED or elsewhere or any(found.used for found in entities):
            continue
        if not any(f"`{name}`" in hint for hint in hints):  # else a typo of it is reported
            ctx.report.warn(codes.UNUSED_NAME, f"the {kind_of(entity)[2:]} `{name}` is never used", span)
