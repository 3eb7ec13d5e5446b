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
from ehdsl.check.expressions.functions.elementwise import (
    absolute,
    min_or_max,
    of_number,
    square_root,
    tolerant_floor,
)
from ehdsl.check.expressions.functions.lags import prev
from ehdsl.check.expressions.functions.over_time import peak, span_of_group, total_or_mean
from ehdsl.check.expressions.functions.piecewise import curve, piecewise
from ehdsl.check.expressions.functions.plan import by_year, invest
from ehdsl.check.expressions.functions.shared import misuse
from ehdsl.check.expressions.functions.tables import rows_or_interval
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


_MANY = 1_000_000
BUILTINS = {
    "min": Builtin(min_or_max, 2, _MANY),
    "max": Builtin(min_or_max, 2, _MANY),
    "abs": Builtin(absolute),
    "sqrt": Builtin(square_root),
    "exp": Builtin(of_number(np.exp)),
    "log": Builtin(of_number(np.log)),
    "floor": Builtin(of_number(tolerant_floor)),
    "total": Builtin(total_or_mean, 1, 2, takes_group=True),
    "mean": Builtin(total_or_mean, 1, 2, takes_group=True),
    "peak": Builtin(peak, 1, 2, takes_group=True),
    "span": Builtin(span_of_group),
    "prev": Builtin(prev),
    "piecewise": Builtin(piecewise, 3, _MANY),
    "curve": Builtin(curve, 2, _MANY),
    "invest": Builtin(invest),
    "by_year": Builtin(by_year),
    "rows": Builtin(rows_or_interval),
    "interval": Builtin(rows_or_interval),
}
_OTHER_NAMES = {"sum": "total", "avg": "mean", "average": "mean", "ln": "log", "previous": "prev"}


def call(ctx: Context, node: tree.Call, env: Env) -> EvalOutcome:
    """Evaluate a call, after checking the function's name and the number of its arguments."""
    name = node.function.text
    if name not in BUILTINS:
        hint = f"did you mean `{_OTHER_NAMES[name]}`?" if name in _OTHER_NAMES else ""
        hint = hint or did_you_mean(name, FUNCTIONS, f"there are {listing(list(FUNCTIONS), most=20)}")
        raise ctx.report.error(
            codes.UNKNOWN_NAME, f"unknown function `{name}`", node.function.span, hint=hint
        )
    builtin = BUILTINS[name]
    if not builtin.least <= len(node.arguments) <= builtin.most:
        raise misuse(ctx, node, "the wrong number of arguments")
    last = node.arguments[-1]
    monthly = builtin.takes_group and len(node.arguments) == 2 and last.span.text == "month"
    if monthly and timeline(ctx).calendar is None:  # no error yet, since its price may be 0
        quantity(ctx, node.arguments[0], env._replace(mode=env.mode | RATES))
        return unknown(no_calendar("month", last.span))
    return builtin.evaluate(ctx, node, env)
