"""A temporary folder that goes even if its owner is killed. Run as a script, this file is what removes it."""

from __future__ import annotations

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def scratch_folder() -> Iterator[str]:
    import subprocess
    import tempfile

    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ehdsl-", ignore_cleanup_errors=True))
        with suppress(OSError):  # without this process, only a kill leaves the folder behind
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-I", "-S", __file__, folder],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    start_new_session=True,  # a signal to the owner's group must not reach it
                )
            )
        yield folder


def _remove_after_owner(folder: str) -> None:
    sys.stdin.buffer.read()  # it ends when the owner does, in whatever way
    for _ in range(20):  # the owner's workers may write there for a moment longer
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):
            break
        time.sleep(0.1)


if __name__ == "__main__":
    _remove_after_owner(sys.argv[1])
