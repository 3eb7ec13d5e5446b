"""The calendar's names, such as `hour`, `date` and `holiday`."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.model.properties import Properties, wrong_kind
from ehdsl.check.model.time import needs_calendar, timeline
from ehdsl.check.report import Failed
from ehdsl.check.values.context import LISTS, SETS, Context
from ehdsl.check.values.kinds import (
    ColumnCells,
    Condition,
    EvalOutcome,
    Fault,
    Moment,
    TextList,
    Value,
    cell_of,
    data,
)
from ehdsl.check.values.unify import report_faults
from ehdsl.diagnostics import Diagnostic, Span, did_you_mean, listing, missing_package
from ehdsl.ir.axis import Axis, Indices
from ehdsl.units import TIME

DATE_FORM = 'write it like "2024-06-15"'


def _from_one(index: Indices, axis: Axis) -> Value:
    return data(index.astype(np.float64) + 1, axis)


def calendar_value(ctx: Context, name: str, span: Span) -> Value | Moment | Condition:
    """Return the value of one of the calendar's names."""
    time = timeline(ctx)
    if name == "hour":
        return data(time.hour, time.steps)
    if name == "clock":
        return Moment("clock", data(time.hour, time.steps, TIME))
    if name in ("period", "year"):
        axis = time.group(name)
        return _from_one(axis.range % (len(time.weights) if name == "period" else axis.size), axis)
    needs_calendar(ctx, name, span)
    return (
        ctx.once(("calendar", name), name, span, lambda: _dated(ctx, name))
        if name != "holiday"
        else _holiday(ctx, span)
    )


def _days(ctx: Context) -> Indices:
    return ctx.time.local.astype("datetime64[D]").astype(np.intp)


def _dated(ctx: Context, name: str) -> Value | Moment:
    time, days = ctx.time, _days(ctx)
    if name == "date":
        return Moment("date", data(24 * days.astype(np.float64), time.steps, TIME))
    if name == "weekday":
        return _from_one((days + 3) % 7, time.steps)
    first = time.local[: time.year_steps].astype(
        "datetime64[Y]" if name == "day_of_year" else "datetime64[M]"
    )
    if name == "month":
        return _from_one(np.resize(first.astype(np.intp) % 12, time.count), time.steps)
    return _from_one(days - np.resize(first.astype("datetime64[D]").astype(np.intp), time.count), time.steps)


def day_of(outcome: EvalOutcome) -> int | None:
    """Return the date that a text or a cell holds, in days since 1970; None if it holds none."""
    from ehdsl.data.timestamps.single import iso_day

    cell = cell_of(outcome)
    return cell.day if cell else iso_day(outcome) if isinstance(outcome, str) else None


def days_in(ctx: Context, items: TextList | ColumnCells, span: Span) -> list[int]:
    """Return the dates of a list or a column, in days since 1970."""
    days = []
    for item in items.items:
        if isinstance(item, Value):
            report_faults(ctx, item.faults)
        cell, day = cell_of(item), day_of(item)
        if day is None:
            message = f"{cell.place}: `{cell.text}` is no date" if cell else f"`{item}` is no date"
            raise ctx.report.error(codes.NOT_A_DATE, message, span, hint=DATE_FORM)
        days.append(day)
    warn_other_years(ctx, days, span)
    return days


def _years(ctx: Context) -> range:
    calendar = ctx.time.calendar
    assert calendar is not None
    first, last = (1970 + calendar.local[[0, -1]].astype("datetime64[Y]").astype(np.intp)).tolist()
    return range(first, last + 1)


def warn_other_years(ctx: Context, days: list[int], span: Span) -> None:
    """Warn of dates none of which lies in a year of the calendar. The first day after it may end a span."""
    if days and ctx.time.calendar:
        years = _years(ctx)
        start, end = (
            int(np.datetime64(f"{year}-01-01").astype(np.intp)) for year in (years.start, years.stop)
        )
        if not any(start - 1 <= day <= end for day in days):
            dates = f"{np.datetime64(days[0], 'D')} lies" if len(days) == 1 else "these dates lie"
            message = f"{dates} outside the calendar, which is of {listing(list(map(str, years)))}"
            hint = "every year of a plan has the calendar's dates; `year` tells them apart" * bool(
                ctx.time.years
            )
            ctx.report.warn(codes.NOT_IN_CALENDAR, message, span, hint=hint)


def _holiday(ctx: Context, span: Span) -> Condition:
    days, steps = holidays(ctx), ctx.time.steps
    if days is None:
        hint = 'name them in `time`, as in `holidays = "DE-BW"` or `holidays = ["2024-12-25"]`'
        fault = Fault(Diagnostic(codes.MISSING, "`holiday` needs the model's `holidays`", span, hint=hint))
        return Condition(np.zeros(1, bool), faults=(fault,))
    assert ctx.program.time is not None
    ctx.program.time.members["holidays"].used = True
    return Condition(np.isin(_days(ctx), days), steps)


def holidays(ctx: Context) -> list[int] | None:
    """Return the holidays that `time` names, in days since 1970; None if it names none."""
    node = ctx.program.time
    if node is None:
        raise Failed
    time = Properties(ctx, node, LISTS | SETS)

    def find() -> list[int] | None:
        stated, span = time.get("holidays"), time.span("holidays")
        if stated is None:
            return None
        needs_calendar(ctx, "holidays", span)
        if isinstance(stated, str) and not stated[:1].isdigit():
            return _public_holidays(time, stated)
        stated = TextList((stated,)) if isinstance(stated, str) else stated
        if not isinstance(stated, TextList | ColumnCells):
            wanted = 'a region such as "DE-BW", a list of dates or a table\'s column'
            raise wrong_kind(ctx, stated, span, "`holidays`", wanted)
        return days_in(ctx, stated, span)

    return ctx.once("holidays", "time.holidays", node.span, find)


def _public_holidays(time: Properties, region: str) -> list[int]:
    try:
        import holidays as package
    except ImportError:
        time.ctx.report.add(
            missing_package("a region's `holidays`", "holidays", "holidays", time.span("holidays"))
        )
        raise Failed from None
    country, _, part = region.strip().upper().partition("-")
    known = package.list_supported_countries()
    if country not in known:
        hint = 'write its ISO 3166 code, such as "US", "DE-BW" or "GB-ENG"'
        raise time.error(codes.OUT_OF_RANGE, "holidays", f"no holidays are known for `{region}`", hint)
    parts = {name.upper(): name for name in known[country]}
    if part and part not in parts:
        hint = did_you_mean(
            part, parts, f"there are {listing(list(parts), most=60)}" if parts else "it has none"
        )
        raise time.error(codes.OUT_OF_RANGE, "holidays", f"{country} has no region `{part}`", hint)
    years = _years(time.ctx)
    found = package.country_holidays(country, subdiv=parts.get(part), years=years)
    if not found:
        raise time.error(
            codes.OUT_OF_RANGE,
            "holidays",
            f"no holidays of {region} are known for {years[0]}",
            "list the dates",
        )
    return [int(np.datetime64(day, "D").astype(np.intp)) for day in found]
