"""Runs the checker's phases in order. Each goes on past an error, so that one run finds them all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ehdsl import codes
from ehdsl.check.cases import joined, probabilities
from ehdsl.check.design import Design, read_design
from ehdsl.check.expressions.evaluate import evaluate
from ehdsl.check.expressions.names import carrier, own_unit, slot_value
from ehdsl.check.expressions.sets import hub_named, make_all_members
from ehdsl.check.inputs import Inputs
from ehdsl.check.lints.free_start import check_free_start
from ehdsl.check.lints.groups import check_partial_groups
from ehdsl.check.lints.inactive import check_inactive_code
from ehdsl.check.lints.peaks import check_hidden_peaks
from ehdsl.check.lints.supply import check_supply
from ehdsl.check.lints.unused import check_unused
from ehdsl.check.model.calendar import holidays
from ehdsl.check.model.components.assemble import check_past_modes, component
from ehdsl.check.model.components.flows import amount_unit, is_disabled
from ehdsl.check.model.components.held import with_design
from ehdsl.check.model.components.storage import optional_by_use
from ehdsl.check.model.constraints import constraint, objective
from ehdsl.check.model.kpis import auxiliaries_of, kpi
from ehdsl.check.model.metrics import check_charges, metric_ir
from ehdsl.check.model.monotonicity import analyse_auxiliaries
from ehdsl.check.model.presentation import appearance, places, report_block
from ehdsl.check.model.properties import Properties
from ehdsl.check.model.solver import solver_block
from ehdsl.check.model.tables import is_listing, records_of, table_of
from ehdsl.check.model.time import timeline, typical_days, year_hours
from ehdsl.check.model.variables import variable
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.declare import declare
from ehdsl.check.resolve.scope import Declared, ModelNode, Slot
from ehdsl.check.values.context import LISTS, Callbacks, Context, NotGiven
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import report_faults
from ehdsl.check.vocabulary import COMPONENT_KINDS
from ehdsl.diagnostics import Diagnostic, ModelError, Source
from ehdsl.ir.hub import Constraint, Hub
from ehdsl.ir.stages import in_stages
from ehdsl.syntax import tree

T = TypeVar("T")
U = TypeVar("U")
_CALLBACKS = Callbacks(evaluate, slot_value, carrier, own_unit, timeline, year_hours, hub_named)


class Checked(NamedTuple):
    """The result of a check. `hub` is None if there is an error, or if the file is a library."""

    hub: Hub | None
    diagnostics: list[Diagnostic]
    context: Context | None
    """All that was worked out, for an editor; None if checking was cut short."""


def check(
    path: Path,
    scenario: str | None = None,
    overrides: Sequence[Source] = (),
    inputs: Inputs | None = None,
    library: bool = False,
    cluster: bool = True,
    alone: bool = False,
    each_year: bool = False,
    design: str | Design | None = None,
    during: str | None = None,
) -> Checked:
    """Check a model. With `library`, a file that has neither time nor an objective is accepted.

    Without `cluster`, no typical days are picked: that is enough to find the mistakes.
    With `alone`, the model is known to pass without a scenario. What concerns the whole text is then not
    checked again: the other scenarios, and names that nothing uses. With `each_year`, the years of a stage
    are not merged. A column such as `heat_kw` is a pure number, unless the model fails so and does better
    with its unit. `design` names a result file whose sizes are held. `during` is an outage's scenario, which
    is applied after `scenario` and need not supply every demand.
    """
    run = partial(
        _check,
        path,
        scenario,
        overrides,
        inputs or Inputs(),
        library,
        cluster,
        alone,
        each_year,
        design,
        during,
    )
    checked = _with_best_units(partial(run, None))
    stated = checked.context.program.uncertain if checked.context else None
    if stated is None or any(found.severity == "error" for found in checked.diagnostics):
        return checked
    cases = {own.name.text: _with_best_units(partial(run, own.name.text)) for own in stated[0].cases}
    return Checked(*joined(stated[0], cases), next(iter(cases.values())).context)


def _with_best_units(run: Callable[[Report], Checked]) -> Checked:
    report = Report()
    checked = run(report)
    if report.errors and report.met_implied_unit:
        second = Report(implied_units=True)
        with_units = run(second)
        clash = any(found.code.startswith("E03") for found in with_units.diagnostics)
        return with_units if second.errors + clash <= report.errors else checked
    return checked


def _check(
    path: Path,
    scenario: str | None,
    overrides: Sequence[Source],
    inputs: Inputs,
    library: bool,
    cluster: bool,
    alone: bool,
    each_year: bool,
    design: str | Design | None,
    during: str | None,
    case: str | None,
    report: Report,
) -> Checked:
    try:
        with np.errstate(all="ignore"):
            declared = declare(path, scenario, overrides, inputs, report, alone, case, during)
            program = declared.program
            held = read_design(design, inputs) if design and isinstance(design, str) else design or None
            context = partial(Context, declared, report, inputs, _CALLBACKS, each_year=each_year, design=held)
            if program.uncertain and case is None:  # each case is checked instead
                return Checked(None, report.in_order(), context())
            if program.has_families:  # what is worked out meanwhile may miss members, so it is not kept
                make_all_members(context())
            ctx = context()
            if library and not (
                program.time or program.objective or program.broken & {"time", "minimize", "maximize"}
            ):
                _check_library(ctx)
                if not report.errors:
                    check_inactive_code(ctx)
                return Checked(None, report.in_order(), ctx)
            hub = _hub(ctx)
            if hub and (optional := optional_by_use(hub)):
                ctx = context(optional=optional)
                hub = _hub(ctx)
            days = typical_days(ctx) if hub and cluster else None
            if hub and days and program.time:
                from ehdsl.check.model.typical.clustering import pick

                ctx = context(pick(hub, days, Properties(ctx, program.time)), ctx.optional)
                hub = _hub(ctx)
            if hub:
                check_inactive_code(ctx)
            if hub and held:
                hub = with_design(ctx, hub)
            return Checked(hub, report.in_order(), ctx)
    except Failed:
        return Checked(None, report.in_order(), None)
    except ModelError as error:
        return Checked(None, error.diagnostics, None)
    except RecursionError:
        return Checked(
            None, report.limit_exceeded("definitions and expressions nest too deeply", None).diagnostics, None
        )


def _successful(work: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """Return the results of the items that have no error."""
    results = []
    for item in items:
        with suppress(Failed):
            results.append(work(item))
    return results


def _parts(nodes: Iterable[ModelNode]) -> list[ModelNode]:
    return [node for node in nodes if node.kind in COMPONENT_KINDS and node.kind != "mode"]


def _check_library(ctx: Context) -> None:
    """Check a file without a model. Charges and constraints are skipped: they may name a model's metrics."""
    _successful(lambda node: component(ctx, node), _parts(ctx.program.nodes()))
    _successful(solver_block, [ctx])
    _check_values(ctx, ctx.program.files.values())


