"""The field cases: their models, gaps and targets, at the usual prices or at others."""

import re
from typing import NamedTuple

from tests.benchmarks import cases
from tests.benchmarks.measure import DATA, HERE, ROOT

SITE = ROOT.parent / "shared" / "cases" / "hospital" / "site.csv"
"""The hospital's year. It is other people's data, so it is not in the repository."""
OTHER_PRICES = "gas and diesel cost three tenths more, and batteries and heat pumps three tenths less"
_FUEL = r"(gas_price = |(?:gas_main: gas|tanker: diesel) \{ cost \+= )([\d.]+)"
_PLANT = r"(?s)((?:battery|heat_pump):.*?invest\()([\d.]+)"


class Case(NamedTuple):
    model: str
    scenario: str | None
    gap: float
    """The gap that counts as solved."""
    best: float
    """The best known objective at the usual prices."""
    faster: float = 1.5
    """The target: how many times as fast as the release."""
    memory: float = 1
    """The target: what share of the release's peak memory."""


CASES = {
    "hospital": Case("site.hub", None, 1e-4, 1_373_913.22),
    "capped": Case("site.hub", "capped", 1e-4, 1_396_011.47),
    "quarter_hours": Case("site.hub", "quarter_hours", 1e-4, 1_373_896.45, 2, 0.5),
    "plan": Case("site.hub", "plan", 1e-4, 13_060_915.80, 2.5, 0.5),
    "network": Case("network.hub", None, 1e-4, 3_622_979.75, 5, 0.5),
    "engine_as_built": Case("site.hub", "engine_as_built", 1e-3, 1_613_066),
    "engine": Case("site.hub", "engine", 5e-3, 1_378_818),
    "units": Case("site.hub", "units", 5e-3, 1_387_383),
    "island": Case("island.hub", None, 1e-2, 739_352),
    "year": Case("district.hub", None, 1e-4, cases.OPTIMA[8760]),
    "build": Case("build.hub", None, 1e-4, cases.BUILD_OPTIMUM[1]),
}


def needs_site(name):
    return name in CASES and (HERE / "field" / CASES[name].model).exists()


def _at_other_prices(text):
    text = re.sub(_FUEL, lambda found: f"{found[1]}{1.3 * float(found[2]):g}", text)
    return re.sub(_PLANT, lambda found: f"{found[1]}{0.7 * float(found[2]):g}", text)


def write(name, other_prices):
    """Write a case's model beside its data, and return the arguments that name the case to a command."""
    case, folder = CASES[name], DATA / ("other_prices" if other_prices else "field")
    if needs_site(name):
        models, data = list((HERE / "field").iterdir()), SITE
    else:
        year = cases.district(DATA, 8760)
        models, data = [year, cases.build_variant(DATA, 8760)], year.with_name("profiles.csv")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / data.name).unlink(missing_ok=True)
    (folder / data.name).symlink_to(data)
    for model in models:
        text = model.read_text()
        (folder / model.name).write_text(_at_other_prices(text) if other_prices else text)
    return [folder / case.model, *(["--scenario", case.scenario] if case.scenario else [])]
