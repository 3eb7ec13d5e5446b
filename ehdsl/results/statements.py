"""A result's money as a client reads it: what to build, the monthly bills, and the cash in each year.

All is worked out from a result's JSON, for the summary, the report and the workbook alike.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ehdsl.ir.hub import TOP_LEVEL
from ehdsl.results.cash import UNNAMED
from ehdsl.results.figures import Json
from ehdsl.results.labels import Labels, family_of

ByCharge = Mapping[str, Mapping[str, float]]
_TRACE = 1e-9
"""A smaller share of the largest amount is the solver's noise."""


class Line(NamedTuple):
    """A line of a statement, with an amount for each month or year."""

    title: str
    values: list[float]
    owner: str = ""
    """The first component that has a part in it."""

    @property
    def total(self) -> float:
        return math.fsum(self.values)


class Item(NamedTuple):
    """Something to build, with its sizes as they are in the JSON."""

    name: str
    sizes: list[Json]
    outlay: float


def labels_of(*results: Json) -> Labels:
    """Return the labels of some results of one model. The first one's win."""
    return Labels({name: label for own in reversed(results) for name, label in own.get("labels", {}).items()})


def money_metric(result: Json) -> str | None:
    """Return the metric that the bills are in: that of the objective,
    or else `cost` or the first in money.
    """
    money = {name: metric for name, metric in result["metrics"].items() if metric["money"]}
    goal = abs(result["objective"]["value"])
    return min(
        money,
        key=lambda name: (not math.isclose(abs(money[name]["value"]), goal), name != "cost"),
        default=None,
    )


def lines_of(columns: Sequence[ByCharge], labels: Labels) -> list[Line]:
    """Return a line for each charge that is not always 0. The members of a family share their lines."""
    amounts: dict[tuple[str, str], list[float]] = {}
    families: dict[str, str] = {}
    first: dict[tuple[str, str], str] = {}
    for index, column in enumerate(columns):
        for owner, charges in column.items():
            if owner not in families:
                families[owner] = family_of(owner)
            for name, amount in charges.items():
                if (key := (families[owner], name)) not in amounts:
                    amounts[key], first[key] = [0.0] * len(columns), owner
                amounts[key][index] += amount
    noise = _TRACE * max((max(map(abs, own)) for own in amounts.values()), default=0.0)
    kept = {key: own for key, own in amounts.items() if max(map(abs, own)) > max(noise, 1e-9)}
    names = [name for _, name in kept]

    def title(family: str, name: str) -> str:
        if name == UNNAMED:
            return labels.family(family)
        return name if names.count(name) == 1 or family == TOP_LEVEL else f"{labels.family(family)}: {name}"

    return [Line(title(*key), own, first[key]) for key, own in kept.items()]


def summed_up(title: str, lines: Sequence[Line], count: int) -> Line:
    """Return the sum of some lines, which have `count` amounts each."""
    return Line(title, [math.fsum(line.values[k] for line in lines) for k in range(count)])


def first_months(metric: Json) -> list[Json]:
    """Return a metric's months; of a plan, those of its first year."""
    return [month for month in metric.get("by_month", ()) if month.get("year", 1) == 1]


def bills(results: Sequence[Json], metric: str, labels: Labels) -> tuple[list[str], list[list[Line]]]:
    """Return the months, and the lines of each result's bill.

    Results with other months give none, and neither do those in which a month stands for a longer time.
    """
    times = [result["time"] for result in results]
    if any("typical_days" not in time and set(time.get("weights", [1])) != {1} for time in times):
        return [], []
    months = [first_months(result["metrics"][metric]) for result in results]
    count = len(months[0])
    if not count or any(
        [m["month"][5:] for m in own] != [m["month"][5:] for m in months[0]] for own in months
    ):
        return [], []
    lines = lines_of([month["by_charge"] for own in months for month in own], labels)
    parts = [
        [line._replace(values=line.values[start : start + count]) for line in lines]
        for start in range(0, count * len(months), count)
    ]
    kept = [[line for line in own if max(map(abs, line.values)) > 1e-6] for own in parts]
    return [month["month"] for month in months[0]], kept


