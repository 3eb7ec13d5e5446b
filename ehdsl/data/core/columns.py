"""Derives column names and units from headers, and looks columns up by name."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ehdsl import codes
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.unicode import normalize
from ehdsl.diagnostics import closest, listing
from ehdsl.units import is_unit

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_CELSIUS = (
    "c",
    "°c",
    "oc",
    "degc",
    "deg.c",
    "celsius",
    "degreec",
    "degreesc",
    "degreecelsius",
    "degreescelsius",
)
# Only spellings that can mean one thing: `mw` may be a milliwatt.
_SPELLINGS = {"kw": "kW", "kwh": "kWh", "wh": "Wh", "w": "W", "gw": "GW", "gwh": "GWh", "gj": "GJ"}
_SPELLINGS |= {"eur": "EUR", "euro": "EUR", "usd": "USD", "hr": "h", "percent": "%", "therms": "therm"}
_SPELLINGS |= {"mmbtu": "MMBtu", "btu": "Btu", "watt": "W", "watts": "W", "kilowatt": "kW", "kilowatts": "kW"}
_SYMBOLS = {"€": "EUR", "£": "GBP", "US$": "USD", "MWH": "MWh", "μ": "u", "**": "^", "·": "*", " per ": "/"}
_SIZED = r"(?:[kKMG]?W[hH]?|[kg]wh?|wh|[MG]J|m3|kg|therms?|MMBtu|(?i:(?:kilo)?watts?))"
_SPLIT_PREFIX = re.compile(r"(?<![^\W_])([kKMG])[ _](?=W[hH]?(?![^\W_]))")
"""The gap in `k Wh`, which a tool leaves that splits names at their capitals."""
_FIRST_WORD = re.compile(r"([kMG]?Wh?|kwh?|KWH)[ _](?!(?i:per|pro|par|je)[ _])[^\W\d][^/]*")
_IN_WATTS = r"(?i:(?:power|leistung|puissance|vermogen|load|demand)_w)$|\bP(?:_\w+)? ?/ ?W$"
_LAST_WORD = re.compile(
    rf"(?:^|(?<=[ _,:/-]))(?:(?P<money>(?i:eur|usd|gbp|chf)|[€£])(?:[ _]per[ _]| ?/ ?|_)(?P<per>{_SIZED})"
    rf"|(?P<flux>[kM]?Wh?)(?:[ _]per[ _]|/|_)m\^?2|(?P<plain>{_SIZED}|m3/h|kg/h|m/s|°C|deg_?[Cc]))$"
)
_NO_UNIT_AFTER = (
    r"(?i)(?<![^\W_])([\d.,]+|per|pro|par|je|ct|cents?|c|p|rp|[öø]re|[gkm]|kg|t|[kmg]?wh?|m3"
    r"|sek|nok|dkk|pln|thousands?|millions?|tsd|mio)[ _/.]*$"
    r"|price|preis|prix|prijs|pre[cz]|tariff?\b|cost|co2|factor|[$€£¢]"
)
"""What makes a following `kWh` a size or a divisor, as in `Turbine 2 MW` and `price_ct_kwh`."""
_COMPASS = r"(?i)(building|roof|wing|block|house|hall|zone|facade|dach)[ _-]W$"
"""A `W` that is a name, or stands for west."""
_NO_AMOUNT = r"(?i)price|preis|prix|prijs|pre[cz]|rate|charge|cost|co2|factor|share|ratio|[$€£¢%]"
_HORIZONTAL = r"\b(?:[GH][bdr]?|IR)\(h\)"
"""Irradiance on a horizontal plane, whose `(h)` is no hour."""


class Column(NamedTuple):
    """One column of a table: its header as written, its name in a model, and its unit."""

    header: str
    name: str
    """The identifier in `table.name`; empty if the column can only be written `table["header"]`."""
    unit: str | None
    bracket: str | None
    """The text in the place of a unit, such as `kVA` in `S [kVA]`, if it is not a built-in unit."""
    position: int
    implied: str | None = None
    """A unit that only the name (`heat_kw`), a title line or the publisher gives. A model may ignore it."""
    alias: str = ""
    """A further name, from another line of a header that has several."""


def read_unit(text: str) -> str | None:
    """Return the built-in unit that a text spells, such as `degC` for `°C`, or None."""
    text = _SPLIT_PREFIX.sub(r"\1", unicodedata.normalize("NFKC", text)).strip().removeprefix("in ")
    if text.lower().replace(" ", "") in _CELSIUS:
        return "degC"
    for symbol, meant in _SYMBOLS.items():
        text = text.replace(symbol, meant)
    text = re.sub(r" ?/ ?", "/", text)
    text = re.sub(r"[ .]([a-zA-Z]+)\^?-([123])\b", r"/\1\2", text)
    text = re.sub(r"(?<=[a-z])\^?1\b|\^(?=[23]\b)", "", text)
    text = re.sub(r"\b([kMG]Wh?)[_ ]?(?:el|th|e)\b", r"\1", text)
    text = re.sub(r"[a-zA-Z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)
    return text if 0 < len(text) < 40 and text != "1" and " " not in text and is_unit(text, True) else None


def unit_in_name(header: str) -> str | None:
    """Return the unit at either end of a header, as in `kWh import` and `price_EUR_per_MWh`, or None."""
    header = _SPLIT_PREFIX.sub(r"\1", unicodedata.normalize("NFKC", header[-200:]))
    match = _LAST_WORD.search(header)
    if re.search(_IN_WATTS, header):
        return "W"
    if not match:
        leading = _FIRST_WORD.fullmatch(header)
        return read_unit(leading[1]) if leading and not re.search(_NO_AMOUNT, header) else None
    if match["money"]:
        return read_unit(f"{match['money'].upper()}/{match['per']}")
    if re.search(_NO_UNIT_AFTER, header[: match.start()]) or re.search(_COMPASS, header):
        return None
    return read_unit(f"{match['flux']}/m2" if match["flux"] else match["plain"].replace("_", ""))


def other_unit(label: str, given: str) -> tuple[str, str] | None:
    """Return the word in a column's label that contradicts the unit `given`, and a conversion; else None.

    The conversion is a formula in which `{}` stands for the column, such as `{} * 1000`. For degrees
    Fahrenheit it is empty, since they have a unit of their own.
    """
    scaled = r"(?i)(?<![a-z\d])(?<!\d[ _])([kmg])wh?(?![a-z])"
    words, prefixes = list(re.finditer(scaled, label)), re.findall(r"\b([kMG]?)Wh?\b", given)
    if words and prefixes and {word[1].lower() for word in words}.isdisjoint(map(str.lower, prefixes)):
        steps = "-kmg".index(words[-1][1].lower()) - "-kmg".index(prefixes[-1].lower() or "-")
        steps *= -1 if re.search(r"/[kMG]?W", given) else 1
        return words[-1][0], f"{{}} {'*' if steps > 0 else '/'} {1000 ** abs(steps)}"
    cents = re.search(r"(?i)(?<![^\W_])(ct|cents?|c|p|rp|[öø]re|¢)(?=(?: ?/ ?|[ _]per[ _]|_)kwh)", label)
    if cents and re.match(r"[A-Z]{3}/|€", given):
        return cents[1], "{} / 100"
    fahrenheit = re.search(r"(?i)°\s?F\b|deg[ _.]?F\b|fahrenheit|(?<=[\[(])F(?=[\])])", label)
    return (fahrenheit[0], "") if fahrenheit and given == "degC" else None


def unbracketed(text: str) -> str:
    """Return the text without the `[ ]` or `( )` around it, if it has any."""
    match = _BRACKETS.fullmatch(text)
    return (match[1] or match[2] or "").strip() if match else text


def make_columns(headers: Sequence[str], stated: Sequence[str]) -> list[Column]:
    """Return the columns. `stated` holds the unit that the file gives each apart from its header, or ''."""
    headers = [" ".join(header.split()) for header in headers]
    spellings = [_name_candidates(header, position) for position, header in enumerate(headers)]
    claims = [Counter(_key(names[rank]) for names in spellings) for rank in range(3)]
    columns = []
    for position, (header, names) in enumerate(zip(headers, spellings, strict=True)):
        texts = [(square or round_).strip() for square, round_ in _BRACKETS.findall(header)][::-1]
        texts = [text for text in texts if text != "h" or not re.search(_HORIZONTAL, header)]
        texts = [text for text in (*texts, stated[position]) if text.strip("-")]
        unit = next(filter(None, map(read_unit, texts)), None)
        # The first spelling that `find_column` leads to this column alone.
        name = next(
            (
                name
                for rank, name in enumerate(names)
                if name and [claim[_key(name)] for claim in claims[: rank + 1]] == [*[0] * rank, 1]
            ),
            "",
        )
        bracket = texts[0] if texts and not unit else None
        implied = None if unit else unit_in_name(_BRACKETS.sub("", header).strip())
        columns.append(Column(header, name if name.isidentifier() else "", unit, bracket, position, implied))
    return columns


def _name_candidates(header: str, position: int) -> tuple[str, str, str]:
    """Return the names of a column: without its brackets, with them, and by its place."""
    header = unicodedata.normalize("NFKC", header).lower()
    short, full = ("_".join(re.findall(r"[^\W_]+", text)) for text in (_BRACKETS.sub(" ", header), header))
    return short, full, f"column_{position + 1}"


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).replace("_", "").replace(" ", "").casefold()


def _written(header: str) -> str:
    return " ".join(unicodedata.normalize("NFC", normalize(header)).split())


def reference(column: Column) -> str:
    """Return how a model writes the column after the table's name."""
    return f".{column.name}" if column.name else f'["{column.header}"]'


