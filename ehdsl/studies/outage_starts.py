"""The task of one run of an outage study: some neighbouring starts."""

from __future__ import annotations

import io
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.solve.monitor import Monitor, Progress
from ehdsl.solve.parallel import in_own_thread, in_threads
from ehdsl.solve.settings import SolverSettings
from ehdsl.solve.solution import WarmStart
from ehdsl.solve.survival.presolve import presolved
from ehdsl.solve.survival.search import Lasting, Search, proven
from ehdsl.solve.survival.steps import Steps
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run, unsolved
from ehdsl.version import FORMAT

_LANE = 192
"""The starts that one thread works through. It is fixed, so that no answer depends on the cores."""
_NODES = 200
"""For a MILP that has no time limit. Unlike seconds, nodes give the same answer on every machine."""


class Starts(NamedTuple):
    """The first `count` starts in some steps, after those that the rows look back at."""

    steps: Steps
    count: int  # type: ignore[assignment]
    longest: int
    effort: int
    """For how many steps in all MILPs are solved, to prove the shortest answers that are open."""
    seconds: float | None
    """If given, each open answer gets this time instead."""

    @property
    def key(self) -> str:
        return f"{self.steps.digest()} {self[1:]}"

    def __call__(
        self,
        run: Run,
        start: WarmStart | None,
        inputs: Copies,
        listener: Callable[[Progress], None] | None,
        log: io.StringIO | None,
    ) -> Outcome:
        monitor = Monitor(None, listener, SolverSettings(threads=run.options.threads))
        with monitor.catching_ctrl_c():
            answers = in_own_thread(partial(self._answers, monitor), monitor)
        if not monitor.left:
            return unsolved("stopped")._replace(interrupted=monitor.interrupted)
        found, most = ([own[k] for own in answers] for k in (0, 1))
        status = "optimal" if found == most else "feasible"
        return Outcome({"format": FORMAT, "status": status, "steps": found, "most": most}, [], final=True)

    def _answers(self, monitor: Monitor) -> list[Lasting]:
        answers, first, steps = [Lasting(0, 0)] * self.count, self.steps.reach, presolved(self.steps)

        def search(starts: list[int]) -> None:
            own = Search(steps, self.longest)
            for k in starts:
                if monitor.left:
                    answers[k] = own.lasting(first + k)

        def prove(k: int) -> None:
            own, nodes = monitor.child(self.seconds or math.inf), None if self.seconds else _NODES
            answers[k] = proven(steps, first + k, answers[k], own, nodes)

        lanes = np.array_split(np.arange(self.count), math.ceil(self.count / _LANE))
        in_threads([partial(search, lane.tolist()) for lane in lanes], monitor)
        waiting = sorted((own.found, k) for k, own in enumerate(answers) if own.found < own.most)
        spent = np.cumsum([found + 1 for found, _ in waiting])
        chosen = [
            k for (_, k), total in zip(waiting, spent, strict=True) if self.seconds or total <= self.effort
        ]
        in_threads([partial(prove, k) for k in chosen], monitor)
        return answers
