"""Finds the names that are valid at the cursor.

Completion lists them all; hover and go-to-definition pick the one that is written there.
"""

from __future__ import annotations

import os
from contextlib import suppress

from ehdsl.check import vocabulary
from ehdsl.check.expressions.functions.calls import BUILTINS
from ehdsl.check.resolve.declare import relative_to
from ehdsl.check.resolve.scope import Declared, Entity, Family, ModelNode, Scope
from ehdsl.check.values.context import Context
from ehdsl.files import shipped
from ehdsl.lsp import symbols
from ehdsl.lsp.cursor import Cursor, layers_of, sample
from ehdsl.lsp.symbols import Symbol, Symbols, built_in, declared, only
from ehdsl.syntax import Token, tree
from ehdsl.syntax.lexer import KINDS, NAMING, STATEMENT_WORDS, VALUE_ENDS

_IN_BODY = ("param", "var", "constraint", "kpi")
_STATEMENTS = {
    "library": sorted(STATEMENT_WORDS - {"mode"} | {"solver", "report", "kpi", "uncertain"}),
    "hub": (*_IN_BODY, "source", "sink", "demand", "converter", "store"),
    "converter": (*_IN_BODY, "mode"),
    **dict.fromkeys(vocabulary.ONLY_PROPERTIES, ()),
}
_AFTER_VALUE = ("and", "or", "then", "else", "as", "in")
_IN_HEAD = {
    "carrier": ("in",), "metric": ("in",), "var": ("in", "per", "integer"), "constraint": ("where",),
    "link": ("from", "to"), "converter": ("at",), "mode": ("at",), "type": ("at",), "import": ("as",),
    "kpi": ("in",), "uncertain": ("at",),
}  # fmt: skip


def symbol_at(ctx: Context, cursor: Cursor) -> Symbol | None:
    """Return the symbol that the word at the cursor stands for, or None."""
    word = cursor.word
    if word.kind == "UNIT":
        own = ctx.program.units.get(word.text)
        return Symbol(word.text, "unit", entity=own, place=own.span if own else None)
    if word.kind == "TEXT" and cursor.kinds[-1:] != ["["]:
        if not _names_a_file(cursor):
            return None
        path, _ = relative_to(ctx.program.root, word.text)
        return Symbol(word.text, "file", place=path) if ctx.inputs.exists(path) else None
    found = _declared_here(ctx, cursor) if is_new_name(cursor) else candidates(ctx, cursor)
    if word.text not in found and (known := only(found, "column")):
        return _column(ctx, known, word)
    symbol = found.get(word.text)
    return symbol if symbol and symbol.kind != "keyword" else None


def _column(ctx: Context, known: Symbols, word: Token) -> Symbol | None:
    """Return the column that a word names in any of its spellings, if exactly one matches."""
    from ehdsl.data.core.columns import matching_columns

    first = next(iter(known.values()))
    assert first.owner is not None
    found = matching_columns(symbols.frame_of(ctx, first.owner).columns, word.text, word.kind == "TEXT")
    return first._replace(name=word.text, doc=found[0].header) if len(found) == 1 else None


def is_new_name(cursor: Cursor) -> bool:
    """Say whether the word at the cursor is being declared, as after `param`."""
    kinds = cursor.kinds
    if len(kinds) == 1:
        return kinds[0] in NAMING | {"kpi"}
    return bool(kinds) and (
        kinds[-1] == "for" or (kinds[0], kinds[-1]) in (("carrier", ","), ("import", "as"))
    )


def _declared_here(ctx: Context, cursor: Cursor) -> Symbols:
    keyword, node = cursor.kinds[0], cursor.scope.node
    if cursor.kinds[-1] == "for":
        return only(symbols.visible(ctx, cursor.scope), "loop variable")
    if keyword == "unit":
        return {
            name: Symbol(name, "unit", "", slot, None, slot.span) for name, slot in ctx.program.units.items()
        }
    if keyword in ("constraint", "scenario"):
        return declared(node.constraints if keyword == "constraint" else ctx.program.scenarios)
    own = cursor.inside.node
    return (
        declared({cursor.word.text: own})
        if keyword in KINDS and own is not node
        else symbols.own_members(node)
    )


