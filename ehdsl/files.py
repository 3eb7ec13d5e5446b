"""Where the shipped files are, and how output files are written."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ehdsl.diagnostics import Diagnostic, ModelError


def shipped(folder: str) -> Path:
    """Return `grammar` or `stdlib`: beside the package in a checkout, inside it once installed."""
    package = Path(__file__).resolve().parent
    installed = package / "_shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def cache_folder() -> Path | None:
    """Return the user's folder for what only saves time, if there can be one."""
    home = os.environ.get("XDG_CACHE_HOME", "")
    folder = Path(home if os.path.isabs(home) else os.path.expanduser("~/.cache"), "ehdsl")
    with suppress(OSError):
        if folder.is_absolute():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return folder
    return None


def cannot_write(path: str | os.PathLike[str], error: OSError) -> ModelError:
    reason = (error.strerror or str(error)).lower()
    return ModelError([Diagnostic("E0802", f"cannot write {os.fspath(path)}: {reason}")])


def spare(inputs: Iterable[Path], *outputs: str | os.PathLike[str]) -> None:
    """Refuse output that would take the place of a file that the model reads, such as its `prices.csv`."""
    read = {os.path.realpath(path) for path in inputs}
    for output in outputs:
        if os.path.realpath(output) in read:
            raise cannot_write(output, OSError("the model reads it"))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is written whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            with open(target, "wb") as stream:
                yield stream
            return
        with open(draft, "xb") as file:
            yield file
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_all(folder: str | os.PathLike[str], contents: Mapping[str, bytes]) -> None:
    """Write files into a folder. None takes the place of an earlier one until all are whole."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    with ExitStack() as stack:
        for name, content in contents.items():
            file = stack.enter_context(replacing(Path(folder, name)))
            file.write(content)
            file.flush()
