"""The `solver` block."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.model.properties import Properties, in_range
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.ir.solver import SOLVERS, SolverBlock
from ehdsl.units import NUMBER


def solver_block(ctx: Context) -> SolverBlock:
    """Return what the block states, with the defaults for the rest."""
    if "solver" not in ctx.program.settings:
        return SolverBlock()
    stated = Properties(ctx, ctx.program.settings["solver"])
    return SolverBlock().overridden(_name(stated), _gap(stated), _seconds(stated), stated.count("threads"))


def _name(stated: Properties) -> str | None:
    name = stated.text("name")
    if name is not None and name.lower() not in SOLVERS:
        hint = did_you_mean(name, SOLVERS, f"there are {listing(list(SOLVERS))}")
        raise stated.error(codes.OUT_OF_RANGE, "name", f"unknown solver `{name}`", hint)
    return name and name.lower()


def _gap(stated: Properties) -> float | None:
    value = stated.value("gap", NUMBER)
    if value is None:
        return None
    with stated.at("gap") as span:
        in_range(stated.ctx, value, span, "`gap`", 0.0, 1.0)
        return single(stated.ctx, value, span, "`gap`")


def _seconds(stated: Properties) -> float | None:
    hours = stated.hours("time_limit")
    return None if hours is None else round(hours * 3600, 6)
