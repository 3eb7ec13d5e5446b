"""Reads and checks a rate's prices: their periods, tiers and schedules."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.diagnostics import counted, listing
from ehdsl.tariffs.rate import MONTHS, Days, Period, Schedule, Tier
from ehdsl.tariffs.record import Place, Record, shown, spelled

ENERGY, FLAT_DEMAND, TIMED_DEMAND = "energyratestructure", "flatdemandstructure", "demandratestructure"
_ENERGY_UNITS = ("kWh", "kWh daily", "kWh/kW")
_NO_LIMIT = 1e12
"""A `max` from here on stands for none. The database often has 1e38."""
_MOST_TIERS = 30


def energy(record: Record) -> Schedule | None:
    """Return the prices of energy, or None if the rate has none."""
    found = _timed(record, ENERGY, "energyweekdayschedule", "energyweekendschedule")
    if found is None:
        return None
    for month, days in zip(MONTHS, found.months, strict=True):
        tiered = [number for number in days.periods if found.periods[number].limits]
        if len({(found.periods[n].limits, found.periods[n].unit) for n in tiered}) > 1:
            numbers = listing([str(number) for number in tiered])
            message = (
                f"the periods {numbers} of `{ENERGY}` hold in {month.title()} with different tier limits"
            )
            hint = "limits apply to the month's use in all periods, so they must be the same"
            raise record.error(codes.UNSUPPORTED_RATE, (ENERGY, tiered[-1]), message, hint)
    for number, period in found.periods.items():
        if period.unit == "kWh/kW" and period.rises:
            message = f"{spelled((ENERGY, number))} has tiers in kWh/kW whose price rises"
            hint = "a higher peak would lower this charge, which a linear model cannot follow"
            raise record.error(codes.UNSUPPORTED_RATE, (ENERGY, number), message, hint)
    return found


def timed_demand(record: Record) -> Schedule | None:
    """Return the prices of the peaks in certain hours, or None if they are all 0."""
    found = _timed(record, TIMED_DEMAND, "demandweekdayschedule", "demandweekendschedule")
    return _demand(record, found, TIMED_DEMAND, "demandrateunit")


def flat_demand(record: Record) -> Schedule | None:
    """Return the prices of each month's peak, or None if they are all 0."""
    if record.get(FLAT_DEMAND) in (None, []):
        if _names_periods(record.get("flatdemandmonths")):
            record.warn(("flatdemandmonths",), f"names several periods, but `{FLAT_DEMAND}` has no prices")
        return None
    count, key = len(record.items((FLAT_DEMAND,), "periods")), "flatdemandmonths"
    if record.get(key) is None and count == 1:
        numbers = [0] * 12
    else:
        numbers = [_number(record, (key, k), FLAT_DEMAND) for k in record.items((key,), "months", 12)]
    found = _schedule(record, FLAT_DEMAND, [Days((number,) * 24, (number,) * 24) for number in numbers])
    return _demand(record, found, FLAT_DEMAND, "flatdemandunit")


def _demand(record: Record, found: Schedule | None, structure: str, unit_key: str) -> Schedule | None:
    if found is None or all(period.is_free for period in found.periods.values()):
        return None
    others = () if record.text(unit_key) else ("demandrateunit", "flatdemandunit")
    for key in (unit_key, "demandunits", *others):
        if record.text(key).lower() not in ("", "kw"):
            message = f"`{key}` is {shown(record.get(key))}, but only demand in kW can be modelled"
            hint = f'convert the prices and limits of `{structure}` to kW and months, and write "kW"'
            raise record.error(codes.UNSUPPORTED_RATE, (key,), message, hint)
    for number, period in found.periods.items():
        if any(tier.price < 0 for tier in period.tiers):
            message = f"{spelled((structure, number))} has a price below 0"
            hint = "a higher peak would lower this charge, which a linear model cannot follow"
            raise record.error(codes.UNSUPPORTED_RATE, (structure, number), message, hint)
    return found


def _timed(record: Record, structure: str, *keys: str) -> Schedule | None:
    if record.get(structure) in (None, []):
        for key in (own for own in keys if _names_periods(record.get(own))):
            record.warn((key,), f"names several periods, but `{structure}` has no prices, so none are billed")
        return None
    if len(record.items((structure,), "periods")) == 1 and all(record.get(key) is None for key in keys):
        return _schedule(record, structure, [Days((0,) * 24, (0,) * 24)] * 12)
    workdays, weekends = (
        [
            tuple(
                _number(record, (key, month, k), structure) for k in record.items((key, month), "hours", 24)
            )
            for month in record.items((key,), "months", 12)
        ]
        for key in keys
    )
    return _schedule(record, structure, list(map(Days, workdays, weekends)))


