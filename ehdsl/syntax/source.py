"""Reads a model file and decodes it to text, whatever its encoding."""

from __future__ import annotations

import re
import stat
from contextlib import suppress
from pathlib import Path

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, ModelError, Source
from ehdsl.encodings import marked_encoding, unmarked_utf16

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
# Western text has no long runs of accents, and no symbols in the middle of its words.
_NOT_WESTERN = rb"[\xc0-\xff]{4}|[\x81-\x9f].[\x81-\x9f].[\x81-\x9f]|[a-z][\xb3\xb9\xbe\xbf\x9f][a-z]"
_SAMPLE = 4096


def read_source(path: Path, shown: str) -> Source:
    """Read the model at `path`, which messages call `shown`."""
    return decode_source(read_bytes(path, shown), shown)


def read_bytes(path: Path, shown: str) -> bytes:
    """Return a model's bytes, and no more of them than it takes to see that it is too large."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # opening a pipe could wait for ever
            raise _unreadable(shown, "it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file")
        with path.open("rb") as file:
            return file.read(limits.MODEL_BYTES + 1)
    except FileNotFoundError:
        raise _unreadable(shown, "there is no such file") from None
    except OSError as error:
        raise _unreadable(shown, (error.strerror or str(error)).lower()) from None
    except ValueError:
        raise _unreadable(shown, "no file can have this name") from None


def check_size(data: bytes, shown: str) -> None:
    """Raise ModelError if a model's file is larger than the limit."""
    if len(data) > limits.MODEL_BYTES:
        message = f"{shown} is larger than a model may be ({limits.MODEL_BYTES / 1e6:g} MB)"
        raise ModelError(
            [Diagnostic(codes.MODEL_TOO_LARGE, message, hint="keep long series in a table, read with `data`")]
        )


def decode_source(data: bytes, shown: str) -> Source:
    """Return a model's bytes as text with Unix line ends. Raise ModelError if they are not text."""
    check_size(data, shown)
    text = _decode(data).removesuffix("\x1a")  # the end-of-file mark of old Windows tools
    sample = text[:_SAMPLE]
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x1f\ufffd]", sample)) > 4 + len(sample) // 50:
        raise _unreadable(
            shown, "it is not a text file", "a model is plain text; tables are read with `data`"
        )
    return Source(shown, text.replace("\r\n", "\n").replace("\r", "\n"))


def _unreadable(shown: str, reason: str, hint: str = "") -> ModelError:
    return ModelError([Diagnostic(codes.UNREADABLE_MODEL, f"cannot read {shown}: {reason}", hint=hint)])


def _decode(data: bytes) -> str:
    if encoding := marked_encoding(data) or unmarked_utf16(data):
        return data.decode(encoding, "replace").removeprefix("\ufeff")
    with suppress(UnicodeDecodeError):
        return data.decode()
    if not re.search(_NOT_WESTERN, data):  # too few accents for statistics to tell more
        with suppress(UnicodeDecodeError):
            return data.decode("cp1252")
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())
    guess = from_bytes(telling[: 16 * _SAMPLE], cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return data.decode(guess.encoding if guess else "cp1252", "replace")
