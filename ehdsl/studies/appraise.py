"""Solves a model and a baseline, and values the one against the other."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ehdsl import codes
from ehdsl.check.driver import Checked
from ehdsl.check.resolve.scope import Slot
from ehdsl.diagnostics import Diagnostic, ModelError, did_you_mean, figure, listing
from ehdsl.ir.hub import Hub, Metric
from ehdsl.results.figures import Json, is_money
from ehdsl.results.summary import is_unoptimised
from ehdsl.studies.appraisal import Terms, appraisal, refusal
from ehdsl.studies.compare import BASE, scenario_named
from ehdsl.studies.pareto import is_wanted
from ehdsl.studies.run import Outcome, Run
from ehdsl.studies.study import Findings, Study, limit_runs
from ehdsl.studies.sweep import varied_values
from ehdsl.studies.vary import target
from ehdsl.syntax import tree

_OVERRIDES = ("--set", "--vary")
_SIZES = ("size", "units", "power", "enabled", "optional")


def appraise(
    study: Study,
    scenario: str | None,
    against: str,
    years: int | None = None,
    metric: str | None = None,
    vary: Sequence[str] = (),
) -> Findings:
    """Appraise the model. Each value of `vary` is a further appraisal, with all else as it is."""
    baseline = scenario_named(study, against)
    if baseline == scenario:
        raise refusal(
            f"`{against}` is the very model that is to be appraised", "name the case without the project"
        )
    varied = varied_values(study, scenario, vary)
    choices = [(name, choice) for name, own in varied for choice in own]
    limit_runs(2 + 2 * len(choices))
    checked = study.check(scenario)
    hub = _hub(checked)
    money = _money(hub, metric)
    if years and hub.time.years:
        raise refusal("a plan has its own years, so it takes no `--years`", "change `years` in `time`")
    terms = Terms(money.name, is_wanted(study, scenario, money), years)
    warnings: list[Diagnostic] = []
    pairs = [
        _pair(study, scenario, baseline, own, money.name, warnings)
        for own in ([], *([f"{name} = {choice.text}"] for name, choice in choices))
    ]
    study.display.expect(2 * len(pairs))
    first = study.solve_first(pairs[0][0])
    runs = [(pairs[0][0], first), *study.solve([pairs[0][1]])]
    extras: Json = {"against": against}
    if not all(_is_usable(outcome) for _, outcome in runs):
        return Findings("appraise", runs, extras, (), warnings, complete=False)
    for _, outcome in runs:  # one run alone may not tell, as a baseline that buys nothing does not
        outcome.document["metrics"][money.name]["income"] = terms.is_income
    found = extras["appraisal"] = appraisal(first.document, runs[1][1].document, terms)
    # The horizon stays, so that only the varied value moves the NPV.
    terms = terms._replace(years=found["years"])
    proposals = study.solve([pair[0] for pair in pairs[1:]], first.warm_start)
    baselines = study.solve([pair[1] for pair in pairs[1:]])
    found["sensitivity"] = [
        {"name": name, **choice._asdict(), "stated": _stated(checked, name)}
        | _figures(proposal, other, terms)
        for (name, choice), (_, proposal), (_, other) in zip(choices, proposals, baselines, strict=True)
    ]
    if choices:
        kept = "The design is held" if study.design else "The design is chosen anew"
        found["assumptions"].append(f"Each varied value is changed alone, in both runs. {kept} for each.")
    warnings += _short_time(hub)
    return Findings("appraise", runs, extras, (), list(dict.fromkeys(warnings)), [*proposals, *baselines])


def _is_usable(outcome: Outcome) -> bool:
    return outcome.solved and not is_unoptimised(outcome.document)


def _hub(checked: Checked) -> Hub:
    if checked.hub is None:
        raise ModelError(checked.diagnostics)
    return checked.hub


def _stated(checked: Checked, name: str) -> str | None:
    """Return the value that the model gives a param or property, as it is written, if that is short."""
    assert checked.context is not None
    slots = (own for node in checked.context.program.nodes() for own in node.members.values())
    slot = next(
        (own for own in slots if isinstance(own, Slot) and own.full_name == name and own.layers), None
    )
    text = value.span.text if slot and (value := slot.layers[-1].value) else ""
    return text if 0 < len(text) <= 40 and "\n" not in text else None


def _money(hub: Hub, name: str | None) -> Metric:
    """Return the metric that is asked for, or else the one in money that the objective names."""
    money = {metric.name: metric for metric in hub.metrics if is_money(metric)}
    if not money:
        raise refusal("the model has no metric in money", "add one, such as `metric cost in EUR`")
    if name is not None:
        if name not in money:
            hint = did_you_mean(name, money, f"take {listing([f'`{own}`' for own in money], 'or')}")
            raise ModelError(
                [Diagnostic(codes.UNKNOWN_METRIC, f"the model has no metric `{name}` in money", hint=hint)]
            )
        return money[name]
    words = {word for stage in hub.objective for word in re.findall(r"\w+", stage.span.text)}
    chosen = [own for own in money if own in words] or list(money)
    if len(chosen) > 1:
        hint = "name it, as in `--metric cost`; if several make up the cash flow, add a metric that sums them"
        raise refusal(f"the cash flow may be that of {listing([f'`{own}`' for own in chosen], 'or')}", hint)
    return money[chosen[0]]


def _pair(
    study: Study,
    scenario: str | None,
    baseline: str | None,
    own: list[str],
    money: str,
    warnings: list[Diagnostic],
) -> tuple[Run, Run]:
    """Return the model's run and the baseline's.

    The baseline has no design, and no override that it cannot take.
    """
    suffix = "".join(f", {text}" for text in own)
    checked = study.check(scenario, own, "--vary")
    hub, proposal = _hub(checked), study.run_of((scenario or BASE) + suffix, checked, scenario, own)
    plain = study.without_design()
    while True:
        checked = plain.check(baseline, own, "--vary")
        unknown = {
            found.span.source.text
            for found in checked.diagnostics
            if found.code == codes.NOTHING_TO_SET and found.span and found.span.source.path in _OVERRIDES
        }
        if not unknown:
            break
        plain.settings = tuple(text for text in plain.settings if text not in unknown)
        own = [text for text in own if text not in unknown]
    _require_same_terms(hub, _hub(checked), money)
    warnings += _unequal_futures(checked, scenario, baseline)
    warnings += _overridden_baseline(checked, scenario, baseline, [*plain.settings, *own])
    return proposal, plain.run_of((baseline or BASE) + suffix, checked, baseline, own)


def _require_same_terms(hub: Hub, other: Hub, money: str) -> None:
    def terms(own: Hub) -> dict[str, str]:
        metric = next((found for found in own.metrics if found.name == money), None)
        if metric is None:
            raise refusal(f"the baseline has no metric `{money}`")
        interest, timing, residual = metric.discounting
        found = {"years": str(sum(own.time.stages) or "none"), "unit": metric.unit.name, "residual": residual}
        return found | {"interest": f"{figure(100 * interest, 9)}%", "timing": timing * bool(own.time.years)}

    def of_each(own: Hub, place: str) -> list[tuple[str, dict[str, str]]]:
        return [(f"{place}'s case `{case.name}`", terms(case.hub)) for case in own.cases] or [
            (place, terms(own))
        ]

    (first, ours), *rest = *of_each(hub, "the model"), *of_each(other, "the baseline")
    for place, theirs in rest:
        for name, value in ours.items():
            if value != theirs[name]:
                raise refusal(
                    f"`{name}` is {value} in {first}, but {theirs[name]} in {place}", "give both the same"
                )


def _statements(checked: Checked, scenario: str | None) -> list[tree.Statement]:
    """Return what a scenario states, with all that it builds on."""
    assert checked.context is not None
    scenarios, waiting, found = checked.context.program.scenarios, [scenario], list[tree.Statement]()
    seen = set()
    while waiting:
        statement = scenarios[name].statement if (name := waiting.pop()) in scenarios else None
        if isinstance(statement, tree.Scenario) and name not in seen:
            seen.add(name)
            waiting += [parent.text for parent in statement.parents]
            found += statement.body
    return found


def _unequal_futures(checked: Checked, scenario: str | None, baseline: str | None) -> list[Diagnostic]:
    """Warn where the project's scenario changes more than the plant. `checked` is the baseline."""
    parts = {part.name: part.enabled for part in _hub(checked).components}
    shared = {own.span.text for own in _statements(checked, baseline)}

    def is_outside(own: tree.Statement) -> bool:
        if not isinstance(own, tree.Assignment):
            return isinstance(own, tree.Uncertain | tree.Time | tree.Data)
        owner, _, last = target(own.span.text).rpartition(".")
        is_setting = owner in ("solver", "report") or last in _SIZES
        return not is_setting and (not owner or owner == "time" or parts.get(owner, False))

    changes = [
        own for own in _statements(checked, scenario) if own.span.text not in shared and is_outside(own)
    ]
    hint = "that is right if it is part of the project. If not, use `--set`, which reaches both runs" + bool(
        baseline
    ) * (f", or a baseline such as `scenario both: {scenario}, {baseline} {{ }}`")
    message = f"the baseline lacks this change of `{scenario}`, so all its effect counts as the project's"
    return [Diagnostic(codes.DOUBTFUL_APPRAISAL, message, own.span, hint=hint) for own in changes[:3]]


