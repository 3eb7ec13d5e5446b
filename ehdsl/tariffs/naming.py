"""Finds a schedule's seasons and periods, names them as a utility would, and words their conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from ehdsl.tariffs.rate import MONTHS, Days, Schedule

Months = tuple[int, ...]
"""Months, counted from 1."""
_RANKS = {
    1: ("",),
    2: ("off_peak", "peak"),
    3: ("off_peak", "mid_peak", "peak"),
    4: ("super_off_peak", "off_peak", "mid_peak", "peak"),
}


def joined(*words: str) -> str:
    """Return a name made of the words that are not empty."""
    return "_".join(filter(None, words))


def seasons_of(schedule: Schedule) -> dict[Months, Days]:
    """Return the groups of months that have the same days."""
    found: dict[Days, list[int]] = {}
    for month, days in enumerate(schedule.months, 1):
        found.setdefault(days, []).append(month)
    return {tuple(months): days for days, months in found.items()}


def _runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Return the first and last of each run of consecutive numbers."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda p: p[1] - p[0]))
    return [(run[0], run[-1]) for run in runs]


def _month_runs(months: Months) -> list[tuple[int, int]]:
    runs = _runs(months)
    if len(runs) > 1 and 1 in months and 12 in months:
        return [*runs[1:-1], (runs[-1][0], runs[0][1])]
    return runs


def _spelled(months: Months, to: str) -> list[str]:
    return [
        MONTHS[first - 1] + (to + MONTHS[last - 1]) * (last != first) for first, last in _month_runs(months)
    ]


def month_condition(months: Months) -> str:
    """Return the condition that holds in these months."""
    return f'month in "{", ".join(_spelled(months, "-")).title()}"'


def season_names(schedules: Iterable[Schedule]) -> dict[Months, str]:
    """Return a name for each season of any schedule. That of the whole year is empty."""
    names: dict[Months, str] = {}
    for seasons in map(seasons_of, schedules):
        is_plain = len(seasons) <= 3 and not any(1 in months and 7 in months for months in seasons)
        for months in seasons:
            name = "summer" if 7 in months else "winter" if 1 in months else "shoulder"
            if not is_plain or name in names.values():
                name = joined(*_spelled(months, "_to_"))
            names.setdefault(months, name if len(months) < 12 else "")
    return names


def period_names(schedule: Schedule, seasons: dict[Months, str]) -> dict[int, str]:
    """Return each period's name: its season if it has just one, and its rank by price."""
    ranks: dict[int, set[str]] = {}
    held: dict[int, list[str]] = {}
    for months, days in seasons_of(schedule).items():
        ordered = sorted(days.periods, key=lambda n: [tier.price for tier in schedule.periods[n].tiers])
        for place, number in enumerate(ordered):
            rank = _RANKS[len(ordered)][place] if len(ordered) in _RANKS else f"period_{number}"
            ranks.setdefault(number, set()).add(rank)
            held.setdefault(number, []).append(seasons[months])
    names = {}
    for number in schedule.periods:
        own = sorted(ranks[number] - {""}) or [""]
        name = joined(held[number][0] * (len(held[number]) == 1), own[0])
        names[number] = name if len(own) == 1 and (name or len(ranks) == 1) else f"period_{number}"
    counts = Counter(names.values())
    return {number: name if counts[name] == 1 else f"period_{number}" for number, name in names.items()}


def either(conditions: Sequence[str]) -> str:
    """Return the condition that any of these holds. An empty one always does."""
    return "" if "" in conditions else " or ".join(conditions)


def both(*conditions: str) -> str:
    """Return the condition that all of these hold."""
    parts = [part for part in conditions if part]
    return " and ".join(f"({part})" if len(parts) > 1 and _has_or(part) else part for part in parts)


def _has_or(condition: str) -> bool:
    """Say whether an `or` stands outside all brackets."""
    depth = 0
    for word in condition.split():
        if word == "or" and not depth:
            return True
        depth += word.count("(") - word.count(")")
    return False


def _hours(hours: Sequence[int]) -> str:
    return either(
        [
            both(f"hour >= {first}" * (first > 0), f"hour < {last + 1}" * (last < 23))
            for first, last in _runs(hours)
        ]
    )


def hours_of(number: int, days: Days) -> str:
    """Return the condition for a period's hours in a month that has it."""
    work, rest = ([hour for hour, own in enumerate(day) if own == number] for day in days)
    if work == rest:
        return _hours(work)
    if len(rest) == 24 and work:
        return either(["not workday", _hours(work)])
    days_with_it = (("workday", work), ("not workday", rest))
    return either([both(day, _hours(hours)) for day, hours in days_with_it if hours])


def times_of(number: int, schedule: Schedule, seasons: dict[Months, str]) -> list[tuple[str, str]]:
    """Return when a period holds: pairs of a condition on the season and one on the hours."""
    found: dict[str, list[Months]] = {}
    for months, days in seasons_of(schedule).items():
        if number in days.periods:
            found.setdefault(hours_of(number, days), []).append(months)
    return [
        (either([seasons[months] for months in own]) if sum(map(len, own)) < 12 else "", hours)
        for hours, own in found.items()
    ]
