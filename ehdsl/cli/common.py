"""The options and output that commands share."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import click

from ehdsl.cli import solver_choice
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.files import cannot_write, is_workbook, require_folder_name, require_report_name
from ehdsl.version import FORMAT

F = TypeVar("F", bound=Callable[..., Any])
EXIT = {"optimal": 0, "feasible": 0, "error": 1, "infeasible": 3, "unbounded": 3, "stopped": 4}


def options(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Join several click decorators into one."""

    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _settings(ctx: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"`{text}` must be NAME=VALUE, such as 'gas_price=48 EUR/MWh'")
    return texts


def _design(ctx: click.Context, parameter: click.Parameter, given: str | None) -> str | None:
    if given is None:
        return None
    from ehdsl.check.design import design_file

    if not given:
        raise click.BadParameter("it must name a result.json")
    return design_file(given)


def at_least_zero(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    """Refuse an option's value that is negative, infinite or no number."""
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter("it must be a number of at least 0")
    return value


model_options = options(
    click.argument("model"),
    click.option("--scenario", metavar="NAME", help="Apply one of the model's scenarios."),
    click.option(
        "--set",
        "settings",
        metavar="'NAME=VALUE'",
        multiple=True,
        callback=_settings,
        help="Override a param or property; applied last.",
    ),
)
design_option = click.option(
    "--design",
    metavar="FILE",
    callback=_design,
    help="Hold the sizes at those of an earlier result.json.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output_options = options(
    json_option,
    click.option(
        "-o", "--output", metavar="DIR|FILE.xlsx", help="Write result.json and CSV tables, or one workbook."
    ),
    click.option("--report", metavar="FILE.html", help="Write a report that opens offline."),
)
solver_options = options(
    click.option(
        "--gap",
        type=float,
        callback=at_least_zero,
        help="The relative gap at which a MILP counts as solved.  [default: the model's, or 0.0001]",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        callback=at_least_zero,
        help="Stop then, with the best solution so far.",
    ),
    click.option(
        "--method",
        type=click.Choice(["auto", "direct", "decompose"]),
        default="auto",
        show_default=True,
        help="`direct` is one plain run of the solver.",
    ),
    *solver_choice.OPTIONS,
    design_option,
)


def require_folder(report: str | None, output: str | None) -> None:
    """Refuse output that is misnamed or has nowhere to go, before a long solve. `-o` makes its folder."""
    if output and not is_workbook(output):
        require_folder_name(output)
    if report:
        require_report_name(report)
    made = os.path.join(os.path.abspath(output), "") if output and not is_workbook(output) else ""
    for file in filter(None, (report, output if output and is_workbook(output) else None)):
        folder = os.path.dirname(os.path.abspath(file))
        if not made.startswith(os.path.join(folder, "")) and not os.path.isdir(folder):
            raise cannot_write(file, OSError("its folder does not exist"))


def in_colour() -> bool:
    """Say whether diagnostics should be coloured."""
    return sys.stderr.isatty() and not os.environ.get("NO_COLOR")


def tell(text: str) -> None:
    """Print to standard error. If nobody reads that any more, the work and its files still matter."""
    with suppress(OSError):
        click.echo(text, err=True)


def show(diagnostics: Iterable[Diagnostic]) -> None:
    """Print diagnostics to standard error."""
    colour = in_colour()
    for diagnostic in diagnostics:
        tell(diagnostic.render(colour) + "\n")


def print_json(document: dict[str, Any]) -> None:
    import json

    click.echo(json.dumps(document, allow_nan=False))


@contextmanager
def errors_as_json(wanted: bool) -> Iterator[None]:
    """Let a faulty model print its one object too."""
    try:
        yield
    except ModelError as error:
        if wanted:
            print_json(
                {"format": FORMAT, "status": "error", "diagnostics": [d.to_json() for d in error.diagnostics]}
            )
        raise


@contextmanager
def quiet_solver() -> Iterator[None]:
    """Silence standard output, which is for results alone. HiGHS sometimes prints although told not to."""
    sys.stdout.flush()
    kept, null = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 1)
    os.close(null)
    try:
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
