"""Writes a rate as a library with the types `Tariff` and `TariffExport`."""

from __future__ import annotations

from collections.abc import Sequence

from ehdsl.diagnostics import Diagnostic, Source
from ehdsl.syntax.format import format_source
from ehdsl.tariffs import demand
from ehdsl.tariffs.body import Body, comment, number
from ehdsl.tariffs.energy import Energy
from ehdsl.tariffs.naming import month_condition, season_names
from ehdsl.tariffs.rate import NET_BILLING, NET_METERING, Amount, Rate

_OF_TARIFF = "for t in Tariff where same_hub(t)"


def library(rate: Rate, warnings: Sequence[Diagnostic]) -> str:
    """Return the library's text. The rate's own words stand only in comments."""
    lines = comment(": ".join(filter(None, (rate.utility[:200], rate.name[:200]))) or "A utility's rate")
    label = f" {rate.label[:60]}" * bool(rate.label)
    lines += comment(
        f"Written by `ehdsl tariff` from the OpenEI URDB rate{label}. Check it against the utility's sheet."
    )
    lines += ["#"] * bool(warnings)
    for warning in warnings:
        lines += comment(f"Warning: {warning.message}.")
    tariff, energy = _tariff(rate)
    lines += ["", "# Electricity that is bought at this rate.", tariff.text("type Tariff = source output")]
    if energy and rate.exports:
        lines += ["", "# Electricity that is sent back through the meter of the `Tariff` in the same hub."]
        lines.append(_export(rate, energy).text("type TariffExport = sink input"))
    return format_source(Source("tariff.hub", "\n".join(lines) + "\n"))


def _tariff(rate: Rate) -> tuple[Body, Energy | None]:
    body = Body()
    schedules, per_demand = rate.schedules, rate.has_tiers_per_kw
    body.param("output", "elec", "The carrier that it gives.")
    body.param("price_factor", "1", "Scales all prices, such as 1.025 ^ (year - 1).")
    body.param("days_off", "false", "Days that count as a weekend, such as `holiday`.")
    if rate.flat_demand or rate.timed_demand or per_demand:
        body.param("metered", "flow", "What counts as demand, such as mean(flow, 30 min).")
    if rate.falls:
        body.paragraph(
            "Some tiers fall. They take yes/no decisions, which are slow unless a tier is assumed below. "
            "Where nothing bounds the flow, the optimiser sees them change a month's "
            "bill by this much at most. A result warns if that was too little."
        )
        body.param("tier_effect", "50_000 USD")
    seasons = season_names(schedules)
    calendar = {name: month_condition(months) for months, name in seasons.items() if name}
    if any(days.workday != days.weekend for schedule in schedules for days in schedule.months):
        calendar["workday"] = "weekday <= 5 and not days_off"
    if calendar:
        body.paragraph("The calendar.")
    for name, condition in calendar.items():
        body.param(name, condition)
    charges, energy = {}, None
    if rate.energy:
        energy = Energy(body, rate.energy, seasons)
        is_netted = rate.exports == NET_METERING
        charges["Energy charge"] = energy.net_metering() if is_netted else energy.charge(bool(rate.minimums))
        if rate.exports == NET_BILLING:
            energy.sell_prices()
    if rate.flat_demand or per_demand:
        demand.billing_demand(body, rate.ratchet)
    if rate.flat_demand:
        charges |= demand.flat_charge(body, rate.flat_demand, seasons)
    if rate.timed_demand:
        charges |= demand.timed_charges(body, rate.timed_demand, seasons)
    if rate.fixed or rate.minimums:
        body.paragraph("What is due whatever the use.")
        body.param("connected", "if optional then built else 1")
    if rate.fixed:
        charges["Fixed charge"] = _monthly(body, "fixed_price", rate.fixed, "fixed_charge")
    if rate.minimums:
        charges["Minimum charge"] = _minimum(body, rate, list(charges.values()))
    for title, charge in charges.items():
        body.charge(charge, title)
    return body, energy


def _monthly(body: Body, name: str, amount: Amount, result: str) -> str:
    """Write an amount per time, and the param `result`, which has it as a rate for each month."""
    body.param(name, f"{number(amount.dollars)} USD/{amount.per}")
    if amount.per == "day":
        return body.param(result, f"total(mean({name} * connected, day), month) / span(month)")
    return body.param(result, f"mean({name} * connected, month)", "The same in short and long months.")


def _minimum(body: Body, rate: Rate, charges: list[str]) -> str:
    """Write what tops the bill up to its minimums, and return it as a rate for each month."""
    credit = " - sum(e.credit for e in TariffExport where same_hub(e)) / price_factor"
    body.paragraph(
        "The minimum tops up all charges, less any credit. The optimiser sees 99.99% of the top-up, "
        "so that it wastes nothing below the minimum."
    )
    bill = body.param("bill", (" + ".join(charges) or "0") + credit * (rate.exports == NET_BILLING))
    top_ups = []
    for amount in rate.minimums:
        if amount.per != "yr":
            least = _monthly(body, "monthly_minimum", amount, "least_bill")
            body.param("shortfall", f"max(bill, {least}) - bill")
            top_ups.append(body.param("top_up", "after_solve(shortfall, estimate: 99.99% * shortfall)"))
            bill = "bill + top_up"
            continue
        body.param("yearly_minimum", f"{number(amount.dollars)} USD/yr")
        body.param("months", "total(mean(1, month), year)", "How long the billed months last.")
        body.param("year_bill", f"total({bill}, year)")
        body.param("year_due", "max(year_bill, yearly_minimum * connected * months)")
        body.paragraph("The year's top-up is billed in December. The optimiser sees it spread over the year.")
        body.param("december", "mean(if month == peak(month) then 1 else 0, month)")
        body.param("exact_top_up", "(year_due - year_bill) / total(december, year) * december")
        body.param("spread", f"mean(1, month) * year_due / months - {bill.replace('+', '-')}")
        top_ups.append(body.param("year_top_up", "after_solve(exact_top_up, estimate: 99.99% * spread)"))
    return top_ups[0] if len(top_ups) == 1 else f"({' + '.join(top_ups)})"


def _export(rate: Rate, energy: Energy) -> Body:
    body = Body()
    body.param("input", "elec", "The carrier that it takes.")
    body.lines.append(f"constraint needs_one_tariff: sum(1 {_OF_TARIFF}) == 1")
    if rate.exports == NET_METERING:
        body.lines += comment("It has no charge of its own: it lowers the tariff's energy charge.")
        return body
    body.param("price", f"sum(t.price_factor * t.sell_price {_OF_TARIFF})")
    credit = "total(price * flow, month) / span(month)" if rate.minimums else "price * flow"
    if energy.sells_dearer:
        body.paragraph(
            "Selling can pay more than buying costs, but one meter cannot do both at once. "
            "So the optimiser sees no more than the price of buying."
        )
        body.param("ceiling", f"sum(t.price_factor * t.sell_ceiling {_OF_TARIFF})")
        body.param("linear_credit", "total(min(price, ceiling) * flow, month)")
        credit = "after_solve(total(price * flow, month), estimate: linear_credit) / span(month)"
    body.param("credit", credit)
    body.charges.append('cost -= credit as "Export credit"')
    return body
