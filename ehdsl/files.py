"""Where the shipped files are, and how output files are written."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError

_FORMATS = frozenset(
    """.7z .bz2 .csv .db .doc .docx .dot .epw .feather .gif .gv .gz .h5 .hdf5 .htm .html .hub .ipynb
    .jpeg .jpg .json .lp .mat .md .mermaid .mmd .mps .nc .npy .npz .ods .odt .parquet .pdf .pickle .pkl
    .png .ppt .pptx .py .rtf .sol .sqlite .svg .tar .tex .tgz .toml .tsv .txt .webp .xls .xlsb .xlsm
    .xlsx .xml .xz .yaml .yml .zip .zst""".split()  # noqa: SIM905
)
"""Endings that name a format. Any other, as in `run.2` or `v1.final`, is just part of a name."""


def shipped(folder: str) -> Path:
    """Return `grammar`, `stdlib` or `examples`: beside the package in a checkout, inside it once
    installed."""
    package = Path(__file__).resolve().parent
    installed = package / "_shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def cache_folder() -> Path | None:
    """Return the user's folder for what only saves time, if there can be one."""
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):  # there may be no home folder
        folder = user_cache_path("ehdsl", appauthor=False)
        if folder.is_absolute():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return folder
    return None


@contextmanager
def solver_folder() -> Iterator[str]:
    """Yield a temporary folder for a solver's files.

    On Windows, solvers may fail to open a path with letters outside ASCII, as in a user's name. A folder
    that all users may write to is taken then.
    """
    import tempfile

    parent = tempfile.gettempdir()
    if not parent.isascii():
        others = (os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA"))
        parent = next((path for path in others if path.isascii() and os.access(path, os.W_OK)), parent)
    with tempfile.TemporaryDirectory(prefix="ehdsl-", dir=parent) as folder:
        yield folder


def cannot_write(path: str | os.PathLike[str], error: OSError) -> ModelError:
    """Return the error for an output file that cannot be written."""
    return _refusal(path, (error.strerror or str(error)).lower())


def _refusal(path: str | os.PathLike[str], reason: str) -> ModelError:
    return ModelError([Diagnostic(codes.CANNOT_WRITE, f"cannot write {os.fspath(path)}: {reason}")])


def require_ending(path: str | os.PathLike[str], content: str, *endings: str) -> None:
    """Refuse a file's name that ends in another format than that of its `content`, which has `endings`."""
    ending = os.path.splitext(path)[1].lower()
    if ending in _FORMATS and ending not in endings:
        raise _refusal(path, f"{content}, not {ending}; end its name in {endings[0]}")


def require_report_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name for a report that is not one for an HTML file."""
    require_ending(path, "a report is HTML", ".html", ".htm")


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """Say whether `-o` names a workbook, and not a folder."""
    return os.path.splitext(path)[1].lower() == ".xlsx" and not os.path.isdir(path)


def require_folder_name(path: str | os.PathLike[str], content: str = "result.json and CSV tables") -> None:
    """Refuse to make a folder whose name reads as a file's. One that is there, or ends in `/`, is meant."""
    stem, ending = os.path.splitext(path)
    if ending.lower() in _FORMATS and not os.path.isdir(path):
        reason = f"this is a folder for {content}, not a {ending} file; name a folder, such as {stem}"
        reason += f", or the workbook {stem}.xlsx" * (ending.lower() in (".xls", ".xlsb", ".xlsm", ".ods"))
        raise _refusal(path, reason)


def _identity(path: str | os.PathLike[str]) -> object:
    """Return what two names of one file share. Names alone will not do: macOS and Windows ignore case."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if status.st_ino:  # some network drives have no such numbers
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def is_same_file(one: str | os.PathLike[str], other: str | os.PathLike[str]) -> bool:
    """Say whether two names lead to one file."""
    return _identity(one) == _identity(other)


def protect_inputs(inputs: Iterable[Path], *outputs: str | os.PathLike[str]) -> None:
    """Refuse output that would take the place of a file that the model reads, such as its `prices.csv`."""
    read = {_identity(path) for path in inputs}
    for output in outputs:
        if _identity(output) in read:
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