class ColumnIndex:
    """Finds columns by any spelling of their names, in a time that does not grow with their number."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._by_header: dict[str, list[Column]] = {}
        self._by_name: list[dict[str, list[Column]]] = [{}, {}, {}, {}]
        for column in columns:
            self._by_header.setdefault(_written(column.header), []).append(column)
            names = (*_name_candidates(column.header, column.position), column.alias)
            for known, name in zip(self._by_name, names, strict=True):
                known.setdefault(_key(name), []).append(column)

    def matching(self, name: str, exact: bool) -> list[Column]:
        """Return the columns that a name, or if `exact` a header as written, may mean."""
        if exact and (found := self._by_header.get(_written(name))):
            return found
        key = _key(name)
        return next((known[key] for known in self._by_name if key and key in known), [])


def matching_columns(columns: Sequence[Column], name: str, exact: bool) -> list[Column]:
    """Return the columns that one name may mean. For many names, keep a `ColumnIndex`."""
    return ColumnIndex(columns).matching(name, exact)


def with_implied(columns: Sequence[Column], units: Mapping[str, str]) -> list[Column]:
    """Return the columns, of which those without a unit imply the one that `units` has for their header."""
    return [c if c.unit or c.implied else c._replace(implied=units.get(c.header)) for c in columns]


def find_column(index: ColumnIndex, name: str, exact: bool, shown: str, advice: str = "") -> Column:
    """Return the one column that `name` matches. Raise `DataError` if none or several do."""
    found, columns = index.matching(name, exact), index.columns
    if len(found) == 1:
        return found[0]
    if found:
        headers = listing([quoted(column.header) for column in found])
        hint = f"write {listing([f'`{reference(column)}`' for column in found], 'or')}"
        raise DataError(
            codes.AMBIGUOUS_COLUMN, f"{quoted(name)} fits {len(found)} columns of {shown}: {headers}", hint
        )
    known = [column.header if exact and column.header else column.name or column.header for column in columns]
    longer = [other for other in known if _key(other).startswith(_key(name))]
    match = longer[0] if len(longer) == 1 else closest(name, known)
    others = f"its columns are {listing([quoted(other) for other in known])}{advice}"
    hint = f"did you mean {quoted(match)}?" if match else others
    raise DataError(codes.UNKNOWN_COLUMN, f"{shown} has no column {quoted(name)}", hint)