def _names_periods(schedule: object) -> bool:
    """Say whether a schedule holds more than the zeros that stand in for none."""
    return any(map(_names_periods, schedule)) if isinstance(schedule, list) else bool(schedule)


def _number(record: Record, place: Place, structure: str) -> int:
    """Return the number of the period that a schedule names."""
    found, count = record.number(*place), len(record.get(structure))
    if record.get(*place) is None or found < 0 or not found.is_integer():
        raise record.faulty(place, "a period's number, from 0", record.get(*place))
    if found >= count:
        message = (
            f"{spelled(place)} names period {found:.0f}, but `{structure}` has {counted(count, 'period')}"
        )
        hint = "periods count from 0; add the missing prices from the utility's sheet"
        raise record.error(codes.FAULTY_RATE, place, message, hint)
    return int(found)


def _schedule(record: Record, structure: str, months: list[Days]) -> Schedule:
    used = sorted({number for days in months for number in days.periods})
    periods = {number: _period(record, (structure, number)) for number in used}
    for number in range(len(record.get(structure))):
        if number not in periods:
            record.warn((structure, number), "is in no schedule, so its prices are never billed")
    return Schedule(periods, tuple(months))


def _period(record: Record, place: Place) -> Period:
    is_energy, indices = place[0] == ENERGY, record.items(place, "tiers")
    if len(indices) > _MOST_TIERS:
        raise record.error(codes.UNSUPPORTED_RATE, place, f"{spelled(place)} has over {_MOST_TIERS} tiers")
    tiers = [_tier(record, (*place, k), is_energy) for k in indices]
    before = 0.0
    for k, tier in enumerate(tiers[:-1]):
        if tier.limit is None or tier.limit <= before:
            wanted = f"a limit above {before:g}, since another tier follows"
            raise record.faulty((*place, k, "max"), wanted, record.get(*place, k, "max"))
        before = tier.limit
    if tiers[-1].limit is not None:
        record.warn((*place, indices[-1], "max"), "ends the last tier, whose price is also used beyond it")
        tiers[-1] = tiers[-1]._replace(limit=None)
    if not is_energy:
        return Period(tuple(tiers), "kW")
    sells = [record.number(*place, k, "sell") for k in indices]
    if other := [k for k in indices if sells[k] != sells[0]]:
        record.warn((*place, other[0], "sell"), "is not modelled: exports earn the first tier's `sell`")
    return Period(tuple(tiers), _unit(record, place, indices), sells[0])


def _unit(record: Record, place: Place, indices: range) -> str:
    """Return the unit of a period's limits. The last tier's counts only if no other tier has one."""
    known = {unit.lower(): unit for unit in _ENERGY_UNITS}
    stated = {k: unit for k in indices if (unit := record.text(*place, k, "unit").lower())}
    on_last_alone = list(stated) == [indices[-1]] and len(indices) > 1
    first = stated.get(indices[-1] if on_last_alone else 0, "kwh")
    for k, unit in stated.items():
        is_of_limits = k < indices[-1] or on_last_alone
        if not unit.startswith("kwh") or (is_of_limits and (unit not in known or unit != first)):
            own = (*place, k, "unit")
            message = f"{spelled(own)} is {shown(record.get(*own))}, which cannot be modelled"
            hint = f"all limits of a period must be in one of {listing(_ENERGY_UNITS, 'or')}"
            hint = hint if unit.startswith("kwh") else "prices must be per kWh: convert `rate` and `adj`"
            raise record.error(codes.UNSUPPORTED_RATE, own, message, hint)
    return known[first] if len(indices) > 1 else "kWh"


def _tier(record: Record, place: Place, is_energy: bool) -> Tier:
    fields = record.get(*place)
    if not isinstance(fields, dict):
        raise record.faulty(place, "an object with a `rate`", fields)
    for key in fields:
        if key not in ("rate", "adj", "max", *(("unit", "sell") if is_energy else ())):
            if key != "unit":
                record.warn((*place, key), "is unknown, and is not modelled")
            elif record.text(*place, key).lower() not in ("", "kw"):
                message = f"{spelled((*place, key))} is {shown(fields[key])}, but only kW can be modelled"
                raise record.error(codes.UNSUPPORTED_RATE, (*place, key), message)
    if fields.get("rate") is None and fields.get("adj") is None:
        record.warn(place, "has no `rate`, so its price is 0")
    limit = fields.get("max")
    is_open = limit is None or (isinstance(limit, int | float) and limit >= _NO_LIMIT)
    return Tier(
        record.number(*place, "rate"),
        record.number(*place, "adj"),
        None if is_open else record.number(*place, "max"),
    )