def outlays(metric: Json) -> dict[str, float]:
    """Return what is paid for each component at the start, less the grants that come then."""
    sign = -1.0 if metric["income"] else 1.0
    if "by_year" in metric:
        first = metric["by_year"][0]["parts"]["investment"]
        return {owner: sign * sum(charges.values()) for owner, charges in first.items()}
    found: dict[str, float] = {}
    for purchase in (own for own in metric["purchases"] if not own["paid"]):
        found[purchase["component"]] = found.get(purchase["component"], 0.0) + sign * purchase["amount"]
    return found


def to_build(result: Json, metric: str | None, baseline: Json | None = None) -> list[Item]:
    """Return what is chosen or paid for; with a baseline, what differs from it."""
    paid = outlays(result["metrics"][metric]) if metric else {}
    for owner, amount in outlays(baseline["metrics"][metric]).items() if baseline and metric else ():
        paid[owner] = paid.get(owner, 0.0) - amount
    paid = {owner: amount for owner, amount in paid.items() if abs(amount) > 1e-6}
    money = result["metrics"][metric] if metric else {"by_component": {}}
    charged = {name for name, own in money["by_component"].items() if own and (own < 0) == money["income"]}
    sizes: dict[str, list[Json]] = {}
    for name, size in result["sizes"].items():
        owner = name.removesuffix(".power") if name.removesuffix(".power") in result["sizes"] else name
        sizes.setdefault(owner, []).append(size)
        if baseline:
            before = baseline["sizes"].get(name, {"value": 0.0})
            is_new = not math.isclose(_largest(size), _largest(before), rel_tol=1e-6, abs_tol=1e-6)
            # A fixed size that costs nothing, such as a limit on export, is nothing to build.
            is_new &= _largest(size) > 1e-6 and (size["decided"] or owner in charged)
        else:
            is_new = size["decided"] and _largest(size) > size.get("existing", 0.0) + 1e-6
        if is_new:
            paid.setdefault(owner, 0.0)
    for name, built in result["built"].items():
        if built and name not in sizes and not (baseline and baseline["built"].get(name)):
            paid.setdefault(name, 0.0)
    names = [name for name in dict.fromkeys([*sizes, *paid]) if name in paid]
    return [Item(name, sizes.get(name, []), paid[name]) for name in names]


def _largest(size: Json) -> float:
    return float(max(size.get("by_year", [size["value"]])))


def is_there(result: Json, name: str) -> bool:
    """Say whether a component is there in any year."""
    if name in result["sizes"]:
        return _largest(result["sizes"][name]) > 1e-6
    return any(result.get("built_by_year", {}).get(name) or [result["built"].get(name, True)])


def additions(result: Json, name: str) -> dict[int, float | None]:
    """Return the years of a plan in which a component is chosen to grow, with the size that each adds."""
    size = result["sizes"].get(name)
    if size is None:
        there = [False, *result.get("built_by_year", {}).get(name, ())]
        return {year: None for year in range(1, len(there)) if there[year] > there[year - 1]}
    if "by_year" not in size or not (size["decided"] or "bought_by_year" in size):
        return {}
    grown = [after - before for before, after in pairwise([size.get("existing", 0.0), *size["by_year"]])]
    trace = 1e-6 * max(_largest(size), 1.0)
    return {year: added for year, added in enumerate(size.get("bought_by_year", grown), 1) if added > trace}


def cash_by_year(metric: Json, labels: Labels) -> list[Line]:
    """Return the lines of a plan's cash: purchases, running charges, instalments and the residual value."""
    years = metric["by_year"]
    bought, running, instalments = (
        lines_of([year["parts"][kind] for year in years], labels)
        for kind in ("investment", "running", "instalments")
    )
    left = Line("Residual value", [year["residual"] for year in years])
    bought = [line._replace(title=f"Investment: {line.title}") for line in bought]
    return [*bought, *running, *instalments, *[left] * any(left.values)]
