"""Reads a URDB record as a rate, and names each field that changes the bill and is not modelled."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.tariffs import schedules
from ehdsl.tariffs.rate import NET_BILLING, NET_METERING, Amount, Ratchet, Rate, Schedule
from ehdsl.tariffs.record import Record, shown

_MODELLED = (
    "energyratestructure", "energyweekdayschedule", "energyweekendschedule", "demandratestructure",
    "demandweekdayschedule", "demandweekendschedule", "demandrateunit", "demandunits",
    "flatdemandstructure", "flatdemandmonths", "flatdemandunit", "lookbackpercent", "lookbackrange",
    "lookbackmonths", "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge", "mincharge",
    "minchargeunits", "minmonthlycharge", "annualmincharge", "dgrules", "usenetmetering",
)  # fmt: skip
_DESCRIPTIVE = (
    "name", "utility", "label", "uri", "eiaid", "sector", "servicetype", "description", "source",
    "sourceparent", "supersedes", "supercedes", "approved", "is_default", "startdate", "enddate",
    "latest_update", "revisions", "country", "basicinformationcomments", "energycomments", "demandcomments",
    "peakkwcapacitymin", "peakkwcapacitymax", "peakkwcapacityhistory", "peakkwhusagemin", "peakkwhusagemax",
    "peakkwhusagehistory", "voltageminimum", "voltagemaximum", "voltagecategory", "phasewiring",
    "coincidentrateunit", "coincidentschedule", "coincidentrateschedule",
)  # fmt: skip
"""These say whose rate it is and who may take it, or belong to a field that has a warning of its own."""
_NOTES = "is not modelled: it holds notes, which may be discounts or riders"
_NOT_MODELLED = {
    "coincidentratestructure": "is not modelled: the bill lacks the charge on demand at the system's peak",
    "demandreactivepowercharge": "is not modelled: the bill lacks the charge on reactive power",
    "demandratchetpercentage": "is not modelled: it does not say which months the ratchet looks back at",
    "demandwindow": "is not modelled: demand is the highest flow in a step, unless `metered` is set",
    "fueladjustmentsmonthly": "is not modelled: the energy prices lack these monthly adjustments",
    "fixedchargeeaaddl": "is not modelled: the fixed charge is that of one meter",
    "energyattrs": _NOTES,
    "demandattrs": _NOTES,
    "fixedattrs": _NOTES,
}
_PER = {"$/day": "day", "$/month": "month", "$/year": "yr"}


def read_rate(record: Record, exports: str | None = None) -> Rate:
    """Return the rate in a record. `exports` overrides the rate's own rule for them."""
    energy = schedules.energy(record)
    flat, timed = schedules.flat_demand(record), schedules.timed_demand(record)
    fixed, minimums = _fixed(record), _minimums(record)
    if not (energy or flat or timed or fixed or minimums):
        hint = "a rate from the URDB's API has fields such as `energyratestructure`; ask for `detail=full`"
        raise record.error(codes.UNREADABLE_RATE, (), "this rate has no prices", hint)
    if energy is None:
        record.warn((schedules.ENERGY,), "is missing, so energy is free")
    name, utility, label = (record.text(key) for key in ("name", "utility", "label"))
    is_billed = flat or (energy and any(period.unit == "kWh/kW" for period in energy.periods.values()))
    ratchet, rule = _ratchet(record, bool(is_billed)), _exports(record, energy, exports)
    _warn_of_others(record)
    return Rate(name, utility, label, energy, flat, timed, ratchet, fixed, minimums, rule)


def _amount(record: Record, key: str, unit_key: str) -> Amount | None:
    dollars, unit = record.number(key), record.text(unit_key).lower()
    if dollars and not unit:
        record.warn((key,), f"has no `{unit_key}`, and is taken as $/month")
    elif dollars and unit not in _PER:
        raise record.faulty((unit_key,), listing(list(_PER), "or"), record.get(unit_key))
    return Amount(dollars, _PER.get(unit, "month")) if dollars else None


def _fixed(record: Record) -> Amount | None:
    found = _amount(record, "fixedchargefirstmeter", "fixedchargeunits")
    older = Amount(record.number("fixedmonthlycharge"), "month")
    if found and older.dollars and found != older:
        record.warn(("fixedmonthlycharge",), "is not modelled: the newer `fixedchargefirstmeter` is billed")
    return found or (older if older.dollars else None)


