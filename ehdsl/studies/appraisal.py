"""Values one result against a baseline: the cash flow between the two, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, counted, figure, listing
from ehdsl.ir.axis import Floats
from ehdsl.ir.discounting import TIMINGS, Discounting, replacements
from ehdsl.results.figures import Json
from ehdsl.results.statements import outlays
from ehdsl.results.summary import span_of
from ehdsl.results.wording import amount as amount_text
from ehdsl.results.wording import ratio
from ehdsl.studies import returns

_Key = tuple[str, str, str]
"""A line of the cash flow: its kind, its component and its charge."""
_RESIDUAL: _Key = ("residual", "", "")
_RESIDUALS = {
    "linear": "Plant is worth the unused share of its price at the end.",
    "annuity": "Plant is worth its remaining annuities at the end.",
    "none": "Plant is worth nothing at the end.",
}


class Terms(NamedTuple):
    """What an appraisal is asked for."""

    metric: str
    is_income: bool
    """Whether more of the metric is better, as of a profit."""
    years: int | None = None


def refusal(message: str, hint: str = "") -> ModelError:
    """Return the error for two runs that cannot be set against each other."""
    return ModelError([Diagnostic(codes.CANNOT_APPRAISE, message, hint=hint)])


def appraisal(proposal: Json, baseline: Json, terms: Terms) -> Json:
    """Return the JSON's `appraisal` of two results. What the proposal gains is positive."""
    own, other = (result["metrics"][terms.metric] for result in (proposal, baseline))
    is_plan, sign = "by_year" in own, 1.0 if terms.is_income else -1.0
    rule = Discounting(own["interest"], own.get("timing", "end"), own["residual"])
    years = len(own["by_year"]) if is_plan else terms.years or _longest_lifetime(own, other)
    lines: dict[_Key, Floats] = {}
    for result, side in ((proposal, sign), (baseline, -sign)):
        metric = result["metrics"][terms.metric]
        for key, amounts in _of_plan(metric) if is_plan else _repeated(metric, result["time"], years, rule):
            lines[key] = lines.get(key, 0.0) + side * amounts
    flow = sum(lines.values(), np.zeros(years + 1))
    early = 0.5 * (rule.timing == "middle")  # a year's running charges are listed at its end
    times = {key: np.arange(years + 1.0) - early * (key[0] in ("running", "instalments")) for key in lines}
    discounted = sum((lines[key] * (1 + rule.interest) ** -times[key] for key in lines), np.zeros(years + 1))
    rates = returns.internal_rates(*(np.concatenate([np.zeros(1), *own.values()]) for own in (lines, times)))

    def of_kind(kind: str, year: int) -> float:
        return math.fsum(float(amounts[year]) for key, amounts in lines.items() if key[0] == kind) + 0.0

    found: Json = {
        "metric": terms.metric,
        "unit": own["unit"],
        "years": years,
        **rule._asdict(),
        "outlay": 0.0 - of_kind("investment", 0),
        "first_year_saving": of_kind("running", math.ceil(TIMINGS[rule.timing])),
        "npv": float(discounted.sum()) + 0.0,
        "irr": rates[0] if len(rates) == 1 else None,
        "payback_years": returns.payback(flow),
        "discounted_payback_years": returns.payback(discounted),
        "cash_flow": (flow + 0.0).tolist(),
        "discounted_cash_flow": (discounted + 0.0).tolist(),
        "lines": [
            {"kind": kind, "component": owner, "charge": charge, "values": (amounts + 0.0).tolist()}
            for (kind, owner, charge), amounts in lines.items()
            if np.abs(amounts).max() > 1e-9
        ],
        "savings": _savings(proposal, baseline, terms.metric, sign),
    }
    remarks = _remarks(found, rates, flow)
    if (bought := sum(outlays(other).values())) > 1e-6:
        own_outlay = amount_text(round(found["outlay"] + bought, 2), own["unit"], 7)
        remarks.append(
            f"The baseline has purchases too, of {amount_text(round(bought, 2), own['unit'], 7)}. "
            "The outlay and each item's price are what the project needs beyond those: it pays "
            f"{own_outlay} in all."
        )
    return found | {"assumptions": _assumptions(found, proposal, terms), "remarks": remarks}