def _hub(ctx: Context) -> Hub | None:
    """Check every declaration, run the lints, and return the IR; None if there is an error."""
    program, report = ctx.program, ctx.report
    nodes = list(program.nodes())
    parts = _parts(nodes)
    _check_layout(ctx, nodes, parts)
    for line in _successful(timeline, [ctx]):
        steps = line.year_steps * (len(line.stages) or 1)
        ctx.reserve(4 * steps * len(parts), program.time.span if program.time else program.root.span)
    components = {found.name: found for found in _successful(lambda node: component(ctx, node), parts)}
    live = [node for node in nodes if not is_disabled(ctx, node)]
    declared = [
        m for node in live for m in node.members.values() if isinstance(m, Declared) and m.kind == "variable"
    ]
    variables = _successful(lambda found: variable(ctx, found), declared)
    constraints = _successful(
        lambda found: _constraint(ctx, found),
        [c for node in live for c in node.constraints.values() if c.kind == "constraint"],
    )
    _successful(check_charges, [ctx])
    metrics = _successful(
        lambda node: metric_ir(ctx, node), [node for node in nodes if node.kind == "metric"]
    )
    stages = _successful(
        lambda stated: objective(ctx, *stated), [program.objective] if program.objective else []
    )
    solver = _successful(solver_block, [ctx])
    kpis = _successful(lambda node: kpi(ctx, node), [node for node in live if node.kind == "kpi"])
    shown = _successful(lambda own: appearance(ctx, own), [live])
    placed = _successful(lambda own: places(ctx, own), [live])
    block = _successful(lambda own: report_block(ctx, own), [{found.name: found for found in kpis}])
    _successful(holidays, [ctx])
    _successful(probabilities, [ctx])
    _check_values(ctx, live)
    auxiliaries, used = analyse_auxiliaries(
        ctx,
        stages[0] if stages else (),
        constraints,
        [
            (flow.value, found.span)
            for found in components.values()
            for flow in (found.flows if found.kind == "demand" else found.standing_losses)
        ],
        [charge.amount for metric in metrics for charge in metric.charges],
    )
    if not program.in_outage:
        check_supply(ctx, parts, components)
    check_past_modes(ctx, components.values(), used)
    check_hidden_peaks(
        ctx, components.values(), constraints, metrics, {helper.var.span for helper in auxiliaries}
    )
    check_partial_groups(ctx)
    check_free_start(ctx, variables, constraints)
    if not program.alone:
        check_unused(ctx)
    if report.errors:
        return None
    buses = dict.fromkeys(flow.bus for found in components.values() for flow in found.flows)
    order = {name: index for index, name in enumerate(program.shared)}
    hubs = {name: index for index, name in enumerate(node.name for node in nodes if node.kind == "hub")}
    hub = Hub(
        program.root.file.source.path,
        ctx.time,
        tuple(sorted(buses, key=lambda bus: (hubs.get(bus.hub, 0), order[bus.carrier]))),
        tuple(components.values()),
        tuple(variables),
        tuple(constraints),
        auxiliaries,
        tuple(metrics),
        stages[0],
        used,
        solver[0],
        tuple(kpis),
        auxiliaries_of(ctx, kpis, auxiliaries),
        shown[0],
        block[0],
        ctx.averaged,
        places=placed[0],
    )
    return hub if ctx.each_year else in_stages(hub)


