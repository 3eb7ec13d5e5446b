"""Runs on a Dask cluster, whose workers have ehdsl but none of the user's files."""

from __future__ import annotations

import logging
import tempfile
import threading
import warnings
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, ModelError, missing_package
from ehdsl.solve.solution import WarmStart
from ehdsl.studies.files import Copies, unpack
from ehdsl.studies.run import Outcome, Run, lost, perform
from ehdsl.version import __version__

_CONNECT_SECONDS = 10
_FETCH_SECONDS = 30
_GONE = "the scheduler is gone, or cancelled it"


def _on_worker(version: str, run: Run, start: WarmStart | None, contents: dict[str, bytes]) -> Outcome:
    if version != __version__:
        return lost(f"the worker has ehdsl {__version__}, and this machine has {version}")
    with tempfile.TemporaryDirectory(prefix="ehdsl-") as folder:
        unpack(Path(folder), contents)
        return perform(run, start, Copies(Path(folder)))


class Cluster:
    """A pool that solves runs on the workers of a Dask scheduler."""

    def __init__(self, address: str, folder: Path, width: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ModelError([missing_package("`--scheduler`", "dask.distributed", "cluster")]) from None
        self._levels = ExitStack()
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
            logger = logging.getLogger(name)
            self._levels.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)  # what goes wrong becomes a diagnostic
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # each transport has errors of its own
            self._levels.close()
            reason = "nothing answers there" if isinstance(error, OSError) else "that is no address of one"
            message = f"cannot reach a Dask scheduler at {address}: {reason}"
            hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
            raise ModelError([Diagnostic(codes.NO_SCHEDULER, message, hint=hint)]) from None
        self.width = width or limits.RUNS
        self._folder = folder
        self._sent: dict[str, Any] = {}
        self._waiting: dict[Future[Outcome], Any] = {}
        self._closing = threading.Event()
        self._collector = threading.Thread(target=self._collect, daemon=True)
        self._collector.start()

    @property
    def has_workers(self) -> bool:
        return bool(self._client.nthreads())

    def submit(self, run: Run, start: WarmStart | None) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        if self._client.status != "running":
            future.set_result(lost(_GONE))
            return future
        with warnings.catch_warnings():
            # Dask would have large data scattered, but that is lost with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            for name in set(run.files.copies.values()) - self._sent.keys():
                self._sent[name] = self._client.submit(bytes, (self._folder / name).read_bytes(), pure=False)
            contents = {name: self._sent[name] for name in run.files.copies.values()}
            task = self._client.submit(_on_worker, __version__, run, start, contents, pure=False)
        self._waiting[future] = task
        return future

    def _collect(self) -> None:
        """Hand over what has ended. Dask's own executor waits for ever once the scheduler is gone."""
        while not self._closing.wait(0.02):
            for future, task in self._waiting.copy().items():
                if self._client.status != "running" or task.cancelled():
                    future.set_result(lost(_GONE))
                elif task.status in ("finished", "error"):
                    try:
                        future.set_result(task.result(timeout=_FETCH_SECONDS))
                    except TimeoutError:  # its worker died, and another is solving it again
                        continue
                    except Exception as error:
                        future.set_result(lost(f"{type(error).__name__}: {error}"))
                if future.done():
                    del self._waiting[future]

    def close(self) -> None:
        self._closing.set()
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=_CONNECT_SECONDS)
        self._collector.join(_CONNECT_SECONDS)
        self._levels.close()
