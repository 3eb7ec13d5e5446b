"""One rate's record in a JSON file, with the place of each of its values."""

from __future__ import annotations

import json
import re
from typing import Any

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, Source, Span, listing
from ehdsl.encodings import marked_encoding

Place = tuple[str | int, ...]
"""The keys and indices that lead to a value."""
_LARGEST_FILE = 50_000_000
_LARGEST_NUMBER = 1e12
_BETWEEN = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


def spelled(place: Place) -> str:
    """Return a place as messages name it, such as `energyratestructure[0][1].rate`."""
    return "`" + "".join(f"[{k}]" if isinstance(k, int) else f".{k[:60]}" for k in place)[1:] + "`"


def shown(value: object) -> str:
    """Return a value as messages quote it."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) < 40 else text[:37] + "..."


class Record:
    """The fields of a rate, and the warnings about them."""

    def __init__(self, source: Source, fields: dict[str, Any], start: Place) -> None:
        self.source, self.fields, self._start = source, fields, start
        self.warnings: list[Diagnostic] = []

    def span(self, place: Place) -> Span:
        """Return where a value stands, or else the nearest one that holds it."""
        text = self.source.text
        first = at = _skip(text, 0)
        for key in (*self._start, *place):
            found = _child(text, at, key)
            if found is None:
                break
            first, at = found
        return Span(self.source, first, _DECODER.raw_decode(text, at)[1])

    def error(self, code: str, place: Place, message: str, hint: str = "") -> ModelError:
        return ModelError([Diagnostic(code, message, self.span(place), hint=hint)])

    def faulty(self, place: Place, wanted: str, found: object) -> ModelError:
        """Return the error for a value of the wrong kind."""
        there = "is missing" if found is None else f"is {shown(found)}"
        return self.error(codes.FAULTY_RATE, place, f"{spelled(place)} must be {wanted}, but {there}")

    def warn(self, place: Place, message: str, hint: str = "") -> None:
        """Say that a field is not modelled, or not wholly. `message` goes on from the field's name."""
        self.warnings.append(
            Diagnostic(codes.NOT_MODELLED, f"{spelled(place)} {message}", self.span(place), hint=hint)
        )

    def get(self, *place: str | int) -> Any:
        """Return a value in a list or object that is known to be there; None if it is missing."""
        found: Any = self.fields
        for key in place:
            found = found.get(key) if isinstance(key, str) else found[key]
        return found

    def number(self, *place: str | int) -> float:
        """Return a number, which is 0 if it is missing."""
        found = self.get(*place)
        if found is None:
            return 0.0
        if isinstance(found, bool) or not isinstance(found, int | float):
            raise self.faulty(place, "a number", found)
        if not abs(found) < _LARGEST_NUMBER:
            raise self.faulty(place, f"a number below {_LARGEST_NUMBER:g}", found)
        return float(found)

    def text(self, *place: str | int) -> str:
        """Return a text, which is empty if it is missing."""
        found = self.get(*place)
        if found is not None and not isinstance(found, str):
            raise self.faulty(place, "a text", found)
        return (found or "").strip()

    def items(self, place: Place, what: str, count: int | None = None) -> range:
        """Return the indices of a list that is not empty."""
        found = self.get(*place)
        wanted = f"a list of {count} {what}" if count else f"a list of {what}"
        if not isinstance(found, list):
            raise self.faulty(place, wanted, found)
        if not found or count not in (None, len(found)):
            raise self.error(
                codes.FAULTY_RATE, place, f"{spelled(place)} must be {wanted}, but has {len(found)}"
            )
        return range(len(found))


def _skip(text: str, at: int) -> int:
    found = _BETWEEN.match(text, at)
    return found.end() if found else at


def _child(text: str, at: int, key: str | int) -> tuple[int, int] | None:
    """Return where an entry of the list or object at `at` begins, and where its value does."""
    if text[at] not in "[{":
        return None
    is_object, at, index = text[at] == "{", _skip(text, at + 1), 0
    while text[at] not in "]}":
        first, name = at, index
        if is_object:
            name, at = _DECODER.raw_decode(text, at)
            at = _skip(text, at)
        if name == key:
            return first, at
        at, index = _skip(text, _DECODER.raw_decode(text, at)[1]), index + 1
    return None


def _unreadable(message: str, span: Span | None = None, hint: str = "") -> ModelError:
    return ModelError([Diagnostic(codes.UNREADABLE_RATE, message, span, hint=hint)])


def _source(path: str) -> Source:
    try:
        with open(path, "rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise _unreadable(f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None
    if len(data) > _LARGEST_FILE:
        hint = "save the one rate that you need in a file of its own"
        raise _unreadable(f"{path} has over {_LARGEST_FILE // 10**6} MB", hint=hint)
    text = data.decode(marked_encoding(data) or "utf-8", errors="replace")
    return Source(path, re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")))


def _parsed(source: Source) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) is not value and found[key] != value:
                raise _unreadable(f"{source.path} gives {spelled((key,))} two different values")
        return found

    try:
        return json.loads(source.text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise _unreadable(f"this is not JSON: {cause}", Span(source, error.pos, error.pos + 1)) from None
    except (RecursionError, ValueError):
        raise _unreadable(f"{source.path} nests too deeply, or has too long a number") from None


def read_record(path: str, label: str | None = None) -> Record:
    """Return the rate in a file: the file itself, or one of the `items` that the API answers with."""
    source = _source(path)
    found = _parsed(source)
    start: Place = ()
    if isinstance(found, dict) and "items" in found:
        found, start = found["items"], ("items",)
    rates = {(*start, k): own for k, own in enumerate(found)} if isinstance(found, list) else {start: found}
    if not rates or not all(isinstance(own, dict) for own in rates.values()):
        raise _unreadable(f"{path} holds no rate", hint="a rate is an object with `energyratestructure`")
    chosen = [place for place, own in rates.items() if label in (None, own.get("label"))]
    if len(chosen) != 1:
        known = [f"{shown(own.get('label'))} ({shown(own.get('name'))})" for own in rates.values()]
        message = f"{path} holds {len(chosen) or 'no'} rates" + f" with the label `{label}`" * bool(label)
        raise _unreadable(message, hint=f"pick one with --label: {listing(known, 'or', most=8)}")
    return Record(source, rates[chosen[0]], chosen[0])
