"""Reads units and the time zone from the title lines above a table and the legend below it."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ehdsl.data.core.columns import read_unit, unbracketed
from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.zones import zone_in
from ehdsl.data.layout.header import Row

_ZONE_TITLE = (
    r"(?im)^\W*(?:time ?zone|zeitzone|all times(?: are)?(?: in)?"
    r"|(?:alle? )?(?:times?|time ?stamps|zeitangaben|zeitstempel|(?:uhr)?zeit(?:en)?|tijden)"
    r"(?: are| sind| is)? in)\b[ :=,;]+(.{1,40})"
)
_UNIT_WORD = (
    r"(?i:(?:mass|maß|mess)?einheit|units?(?: of measure(?:ment)?)?|uom|eenheid|unit[ée]s?"
    r"|unit[àa](?: di misura)?|unidade?|enhe[dt]|jednos?tka|yksikkö)"
)
_UNIT_TITLES = (
    rf"(?m)(?:^\W*|[,;] ){_UNIT_WORD}\b[ :=,;]+(?:in )?([^\s,;]+)(?=$|[,;])",
    r"(?m)\w (?:in|en|em) ([^\s,;]+?)[.)]?(?=$|[,;])",
    r"(?m)^[^:\n]*(\[[^\[\]\n]+\]|\([^()\n]+\))(?:$| \w)",
)
"""`Unit: kW`, `All values in kW` and `Load profile [kW]`, the surest first."""
_OF_THE_SITE = (
    r"(?i)install|size|capacit|peak|max|nominal|rated|nenn|anschluss|contract|souscrit"
    r"|[\])WhJ3],? [-+]?[\d.,]+$"
)
"""Marks a title line whose unit is that of one figure, as in `Installed power in MW, 5`."""


class Metadata(NamedTuple):
    """The lines of a file that stand above and below its table."""

    above: list[Row]
    """The non-empty rows above the header."""
    text: str
    """The rows above and below as one text, with `, ` between cells."""
    fields: dict[str, str]
    """The cells of the second row above, keyed by those of the first. NSRDB describes its site this way."""


def collect_metadata(above: list[Row], below: list[Row]) -> Metadata:
    """Return the metadata in the 200 rows on each side that are nearest to the table."""
    above = [row for row in above if any(row)][-200:]
    text = "\n".join(", ".join(filter(None, row))[:2000] for row in (*above, *below[:200]))
    return Metadata(above, text, dict(zip(above[0], above[1], strict=False)) if len(above) > 1 else {})


def stated_units(metadata: Metadata, headers: list[str]) -> list[str]:
    """Return the built-in unit that the metadata gives each column, or ''.

    Three forms are read: `Units: P in kW`, a legend line `P: power (kW)`, and a field `P Units`.
    """
    listed = _listed_units(metadata)
    legend = dict(re.findall(r"(?m)^([^:\n]{1,40}): .*\(([^()\n]+)\)$", metadata.text))
    units = [listed.get(h) or legend.get(h) or metadata.fields.get(f"{h} Units", "") for h in headers]
    return [unit if read_unit(unit) else "" for unit in units]


def title_unit(metadata: Metadata) -> str | None:
    """Return the one unit that the title lines give the whole table, or None."""
    fields = [
        below[place]
        for row, below in pairwise(metadata.above)
        for place, cell in enumerate(row[: len(below)])
        if re.fullmatch(_UNIT_WORD, cell)
    ]
    lines = [", ".join(filter(None, row))[:2000] for row in metadata.above]
    title = "\n".join(line for line in lines if not re.search(_OF_THE_SITE, line))
    stated = re.findall(_UNIT_TITLES[0], "\n".join(lines))
    for texts in (fields, stated, *(re.findall(pattern, title) for pattern in _UNIT_TITLES[1:])):
        units = {unit for text in texts if (unit := read_unit(unbracketed(text)))}
        # Other units in a title, as in `Elevation (m)`, are of the site and not of the rows.
        if units := {unit for unit in units if re.search(r"W|J|m3|therm|Btu|degC", unit)}:
            return units.pop() if len(units) == 1 else None
    return None


def with_stated_zones(source: FileInfo, metadata: Metadata) -> FileInfo:
    """Return `source` with the time zones that the metadata gives the table and single columns."""
    zones = {header: zone for header, text in _listed_units(metadata).items() if (zone := zone_in(text))}
    stated = titled[1] if (titled := re.search(_ZONE_TITLE, metadata.text)) else ""
    return replace(source, column_zones=zones, zone=source.zone or zone_in(stated), zone_remark=stated)


def _listed_units(metadata: Metadata) -> dict[str, str]:
    """Return the pairs in a line such as `Units: time in UTC, electricity in kW`."""
    listed = re.search(r"Units: (.*)", metadata.text)
    return dict(re.findall(r"(\w+) in ([^\s,]+)", listed[1])) if listed else {}
