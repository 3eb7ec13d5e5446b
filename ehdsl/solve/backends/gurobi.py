"""Gurobi, through gurobipy."""

from __future__ import annotations

from typing import Any

import numpy as np

from ehdsl.solve import tolerances
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.external import External, Job, known
from ehdsl.solve.solution import Solution

_TITLE = "Gurobi"


class Gurobi(External):
    title, package = _TITLE, "gurobipy"
    reserved = {
        "MIP_?Gap(_?Abs)?": faults.USE_GAP,
        "Time_?Limit": faults.USE_TIME_LIMIT,
        "Threads": faults.USE_THREADS,
        "Output_?Flag|Log_?To_?Console|Log_?File": faults.USE_LOG,
        "(CS|Cloud|WLS|Server|Worker|Compute|Token|License).*|.*Jobs": faults.USE_LICENCE,
    }

    @staticmethod
    def run(job: Job, channel: Channel) -> Solution:
        import gurobipy

        channel.send("version", ".".join(map(str, gurobipy.gurobi.version())))
        errors = gurobipy.GRB.Error
        try:
            env = gurobipy.Env(params={"OutputFlag": int(job.logged)})
        except gurobipy.GurobiError as error:
            raise faults.unlicensed(_TITLE, error) from None
        try:
            model = gurobipy.read(job.path, env)
            _configure(gurobipy, model, job)
            return _solved(gurobipy.GRB, model, job, channel)
        except gurobipy.GurobiError as error:
            if error.errno == errors.SIZE_LIMIT_EXCEEDED:
                raise faults.too_large(_TITLE, job.columns, job.rows) from None
            if error.errno == errors.OUT_OF_MEMORY:
                raise MemoryError from None
            raise


def _configure(gurobipy: Any, model: Any, job: Job) -> None:
    own = {
        "MIPGap": job.gap,
        "MIPGapAbs": tolerances.ROUNDOFF,
        "Threads": job.tuning.threads,
        "Presolve": None if job.tuning.presolve else 0,
        "IntFeasTol": job.tuning.integrality,
    }
    for name, setting in own.items():
        if setting is not None:
            model.setParam(name, setting)
    names = {name.lower(): name for name in dir(gurobipy.GRB.Param) if not name.startswith("_")}
    for name, text in job.options:
        if name.lower() not in names:
            raise faults.unknown_option(_TITLE, name, names.values())
        full, kind, _, low, high, _ = model.getParamInfo(names[name.lower()])
        value = faults.typed(_TITLE, name, text, kind)
        if kind is not str and not low <= value <= high:  # Gurobi would take the nearest instead
            raise faults.bad_value(_TITLE, name, text, f"it must be from {low:g} to {high:g}")
        model.setParam(full, value)


def _solved(grb: Any, model: Any, job: Job, channel: Channel) -> Solution:
    columns, asked = model.getVars(), grb.Callback

    def report(model: Any, where: int) -> None:
        if where == asked.MIPSOL:
            value, bound = model.cbGet(asked.MIPSOL_OBJ), known(model.cbGet(asked.MIPSOL_OBJBND))
            channel.improved(np.array(model.cbGetSolution(columns)), value, bound)
        elif where == asked.MIP:
            channel.bounded(known(model.cbGet(asked.MIP_OBJBND)))

    if job.start is not None:
        model.setAttr("Start", columns, job.start.tolist())
    channel.on_stop = model.terminate
    model.setParam("TimeLimit", min(channel.left, grb.INFINITY))
    model.optimize(report if job.integer else None)
    status = model.Status
    if status == grb.INFEASIBLE:
        return Solution("infeasible")
    if status in (grb.INF_OR_UNBD, grb.UNBOUNDED):
        return Solution("undecided")
    if not model.SolCount or (status != grb.OPTIMAL and not job.integer):
        return Solution("failed" if status in (grb.NUMERIC, grb.SUBOPTIMAL) else "stopped")
    values = np.array(model.getAttr("X", columns))
    if job.integer:
        return Solution("optimal" if status == grb.OPTIMAL else "feasible", values, known(model.ObjBound))
    return Solution("optimal", values, duals=np.array(model.getAttr("Pi", model.getConstrs())))


BACKEND = Gurobi()