def _minimums(record: Record) -> tuple[Amount, ...]:
    """Return the minimum for each month, and then that for the year, where the rate has them."""
    newer = _amount(record, "mincharge", "minchargeunits")
    found = []
    for key, per in (("minmonthlycharge", "month"), ("annualmincharge", "yr")):
        own = Amount(record.number(key), per)
        if newer and (newer.per == "yr") == (per == "yr"):
            if own.dollars and own != newer:
                record.warn((key,), "is not modelled: the newer `mincharge` is billed")
            own = newer
        found += [own] * bool(own.dollars)
    return tuple(found)


def _ratchet(record: Record, is_billed: bool) -> Ratchet | None:
    share, count = record.number("lookbackpercent"), record.number("lookbackrange")
    if not 0 <= share <= 1:
        raise record.faulty(("lookbackpercent",), "a share from 0 to 1", record.get("lookbackpercent"))
    if not (0 <= count <= 120 and count.is_integer()):
        raise record.faulty(("lookbackrange",), "a number of months up to 120", record.get("lookbackrange"))
    months, key = [], "lookbackmonths"
    for k in record.items((key,), "months", 12) if record.get(key) not in (None, []) else ():
        if record.get(key, k) not in (True, False):
            raise record.faulty((key, k), "true or false", record.get(key, k))
        months += [k + 1] * bool(record.get(key, k))
    if not share:
        if count or months:
            record.warn(
                ("lookbackrange" if count else key,), "is not modelled: there is no `lookbackpercent`"
            )
        return None
    if not (count or months):
        record.warn(("lookbackpercent",), "is not modelled: the rate names no months to look back at")
        return None
    if not is_billed:
        record.warn(("lookbackpercent",), "is not modelled: it only applies to flat demand and kWh/kW tiers")
        return None
    if count and months:
        record.warn((key,), "is not modelled: the ratchet follows `lookbackrange`")
    return Ratchet(share, int(count), tuple(months))


def _exports(record: Record, energy: Schedule | None, chosen: str | None) -> str | None:
    rule, flag = record.text("dgrules").lower(), record.get("usenetmetering")
    if flag not in (None, True, False):
        raise record.faulty(("usenetmetering",), "true or false", flag)
    key = "dgrules" if rule else "usenetmetering"
    selling = [number for number, period in energy.periods.items() if period.sell] if energy else []
    billing = NET_BILLING if selling else None
    instead = "exports earn `sell`" if selling else "exports earn nothing, since the rate has no `sell`"
    if chosen == NET_METERING or (not chosen and (rule == "net metering" if rule else flag)):
        if energy and not energy.is_timed:
            if selling:
                record.warn(
                    (schedules.ENERGY, selling[0], 0, "sell"),
                    "is not modelled: under net metering a surplus earns nothing at the year's end",
                    f"for exports at that price, use --exports {NET_BILLING}",
                )
            return NET_METERING
        reason = "the rate does not say how a surplus passes between its time-of-use periods"
        reason = reason if energy else "the rate has no energy prices"
        if chosen:
            message = f"net metering cannot be modelled: {reason}"
            raise record.error(codes.UNSUPPORTED_RATE, (schedules.ENERGY,), message)
        record.warn((key,), f"asks for net metering, which is not modelled: {instead}", reason)
    elif not chosen and rule and not rule.startswith("net billing"):
        record.warn((key,), f"is {shown(record.get(key))}, which is not modelled: {instead}")
    elif not selling and (chosen or rule):
        record.warn((schedules.ENERGY,), "has no `sell`, so exports earn nothing under net billing")
    return billing


def _says_something(value: object) -> bool:
    """Say whether a value holds more than zeros and empty texts."""
    pending = [value]
    while pending:
        found = pending.pop()
        if isinstance(found, list | dict):
            pending += found.values() if isinstance(found, dict) else found
        elif found:
            return True
    return False


def _warn_of_others(record: Record) -> None:
    if record.text("country").upper() not in ("", "USA", "US"):
        record.warn(("country",), f"is {shown(record.get('country'))}, but all prices are written as USD")
    for key, value in record.fields.items():
        if key in _MODELLED or key in _DESCRIPTIVE or not _says_something(value):
            continue
        if key in _NOT_MODELLED:
            record.warn((key,), _NOT_MODELLED[key])
        else:
            record.warn((key,), "is unknown, and is not modelled", did_you_mean(key, _MODELLED))
