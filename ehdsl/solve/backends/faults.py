"""What can be wrong with a solver, its licence or its options, in the same words for every solver."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, did_you_mean, listing, printable
from ehdsl.solve.settings import Options

USE_GAP, USE_TIME_LIMIT, USE_THREADS, USE_LOG = (
    f"use `--{name}` instead" for name in ("gap", "time-limit", "threads", "log")
)
OTHER_PROBLEM = "it would make the solver solve another problem than the model's"
USE_LICENCE = "servers and keys belong in the solver's own licence file"
_LOOSENING = re.compile(
    r"tol|cutoff|(?<!st)eps|numerics/|infinit|_matrix_value|objective_|objdif|(upper|lower)obj|bestbd|bestobj"
    r"|increment|kappa|pdlp_|allow(strong|weak)dual",
    re.IGNORECASE,
)
_TRUTHS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


def _error(code: str, message: str, hint: str = "") -> ModelError:
    return ModelError([Diagnostic(code, printable(" ".join(message.split())), hint=hint)])


def missing(title: str, how: str) -> ModelError:
    """Return the error for a solver that is not there."""
    return _error(codes.SOLVER_MISSING, f"{title} is not installed", how)


def unlicensed(title: str, reason: object) -> ModelError:
    """Return the error for a licence that the solver does not accept."""
    hint = "check the solver's own licence file, or use `--solver highs`"
    return _error(codes.SOLVER_LICENCE, f"{title} has no licence that it can use: {reason}", hint)


def too_large(title: str, columns: int, rows: int) -> ModelError:
    """Return the error for a model beyond the size that a free licence allows."""
    message = f"{title}'s licence is too small for this model of {columns:,} columns and {rows:,} rows"
    return _error(codes.SOLVER_LICENCE, message, "install a full licence, or use `--solver highs`")


def failed(title: str, reason: object) -> ModelError:
    """Return the error for any other failure inside a solver."""
    return _error(codes.SOLVER_FAILED, f"{title} failed: {reason}", "`--log -` shows what it printed")


def unknown_option(title: str, name: str, known: Iterable[str] = ()) -> ModelError:
    """Return the error for an option that the solver does not have."""
    return _error(codes.SOLVER_OPTION, f"{title} has no option `{name}`", did_you_mean(name, known))


def bad_value(title: str, name: str, value: str, hint: str = "") -> ModelError:
    """Return the error for a value that an option cannot take."""
    return _error(codes.SOLVER_OPTION, f"{title}'s option `{name}` cannot be `{value}`", hint)


def refuse_reserved(title: str, name: str, reserved: Mapping[str, str]) -> None:
    """Refuse an option that ehdsl must set itself. `reserved` has a hint for each pattern of names."""
    for pattern, hint in reserved.items():
        if re.fullmatch(pattern, name, re.IGNORECASE):
            raise _error(codes.SOLVER_OPTION, f"{title}'s option `{name}` cannot be set", hint)


def typed(title: str, name: str, text: str, kind: type) -> Any:
    """Return an option's value as a bool, an int, a float or a str."""
    try:
        value = _TRUTHS[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        value = math.nan
    if isinstance(value, float) and math.isnan(value):
        wanted = {bool: "`true` or `false`", int: "a whole number", float: "a number"}[kind]
        raise bad_value(title, name, text, f"it must be {wanted}")
    return value


def not_decomposed(title: str, options: Options) -> ModelError:
    """Return the error for `decompose` with another solver, or with options."""
    other = "takes no solver options" if title == "HiGHS" and options else f"runs on HiGHS, not on {title}"
    hint = "leave `--method` out, and the solver gets the whole model in one run"
    return _error(codes.SOLVER_OPTION, f"`--method decompose` {other}", hint)


def option_warnings(options: Options) -> list[Diagnostic]:
    """Warn of tolerances and cutoffs. The audit checks a solution, but nothing can check a bound."""
    names = [f"`{printable(name)}`" for name, _ in options if _LOOSENING.search(name)]
    message = f"the status and the gap hold only within what is set by {listing(names)}"
    hint = "a wider tolerance or a cutoff can hide a better solution"
    return [Diagnostic(codes.LOOSE_OPTION, message, hint=hint)] if names else []
