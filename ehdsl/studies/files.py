"""Copies of a study's files, so that every run reads the same ones, on whichever machine."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ehdsl import limits
from ehdsl.check import Inputs


class Manifest(NamedTuple):
    """The files of one run. Paths are texts with `/`, since the worker may run another operating system."""

    links: dict[tuple[str, str], str]
    """For a model file and a path that is written in it, the absolute path that this means."""
    copies: dict[str, str]
    """For each absolute path the name of the file's copy, which holds a digest of its bytes."""

    @property
    def paths(self) -> list[Path]:
        """The user's files that were copied."""
        return [Path(path) for path in self.copies]


def _link(written: str, inside: Path | None) -> tuple[str, str]:
    return inside.as_posix() if inside else "", str(PurePosixPath(written.replace("\\", "/")))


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

    def resolve(self, written: str, inside: Path | None = None) -> Path:
        known = self.known.links.get(_link(written, inside))
        return Path(known) if known else super().resolve(written, inside)

    def locate(self, path: Path) -> Path:
        # The standard library is the one thing that another machine finds under a path of its own.
        copy = self.known.copies.get(path.as_posix())
        return self.folder / copy if copy else super().locate(path)


class Snapshot(Copies):
    """Copies each file when it is first read."""

    def resolve(self, written: str, inside: Path | None = None) -> Path:
        path = super().resolve(written, inside)
        self.known.links[_link(written, inside)] = path.as_posix()
        return path

    def locate(self, path: Path) -> Path:
        content, key, file = None, path.as_posix(), self.stand_ins.get(path, path)
        with suppress(OSError, ValueError):  # the reader says what is wrong with such a file
            if key not in self.known.copies and file.is_file() and file.stat().st_size <= limits.TABLE_BYTES:
                content = file.read_bytes()
        if content is not None:
            name = f"{hashlib.sha256(content).hexdigest()[:32]}/{file.name}"
            unpack(self.folder, {name: content})
            self.known.copies[key] = name
        return super().locate(path)

    def pin(self, written: str, path: Path) -> None:
        """Let a relative path keep its meaning, though the working folder may have changed."""
        self.known.links[_link(written, None)] = path.as_posix()

    def manifest(self) -> Manifest:
        """Return the files that were read since `read` was last cleared."""
        (links, copies), read = self.known, dict.fromkeys(path.as_posix() for path in self.read)
        return Manifest(
            {link: path for link, path in links.items() if path in read},
            {path: copies[path] for path in read if path in copies},
        )