def _constraint(ctx: Context, declared: Declared) -> Constraint:
    with ctx.report.within(declared.scope.uses):
        return constraint(ctx, declared)


def _check_layout(ctx: Context, nodes: list[ModelNode], parts: list[ModelNode]) -> None:
    """Report a missing `time` or objective, and components that stand outside the model's hubs."""
    program, report = ctx.program, ctx.report
    if program.time is None and not program.broken & {"time", "import", ""}:
        report.error(
            codes.MISSING,
            "the model has no `time`",
            program.root.span,
            hint="add `time { steps = 24; step = 1 h }`",
        )
    if program.objective is None and not program.broken & {"minimize", "maximize", "import", ""}:
        report.error(
            codes.MISSING, "the model has no objective", program.root.span, hint="add `minimize cost`"
        )
    if any(node.kind == "hub" for node in nodes):
        for node in parts:
            if node.hub is None and node.kind != "link":
                message = f"the model has hubs, so `{node.name}` must stand inside one"
                report.error(codes.MISPLACED_STATEMENT, message, node.span)


def _check_values(ctx: Context, nodes: Iterable[ModelNode]) -> None:
    """Check the params, units, carriers and tables that nothing has used so far."""
    for name in ctx.program.units:
        _successful(lambda unit: own_unit(ctx, unit), [name])
    for node in nodes:
        for member in node.members.values():
            with suppress(Failed):
                if isinstance(member, Slot) and not member.used and member.name:
                    _check_slot(ctx, member)
                elif isinstance(member, Declared) and member.kind == "carrier":
                    amount_unit(ctx, member)
                elif isinstance(member, ModelNode) and member.kind == "table" and not member.used:
                    (records_of if is_listing(ctx, member) else table_of)(ctx, member)
                    member.used = False


def _is_list(written: tree.Expression | None) -> bool:
    return isinstance(written.value if isinstance(written, tree.WithUnit) else written, tree.SeriesLiteral)


def _check_slot(ctx: Context, slot: Slot) -> None:
    """Check a value that nothing reads. It may lack a required param, since nothing needs that either."""
    ctx.probing = True
    try:
        # A library's list may be one of years or of anything else, for models that use it so.
        written = slot.layers[-1].span
        is_list = written.source is not ctx.program.root.file.source and _is_list(slot.layers[-1].value)
        outcome = ctx.slot_value(slot, LISTS * is_list)
    except NotGiven:
        return
    finally:
        ctx.probing = False
    if isinstance(outcome, Value):
        report_faults(
            ctx, [fault for fault in outcome.faults if fault.diagnostic.code == codes.NOT_COMPUTABLE]
        )