def _longest_lifetime(own: Json, other: Json) -> int:
    """Return the longest lifetime of what one run buys and the other does not; 1 if there is none."""
    bought: dict[tuple[str, float], float] = {}
    for metric, side in ((own, 1.0), (other, -1.0)):
        for purchase in metric["purchases"]:
            key = purchase["component"], purchase["lifetime"]
            price = purchase["amount"] * (-1.0 if metric["income"] else 1.0)
            bought[key] = bought.get(key, 0.0) + side * price * (price > 0 or not purchase["once"])
    noise = 1e-7 * max((abs(own["amount"]) for own in (*own["purchases"], *other["purchases"])), default=0.0)
    for side in (1.0, -1.0):
        if lifetimes := [lifetime for (_, lifetime), amount in bought.items() if side * amount > noise]:
            return min(max(math.ceil(max(lifetimes) - 1e-9), 1), 200)
    return 1


def _one(length: int, index: int, amount: float) -> Floats:
    return np.where(np.arange(length) == index, amount, 0.0)


def _of_plan(metric: Json) -> Iterator[tuple[_Key, Floats]]:
    """Yield a plan's payments.

    Purchases fall at the start of their year, which is the end of the one before.
    """
    length, late = len(metric["by_year"]) + 1, metric["timing"] != "start"
    for index, year in enumerate(metric["by_year"]):
        for kind, charges in year["parts"].items():
            for owner, name, amount in _flat(charges):
                yield (kind, owner, name), _one(length, index + (late and kind != "investment"), amount)
        yield _RESIDUAL, _one(length, index + 1, year["residual"])


def _flat(charges: Mapping[str, Mapping[str, float]]) -> Iterator[tuple[str, str, float]]:
    return ((owner, name, amount) for owner, own in charges.items() for name, amount in own.items())


def _repeated(metric: Json, time: Json, years: int, rule: Discounting) -> Iterator[tuple[_Key, Floats]]:
    """Yield the payments of a year that repeats, with purchases that are replaced as they wear out."""
    each_year = (np.arange(years + 1) > 0) * time["year_hours"] / time["span_hours"]
    for owner, name, amount in _flat(metric["running"]):
        yield ("running", owner, name), amount * each_year
    for purchase in metric["purchases"]:
        amount, paid = purchase["amount"], purchase["paid"]
        owner, name = purchase["component"], purchase["charge"]
        if paid:
            shares = np.array([0.0, *paid, *[0.0] * years])
            later = shares[years + 1 :] @ (1 + rule.interest) ** -np.arange(1.0, len(shares) - years)
            yield ("instalments", owner, name), amount * shares[: years + 1]
            yield _RESIDUAL, _one(years + 1, years, amount * later * (rule.residual != "none"))
        elif purchase["once"]:
            yield ("investment", owner, name), _one(years + 1, 0, amount)
            unused = np.array(max(purchase["lifetime"] - years, 0.0) * purchase["grant"])
            share = float(rule.residual_share(unused, purchase["lifetime"]))
            yield _RESIDUAL, _one(years + 1, years, -amount * share)
        else:
            shares, left = replacements(np.zeros(1, np.intp), purchase["lifetime"], years, rule)
            yield ("investment", owner, name), amount * np.append(shares[0], 0.0)
            yield _RESIDUAL, _one(years + 1, years, -amount * float(left[0]))


def _savings(proposal: Json, baseline: Json, money: str, sign: float) -> Json:
    """Return how much less of each metric the proposal has, and what each unit of that costs."""

    def less(name: str) -> float:
        values = [
            result["metrics"][name]["value"]
            * (
                1.0
                if "years" in result["time"]
                else result["time"]["year_hours"] / result["time"]["span_hours"]
            )
            for result in (baseline, proposal)
        ]
        return 0.0 if math.isclose(*values, rel_tol=1e-9, abs_tol=1e-12) else float(values[0] - values[1])

    found: Json = {}
    currency, over = proposal["metrics"][money]["unit"], proposal["time"].get("years", 1)
    for name, metric in proposal["metrics"].items():
        if baseline["metrics"].get(name, {}).get("unit") == metric["unit"]:
            saved = less(name)
            found[name] = {"value": saved, "unit": metric["unit"], "years": over}
            if name != money:
                units = (
                    _discounted_saving(proposal, baseline, name, money)
                    if "years" in proposal["time"]
                    else saved
                )
                cost = sign * less(money) / units + 0.0 if saved > 0 and units > 0 else None
                found[name] |= {"cost_per_unit": cost, "cost_unit": ratio(currency, metric["unit"])}
    return found


