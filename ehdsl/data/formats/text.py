"""Reads a file's bytes, and decodes text in any encoding to UTF-8 with Unix line ends."""

from __future__ import annotations

import os
import re
import stat
from pathlib import Path

from ehdsl import codes, limits
from ehdsl.data.core.errors import DataError, quoted, too_large
from ehdsl.data.core.unicode import normalize
from ehdsl.diagnostics import did_you_mean
from ehdsl.encodings import marked_encoding, unmarked_utf16

_UNSUPPORTED = {
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
SAVE_AGAIN = "save it as CSV or as an .xlsx workbook"


def read_bytes(path: Path, shown: str) -> bytes:
    """Return a file's content. Raise `DataError` if it is missing, too large or no regular file."""
    try:
        status = path.stat()
        # Opening a pipe would wait for a writer, and a device may never end.
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise DataError(codes.UNREADABLE_TABLE, f"{shown} is {kind}, not a file")
        if status.st_size > limits.TABLE_BYTES:
            raise too_large(shown, "bytes", limits.TABLE_BYTES)
        with path.open("rb") as file:
            return file.read(status.st_size)
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        raise DataError(
            codes.UNREADABLE_TABLE, f"there is no file {shown}", did_you_mean(path.name, beside)
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "that is no file name"
        raise DataError(codes.UNREADABLE_TABLE, f"cannot read {shown}: {cause}") from None


def decode(data: bytes, shown: str, encoding: str | None) -> tuple[bytes, str]:
    """Return the text as UTF-8, and the encoding that it had."""
    for start, kind in _UNSUPPORTED.items():
        if data.startswith(start) and not data[:64].isascii():
            raise DataError(codes.UNREADABLE_TABLE, f"{shown} is {kind}, which cannot be read", SAVE_AGAIN)
    name = marked_encoding(data) or encoding or unmarked_utf16(data) or _guess_encoding(data)
    if name != "utf-8" or not data.isascii():
        try:
            # A stray byte in UTF-8 affects only the cell that it stands in.
            data = normalize(
                data.decode(name, "replace" if name == "utf-8" and not encoding else "strict")
            ).encode()
        except LookupError:
            message = f"there is no encoding {quoted(name)}"
            raise DataError(
                codes.FAULTY_OPTION, message, 'write a name such as "cp1252"', "encoding"
            ) from None
        except ValueError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            likely = _guess_encoding(data)
            # A byte order mark wins over the option.
            helps = likely != name and not marked_encoding(data)
            hint = f'it looks like `encoding = "{likely}"`; else {SAVE_AGAIN}' if helps else SAVE_AGAIN
            message = f"{shown}, line {line}: this is not text in the encoding {name}"
            raise DataError(codes.UNREADABLE_TABLE, message, hint, "encoding" if encoding else None) from None
    data = data.rstrip(b"\0\x1a")
    if b"\0" in data:
        if data.count(b"\0") > 1 + len(data) / 500:
            raise DataError(codes.UNREADABLE_TABLE, f"{shown} is neither text nor a workbook", SAVE_AGAIN)
        data = data.replace(b"\0", "\ufffd".encode())
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") else data + b"\n", name


def _guess_encoding(data: bytes) -> str:
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return "utf-8" if valid >= invalid else _code_page(data)


def _code_page(data: bytes) -> str:
    """Guess a code page. Digits are the same in all, so a wrong guess garbles names and no number."""
    lines = [line for line in data[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    # Western words have lone accents, on which statistics do worse than this rule.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
