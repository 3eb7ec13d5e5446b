"""What a payment counts: "Investment" and "Plans over many years" in docs/language.md."""

import math

from tests.differential.description import Q

DELAYS = {"start": 0, "middle": 0.5, "end": 1}


class Money:
    """The conventions of one metric. Years count from 0, and `years` is None without a plan."""

    def __init__(self, props, years):
        self.interest, self.tax = (props.get(name, Q(0)).value for name in ("interest", "tax"))
        self.delay = DELAYS[props.get("timing", "start")] if years else 0
        self.residual, self.years = props.get("residual", "linear"), years

    def at(self, moment):
        return (1 + self.interest) ** -moment

    def running(self, year):
        return self.at(year + self.delay)

    def annuities(self, years):
        """Return what 1 at the end of each of these years is worth at their start."""
        return (1 - self.at(years)) / self.interest if self.interest else years

    def invested(self, year, lifetime, retires):
        """Return what a purchase of 1 counts, with its replacements and less its residual value."""
        if retires:
            left = year + lifetime - self.years if year + math.floor(lifetime) >= self.years else 0
            return self.at(year) - self.credit(left, lifetime)
        paid, due = 0, year
        while due < self.years - 1e-9:
            paid += self.at(due if self.residual == "annuity" else math.floor(due + 1e-9))
            due += lifetime
        return paid - self.credit(due - self.years, lifetime)

    def credit(self, left, lifetime):
        shares = {"linear": left / lifetime, "annuity": self.annuities(left) / self.annuities(lifetime)}
        return shares.get(self.residual, 0) * self.at(self.years)

    def once(self, year, paid):
        """Return what 1 in `once( )` counts."""
        if not paid:
            return self.at(year)
        if not self.years:
            return sum(share * self.at(k + 1) for k, share in enumerate(paid))
        counted = paid[: self.years - year] if self.residual == "none" else paid
        return sum(share * self.running(year + k) for k, share in enumerate(counted))
