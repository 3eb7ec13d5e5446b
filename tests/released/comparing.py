"""What a later release owes to a stored JSON object: every key, its type, and each value that is unique.

A place in an object is written `/sizes/pv/value`. A list's items share one place, but for a study's runs.
"""

import math
import os
import re

# These may change with the solver's method, its version, the formulation or the wording.
FREE = re.compile(r"(/runs/\d+|/verification)?/(gap|method)|/size/(columns|integers|rows|nonzeros)")
OBJECTIVE = re.compile(r".*/(objective|stages)/value")
DIGITS = re.compile(r"\d+(?:\.\d+)?")


def kind(value):
    return "number" if type(value) in (int, float) else type(value).__name__


def below(place, key):
    return f"{place}/{key}" if isinstance(key, str) or place == "/runs" else place


def differences(old, new, varies=(), gap=0.0, place=""):
    """Yield what `new` has lost or changed. At or below a place in `varies`, only keys and types count."""
    free = FREE.fullmatch(place) or any(f"{place}/".startswith(f"{start}/") for start in varies)
    if old is None and free:
        return
    if kind(old) != kind(new) or (type(old) is int and type(new) is not int):
        yield f"{place} was {old!r:.60} and is {new!r:.60}"
    elif place.endswith("/diagnostics"):
        yield from _diagnostics(old, new, place)
    elif isinstance(old, dict):
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], varies, gap, below(place, key))
            elif not (key == "at_limit" and (free or below(place, key) in varies)):
                yield f"{below(place, key)} is gone"
    elif isinstance(old, list):
        if len(old) != len(new):
            yield f"{place} had {len(old)} items and has {len(new)}"
        for index, (before, now) in enumerate(zip(old, new, strict=False)):
            yield from differences(before, now, varies, gap, below(place, index))
    elif not free and not _same(old, new, gap, place):
        yield f"{place} was {old!r} and is {new!r}"


def _same(old, new, gap, place):
    if type(old) is float:
        if OBJECTIVE.fullmatch(place):  # each side is within the gap, or an LP's 1e-6, of the optimum
            return math.isclose(old, new, rel_tol=2 * max(gap, 1e-6), abs_tol=1e-5)
        return math.isclose(old, new, rel_tol=max(2 * gap, 1e-4), abs_tol=1e-4)
    if place.endswith("/settings"):  # the caps of a front are written with the solver's last digits
        pairs = zip(DIGITS.findall(old), DIGITS.findall(new), strict=True)
        return DIGITS.split(old) == DIGITS.split(new) and all(
            _same(float(a), float(b), gap, place) for a, b in pairs
        )
    return old == (new.replace(os.sep, "/") if place.endswith("/file") and new else new)


def _diagnostics(old, new, place):
    """Each code must still be given, with all its keys. More warnings may come, and wording may change."""
    for before in old:
        alike = [now for now in new if now["code"] == before["code"]]
        if not alike:
            yield f"{place} no longer has {before['code']}"
            continue
        wording = [f"/{key}" for key in ("message", "label", "hint", "line", "column", "related")]
        wording += ["/file"] * (before["file"] is None)
        tries = [
            list(differences(_one_place(before, now), _one_place(now, before), wording)) for now in alike
        ]
        yield from (f"{place}, {before['code']}: {fault}" for fault in min(tries, key=len))
    if not any(before["severity"] == "error" for before in old):
        yield from (f"{place} has the error {now['code']}" for now in new if now["severity"] == "error")


def _one_place(one, other):
    """A message may point at more related places or fewer, so only a first that both have is looked at."""
    return one | {"related": one["related"][: bool(other.get("related"))]} if "related" in one else one


def lost_columns(old, new):
    """Yield the tables and columns that are gone, or no longer in their order. Others may be added."""
    for name, columns in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif [column for column in new[name] if column in columns] != columns:
            yield f"{name} had the columns {columns} and has {new[name]}"
