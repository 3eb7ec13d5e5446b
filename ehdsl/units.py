"""Units and dimensions.

Values are held in kWh, h, kg, m, K and each currency, so that the usual model needs no
conversion and its numbers reach the solver as they were written.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from ehdsl.diagnostics import closest

Dimension = tuple[tuple[str, int], ...]
"""Base units with their powers, in alphabetical order."""

NUMBER: Dimension = ()
TIME: Dimension = (("h", 1),)
PER_TIME: Dimension = (("h", -1),)
ENERGY: Dimension = (("kWh", 1),)
POWER: Dimension = (("h", -1), ("kWh", 1))
TEMPERATURE: Dimension = (("K", 1),)
ANGLE: Dimension = (("rad", 1),)
LENGTH: Dimension = (("m", 1),)
CELSIUS_ZERO = 273.15

CURRENCIES = frozenset(
    """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD
    CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ
    GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP
    LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB
    PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL
    THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW
    ZWG""".split()  # noqa: SIM905
)
FLOATING = CURRENCIES | {"Sm3", "Nm3"}
"""Units with no fixed rate to any other, so that a model may state one."""

_BTU = 1055.05585262 / 3.6e6
_KG: Dimension = (("kg", 1),)
_PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 0.01, "d": 0.1, "h": 100.0, "k": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15, "E": 1e18}
_BASE: dict[str, tuple[float, Dimension, str]] = {
    # name: size in base units, dimension, the prefixes that it takes
    "Wh": (1e-3, ENERGY, "umkMGTP"),
    "W": (1e-3, POWER, "umkMGTP"),
    "J": (1 / 3.6e6, ENERGY, "umkMGTPE"),
    "toe": (11630.0, ENERGY, "kMG"),
    "Btu": (_BTU, ENERGY, "k"),
    "MMBtu": (1e6 * _BTU, ENERGY, ""),
    "therm": (1e5 * _BTU, ENERGY, ""),
    "g": (1e-3, _KG, "numkMG"),
    "t": (1e3, _KG, "kMG"),
    "m": (1.0, (("m", 1),), "numcdk"),
    "ha": (1e4, (("m", 2),), ""),
    "L": (1e-3, (("m", 3),), "umcdhkM"),
    "l": (1e-3, (("m", 3),), "umcdh"),
    "s": (1 / 3600, TIME, "um"),
    "min": (1 / 60, TIME, ""),
    "h": (1.0, TIME, ""),
    "day": (24.0, TIME, ""),
    "week": (168.0, TIME, ""),
    "K": (1.0, TEMPERATURE, ""),
    "%": (0.01, NUMBER, ""),
} | {name: (1.0, ((name, 1),), "kMG") for name in FLOATING}
_FOOT = 0.3048
_VOLUME: Dimension = (("m", 3),)
_YIELDING: dict[str, tuple[float, Dimension]] = {
    "deg": (math.pi / 180, ANGLE),
    "rad": (1.0, ANGLE),
    "gal": (3.785411784e-3, _VOLUME),
    "ft": (_FOOT, (("m", 1),)),
    "mi": (5280 * _FOOT, (("m", 1),)),
    "lb": (0.45359237, _KG),
    "ccf": (100 * _FOOT**3, _VOLUME),
    "Mcf": (1000 * _FOOT**3, _VOLUME),
    "TR": (12_000 * _BTU, POWER),
    "TRh": (12_000 * _BTU, ENERGY),
    **{name: (size, (("kVA", 1),)) for name, size in (("VA", 1e-3), ("kVA", 1.0), ("MVA", 1e3))},
}
"""Units that release 0.1.0 lacks, as it lacks `degF`. Its models keep their meaning: a model's own unit of
the same name wins, and a header that has one of these does not give a series its unit."""
_SYMBOLS = str.maketrans({"€": "EUR", "£": "GBP", "µ": "u", "μ": "u", "²": "2", "³": "3", "·": "*"})
_MISSPELLINGS = {
    "year": "yr",
    "years": "yr",
    "a": "yr",
    "y": "yr",
    "hr": "h",
    "hour": "h",
    "hours": "h",
    "d": "day",
}
_MISSPELLINGS |= {"days": "day", "C": "degC", "$": "USD", "tonne": "t", "kWp": "kW", "wk": "week"}
_MISSPELLINGS |= {
    "F": "degF",
    "°": "deg",
    "degree": "deg",
    "gallon": "gal",
    "mile": "mi",
    "feet": "ft",
    "lbs": "lb",
}
_MISSPELLINGS |= {"minute": "min", "second": "s", "litre": "L", "liter": "L", "metre": "m", "meter": "m"}
_MISSPELLINGS |= {"Euro": "EUR", "EURO": "EUR", "hrs": "h", "yrs": "yr", "mo": "month", "percent": "%"}
_MISSPELLINGS |= {"mw": "MW", "Mw": "MW", "mwh": "MWh", "Mwh": "MWh", "MWH": "MWh", "euro": "EUR", "sec": "s"}
_MISSPELLINGS |= {
    unit + tag: unit for unit in ("kW", "MW", "kWh", "MWh") for tag in ("th", "el", "e", "t", "p")
}
_MISSPELLINGS |= {unit + tag: unit for unit in ("g", "kg", "t") for tag in ("CO2", "CO2e")}
_NOT_BY_CASE = frozenset("A Nm MT mt mT Mm MM M G S H Kt KT Ms Ha PA Pa cup all mil top pen".split())  # noqa: SIM905
"""Words that differ from a unit only by case, but mostly mean something else, as `MT` means a tonne."""
_ADVICE = {
    **{
        name: f"if it is a hundredth of a euro, declare it: `unit {name} = 0.01 EUR`"
        for name in ("ct", "cent", "cents", "Ct")
    },
    "p": "if it is a penny, declare it: `unit p = 0.01 GBP`",
    "Rp": "if it is a Rappen, declare it: `unit Rp = 0.01 CHF`",
    **dict.fromkeys(
        ("ton", "tons"), "a metric tonne is `t`; any other is declared, as in `unit ton = 907.18474 kg`"
    ),
    **dict.fromkeys(
        ("m2K", "m²K", "m3K", "kgK"), "each factor has its own `/`, as in `W/m2/K` and `kJ/kg/K`"
    ),
    **dict.fromkeys(("am", "pm"), "`hour` is a number from 0 to 24, so 4 pm is `16`"),
}
"""Hints for words that no built-in unit can simply replace."""
_FACTOR = re.compile(r"(.+?)(?:\^(-?\d{1,2})|(\d))?")


class Unit(NamedTuple):
    """A unit as it was written, with its size in base units. Only `degC` and `degF` have an offset."""

    name: str
    size: float
    """One of this unit, in base units."""
    dimension: Dimension
    offset: float = 0.0

    def equals(self, other: Unit) -> bool:
        """Say whether both are one unit, however they are written."""
        alike = (self.dimension, self.offset) == (other.dimension, other.offset)
        return alike and math.isclose(self.size, other.size, rel_tol=1e-12)


PURE = Unit("", 1.0, NUMBER)


class UnitError(ValueError):
    """A unit that cannot be read, with a hint."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


