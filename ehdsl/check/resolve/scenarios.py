"""Finds scenarios, and the order in which one and its ancestors are applied."""

from __future__ import annotations

from ehdsl import codes, limits
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.scope import Declared, Program
from ehdsl.diagnostics import Span, did_you_mean, listing
from ehdsl.syntax import tree


class Lineages:
    """Works out once what each scenario builds on."""

    def __init__(self, program: Program, report: Report) -> None:
        self.program = program
        self.report = report
        self._known: dict[str, list[Declared]] = {}
        self._failed: set[str] = set()

    def of(self, name: str) -> list[Declared]:
        """Return the scenarios to apply for `name`, ancestors first. A shared ancestor counts once."""
        trail: dict[str, None] = {}
        try:
            self._visit(name, trail)
        except Failed:
            self._failed.update(trail)
            raise
        return self._known[name]

    def of_case(self, name: str, span: Span | None = None) -> list[Declared]:
        """Return the scenarios that make a case of `uncertain`. `base` is the model as it is."""
        if name == "base" and not any(name in file.outline.scenarios for file in self.program.files.values()):
            return []
        return self.of(self._find(name, span).name)

    def _visit(self, name: str, trail: dict[str, None]) -> None:
        """Search depth first, without recursion. `trail` holds the scenarios that wait for a parent."""
        stack = [] if name in self._known else [self._enter(name, None, trail)]
        while stack:
            found, parents, waiting = stack[-1]
            if not waiting:
                self._known[found.name] = self._joined(found, parents)
                del trail[found.name], stack[-1]
            elif (parent := waiting.pop()).text not in self._known:
                stack.append(self._enter(parent.text, parent.span, trail))

    def _enter(
        self, name: str, span: Span | None, trail: dict[str, None]
    ) -> tuple[Declared, tuple[tree.Name, ...], list[tree.Name]]:
        found = self._find(name, span)
        if name in self._failed or not isinstance(found.statement, tree.Scenario):
            raise Failed
        if name in trail:
            names = list(trail)
            first = self._find(min(names[names.index(name) :]), None)
            raise self.report.error(
                codes.CIRCULAR_DEFINITION, f"the scenario `{first.name}` builds on itself", first.span
            )
        trail[name] = None
        return found, found.statement.parents, list(reversed(found.statement.parents))

    def _find(self, name: str, span: Span | None) -> Declared:
        scenarios = self.program.scenarios
        if name in scenarios:
            return scenarios[name]
        for file in self.program.files.values():  # where one scenario is checked alone, none is declared
            if (statement := file.outline.scenarios.get(name)) and file.scope:
                scenarios[name] = Declared("scenario", name, statement.name.span, statement, file.scope)
                return scenarios[name]
        otherwise = f"there are {listing(list(scenarios))}" if scenarios else "the model has none"
        hint = did_you_mean(name, scenarios, otherwise)
        raise self.report.error(codes.UNKNOWN_SCENARIO, f"unknown scenario `{name}`", span, hint=hint)

    def _joined(self, found: Declared, parents: tuple[tree.Name, ...]) -> list[Declared]:
        earlier: list[Declared] = []
        for parent in parents:
            *ancestors, last = self._known[parent.text]
            applied = set(earlier)
            earlier += [*(other for other in ancestors if other not in applied), last]
        if len(set(earlier)) > limits.ANCESTORS:
            raise self.report.limit_exceeded(
                f"a scenario builds on over {limits.ANCESTORS} others", found.span
            )
        return [*earlier, found]