def _discounted_saving(proposal: Json, baseline: Json, name: str, money: str) -> float:
    """Return a plan's saving in a metric, discounted as its money is. That levelises the cost per unit."""
    interest, delay = proposal["metrics"][money]["interest"], TIMINGS[proposal["metrics"][money]["timing"]]
    return math.fsum(
        side * year[kind] * (1 + interest) ** -(index + late)
        for result, side in ((baseline, 1.0), (proposal, -1.0))
        for index, year in enumerate(result["metrics"][name]["by_year"])
        for kind, late in (("investment", 0.0), ("operation", delay), ("residual", 1.0))
    )


def _assumptions(found: Json, proposal: Json, terms: Terms) -> list[str]:
    time, metric, years = proposal["time"], proposal["metrics"][terms.metric], counted(found["years"], "year")
    texts = [
        f"The appraisal covers {span_of(time) if 'years' in time else years}, "
        f"at {rate_text(found['interest'])} interest."
    ]
    if "years" not in time:
        why = (
            "" if terms.years else " That is the longest lifetime of what is bought." * bool(found["outlay"])
        )
        texts[0] += why + " Every year is the same, at today's prices."
        if not math.isclose(time["span_hours"], time["year_hours"], rel_tol=0.005):
            texts.append(f"The model's {span_of(time)} stand for a year, scaled by their length.")
    texts.append(
        f"Purchases are paid at the start of their year, and running costs at its {found['timing']}. "
        + _RESIDUALS[found["residual"]]
    )
    texts += ["Plant that wears out is bought again at the same price."] * (
        "years" not in time
        and any(own["kind"] == "investment" and any(own["values"][1:]) for own in found["lines"])
    )
    if any(own.get("cost_per_unit") is not None for own in found["savings"].values()):
        both = ", and discounts the units as it does the money" * ("years" in time)
        texts.append(
            f"A cost per unit saved counts all of the cash flow, with any grant or carbon price{both}."
        )
    if terms.is_income:
        texts.append(f"`{terms.metric}` is an income, so more of it is a gain.")
    if not math.isclose(
        abs(metric["value"]), abs(proposal["objective"]["value"]), rel_tol=1e-9, abs_tol=1e-9
    ):
        texts.append(f"The cash flow is that of `{terms.metric}` alone, though the objective is another.")
    return texts


def rate_text(rate: float) -> str:
    """Return an interest rate in percent."""
    return f"{figure(100 * rate, 3)}%"


def _remarks(found: Json, rates: list[float], flow: Floats) -> list[str]:
    """Return why there is no IRR or no payback, and what else could mislead."""
    texts, years = [], counted(found["years"], "year")
    if not found["lines"]:
        return ["The two runs cost the same in every year, so there is no IRR and nothing to pay back."]
    if len(rates) > 1:
        texts.append(f"There is no single IRR: the NPV is 0 at {listing(list(map(rate_text, rates)))}.")
    elif not rates:
        texts.append(
            f"There is no IRR: the NPV is {'above' if found['npv'] > 0 else 'below'} 0 at any interest."
        )
    elif flow[np.abs(flow) > 1e-9 * np.abs(flow).max()][0] > 0:
        texts.append("The gain comes before the cost, so the IRR is like a loan's interest: lower is better.")
    if found["payback_years"] is None:
        texts.append(f"There is no payback within {years}.")
    elif found["discounted_payback_years"] is None:
        texts.append(f"With interest there is no payback within {years}.")
    times = returns.recoveries(flow)
    if times and times[0] != found["payback_years"]:
        texts.append(f"The outlay is first won back after {times[0]:.1f} years, but later costs undo that.")
    left = sum(own["values"][-1] for own in found["lines"] if own["kind"] == "residual")
    if found["payback_years"] and flow.sum() < left:
        texts.append("It pays back only with the plant's residual value.")
    return texts
