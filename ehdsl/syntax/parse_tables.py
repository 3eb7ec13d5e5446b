"""Builds the grammar's LALR tables and caches them on disk, since building them is slow."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import lark
from lark.lexer import Lexer

from ehdsl.diagnostics import ModelError
from ehdsl.files import cache_folder, replacing, shipped


class _NoLexer(Lexer):
    """Keeps lark from building a lexer: the parser is handed its tokens one by one."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: object) -> Iterator[lark.Token]:
        return iter(())


@cache
def grammar() -> lark.Lark:
    """Return lark's parser for the language, from the cache if it is there."""
    text = (shipped("grammar") / "ehdsl.lark").read_text(encoding="utf-8")
    path = _cache_path(text)
    if path and (cached := _load(path)):
        return cached
    built = lark.Lark(text, parser="lalr", lexer=_NoLexer, strict=True)
    if path:
        _save(built, path)
    return built


def _cache_path(text: str) -> Path | None:
    folder = cache_folder()
    key = hashlib.sha256(f"{lark.__version__}\n{text}".encode()).hexdigest()[:16]
    return folder / f"grammar-{key}.tables" if folder else None


def _load(path: Path) -> lark.Lark | None:
    with suppress(Exception):  # whatever is wrong with the cache, building anew mends it
        content = path.read_bytes()
        digest, tables = content[:32], content[32:]
        if hashlib.sha256(tables).digest() == digest:
            return lark.Lark.load(io.BytesIO(tables))
    return None


def _save(built: lark.Lark, path: Path) -> None:
    tables = io.BytesIO()
    built.save(tables)
    with suppress(OSError, ModelError), replacing(path) as file:
        file.write(hashlib.sha256(tables.getvalue()).digest() + tables.getvalue())
