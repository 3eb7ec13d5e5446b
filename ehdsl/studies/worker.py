"""A process that solves runs, one after another. They come and go as pickles on its standard streams."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import tempfile
import threading
from pathlib import Path

from ehdsl.ir.time import Floats
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Run, perform


def serve(folder: str) -> None:
    tempfile.tempdir = folder  # the study removes it, even if this process is killed
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS sometimes prints
    asked: queue.SimpleQueue[tuple[Run, Floats | None]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                asked.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the study has ended or was killed, and no solve may outlive it

    threading.Thread(target=listen, daemon=True).start()
    inputs = Copies(Path(folder))
    while True:
        pickle.dump(perform(*asked.get(), inputs), answers)
        answers.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
