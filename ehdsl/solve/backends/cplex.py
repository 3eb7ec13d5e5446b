"""CPLEX, through its package of that name."""

from __future__ import annotations

from typing import Any

import numpy as np

from ehdsl.solve import tolerances
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.external import External, Job, known
from ehdsl.solve.solution import Solution

_TITLE = "CPLEX"


class Cplex(External):
    title, package = _TITLE, "cplex"
    reserved = {
        r"mip\.tolerances\.(abs)?mipgap": faults.USE_GAP,
        "timelimit": faults.USE_TIME_LIMIT,
        "threads": faults.USE_THREADS,
    }

    @staticmethod
    def run(job: Job, channel: Channel) -> Solution:
        import cplex

        errors = cplex.exceptions.error_codes
        try:
            model = cplex.Cplex()
        except cplex.exceptions.CplexError as error:
            raise faults.unlicensed(_TITLE, error) from None
        channel.send("version", model.get_version())
        try:
            _configure(cplex, model, job)
            model.read(job.path)
            return _solved(cplex, model, job, channel)
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == errors.CPXERR_RESTRICTED_VERSION:
                raise faults.too_large(_TITLE, job.columns, job.rows) from None
            if error.args[2] == errors.CPXERR_NO_MEMORY:
                raise MemoryError from None
            raise


def _configure(cplex: Any, model: Any, job: Job) -> None:
    named = {repr(found).removeprefix("parameters."): found for found, _ in model.parameters.get_all()}
    own = {
        "mip.tolerances.mipgap": min(job.gap, 1.0),
        "mip.tolerances.absmipgap": tolerances.ROUNDOFF,
        "mip.tolerances.integrality": job.tuning.integrality,
        "preprocessing.presolve": None if job.tuning.presolve else 0,
        "threads": job.tuning.threads,
    }
    for name, setting in own.items():
        if setting is not None:
            named[name].set(setting)
    for name, text in job.options:
        if name not in named:
            raise faults.unknown_option(_TITLE, name, named)
        option = named[name]
        try:
            option.set(faults.typed(_TITLE, name, text, option.type()))
        except (cplex.exceptions.CplexError, OverflowError):
            hint = "" if option.type() is str else f"it must be from {option.min():g} to {option.max():g}"
            raise faults.bad_value(_TITLE, name, text, hint) from None


class _Reporter:
    """CPLEX's generic callback, which leaves its dynamic search on."""

    def __init__(self, channel: Channel) -> None:
        self._channel, self._best = channel, float("inf")

    def invoke(self, context: Any) -> None:
        bound = known(context.get_double_info(context.info.best_bound))
        if context.get_int_info(context.info.feasible) and context.get_incumbent_objective() < self._best:
            self._best = context.get_incumbent_objective()
            self._channel.improved(np.array(context.get_incumbent()), self._best, bound)
        self._channel.bounded(bound)


def _solved(cplex: Any, model: Any, job: Job, channel: Channel) -> Solution:
    if job.integer:
        model.set_callback(_Reporter(channel), cplex.callbacks.Context.id.global_progress)
    if job.start is not None:
        start = cplex.SparsePair(list(range(job.columns)), job.start.tolist())
        model.MIP_starts.add(start, model.MIP_starts.effort_level.auto)
    channel.on_stop = model.use_aborter(cplex.Aborter()).abort
    model.parameters.timelimit.set(min(channel.left, model.parameters.timelimit.max()))
    model.solve()
    found = model.solution
    status = found.status[found.get_status()].removeprefix("MIP_")
    if status == "infeasible":
        return Solution("infeasible")
    if status in ("unbounded", "infeasible_or_unbounded"):
        return Solution("undecided")
    optimal = status in ("optimal", "optimal_tolerance")
    if not optimal and not (job.integer and found.is_primal_feasible()):
        return Solution("stopped" if "abort" in status or "limit" in status else "failed")
    values = np.array(found.get_values())
    if job.integer:
        return Solution("optimal" if optimal else "feasible", values, known(found.MIP.get_best_objective()))
    return Solution("optimal", values, duals=np.array(found.get_dual_values()))


BACKEND = Cplex()
