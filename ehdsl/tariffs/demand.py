"""Writes a rate's billing demand and its demand charges."""

from __future__ import annotations

import re

from ehdsl.tariffs.body import ASSUMED_TIER, Body, choice, number, price
from ehdsl.tariffs.naming import Months, either, joined, month_condition, period_names, times_of
from ehdsl.tariffs.rate import Period, Ratchet, Schedule


def billing_demand(body: Body, ratchet: Ratchet | None) -> None:
    """Write the param `billing_demand`."""
    if ratchet is None:
        body.paragraph("The billing demand is the month's peak.")
        body.param("billing_demand", "peak(metered, month)")
        return
    body.paragraph(
        "The billing demand is the month's peak, or a share of an earlier one if that is more. "
        "With `weights = 1` or typical days, the first months look back at the last."
    )
    body.param("ratchet", f"{number(100 * ratchet.share)}%")
    body.param("month_peak", "peak(metered, month)")
    if ratchet.look_back:
        body.param("look_back", f"{ratchet.look_back} month")
        earlier = "peak(month_peak, last: look_back + 1 month)"
    else:
        body.param("ratchet_months", month_condition(ratchet.months))
        earlier = "peak(if ratchet_months then month_peak else 0, last: 12 month)"
    body.param("billing_demand", f"max(month_peak, ratchet * {earlier})")


def _priced(body: Body, name: str, period: Period, demand: str) -> str:
    """Write a period's prices and limits, and return its charge on a demand."""
    if not period.limits:
        return f"{body.param(joined(name, 'price'), price(period.tiers[0], 'USD/kW/month'))} * {demand}"
    start, points = "0", []
    for k, tier in enumerate(period.tiers, 1):
        points.append(f"{start}: {body.param(joined(name, f'price_{k}'), price(tier, 'USD/kW/month'))}")
        if tier.limit is not None:
            start = body.param(joined(name, f"tier_{k}"), f"{number(tier.limit)} kW", "Where it ends.")
    if period.falls:
        assumed = body.param(joined(name, "tier"), "none", ASSUMED_TIER)
        points += ["most: tier_effect / 1 month", f"assume: {assumed}"]
    return f"tiered({', '.join([demand, *points])})"


def flat_charge(body: Body, schedule: Schedule, seasons: dict[Months, str]) -> dict[str, str]:
    """Write the charge on the billing demand, and return its param under its title."""
    body.paragraph("The charge on the billing demand.")
    names, cases = period_names(schedule, seasons), []
    for n, period in schedule.periods.items():
        season = either([months for months, _ in times_of(n, schedule, seasons)])
        cases.append((season, _priced(body, joined(names[n], "flat_demand"), period, "billing_demand")))
    return {"Demand charge": body.param("flat_demand_charge", choice(cases))}


def timed_charges(body: Body, schedule: Schedule, seasons: dict[Months, str]) -> dict[str, str]:
    """Write the charge on each period's own peak, and return their params under their titles."""
    found = {}
    for n, name in period_names(schedule, seasons).items():
        if schedule.periods[n].is_free:
            continue
        name = name or "all_hours"
        words, stem = re.sub("(off|mid)_", r"\1-", name).replace("_", " "), f"{name}_demand"
        body.paragraph(f"The charge on the highest demand in the period: {words}.")
        times, cases = times_of(n, schedule, seasons), []
        for k, (season, hours) in enumerate(times, 1):
            metered = "metered"
            if hours:
                own = body.param(joined(stem, "hours", str(k) * (len(times) > 1)), hours)
                metered = f"if {own} then metered else 0"
            # The season stands outside, since a typical day may stand for days of another season.
            cases.append((season, f"peak({metered}, month)"))
        body.param(stem, choice([*cases, ("", "0")] if cases[-1][0] else cases))
        found[f"Demand charge, {words}"] = body.param(
            f"{stem}_charge", _priced(body, stem, schedule.periods[n], stem)
        )
    return found
