"""SCIP, through PySCIPOpt. It gives no duals of the original rows, so HiGHS works the prices out."""

from __future__ import annotations

from typing import Any

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.external import External, Job, known
from ehdsl.solve.solution import Solution

_TITLE = "SCIP"
_LONGEST = 1e20
"""Its time limit when there is none."""


class Scip(External):
    title, package = _TITLE, "pyscipopt"
    reserved = {
        "limits/(abs)?gap": faults.USE_GAP,
        "limits/time": faults.USE_TIME_LIMIT,
        "lp/threads|parallel/m..nthreads": faults.USE_THREADS,
        "reading/.*": faults.OTHER_PROBLEM,
    }

    @staticmethod
    def run(job: Job, channel: Channel) -> Solution:
        import pyscipopt

        model = pyscipopt.Model()
        version = model.getMajorVersion(), model.getMinorVersion(), model.getTechVersion()
        channel.send("version", ".".join(map(str, version)))
        model.hideOutput(not job.logged)
        _configure(pyscipopt, model, job)
        model.readProblem(job.path)
        return _solved(pyscipopt, model, job, channel)


def _configure(pyscipopt: Any, model: Any, job: Job) -> None:
    own = {
        "limits/gap": job.gap if job.integer else 0.0,
        "lp/threads": job.tuning.threads and min(job.tuning.threads, 64),
        "numerics/feastol": job.tuning.integrality,
        "misc/catchctrlc": False,
    }
    model.setParams({name: setting for name, setting in own.items() if setting is not None})
    if not job.tuning.presolve:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    defaults = model.getParams() if job.options else {}
    for name, text in job.options:
        if name not in defaults:
            raise faults.unknown_option(_TITLE, name, defaults)
        value = faults.typed(_TITLE, name, text, type(defaults[name]))
        try:
            model.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise faults.bad_value(_TITLE, name, text) from None


def _solved(pyscipopt: Any, model: Any, job: Job, channel: Channel) -> Solution:
    columns = sorted(model.getVars(), key=lambda column: column.getIndex())  # SCIP sorts them by type
    events = pyscipopt.SCIP_EVENTTYPE

    def best() -> Floats:
        found = model.getBestSol()
        return np.array([model.getSolVal(found, column) for column in columns])

    def report(_: Any, event: Any) -> None:
        if event.getType() == events.BESTSOLFOUND:
            channel.improved(best(), model.getSolObjVal(model.getBestSol()), known(model.getDualbound()))
        else:
            channel.bounded(known(model.getDualbound()))

    if job.integer:
        model.attachEventHandlerCallback(report, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    if job.start is not None:
        start = model.createSol()
        for column, value in zip(columns, job.start.tolist(), strict=True):
            model.setSolVal(start, column, value)
        model.addSol(start)
    channel.on_stop = model.interruptSolve
    model.setParam("limits/time", min(channel.left, _LONGEST))
    model.optimizeNogil()
    status = model.getStatus()
    if status == "infeasible":
        return Solution("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Solution("undecided")
    if not model.getNSols():
        return Solution("failed" if status == "unknown" else "stopped")
    proven = status in ("optimal", "gaplimit")
    return Solution("optimal" if proven else "feasible", best(), known(model.getDualbound()))


BACKEND = Scip()
