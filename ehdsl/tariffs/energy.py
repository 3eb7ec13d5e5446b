"""Writes a rate's energy prices, its energy charge, and net metering."""

from __future__ import annotations

from ehdsl.tariffs.body import ASSUMED_TIER, Body, choice, number, price
from ehdsl.tariffs.naming import Months, both, either, joined, period_names, seasons_of, times_of
from ehdsl.tariffs.rate import Schedule

_LIMITS = {
    "kWh": ("kWh/month", "span(month)"),
    "kWh daily": ("kWh/day", "total(1, month)"),
    "kWh/kW": ("kWh/kW/month", "billing_demand * span(month)"),
}
"""For each unit of the rate's limits: that of the param, and the factor that makes it a month's amount."""


class Energy:
    """The part of `Tariff` that bills energy."""

    def __init__(self, body: Body, schedule: Schedule, seasons: dict[Months, str]) -> None:
        self.body, self.schedule, self.seasons = body, schedule, seasons
        self.names = period_names(schedule, seasons)
        count = schedule.tier_count
        self.prices = [f"price_{k + 1}" for k in range(count)] if count > 1 else ["price"]
        """The params with each tier's price in each step."""
        self.limits = [f"limit_{k}" for k in range(1, count)]
        self._write_periods()
        self._write_prices()
        if self.limits:
            self._write_limits()
        if schedule.falls:
            body.param("energy_tier", "none", ASSUMED_TIER)

    def _by_period(self, values: dict[int, str]) -> str:
        return choice([(self.names[n], value) for n, value in values.items()])

    def _write_periods(self) -> None:
        own = {n: name for n, name in self.names.items() if name and name not in self.seasons.values()}
        if own:
            self.body.paragraph("The periods of the energy prices.")
        for n, name in own.items():
            times = times_of(n, self.schedule, self.seasons)
            self.body.param(name, either([both(*time) for time in times]))

    def _write_prices(self) -> None:
        periods = self.schedule.periods
        tiers = ", for each tier" * bool(self.limits)
        self.body.paragraph(f"Energy prices{tiers}.")
        written = {
            n: [
                self.body.param(
                    joined(self.names[n], name if period.limits else "price"), price(tier, "USD/kWh")
                )
                for tier, name in zip(period.tiers, self.prices, strict=False)
            ]
            for n, period in periods.items()
        }
        for k, name in enumerate(self.prices if len(periods) > 1 else ()):
            self.body.param(
                name, self._by_period({n: own[min(k, len(own) - 1)] for n, own in written.items()})
            )

    def _write_limits(self) -> None:
        """Write each season's limits. One with fewer tiers repeats its last, which leaves those empty."""
        tiered = {
            self.seasons[months]: max(
                (self.schedule.periods[n] for n in days.periods), key=lambda p: p.limits
            )
            for months, days in seasons_of(self.schedule).items()
        }
        if len({(period.limits, period.unit) for period in tiered.values()}) == 1:
            tiered = {"": next(iter(tiered.values()))}
        self.body.paragraph("Where each tier ends. The month's use in all hours counts.")
        amounts = {}
        for season, period in tiered.items():
            unit, factor = _LIMITS[period.unit]
            names = [
                self.body.param(joined(season, f"tier_{k}"), f"{number(limit)} {unit}")
                for k, limit in enumerate(period.limits, 1)
            ]
            amounts[season] = [f"{name} * {factor}" for name in names] or ["0"]
        for k, name in enumerate(self.limits):
            self.body.param(name, choice([(s, own[min(k, len(own) - 1)]) for s, own in amounts.items()]))

    def _tiered(self, amount: str, each: str = "{}", is_exact: bool = False) -> str:
        """Return the bill for a month's amount. `each` makes a tier's price from the name of its param."""
        if not self.limits:
            return f"price * {amount}"
        points = [
            f"{at}: {each.format(name)}" for at, name in zip(["0", *self.limits], self.prices, strict=True)
        ]
        most = ["most: tier_effect", "assume: energy_tier"] * (self.schedule.falls and not is_exact)
        return f"tiered({', '.join([amount, *points, *most])})"

    def charge(self, is_monthly: bool) -> str:
        """Write the charge on imports, and return it as a rate: one for each month, if `is_monthly`."""
        body = self.body
        if not self.limits:
            return "total(price * flow, month) / span(month)" if is_monthly else "price * flow"
        body.param("use", "total(flow, month)")
        if not self.schedule.is_timed:
            return body.param("energy_bill", self._tiered("use")) + " / span(month)"
        body.paragraph(
            "Each period has the same share of every tier. That is not linear, so the optimiser follows "
            "`usual_price` from hour to hour, and takes each tier's mean distance from it."
        )
        body.param("usual_price", self.prices[-1], "Best that of the tier with most of the use.")
        exact = self._tiered("use", "total({} * flow, month) / max(use, 1e-6 kWh)", is_exact=True)
        body.param("exact_bill", exact)
        estimate = self._tiered("use", "mean({} - usual_price, month)")
        body.param("linear_bill", f"total(usual_price * flow, month) + {estimate}")
        return body.param("energy_bill", "after_solve(exact_bill, estimate: linear_bill)") + " / span(month)"

    def net_metering(self) -> str:
        """Write the charge on imports less exports, and return it as a rate for each month."""
        body = self.body
        body.paragraph("Net metering: exports offset imports, and a month's surplus is carried forward.")
        body.param("true_up_month", "12", "What is left after this month is lost.")
        body.param("exported", "sum(e.flow for e in TariffExport where same_hub(e))")
        body.param("net_use", "total(flow - exported, month)")
        body.param("carried", "rollover(-net_use, until: month == true_up_month)")
        body.param("exact_bill", self._tiered("max(net_use - carried, 0)", is_exact=True))
        body.paragraph(
            "The optimiser credits a surplus at once, at the lowest price, and takes back what is lost. "
            "It counts 99.99% of exports, so that it does not buy and sell at once."
        )
        body.param("linear_use", "total(flow - 99.99% * exported, month)")
        body.param("lost", "expired(-net_use, until: month == true_up_month)")
        body.param("linear_bill", f"{self._tiered('linear_use')} + peak({self._lowest}) * lost")
        return body.param("energy_bill", "after_solve(exact_bill, estimate: linear_bill)") + " / span(month)"

    def sell_prices(self) -> None:
        """Write what exports earn under net billing."""
        self.body.paragraph("Net billing: what `TariffExport` earns in each step.")
        sells = {n: f"{number(period.sell)} USD/kWh" for n, period in self.schedule.periods.items()}
        if len(set(sells.values())) == 1:
            self.body.param("sell_price", next(iter(sells.values())))
        else:
            names = {n: self.body.param(joined(self.names[n], "sell_price"), own) for n, own in sells.items()}
            self.body.param("sell_price", self._by_period(names))
        if self.sells_dearer:
            self.body.param(
                "sell_ceiling", f"{self._lowest} - 0.01 USD/MWh", "Just below the price of buying."
            )

    @property
    def _lowest(self) -> str:
        return f"min({', '.join(self.prices)})" if self.limits else "price"

    @property
    def sells_dearer(self) -> bool:
        """Whether buying and selling at once would ever cost nothing, or pay."""
        return any(p.sell >= tier.price for p in self.schedule.periods.values() for tier in p.tiers)
