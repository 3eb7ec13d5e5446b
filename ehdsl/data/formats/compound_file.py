"""Microsoft's compound files, which hold an .xls workbook as one stream. Damage raises an exception."""

from __future__ import annotations

from struct import unpack_from

import numpy as np

_LAST_SECTOR = 0xFFFFFFFA
"""Larger numbers end a chain or mark a free sector."""
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def read_stream(data: bytes, names: tuple[str, ...]) -> bytes:
    """Return the first of the streams `names` that the file has."""
    (shift,) = unpack_from("<H", data, 30)
    tables, directory, _, _, small_table, small_tables, more, _ = unpack_from("<8I", data, 44)
    size = 1 << shift
    if shift not in (9, 12) or max(tables, small_tables) * size > len(data):
        raise ValueError("the header is damaged")
    body = data[size:]
    table = _sector_table(body, size, _numbers(data[76:512]), more)
    listing = _chain(body, size, table, directory)
    streams: dict[str, tuple[int, int]] = {}
    for offset in range(0, len(listing) - _ENTRY + 1, _ENTRY):
        name = listing[offset : offset + 64].decode("utf-16-le", "replace").partition("\0")[0]
        start, length = unpack_from("<II", listing, offset + 116)
        if length > len(data) and (name in names or not offset):
            raise ValueError("a stream is longer than the file")
        streams.setdefault(name if offset else "", (start, length))
    start, length = next(streams[name] for name in names if name in streams)
    small = _chain(body, size, table, streams[""][0]) if streams[""][1] else b""
    small_links = _numbers(_chain(body, size, table, small_table)) if small_tables else []
    if length < _SMALL_STREAM:
        return _chain(small, _SMALL_SECTOR, small_links, start)[:length]
    return _chain(body, size, table, start)[:length]


def _numbers(data: bytes) -> list[int]:
    numbers: list[int] = np.frombuffer(data, "<u4", len(data) // 4).tolist()
    return numbers


def _sector_table(body: bytes, size: int, places: list[int], more: int) -> list[int]:
    """Return the sector that follows each sector. `places` and the chain from `more` locate that table."""
    while more <= _LAST_SECTOR:
        *found, more = _numbers(body[more * size : (more + 1) * size])
        places += found
        if len(places) > len(body) // size + size:
            raise ValueError("a chain of sectors has no end")
    sectors = [body[place * size : (place + 1) * size] for place in places if place <= _LAST_SECTOR]
    if not all(sectors):
        raise ValueError("a sector lies beyond the file")
    return _numbers(b"".join(sectors))


def _chain(body: bytes, size: int, table: list[int], sector: int) -> bytes:
    parts = []
    while sector <= _LAST_SECTOR:
        parts.append(body[sector * size : (sector + 1) * size])
        if not parts[-1] or len(parts) > len(body) // size + 1:
            raise ValueError("a chain of sectors has no end")
        sector = table[sector]
    return b"".join(parts)
