"""A checked rate: what a bill is made of."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NET_METERING, NET_BILLING = "net-metering", "net-billing"


class Tier(NamedTuple):
    """A price, and the amount up to which it holds. The last tier has no limit."""

    rate: float
    adjustment: float
    limit: float | None

    @property
    def price(self) -> float:
        return self.rate + self.adjustment


class Period(NamedTuple):
    """The prices of some hours. `unit` is that of the tiers' limits."""

    tiers: tuple[Tier, ...]
    unit: str
    sell: float = 0.0

    @property
    def limits(self) -> tuple[float, ...]:
        return tuple(tier.limit for tier in self.tiers if tier.limit is not None)

    @property
    def is_free(self) -> bool:
        return not any(tier.price for tier in self.tiers)

    @property
    def falls(self) -> bool:
        """Whether any tier is cheaper than the one before it."""
        return any(after.price < before.price for before, after in pairwise(self.tiers))

    @property
    def rises(self) -> bool:
        """Whether any tier is dearer than the one before it."""
        return any(after.price > before.price for before, after in pairwise(self.tiers))


class Days(NamedTuple):
    """The period of each hour in one month."""

    workday: tuple[int, ...]
    weekend: tuple[int, ...]

    @property
    def periods(self) -> list[int]:
        return sorted({*self.workday, *self.weekend})


class Schedule(NamedTuple):
    """Periods by their number, and when they hold in each of the twelve months."""

    periods: dict[int, Period]
    months: tuple[Days, ...]

    @property
    def is_timed(self) -> bool:
        """Whether the period changes within any month."""
        return any(len(days.periods) > 1 for days in self.months)

    @property
    def tier_count(self) -> int:
        return max(len(period.tiers) for period in self.periods.values())

    @property
    def falls(self) -> bool:
        return any(period.falls for period in self.periods.values())


class Amount(NamedTuple):
    """Dollars for each `day`, `month` or `yr`."""

    dollars: float
    per: str


class Ratchet(NamedTuple):
    """A floor under the billing demand: a share of the peak of `look_back` months, or of `months`."""

    share: float
    look_back: int
    months: tuple[int, ...]


class Rate(NamedTuple):
    """All that is modelled of a rate. `exports` is None if it pays nothing for them."""

    name: str
    utility: str
    label: str
    energy: Schedule | None
    flat_demand: Schedule | None
    timed_demand: Schedule | None
    ratchet: Ratchet | None
    fixed: Amount | None
    minimums: tuple[Amount, ...]
    exports: str | None

    @property
    def schedules(self) -> list[Schedule]:
        return [own for own in (self.energy, self.timed_demand, self.flat_demand) if own]

    @property
    def falls(self) -> bool:
        return any(schedule.falls for schedule in self.schedules)

    @property
    def has_tiers_per_kw(self) -> bool:
        """Whether any energy tier is in kWh for each kW of billing demand."""
        return self.energy is not None and any(own.unit == "kWh/kW" for own in self.energy.periods.values())
