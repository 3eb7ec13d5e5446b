"""Parses a model's text into its syntax tree. The formatter is in `ehdsl.syntax.format`."""

from ehdsl.syntax.lexer import KEYWORDS, Token, tokens
from ehdsl.syntax.parser import parse
from ehdsl.syntax.source import decode_source, read_source

__all__ = ["KEYWORDS", "Token", "decode_source", "parse", "read_source", "tokens"]