def _overridden_baseline(
    checked: Checked, scenario: str | None, baseline: str | None, settings: Sequence[str]
) -> list[Diagnostic]:
    """Warn where the command line undoes what sets the baseline apart from the project."""
    shared = {own.span.text for own in _statements(checked, scenario)}
    stated = {
        target(own.span.text): own.span
        for own in _statements(checked, baseline)
        if isinstance(own, tree.Assignment) and own.span.text not in shared
    }
    hint = "to keep a plant out of the baseline, write `enabled = false` there"
    return [
        Diagnostic(
            codes.DOUBTFUL_APPRAISAL,
            f"the command line sets `{name}` in the baseline too",
            stated[name],
            "so this is not used",
            hint,
        )
        for text in settings
        if (name := target(text)) in stated
        and not re.search(rf"\b{re.escape(name.rpartition('.')[2])}\b", text.partition("=")[2])
    ]


def _short_time(hub: Hub) -> list[Diagnostic]:
    if hub.time.years or hub.time.span > 0.98 * hub.time.year_hours:
        return []
    message = f"the model stands for {figure(hub.time.span)} h, which the appraisal scales up to a year"
    return [
        Diagnostic(codes.DOUBTFUL_APPRAISAL, message, hint="use a whole year, or `weights` that make one")
    ]


def _figures(proposal: Outcome, baseline: Outcome, terms: Terms) -> Json:
    """Return the main figures of one varied appraisal."""
    runs = [proposal.document, baseline.document]
    status = next(
        (
            run["status"]
            for run in sorted(runs, key=lambda run: "metrics" in run)
            if run["status"] != "optimal"
        ),
        "optimal",
    )
    if not (_is_usable(proposal) and _is_usable(baseline)):
        return {"status": status, "npv": None}
    found = appraisal(runs[0], runs[1], terms)
    gaps = [run["gap"] for run in runs]
    figures = {key: found[key] for key in ("npv", "outlay", "irr", "payback_years")}
    sizes = {name: size["value"] for name, size in runs[0]["sizes"].items()}
    unserved = {"verification": runs[0]["verification"]} if "verification" in runs[0] else {}
    return {
        "status": status,
        "gap": None if None in gaps else max(gaps),
        **figures,
        "sizes": sizes,
        **unserved,
    }
