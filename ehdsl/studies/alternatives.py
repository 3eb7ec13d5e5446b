"""For each size, the least and the most among the designs that are nearly as good as the best."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ehdsl import codes
from ehdsl.api import open_model
from ehdsl.diagnostics import Diagnostic, ModelError, did_you_mean, listing
from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Capacity, Hub
from ehdsl.ir.linear import Values, Var, summed
from ehdsl.lower import lower
from ehdsl.lower.problem import Objective, Problem
from ehdsl.results.figures import Json
from ehdsl.results.labels import family_of, without_key
from ehdsl.solve.extremes import extremes
from ehdsl.solve.lp import minimised
from ehdsl.solve.monitor import Progress
from ehdsl.solve.solution import WarmStart
from ehdsl.studies.choices import Reversal, cheapest_known, choices_of, monitor_of
from ehdsl.studies.compare import BASE
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run
from ehdsl.studies.study import Findings, Study
from ehdsl.version import FORMAT

_SIZES_IN_A_RUN = 8
"""They share their cuts and the work of setting up."""
_ENDS = ("least", "most")


def share_of(given: str | float) -> float:
    """Return `2%` or `0.02` as a share, or raise ValueError."""
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share < (math.inf if text.endswith("%") else 1):
        raise ValueError(f"`{text}` is no share of the optimum; write one such as `2%`")
    return share


def alternatives(
    study: Study, scenario: str | None, within: float, only: Sequence[str] = (), yes_no: bool = False
) -> Findings:
    """Solve the model, then push each size to both its ends and reverse each yes/no choice.

    `within` is a share of the optimum. `only` names the parts to ask about, and `yes_no` leaves sizes out.
    """
    checked = study.check(scenario)
    if checked.hub is None:
        raise ModelError(checked.diagnostics)
    run = study.run_of(scenario or BASE, checked, scenario)
    names, choices = _questions(checked.hub, only, yes_no, bool(study.design))
    run = run._replace(options=run.options._replace(reuse=True))  # so that a folder keeps its point
    groups = [tuple(names[k : k + _SIZES_IN_A_RUN]) for k in range(0, len(names), _SIZES_IN_A_RUN)]
    study.display.expect(1 + len(groups) + len(choices))
    first = study.solve_first(run)
    extras: Json = {"within": within}
    if not first.solved:
        return Findings("alternatives", [(run, first)], extras, complete=False)
    optimum = first.document["objective"]["value"]
    runs = [run._replace(label=", ".join(own), task=_Ranges(own, within, optimum)) for own in groups]
    runs += [run._replace(label=f"{name} reversed", task=Reversal(name, optimum)) for name in choices]
    further = study.solve(runs, first.warm_start, chained=False)
    found = {name: own for _, outcome in further for name, own in outcome.document.get("ranges", {}).items()}
    sizes = first.document["sizes"]
    extras["alternatives"] = {
        name: {"least": found[name]["least"], "optimal": sizes[name]["value"], "most": found[name]["most"]}
        | {"unit": sizes[name]["unit"]}
        | found[name]
        for name in names
        if name in found
    }
    extras["choices"] = cheapest_known(
        {name: own for _, outcome in further for name, own in outcome.document.get("choices", {}).items()}
    )
    complete = len(found) == len(names) and len(extras["choices"]) == len(choices)
    if not (found or extras["choices"]):  # an empty table would say that there are no close calls
        del extras["alternatives"], extras["choices"]
    return Findings("alternatives", [(run, first)], extras, further=further, complete=complete)


def _questions(hub: Hub, only: Sequence[str], yes_no: bool, is_held: bool) -> tuple[list[str], list[str]]:
    """Return the sizes whose ranges are wanted, and the choices to reverse."""
    choices = [name for name, own in choices_of(hub).items() if yes_no or not own.has_range]
    sizes = [] if yes_no else [name for name in _decided(hub) if name not in choices]
    if is_held or not (sizes or choices):
        hint = "give some a range, such as `size = 0 .. 2 MW`, or `optional = true`"
        hint = "leave out `--design`" if is_held else "leave out `--yes-no`" if _decided(hub) else hint
        message = "nothing is a yes/no choice" if yes_no and not is_held else "no size is a decision"
        raise ModelError([Diagnostic(codes.NO_ALTERNATIVES, message, hint=hint)])
    for word in only:
        if not any(_is_named(name, word) for name in (*sizes, *choices)):
            known = list(dict.fromkeys(map(family_of, (*sizes, *choices))))
            hint = did_you_mean(word, known, f"there are {listing(known)}")
            raise ModelError(
                [Diagnostic(codes.NO_ALTERNATIVES, f"`--only {word}` names no decision", hint=hint)]
            )
    sizes, choices = (
        [name for name in own if not only or any(_is_named(name, word) for word in only)]
        for own in (sizes, choices)
    )
    return sizes, choices


def _is_named(name: str, word: str) -> bool:
    """Say whether a word is this name, or that of its family, its hub or its component."""
    word = word.replace('"', "")
    return any(f"{own}.".startswith(f"{word}.") for own in (name, without_key(name), family_of(name)))


def _decided(hub: Hub) -> dict[str, tuple[Hub, Capacity]]:
    """Return each size that is a decision, with a case that has it."""
    return {
        name if capacity is sizing.size else capacity.name: (own, capacity)
        for own in [case.hub for case in hub.cases] or [hub]
        for part in own.components
        for name, sizing in part.sizings
        for capacity in sizing.capacities
        if part.enabled and not capacity.nominal.is_data
    }


def _goal(hub: Hub, capacity: Capacity, problem: Problem, maximize: bool) -> Objective:
    """Return the objective that is a size in the last year."""
    plan, costs = hub.time.plan, dict[Var, Profile]()
    for term in (capacity.nominal.on(plan) * (plan.range == plan.size - 1).astype(float)).terms:
        if term.var is not None:
            var = problem.cases.aliases.get(term.var, term.var)
            costs[var] = (
                costs.get(var, 0.0) + summed(term.columns, term.coef, var.axis.size) / capacity.unit.size
            )
    return Objective(costs, maximize, capacity.unit, 1.0, capacity.span)


class _Ranges(NamedTuple):
    """The task of finding both ends of some sizes."""

    names: tuple[str, ...]
    within: float
    optimum: float

    @property
    def key(self) -> str:
        return repr(self)

    def __call__(
        self,
        run: Run,
        start: WarmStart | None,
        inputs: Copies,
        listener: Callable[[Progress], None] | None,
        log: io.StringIO | None,
    ) -> Outcome:
        assert start is not None
        model, options = open_model(run.model, run.scenario, run.settings, inputs), run.options
        hub, problem, stage = model.hub, model.problem, model.problem.stages[0]
        cap = float(minimised(problem) @ start.point) + self.within * abs(self.optimum) * stage.scale
        problem = _keeping_all_within(hub, cap) if problem.integer_count else problem
        monitor = monitor_of(run, listener, log)
        monitor.cuts, decided = dict(start.cuts), _decided(hub)
        goals = [_goal(*decided[name], problem, end == "most") for name in self.names for end in _ENDS]
        with monitor.catching_ctrl_c():
            found = iter(
                extremes(problem, goals, start.point, cap, options.method, options.gap or 0.0, monitor)
            )
        ranges: Json = {name: {"proven": True} for name in self.names}
        for name in self.names:
            for end, (point, proven) in zip(_ENDS, found, strict=False):
                design = None if point is None else dict(_sizes(decided, problem.split(point)))
                ranges[name] |= {end: design and design[name], f"design_at_{end}": design}
                ranges[name]["proven"] &= proven
        is_proven = all(own["proven"] for own in ranges.values())
        document = {"format": FORMAT, "status": "optimal" if is_proven else "feasible", "ranges": ranges}
        return Outcome(document | {"diagnostics": []}, [], final=is_proven, interrupted=monitor.interrupted)


def _keeping_all_within(hub: Hub, cap: float) -> Problem:
    """Return the problem with bounds that also hold for a size which is larger than any use for it."""
    try:
        return lower(hub, cap=cap)
    except ModelError as error:
        why = "; an alternative may be larger than any optimum, so `alternatives` needs that"
        raise ModelError([own._replace(hint=own.hint + why) for own in error.diagnostics]) from None


def _sizes(decided: dict[str, tuple[Hub, Capacity]], values: Values) -> Iterator[tuple[str, float]]:
    for name, (hub, capacity) in decided.items():
        size = float(capacity.nominal.evaluate(values, hub.time.plan)[-1]) / capacity.unit.size
        yield name, max(round(size, 9), 0.0) + 0.0
