"""FICO Xpress, through its package of that name."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ehdsl.solve import tolerances
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.external import External, Job, known
from ehdsl.solve.solution import Solution

_TITLE = "Xpress"
_LONGEST = 1e20
"""Its time limit when there is none."""


class Xpress(External):
    title, package = _TITLE, "xpress"
    reserved = {
        "(xprs_)?mip(rel|abs)stop": faults.USE_GAP,
        "(xprs_)?(timelimit|maxtime)": faults.USE_TIME_LIMIT,
        "(xprs_)?threads": faults.USE_THREADS,
        "(xprs_)?outputlog": faults.USE_LOG,
        "(xprs_)?compute.*": faults.USE_LICENCE,
    }

    @staticmethod
    def run(job: Job, channel: Channel) -> Solution:
        import xpress

        try:
            model = xpress.problem()
        except Exception as error:  # the class differs between versions
            raise faults.unlicensed(_TITLE, error) from None
        channel.send("version", ".".join(map(str, xpress.getVersionNumbers())))
        try:
            _configure(xpress, model, job)
            model.readProb(job.path)
            return _solved(xpress, model, job, channel)
        except xpress.SolverError as error:
            if "too many rows and columns" in str(error):
                raise faults.too_large(_TITLE, job.columns, job.rows) from None
            raise


def _configure(xpress: Any, model: Any, job: Job) -> None:
    own = {
        "outputlog": int(job.logged),
        "miprelstop": job.gap_of_larger,
        "mipabsstop": tolerances.ROUNDOFF,
        # By default it drops nodes that could gain less than 0.01%, and its bound then leaves them out.
        "miprelcutoff": 0.0,
        "mipaddcutoff": -tolerances.ROUNDOFF,
        "miptol": job.tuning.integrality,
        "presolve": None if job.tuning.presolve else 0,
        "threads": job.tuning.threads,
    }
    model.setControl({name: setting for name, setting in own.items() if setting is not None})
    errors = xpress.SolverError, xpress.InterfaceError, xpress.ModelError, OverflowError
    types = xpress.ParameterType
    kinds = {types.INT: int, types.INT64: int, types.DOUBLE: float, types.STRING: str}
    for name, text in job.options:
        number = kind = None
        with suppress(*errors):
            number, kind = model.getControlInfo(name) or (None, None)
        if kind not in kinds:
            raise faults.unknown_option(_TITLE, name, dir(model.controls))
        value = faults.typed(_TITLE, name, text, kinds[kind])
        try:
            model.setControl(number, value)
            taken = model.getControl(number) == value
        except errors:
            taken = False
        if not taken:
            raise faults.bad_value(_TITLE, name, text)


def _solved(xpress: Any, model: Any, job: Job, channel: Channel) -> Solution:
    def improved(problem: Any, _: object) -> None:
        values = np.array(problem.getCallbackSolution())
        channel.improved(values, problem.attributes.mipobjval, known(problem.attributes.bestbound))

    def logged(problem: Any, _: object) -> int:
        channel.bounded(known(problem.attributes.bestbound))
        return 0

    if job.integer:
        model.addIntsolCallback(improved, None)
        model.addMiplogCallback(logged, None)
    if job.start is not None:
        model.addMipSol(job.start.tolist())
    channel.on_stop = lambda: model.interrupt(xpress.StopType.USER)
    model.setControl("timelimit", min(max(channel.left, 1e-3), _LONGEST))
    ended, status = model.optimize()
    if status == xpress.SolStatus.INFEASIBLE:
        return Solution("infeasible")
    if status == xpress.SolStatus.UNBOUNDED:
        return Solution("undecided")
    optimal = status == xpress.SolStatus.OPTIMAL
    if not optimal and not (job.integer and status == xpress.SolStatus.FEASIBLE):
        return Solution("stopped" if ended == xpress.SolveStatus.STOPPED else "failed")
    values = np.array(model.getSolution())
    if job.integer:
        return Solution("optimal" if optimal else "feasible", values, known(model.attributes.bestbound))
    return Solution("optimal", values, duals=np.array(model.getDuals()))


BACKEND = Xpress()