def candidates(ctx: Context, cursor: Cursor) -> Symbols:
    """Return the names and keywords that may be written at the cursor."""
    kinds = cursor.kinds
    if cursor.word.kind == "TEXT":
        return _in_quotes(ctx, cursor)
    if not kinds:
        return _statement(ctx, cursor)
    first, last = kinds[0], kinds[-1]
    if is_new_name(cursor):
        return {}
    if first == "import" and last in ("import", "."):
        prefix = "std." if last == "import" else ""
        files = {prefix + path.stem: path for path in sorted(shipped("stdlib").glob("*.hub"))}
        return {name: Symbol(name, "library", place=path) for name, path in files.items()}
    if last == ".":
        return _after_dot(ctx, cursor)
    if last == "EACH":
        return only(symbols.visible(ctx, cursor.scope), "table", "family", "type", "param", "library")
    declares = last == "in" and first in ("carrier", "metric", "var", "kpi") and "=" not in kinds
    if declares or (kinds[-2:] == ["UNIT", "/"] and cursor.before[-2].span.end + 1 == cursor.offset):
        return _units(ctx)
    if last in VALUE_ENDS:
        has_value = first != "import" and (last != "NAME" or kinds[-2:-1] == ["."])
        takes_unit = has_value and last in ("NUMBER", ")", "]", "NAME")
        return (_units(ctx) if takes_unit else {}) | _following(cursor)
    if last == "per":
        return built_in("group", ("step", *vocabulary.GROUPS))
    if first == "scenario":
        return declared(ctx.program.scenarios)
    return _in_head(ctx, cursor) if _names_a_carrier(kinds) else _in_value(ctx, cursor)


def _statement(ctx: Context, cursor: Cursor) -> Symbols:
    node = cursor.scope.node
    found = built_in("keyword", _STATEMENTS.get(node.kind, _IN_BODY))
    if node.kind not in vocabulary.ONLY_PROPERTIES:
        found |= only(declared(ctx.program.shared), "metric")
    return found | symbols.settable(ctx, node)


def _following(cursor: Cursor) -> Symbols:
    kinds = cursor.kinds
    in_value = "=" in kinds or kinds[0] not in _IN_HEAD or kinds[0] == "constraint"
    in_call = ("for", "where") * (_open_call(kinds) is not None)
    return built_in("keyword", (*_IN_HEAD.get(kinds[0], ()), *_AFTER_VALUE * in_value, *in_call))


def _units(ctx: Context) -> Symbols:
    return built_in("unit", ctx.units.names())


def _names_a_file(cursor: Cursor) -> bool:
    kinds = cursor.kinds
    if kinds == ["NAME", "="]:
        found = cursor.scope.node.find(cursor.before[0].text)
        return isinstance(found, ModelNode) and found.kind == "table"
    return kinds in (["import"], ["data", "NAME", "="])


def _in_quotes(ctx: Context, cursor: Cursor) -> Symbols:
    if cursor.kinds[-1:] == ["["]:
        node = _base(ctx, cursor, False)
        if isinstance(node, Family):
            return {
                key: Symbol(key, "key", entity=member, place=node.span)
                for key, member in (node.members or {}).items()
            }
        return (
            symbols.columns(ctx, node, True) if isinstance(node, ModelNode) and node.kind == "table" else {}
        )
    found: Symbols = {}
    if _names_a_file(cursor):
        typed = cursor.word.span.source.text[cursor.word.span.start + 1 : cursor.offset]
        folder, _ = relative_to(ctx.program.root, typed[: typed.rfind("/") + 1])
        with suppress(OSError, ValueError), os.scandir(folder) as entries:
            for entry in entries:
                fits = entry.name.endswith(".hub") == (cursor.kinds == ["import"])
                if not entry.name.startswith(".") and (fits or entry.is_dir()):
                    found[entry.name] = Symbol(entry.name, "folder" if entry.is_dir() else "file")
    return found


def _path(cursor: Cursor) -> tuple[int, list[str]]:
    """Return where the dotted name begins that the last token follows, and its words without any keys."""
    kinds, words = cursor.kinds, []
    place = len(kinds) - 2
    while place >= 0:
        if kinds[place] == "]":
            place = (_open_call(kinds[:place]) or 0) - 1
            continue
        words.append(cursor.before[place].text)
        if place < 2 or kinds[place - 1] != ".":
            break
        place -= 2
    return max(place, 0), words[::-1]


