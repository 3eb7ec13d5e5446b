"""Streams the elements of an XML text through expat, and expands no entities.

A text that is not well-formed raises `ExpatError`. One that has a DTD, and so might declare entities, or that
is nested too deeply raises `ValueError`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from ehdsl import limits

_CHUNK = 1 << 16
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
"""Characters that XML forbids. Some exporters leave them in texts, and calamine accepts them."""
_CONTROLS_TO_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
LONGEST_VALUE = 40


@dataclass(slots=True)
class Element:
    """An XML element, without its children."""

    name: str
    """The tag without its namespace prefix."""
    attributes: dict[str, str]
    parent: str
    offset: int
    """The byte at which its start tag begins."""
    text: str = ""
    """The text before its first child."""


def elements(xml: bytes, encoding: str | None = None) -> Iterator[Element]:
    """Yield the elements in the order of their start tags. `encoding` overrides the declared one."""
    parser = expat.ParserCreate(encoding)
    found: list[Element] = []
    ancestors = [""]
    reading: Element | None = None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal reading
        if len(ancestors) > limits.NESTING:
            raise ValueError("the XML is nested too deeply")
        name = tag.rpartition(":")[2]
        reading = Element(name, attributes, ancestors[-1], parser.CurrentByteIndex)
        found.append(reading)
        ancestors.append(name)

    def end(_: str) -> None:
        nonlocal reading
        reading = None
        ancestors.pop()

    def text(data: str) -> None:
        # No caller needs a long text, and adding to one piece by piece would take quadratic time.
        if reading and len(reading.text) <= LONGEST_VALUE:
            reading.text += data

    def refuse_dtd(*_: object) -> None:
        raise ValueError("the XML has a DTD")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.StartDoctypeDeclHandler = refuse_dtd
    xml, fed, size = xml.lstrip(), 0, _CHUNK
    while fed < len(xml):
        parser.Parse(xml[fed : fed + size].translate(_CONTROLS_TO_SPACES), fed + size >= len(xml))
        fed += size
        # Older versions of expat scan an unfinished tag again with each chunk, so chunks grow within one.
        size = _CHUNK if len(found) > 1 else min(2 * size, 16 * _CHUNK)
        yield from found[:-1]  # the last one's text may go on in the next chunk
        del found[:-1]
    yield from found