@cache
def times(left: Dimension, right: Dimension, power: int = 1) -> Dimension:
    """Return the dimension of `left * right ^ power`."""
    powers = dict(left)
    for name, exponent in right:
        powers[name] = powers.get(name, 0) + power * exponent
    return tuple(sorted((name, exponent) for name, exponent in powers.items() if exponent))


def conversion(have: Dimension, want: Dimension) -> float | None:
    """Return the factor that turns one dimension into the other, or None if they differ.

    Energy is a base of its own here, so kg m2/h2 is the one pair that needs a factor.
    """
    if have == want:
        return 1.0
    rest = times(have, want, -1)
    count = dict(rest).get("kg", 0)
    if abs(count) < 9 and rest == times(NUMBER, (("h", -2), ("kWh", -1), ("kg", 1), ("m", 2)), count):
        return float((3.6e6 * 3600**2) ** -count)
    return None


def describe(dimension: Dimension) -> str:
    """Return the dimension in base units, such as `EUR/kW`; a pure number gives ''."""
    powers = dict(dimension)
    energy = powers.get("kWh", 0)
    if energy * powers.get("h", 0) < 0 and abs(energy) <= abs(powers["h"]):
        powers["kW"] = powers.pop("kWh")
        powers["h"] += energy
    names = sorted(powers, key=lambda name: (name == "h", name not in CURRENCIES))
    written = {name: name + (str(abs(powers[name])) if abs(powers[name]) > 1 else "") for name in names}
    above = "*".join(written[name] for name in names if powers[name] > 0)
    below = "".join("/" + written[name] for name in names if powers[name] < 0)
    return (above or "1") + below if below else above


def base_unit(dimension: Dimension) -> Unit:
    """Return the unit in which values of a dimension are held."""
    return Unit(describe(dimension), 1.0, dimension)


def per_hour(unit: Unit) -> Unit:
    """Return the unit of a flow whose amounts are in `unit`."""
    name = unit.name[:-1] if re.fullmatch(r"[umkMGTP]?Wh", unit.name) else f"{unit.name or 1}/h"
    return Unit(name, unit.size, times(unit.dimension, PER_TIME))


def _built_in(name: str) -> tuple[float, str] | None:
    """Return the prefix's factor and the unprefixed name."""
    if name in _BASE:
        return 1.0, name
    if name[1:] in _BASE and name[0] in _BASE[name[1:]][2]:
        return _PREFIXES[name[0]], name[1:]
    return None


def is_fixed(name: str) -> bool:
    """Say whether a model may not define this unit."""
    return name in ("yr", "month", "degC") or (_built_in(name) is not None and name not in FLOATING)