def _base(ctx: Context, cursor: Cursor, is_target: bool) -> Entity | None:
    """Return the thing before the last dot or bracket."""
    found = symbols.settable(ctx, cursor.scope.node) if is_target else symbols.visible(ctx, cursor.inside)
    entity = None
    for word in _path(cursor)[1]:
        if word not in found:
            return None
        entity = found[word].entity
        node = sample(entity)
        found = symbols.own_members(node) if isinstance(node, ModelNode) else {}
    return entity if isinstance(entity, Family) else sample(entity)


def _after_dot(ctx: Context, cursor: Cursor) -> Symbols:
    is_target = _path(cursor)[0] == 0
    node = sample(_base(ctx, cursor, is_target))
    if not isinstance(node, ModelNode):
        return {}
    return symbols.settable(ctx, node) if is_target else symbols.parts(ctx, node)


def _names_a_carrier(kinds: list[str]) -> bool:
    """Say whether this is a place in a head for a carrier, a type or a hub."""
    if kinds[0] not in KINDS and kinds[0] != "type" or _open_call(kinds) is not None:
        return False
    return kinds[-1] in (":", "->", ",", "from", "to", *KINDS) or kinds == ["type", "NAME", "="]


def _open_call(kinds: list[str]) -> int | None:
    """Return the innermost bracket that is still open."""
    opened: list[int] = []
    for index, kind in enumerate(kinds):
        if kind in ("(", "["):
            opened.append(index)
        elif kind in (")", "]"):
            opened = opened[:-1]
    return opened[-1] if opened else None


def _carriers(ctx: Context, scope: Scope) -> Symbols:
    """Return the carriers, and the params that may name one."""
    found = declared(ctx.program.visible(scope))
    params = {
        name: symbol
        for name, symbol in only(found, "param").items()
        if (slot := symbol.owner and symbol.owner.slot(name))
        and isinstance(slot.layers[-1].value, tree.Name | None)
    }
    return only(found, "carrier", "library") | params


def _in_head(ctx: Context, cursor: Cursor) -> Symbols:
    kinds, outside = cursor.kinds, declared(ctx.program.visible(cursor.scope))
    if kinds[-1] in ("from", "to"):
        return only(outside, "hub", "family", "loop variable")
    kind = next((kind for kind in kinds if kind in KINDS), None)
    found = _carriers(ctx, cursor.inside) if kind not in ("hub", None) else only(outside, "library")
    if kinds[-1] in ("->", ","):
        return found
    for name, symbol in outside.items():
        if isinstance(symbol.entity, Declared) and isinstance(symbol.entity.statement, tree.Type):
            base, _ = layers_of(ctx.program, symbol.entity.statement.definition, symbol.entity.scope)[0]
            found |= {name: symbol} if kind in (None, base.kind) else {}
    return found if kind else found | built_in("keyword", sorted(KINDS))


def _in_value(ctx: Context, cursor: Cursor) -> Symbols:
    kinds, node = cursor.kinds, cursor.scope.node
    target = cursor.before[kinds.index("=") - 1].text if "=" in kinds[1:] else ""
    if kinds[-1] == "as" or (target == "rated" and kinds[-1] == "="):
        return _carriers(ctx, cursor.inside)
    # On the right of its own override a name means the next outer one.
    overrides = kinds[:2] == ["NAME", "="] or kinds[0] == "param"
    skip = node.slot(target) if overrides and not cursor.in_scenario and node.kind != "library" else None
    found = symbols.visible(ctx, cursor.inside, skip)
    if target == "calendar" and node.kind == "time":
        return only(found, "table", "library", "param")
    call = _open_call(kinds)
    function = cursor.before[call - 1].text if call and kinds[-1] == "," else ""
    if function in BUILTINS and (named := BUILTINS[function].named):
        groups = vocabulary.GROUPS * BUILTINS[function].takes_group
        return built_in("group", groups) | built_in("keyword", [named])
    values = {name: symbol for name, symbol in found.items() if symbol.kind not in ("type", "faulty")}
    return built_in("keyword", ("if", "not", "true", "false", "none")) | values
