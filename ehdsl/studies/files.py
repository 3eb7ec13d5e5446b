"""Copies of a study's files, so that every run reads the same ones, on whichever machine."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ehdsl import limits
from ehdsl.check import Inputs


class Manifest(NamedTuple):
    """The files of one run, by their paths on the user's machine."""

    links: dict[Path, Path]
    """What each path that the model writes resolves to."""
    copies: dict[Path, str]
    """The name of each file's copy, which holds a digest of its bytes."""


def unpack(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write the copies of a study's files into a folder."""
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


class Copies(Inputs):
    """Reads the copies in a folder in place of the user's files."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.known = Manifest({}, {})

    def resolve(self, path: Path) -> Path:
        return self.known.links.get(path) or super().resolve(path)

    def locate(self, path: Path) -> Path:
        # The standard library is the one thing that another machine finds under a path of its own.
        return self.folder / self.known.copies[path] if path in self.known.copies else path


class Snapshot(Copies):
    """Copies each file when it is first read."""

    def resolve(self, path: Path) -> Path:
        return self.known.links.setdefault(path, super().resolve(path))

    def locate(self, path: Path) -> Path:
        content = None
        with suppress(OSError, ValueError):  # the reader says what is wrong with such a file
            if path not in self.known.copies and path.is_file() and path.stat().st_size <= limits.TABLE_BYTES:
                content = path.read_bytes()
        if content is not None:
            name = f"{hashlib.sha256(content).hexdigest()[:32]}/{path.name}"
            unpack(self.folder, {name: content})
            self.known.copies[path] = name
        return super().locate(path)

    def manifest(self) -> Manifest:
        """Return the files that were read since `read` was last cleared."""
        links, copies = self.known
        return Manifest(
            {written: path for written, path in links.items() if path in self.read},
            {path: copies[path] for path in self.read if path in copies},
        )