class UnitTable:
    """The built-in units, and those that a model adds."""

    def __init__(
        self,
        own_names: Iterable[str] = (),
        own_unit: Callable[[str], Unit] | None = None,
        year_hours: Callable[[], float] = lambda: 8760.0,
        for_headers: bool = False,
    ) -> None:
        """`for_headers` leaves out the units that a header does not give to a series."""
        self._yielding = {} if for_headers else _YIELDING
        self._own_names = frozenset(own_names)
        self._own_unit = own_unit
        self._year_hours = year_hours

    def names(self) -> list[str]:
        """Return every unit's name, with each prefix."""
        prefixed = [prefix + name for name, (_, _, prefixes) in _BASE.items() for prefix in ("", *prefixes)]
        return [*prefixed, "yr", "month", "degC", "degF", *self._yielding, *self._own_names]

    def parse(self, text: str) -> Unit:
        """Return the unit that `text` spells, such as `EUR/kW/yr` or `W/(m2*K)`."""
        plain = text.translate(_SYMBOLS).replace("°C", "degC").replace("℃", "degC")
        if plain == "degC":
            return Unit("degC", 1.0, TEMPERATURE, CELSIUS_ZERO)
        if self._yielding and "degF" not in self._own_names:
            plain = plain.replace("°F", "degF").replace("℉", "degF")
            if plain == "degF":
                return Unit("degF", 1 / 1.8, TEMPERATURE, CELSIUS_ZERO - 32 / 1.8)
        above, below, dimension = 1.0, 1.0, NUMBER
        for index, group in enumerate(plain.split("/")):
            if group.startswith("(") and group.endswith(")"):
                group = group[1:-1]
            for factor in group.split("*") if (index, group) != (0, "1") else ():
                size, base, power = self._factor(factor, text)
                power = -power if index else power
                try:
                    above *= size ** max(power, 0)
                    below *= size ** max(-power, 0)
                except OverflowError:
                    above = 0.0
                dimension = times(dimension, base, power)
        if not (1e-100 < above < 1e100 and 1e-100 < below < 1e100):
            raise UnitError(f"the unit `{text}` is too large or too small to compute with")
        return Unit(text, above / below, dimension)

    def _factor(self, text: str, whole: str) -> tuple[float, Dimension, int]:
        found = self._named(text)
        if found:
            return *found, 1
        match = _FACTOR.fullmatch(text)
        name = match[1] if match else text
        if name in ("degC", "degF") and name not in self._own_names:
            raise UnitError(f"`{name}` joins no other unit", "a difference of temperatures is in K")
        found = self._named(name)
        if found and match:
            return *found, int(match[2] or match[3])
        raise UnitError(f"unknown unit `{text}`", self._hint(text, name, whole))

    def _hint(self, factor: str, name: str, whole: str) -> str:
        """Return a hint for an unknown factor of a unit. `name` is the factor without its power."""
        for word in (factor, name):
            if word in _ADVICE:
                return _ADVICE[word]
            if meant := self._meant(word):
                meant = "K" if meant in ("degC", "degF") and word != whole else meant
                parts = re.split(r"([/*()])", whole)
                mended = "".join(meant + factor[len(word) :] if part == factor else part for part in parts)
                return f"did you mean `{mended}`?" if mended != whole else ""
        return f"a unit of your own is declared as `unit {name} = ...`" if name.isidentifier() else ""

    def _meant(self, word: str) -> str | None:
        """Return the unit that a word is another spelling of.

        Built-in units that only look alike, as `bbl` and `BBD` or `qt` and `t` do, are never offered.
        """
        if word in _MISSPELLINGS:
            return _MISSPELLINGS[word]
        names = [name for name in self.names() if not name.startswith("mW")]
        for spelling in (word, word.removesuffix("s"), re.sub(r"(.)\1$", r"\1", word)):
            if spelling != word and (len(spelling) < 3 or spelling.endswith("W")):  # `mWs` is no plural
                continue
            if spelling in _MISSPELLINGS:
                return _MISSPELLINGS[spelling]
            alike = [name for name in names if name.lower() == spelling.lower()]
            if len(alike) == 1 and word not in _NOT_BY_CASE:
                return alike[0]
        jumbled = [name for name in names if name.endswith("Wh") and sorted(name) == sorted(word)]
        return jumbled[0] if jumbled else closest(word, self._own_names)

    def _named(self, name: str) -> tuple[float, Dimension] | None:
        if name in ("yr", "month"):
            return self._year_hours() / (12 if name == "month" else 1), TIME
        prefix, base = (1.0, name) if name in self._own_names else _built_in(name) or (1.0, name)
        if base in self._own_names and self._own_unit:
            unit = self._own_unit(base)
            return prefix * unit.size, unit.dimension
        return (prefix * _BASE[base][0], _BASE[base][1]) if base in _BASE else self._yielding.get(name)


def is_unit(text: str, for_headers: bool = False) -> bool:
    """Say whether `text` spells a built-in unit; with `for_headers`, one that a header gives to a series."""
    try:
        UnitTable(for_headers=for_headers).parse(text)
    except UnitError:
        return False
    return True
