"""Runs `ehdsl` as a user's script would. The tests and record.py share this."""

import gc
import io
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock


class Done(NamedTuple):
    status: int
    out: str
    err: str


def environment():
    """Return the environment in which a process finds the same ehdsl as this one, from any folder."""
    import ehdsl

    return os.environ | {"PYTHONPATH": str(Path(ehdsl.__file__).parent.parent), "PYTHONUTF8": "1"}


def run_process(folder, *arguments, stdin=""):
    done = subprocess.run(
        [sys.executable, "-m", "ehdsl", *map(str, arguments)],
        cwd=folder,
        env=environment(),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=1800,
    )
    return Done(done.returncode, done.stdout, done.stderr)


def run(folder, *arguments, stdin=""):
    """Call the console entry point in this process, which saves the start-up."""
    from ehdsl.__main__ import main

    given, out, err = (io.TextIOWrapper(io.BytesIO(text), "utf-8") for text in (stdin.encode(), b"", b""))
    thresholds, status = gc.get_threshold(), 0
    with (
        chdir(folder),
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch.multiple(sys, argv=["ehdsl", *map(str, arguments)], stdin=given),
        mock.patch.dict(os.environ),
        mock.patch("os._exit", sys.exit),  # it would end pytest without a word
        mock.patch("gc.freeze"),
    ):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
        finally:
            gc.set_threshold(*thresholds)
    out.seek(0)
    err.seek(0)
    return Done(status, out.read(), err.read())
