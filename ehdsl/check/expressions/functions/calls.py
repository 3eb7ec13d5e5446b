"""The table of built-in functions, and the evaluation of a call.

To add a function:

1. Write `f(ctx, node, env)` in the file of this folder that fits its topic. A function of one pure number
   needs no code: `of_number(np.sin)`.
2. Add its row to `BUILTINS` below.
3. Add its line of help to `FUNCTIONS` in `check/vocabulary.py`, which messages and the editor show.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.after_solve import after_solve
from ehdsl.check.expressions.functions.aggregates import absolute, min_or_max, sum_without_set
from ehdsl.check.expressions.functions.elementwise import (
    modulo,
    nearest,
    of_number,
    square_root,
    tolerant_ceil,
    tolerant_floor,
)
from ehdsl.check.expressions.functions.hubs import same_hub
from ehdsl.check.expressions.functions.lags import prev
from ehdsl.check.expressions.functions.over_cases import over_cases
from ehdsl.check.expressions.functions.over_time import over_time, span_of_group
from ehdsl.check.expressions.functions.piecewise import curve, piecewise
from ehdsl.check.expressions.functions.plan import by_year, grant, invest, levelised, once
from ehdsl.check.expressions.functions.requirements import requirement
from ehdsl.check.expressions.functions.rollover import rollover
from ehdsl.check.expressions.functions.shared import misuse, named_argument, positional
from ehdsl.check.expressions.functions.tables import by_row, rows_or_interval
from ehdsl.check.expressions.functions.tiered import tiered
from ehdsl.check.expressions.functions.timetables import backlog, daily_span
from ehdsl.check.expressions.functions.weather import air_temperature, plane_irradiance, wind_speed
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import no_calendar, timeline
from ehdsl.check.values.context import RATES, Context, Env
from ehdsl.check.values.kinds import EvalOutcome, unknown
from ehdsl.check.vocabulary import FUNCTIONS
from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.syntax import tree


class Builtin(NamedTuple):
    """A built-in function, with the least and the most arguments that it takes."""

    evaluate: Callable[[Context, tree.Call, Env], EvalOutcome]
    least: int = 1
    most: int = 1
    takes_group: bool = False
    """Whether a second argument names a group of steps, as in `total(x, month)`."""
    named: str | None = None
    """The name of an argument that it may take besides, as `last` in `total(x, last: 4 h)`."""


_MANY = 1_000_000
BUILTINS = {
    "min": Builtin(min_or_max, 2, _MANY),
    "max": Builtin(min_or_max, 2, _MANY),
    "sum": Builtin(sum_without_set, 0, _MANY),
    "abs": Builtin(absolute),
    "sqrt": Builtin(square_root),
    "exp": Builtin(of_number(np.exp)),
    "log": Builtin(of_number(np.log)),
    "floor": Builtin(of_number(tolerant_floor)),
    "ceil": Builtin(of_number(tolerant_ceil)),
    "round": Builtin(of_number(nearest)),
    "mod": Builtin(modulo, 2, 2),
    "sin": Builtin(of_number(np.sin, takes_angle=True)),
    "cos": Builtin(of_number(np.cos, takes_angle=True)),
    "tan": Builtin(of_number(np.tan, takes_angle=True)),
    "total": Builtin(over_time, 1, 2, takes_group=True, named="last"),
    "mean": Builtin(over_time, 1, 2, takes_group=True, named="last"),
    "peak": Builtin(over_time, 1, 2, takes_group=True, named="last"),
    "span": Builtin(span_of_group),
    "prev": Builtin(prev, 1, 2, named="before"),
    "during": Builtin(daily_span, 2, 2, named="on"),
    "begins": Builtin(daily_span, 2, 2, named="on"),
    "ends": Builtin(daily_span, 2, 2, named="on"),
    "backlog": Builtin(backlog, 2, 2),
    "require": Builtin(requirement, 3, 3),
    "piecewise": Builtin(piecewise, 3, _MANY),
    "curve": Builtin(curve, 2, _MANY),
    "tiered": Builtin(tiered, 2, _MANY),
    "rollover": Builtin(rollover, named="until"),
    "expired": Builtin(rollover, named="until"),
    "after_solve": Builtin(after_solve, named="estimate"),
    "same_hub": Builtin(same_hub),
    "expected": Builtin(over_cases),
    "cvar": Builtin(over_cases, 2, 2),
    "worst": Builtin(over_cases),
    "invest": Builtin(invest),
    "once": Builtin(once, named="paid"),
    "grant": Builtin(grant),
    "levelised": Builtin(levelised),
    "by_year": Builtin(by_year),
    "rows": Builtin(rows_or_interval),
    "interval": Builtin(rows_or_interval),
    "by_row": Builtin(by_row, 2, 2),
    "plane_irradiance": Builtin(plane_irradiance, 3, 7),
    "air_temperature": Builtin(air_temperature),
    "wind_speed": Builtin(wind_speed),
}
_OTHER_NAMES = {"avg": "mean", "average": "mean", "ln": "log", "previous": "prev"}
_OTHER_NAMES |= {"levelized": "levelised", "minimum": "min", "maximum": "max"}
_MISSING = {
    "log10": "write `log(x) / log(10)`",
    "log2": "write `log(x) / log(2)`",
    "pow": "write `x ^ y`",
    "count": "write `sum(1 for m in SET)`",
    **dict.fromkeys(
        (
            "asin",
            "acos",
            "atan",
            "sinh",
            "cosh",
            "tanh",
            "sign",
            "median",
            "log1p",
            "expm1",
            "exp2",
            "cbrt",
            "next",
        ),
        "",
    ),
}
"""Functions of other languages, for which the nearest name here would give another number."""


def call(ctx: Context, node: tree.Call, env: Env) -> EvalOutcome:
    """Evaluate a call, after checking the function's name and the number of its arguments."""
    name = node.function.text
    if name not in BUILTINS:
        hint = f"did you mean `{_OTHER_NAMES[name]}`?" if name in _OTHER_NAMES else ""
        known = f"there are {listing(list(FUNCTIONS), most=30)}"
        hint = hint or _MISSING.get(name, did_you_mean(name, FUNCTIONS)) or known
        raise ctx.report.error(
            codes.UNKNOWN_NAME, f"unknown function `{name}`", node.function.span, hint=hint
        )
    builtin = BUILTINS[name]
    count = len(node.arguments)
    if builtin.named:
        count = len(positional(node))
        if len(node.arguments) != count + (named_argument(node, builtin.named) is not None):
            raise misuse(ctx, node, f"no named argument but one `{builtin.named}`")
        if list(node.arguments[:count]) != positional(node):
            raise misuse(ctx, node, f"`{builtin.named}` before another argument")
    if not builtin.least <= count <= builtin.most:
        raise misuse(ctx, node, "the wrong number of arguments")
    last = node.arguments[-1]
    monthly = builtin.takes_group and len(node.arguments) == 2 and last.span.text == "month"
    if monthly and timeline(ctx).calendar is None:  # no error yet, since its price may be 0
        quantity(ctx, node.arguments[0], env._replace(mode=env.mode | RATES))
        return unknown(no_calendar("month", last.span))
    return builtin.evaluate(ctx, node, env)
