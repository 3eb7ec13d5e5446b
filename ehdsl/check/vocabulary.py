"""The built-in names of the language, each with the line that an editor shows for it."""

from __future__ import annotations

_SHOWN = {
    "label": "Its name for people, in reports and workbooks.",
    "color": 'Its colour in charts, such as "#1f77b4".',
}
_SIZE = _SHOWN | {
    "size": "A quantity is fixed and a range is a decision. Without it the component is unlimited.",
    "optional": "If true, it is either absent or within `size`.",
    "units": "A whole number of equal units, fixed or a range.",
    "unit_size": "The size of one unit.",
    "existing": "Size that is already there: it counts in `size`, and not inside invest( ).",
    "invest_once": "With `years`: all that is added is added in one year.",
    "lifetime": "How long a purchase lasts; invest( ) needs it.",
    "retire": "With `years`: a purchase leaves at the end of its lifetime, and the solver decides anew.",
    "existing_life": "With `years`: how long `existing` still lasts.",
    "degradation": "With `years`: the share of its usable size that a purchase loses, such as 0.5 %/yr.",
    "enabled": "If false, its charges and constraints go and its decisions read 0.",
    "rated": "The carrier whose flow `size` limits.",
}
OPERATION = {
    "available": "The largest share of the size that can flow.",
    "curtailable": "If false, the flow is exactly `available * size`.",
    "min_load": "Each unit is off, or at least at this share of its size.",
    "must_run": "If true, whatever is built is always on.",
    "min_up": "The shortest run.",
    "min_down": "The shortest pause.",
    "was_on": "How long it had been on before the first step.",
    "was_off": "How long it had been off before the first step.",
    "ramp": "The largest change of the flow, such as 20 %/h or 500 kW/h.",
}
_STORE = {
    "charge_efficiency": "The share of the charge that reaches the store.",
    "discharge_efficiency": "The share of what leaves the store that reaches the carrier.",
    "loss": "The share of the level that is lost in an hour, such as 0.5 %/h.",
    "drain": "A constant flow that is lost.",
    "min_level": "The lowest level, as a share of the size.",
    "max_level": "The highest level, as a share of the size.",
    "duration": "Charge and discharge are each at most `size / duration`.",
    "power": "A limit on charge and on discharge, fixed or a range, that invest( ) can price.",
    "max_charge": "A fixed limit on the charge.",
    "max_discharge": "A fixed limit on the discharge.",
    "initial": "The level before the first step of each period: a share or an amount.",
    "final": "The level after the last step of each period: a share, an amount or a range.",
    "exclusive": "If true, it never charges and discharges in one step.",
    "seasonal": "With `typical_days`: the level carries through the real order of days.",
}
_LINK = {
    "efficiency": "The share of what enters that arrives.",
    "standing_loss": "A flow that is lost once it is built, whatever it carries; half at each end.",
    "both_ways": "If true, it also has the flow `back`.",
    "exclusive": "If true, `flow` and `back` never run together.",
}
PROPERTIES: dict[str, dict[str, str]] = {
    "source": _SIZE | OPERATION,
    "sink": _SIZE | OPERATION,
    "demand": _SHOWN
    | {
        "flow": "What is wanted in each step.",
        "enabled": _SIZE["enabled"],
        "lifetime": _SIZE["lifetime"],
    },
    "converter": _SIZE
    | OPERATION
    | {"exclusive": "If false, the modes may run together and share the size."},
    "mode": _SIZE | OPERATION,
    "store": _SIZE | _STORE,
    "link": _SIZE | OPERATION | _LINK,
    "hub": _SHOWN
    | {
        "enabled": "If false, all that is in it, and every link to it, is disabled.",
        "x": "Its place on the report's map, to the east: a length, or a longitude in deg.",
        "y": "Its place on the report's map, to the north: a length, or a latitude in deg.",
    },
    "metric": _SHOWN
    | {
        "interest": "The rate for annuities and present values.",
        "timing": 'With `years`: when running charges are paid, at a year\'s "start", "middle" or "end".',
        "residual": 'With `years`: what plant is worth at the end, "linear", "annuity" or "none".',
        "tax": "The rate of income tax. Running charges are deducted from taxable income.",
    },
    "carrier": _SHOWN,
    "kpi": {"label": _SHOWN["label"]},
    "report": {
        "title": "The title of the report and of the workbook.",
        "headline": "The metrics and KPIs to show first, such as [cost, co2].",
        "source": "If false, the report leaves the model's text out.",
    },
    "time": {
        "calendar": "The table whose time stamps give the steps.",
        "start": 'The first step, such as "2023-02-06".',
        "timezone": 'The zone of the local clock, such as "Europe/Rome".',
        "steps": "The number of steps.",
        "step": "The length of a step.",
        "weights": "How often each period occurs.",
        "years": "The number of years that the plan covers, or the years of each stage, such as [5, 5, 15].",
        "holidays": 'A country or region such as "DE-BW", a list of dates, or a table\'s column.',
        "typical_days": "The number of days that stand for the calendar.",
        "keep_days": 'Dates that are solved besides the typical days, such as ["2023-01-18"].',
    },
    "solver": {
        "name": 'The solver: "highs", "gurobi", "cplex", "xpress", "scip" or "cbc".',
        "gap": "The relative gap at which a MILP counts as solved, such as 0.5%.",
        "time_limit": "When to stop with the best solution so far, such as 5 min.",
        "threads": "The most cores to use.",
    },
}
ONLY_PROPERTIES = ("metric", "table", "time", "solver", "report", "carrier", "kpi")
"""The kinds of body that hold no charges, variables or constraints."""
YIELDING = frozenset(
    {"label", "color", "retire", "existing_life", "degradation", "timing", "residual", "tax", "holidays"}
    | {"standing_loss", "x", "y"}
)
"""Properties that a body's own name hides. Models of release 0.1.0, which lacks them, may use these words."""
FLAGS = dict.fromkeys(("enabled", "curtailable"), True) | dict.fromkeys(
    ("optional", "must_run", "invest_once", "seasonal", "both_ways", "exclusive", "retire"), False
)
"""The properties that are true or false, with their defaults. A converter's modes are exclusive."""
SWITCHING = {
    "on": "The units that are running.",
    "starts": "Starts, as a rate, so that `cost += 50 EUR * starts` works.",
    "stops": "Stops, as a rate.",
}
_BUILT = {"built": "1 if it is there, else 0."}
_FLOW = {"flow": "The flow in each step."}
SERIES: dict[str, dict[str, str]] = {
    "source": _FLOW | SWITCHING | _BUILT,
    "sink": _FLOW | SWITCHING | _BUILT,
    "demand": _FLOW | SWITCHING,
    "converter": SWITCHING | _BUILT,
    "mode": SWITCHING | _BUILT,
    "link": _FLOW | {"back": "The flow that enters at the far end."} | SWITCHING | _BUILT,
    "store": {
        "charge": "The flow into the store, at the carrier's side.",
        "discharge": "The flow out of the store, at the carrier's side.",
        "level": "The content after each step.",
    }
    | _BUILT,
}
FOLLOWING = "to follow a series, write `constraint given: flow == ...`, or `<=` for a limit"
COMPONENT_KINDS = frozenset(SERIES)
CALENDAR = {
    "hour": "The local clock at the start of the step, from 0 to 23.99.",
    "weekday": "Monday is 1 and Sunday is 7.",
    "month": "From 1 to 12.",
    "period": "The period, counted from 1.",
    "year": "The year, counted from 1.",
    "date": 'The local date at the start of the step; compare it as in `date >= "2024-06-15"`.',
    "clock": 'The local time at the start of the step; compare it as in `clock >= "16:30"`.',
    "day_of_month": "From 1 to 31.",
    "day_of_year": "From 1 to 366.",
    "holiday": "True on the `holidays` that `time` names.",
}
GROUPS = ("day", "week", "period", "month", "year")
FUNCTIONS = {
    "min": "min(a, b, ...) or min(x for m in SET): the least.",
    "max": "max(a, b, ...) or max(x for m in SET): the greatest.",
    "sum": "sum(x for m in SET): the sum over a table's rows, whole numbers, a family or a type.",
    "abs": "abs(x): x without its sign.",
    "sqrt": "sqrt(x), of data.",
    "exp": "exp(x), of data.",
    "log": "log(x): the natural logarithm, of data.",
    "sin": "sin(x), of an angle such as 30 deg. A pure number is in radians.",
    "cos": "cos(x), of an angle such as 30 deg. A pure number is in radians.",
    "tan": "tan(x), of an angle such as 30 deg. A pure number is in radians.",
    "floor": "floor(x): a pure number, rounded down.",
    "ceil": "ceil(x): a pure number, rounded up.",
    "round": "round(x): the nearest whole number; a half goes away from 0.",
    "mod": "mod(a, b): what is left of a after whole multiples of b. It has the sign of b.",
    "total": "total(x), total(x, day), total(x, 30 min) or total(x, last: 4 h): the integral over time.",
    "mean": "mean(x), mean(x, day), mean(x, 30 min) or mean(x, last: 4 h): the mean over time.",
    "peak": "peak(x), peak(x, month), peak(x, 30 min) or peak(x, last: 4 h): the largest value.",
    "span": "span(month): the time that a value for each month, week, day, period or year lasts.",
    "prev": "prev(x), prev(x, 3 h) or prev(x, before: 0): the value of an earlier step, day, month or year.",
    "during": 'during("22:00", "06:30", on: weekday <= 5): the share of each step within that daily span.',
    "begins": 'begins("22:00", "06:30", on: weekday <= 5): 1 in each step in which that span begins.',
    "ends": 'ends("22:00", "06:30", on: weekday <= 5): 1 in the last step of each such span.',
    "backlog": "backlog(added, cleared): what waits at each step's start, if all is cleared as soon as can "
    "be.",
    "require": 'require(x, condition, "problem; hint"): x, or an error if the condition does not hold.',
    "piecewise": "piecewise(x, a: fa, b: fb, ...): linear between the points.",
    "curve": "curve(load: ratio, load: ratio, ...): a ratio that depends on the load.",
    "tiered": "tiered(x, 0: price, limit: price, ...): the bill when each slice of x has its own price.",
    "rollover": "rollover(x, until: month == 12): the surplus that earlier months carry into each month.",
    "expired": "expired(x, until: month == 12): the surplus of rollover( ) that is lost after each month.",
    "after_solve": "after_solve(exact, estimate: x): the optimiser sees x, and results have the exact value.",
    "same_hub": "same_hub(c): whether the component c stands in this hub.",
    "expected": "expected(x): the mean over the cases of `uncertain`, each with its probability.",
    "cvar": "cvar(x, 90%): the mean of the highest 10% of x over the cases of `uncertain`.",
    "worst": "worst(x): the highest x in any case of `uncertain`.",
    "invest": "invest(amount): a purchase, as a rate over the component's lifetime.",
    "once": "once(amount) or once(amount, paid: [share, ...]): a grant or tax relief for each purchase.",
    "grant": "grant(amount): as once( ), but it lowers the purchase's residual value in proportion.",
    "levelised": "levelised(cost), in a KPI: the metric with each purchase and grant spread over its life.",
    "by_year": "by_year([a, b, ...]): a list or column with one value for each of the `years`.",
    "rows": "rows(table): the number of its rows.",
    "interval": "interval(table): the time that each of its rows covers.",
    "by_row": "by_row(table, x): x is worked out for each of the table's rows, and then averaged over each "
    "step.",
    "plane_irradiance": "plane_irradiance(weather, tilt, azimuth): the sunlight on a plane, from a weather "
    "table.",
    "air_temperature": "air_temperature(weather): that column of a weather table, whatever its format "
    "calls it.",
    "wind_speed": "wind_speed(weather): that column of a weather table, whatever its format calls it.",
}


def properties(kind: str) -> dict[str, str]:
    """Return the properties that a kind of body has, each with its line of help."""
    if kind == "table":
        from ehdsl.data import OPTIONS

        return dict(OPTIONS)
    return PROPERTIES.get(kind, {})
