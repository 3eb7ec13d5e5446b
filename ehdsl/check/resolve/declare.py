"""Loads a model and its imports, declares their names, and applies the scenario and `--set`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ehdsl import codes, limits
from ehdsl.check.inputs import Inputs
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.instantiate import Instantiator, is_part, phase
from ehdsl.check.resolve.scenarios import Lineages
from ehdsl.check.resolve.scope import (
    Declared,
    Entity,
    FileNode,
    Layer,
    ModelNode,
    Program,
    Scope,
    Slot,
    kind_of,
)
from ehdsl.diagnostics import Label, ModelError, Source, Span, did_you_mean, listing
from ehdsl.files import shipped
from ehdsl.syntax import parse, tree
from ehdsl.units import is_fixed


def declare(
    path: Path,
    scenario: str | None,
    overrides: Sequence[Source],
    inputs: Inputs,
    report: Report,
    alone: bool = False,
    case: str | None = None,
    during: str | None = None,
) -> Instantiator:
    """Declare the model at `path`, and apply the scenario and the overrides.

    Returns what holds the declarations, and can make the members of their families.
    With `alone`, scenarios that are not applied are left out. A `case` is applied after the scenario,
    and an outage's scenario `during` after both.
    """
    declarer = _Declarer(inputs, report, alone)
    program = declarer.program
    program.root = declarer.load(inputs.resolve(os.fspath(path)), os.fspath(path), "", (), False)
    declarer.finish_files()
    lineages = Lineages(program, report)
    for name in list(program.scenarios):
        with suppress(Failed):
            lineages.of(name)
    try:
        applied, stated = [] if scenario is None else lineages.of(scenario), program.uncertain
        for found in applied:
            declarer.apply(found)
        if stated and program.uncertain is stated and scenario in [own.name.text for own in stated[0].cases]:
            program.uncertain = None  # a case that is asked for by name is solved alone
        if case is not None:
            declarer.apply_case(case, [found for found in lineages.of_case(case) if found not in applied])
        if during is not None:
            *ancestors, last = lineages.of(during)
            for found in (*(own for own in ancestors if own not in applied), last):
                declarer.apply(found)
            program.in_outage = True
    except Failed:
        raise ModelError(report.in_order()) from None
    for source in overrides:
        file = parse(source)
        for diagnostic in file.diagnostics:
            report.add(diagnostic)
        declarer.override(file.statements, Scope(program.root))
    for own in program.uncertain[0].cases if program.uncertain else ():
        with suppress(Failed):
            lineages.of_case(own.name.text, own.name.span)
    for member in list(program.root.members.values()):
        if isinstance(member, Declared) and member.kind == "type" and not member.used:
            declarer.instantiator.instantiate_unused(member)
            member.used = False
    return declarer.instantiator


class _Declarer:
    """Builds a `Program` from the top-level statements of its files."""

    def __init__(self, inputs: Inputs, report: Report, alone: bool) -> None:
        self.inputs = inputs
        self.report = report
        self.program = Program(alone)
        self.instantiator = Instantiator(self.program, report)
        self._loading: list[FileNode] = []
        self._later: list[tuple[tree.Statement, Scope, int, dict[str, Span]]] = []

    def load(self, path: Path, shown: str, name: str, uses: tuple[Label, ...], standard: bool) -> FileNode:
        """Parse a file, load its imports and declare its names. Components wait for `finish_files`."""
        file = self.inputs.model(path, shown)
        node = FileNode(name, path, file, self.inputs.outline(file), standard)
        statements = node.outline.statements if self.program.alone else file.statements
        scope = node.scope = Scope(node, None, uses)
        fresh: dict[str, Span] = {}
        self._loading.append(node)
        with self.report.within(uses):
            for diagnostic in file.diagnostics:
                self.report.add(diagnostic)
            for statement in statements:
                if isinstance(statement, tree.Import):
                    self._import(statement, scope, fresh)
            order = next(self.instantiator.orders)
            for statement in sorted(statements, key=phase):
                if phase(statement) > 1:
                    self._later.append((statement, scope, order, fresh))
                elif not isinstance(statement, tree.Import):
                    self._statement(statement, scope, order, fresh, False)
        self.program.files[path] = self._loading.pop()
        return node

    def finish_files(self) -> None:
        """Instantiate the components, now that every type and carrier is known; then apply assignments."""
        for wanted in (2, 3, 4):
            for file in self.program.files.values():
                for other, span in file.sources:
                    self._merge(file, other, span)
            for statement, scope, order, fresh in self._later:
                if phase(statement) == wanted:
                    if isinstance(statement, tree.ComponentDeclaration) and wanted == 2:
                        scope.file.imported.pop(statement.name[0].text, None)
                    with self.report.within(scope.uses):
                        self._statement(statement, scope, order, fresh, False)

    def _import(self, statement: tree.Import, scope: Scope, fresh: dict[str, Span]) -> None:
        try:
            node = self._imported_file(statement, scope)
            if statement.alias:
                self.instantiator.place(scope.node, statement.alias, node, fresh)
            else:
                scope.file.sources.append((node, statement.span))
        except Failed:
            self.program.broken.add("import")

    def _imported_file(self, statement: tree.Import, scope: Scope) -> FileNode:
        here, target = scope.file, statement.target
        if isinstance(target, tree.Text):
            span, standard = target.span, here.standard
            path, shown = relative_to(here, target.value, self.inputs)
        else:
            span, standard, folder = tree.span_of(target), True, shipped("stdlib")
            names = sorted(f"std.{found.stem}" for found in folder.glob("*.hub"))
            if tree.dotted(target) not in names:
                hint = f'there are {listing(names)}; a file of your own is imported as "name.hub"'
                hint = did_you_mean(tree.dotted(target), names, hint)
                raise self.report.error(
                    codes.UNKNOWN_LIBRARY, f"unknown library `{tree.dotted(target)}`", span, hint=hint
                )
            path, shown = folder / f"{target[1].text}.hub", f"std/{target[1].text}.hub"
        if any(path == node.path for node in self._loading):
            chain = [node.file.source.path for node in self._loading]
            chain = chain[[node.path for node in self._loading].index(path) :]
            raise self.report.error(
                codes.IMPORT_CYCLE, f"imports form a cycle: {' -> '.join([*chain, shown])}", span
            )
        if len(self._loading) > limits.IMPORT_DEPTH:
            raise self.report.limit_exceeded(f"imports nest over {limits.IMPORT_DEPTH} deep", span)
        if path in self.program.files:
            return self.program.files[path]
        name = here.qualify(statement.alias.text) if statement.alias else here.name
        try:
            self.inputs.model(path, shown)
        except ModelError as error:
            self.report.add(error.diagnostics[0]._replace(span=span))
            raise Failed from None
        return self.load(path, shown, name, (Label(span, "imported here"), *scope.uses), standard)

    def _merge(self, file: FileNode, other: FileNode, span: Span) -> None:
        for name in other.names():
            home = other.imported.get(name, other)
            known, new = file.find(name), home.members[name]
            if known is None or (file.imported.get(name, file).standard and not home.standard):
                file.imported[name] = home
            elif known is not new and not home.standard:  # a model's own name hides a standard one
                related = [Label(new.span, "and here"), Label(span, "which this imports")]
                self.report.error(
                    codes.DEFINED_TWICE, f"`{name}` is defined twice", known.span, "here", related=related
                )

    def _statement(
        self, statement: tree.Statement, scope: Scope, order: int, fresh: dict[str, Span], replace: bool
    ) -> None:
        try:
            self._declare(statement, scope, order, fresh, replace)
        except Failed:
            scope.node.has_errors = True

    def _declare(
        self, statement: tree.Statement, scope: Scope, order: int, fresh: dict[str, Span], replace: bool
    ) -> None:
        program, instantiator, node = self.program, self.instantiator, scope.node
        if isinstance(statement, tree.Carriers):
            self._carriers(statement, scope, fresh)
        elif isinstance(statement, tree.MetricDeclaration):
            self._share(statement.name, self._block("metric", statement, scope), scope, fresh)
        elif isinstance(statement, tree.Data):
            table = self._block("table", statement, scope)
            file = table.members[""] = Slot(statement.name.text, node, False)
            file.layers.append(Layer(statement.name.span, statement.file, scope, order))
            instantiator.place(node, statement.name, table, fresh)
        elif isinstance(statement, tree.Time):
            if program.time and (not replace or "time" in fresh):
                raise instantiator.duplicate("`time`", statement.span, program.time.span)
            program.time = self._block("time", statement, scope)
            fresh["time"] = program.time.span
        elif isinstance(statement, tree.Settings):
            kind, known = statement.kind, program.settings.get(statement.kind)
            if known and (not replace or f"{kind} {{" in fresh):
                raise instantiator.duplicate(f"`{kind}`", statement.span, known.span)
            program.settings[kind] = self._block(kind, statement, scope)
            fresh[f"{kind} {{"] = program.settings[kind].span
        elif isinstance(statement, tree.ObjectiveDeclaration):
            if program.objective and (not replace or "minimize" in fresh):
                raise instantiator.duplicate("the objective", statement.span, program.objective[0].span)
            program.objective, fresh["minimize"] = (statement, scope), statement.span
        elif isinstance(statement, tree.Uncertain):
            if program.uncertain and (not replace or "uncertain cases" in fresh):
                raise instantiator.duplicate("`uncertain`", statement.span, program.uncertain[0].span)
            program.uncertain, fresh["uncertain cases"] = (statement, scope), statement.span
        elif isinstance(statement, tree.UnitDeclaration):
            self._unit(statement, scope, order, replace)
        elif isinstance(statement, tree.Type):
            name = statement.name
            instantiator.place(node, name, Declared("type", name.text, name.span, statement, scope), fresh)
        elif isinstance(statement, tree.Scenario) and not replace:
            name = statement.name
            if name.text in program.scenarios:
                raise instantiator.duplicate(
                    f"the scenario `{name.text}`", name.span, program.scenarios[name.text].span
                )
            program.scenarios[name.text] = Declared("scenario", name.text, name.span, statement, scope)
        elif isinstance(statement, tree.Assignment):
            self._assign(statement, scope, order, replace)
        else:
            if isinstance(statement, tree.ErrorNode):
                self._broken(statement, scope, order)
            if isinstance(statement, tree.ComponentDeclaration):
                node = _host_of_component(statement, scope) or node
            instantiator.add(node, statement, scope, order, fresh)

    def _carriers(self, statement: tree.Carriers, scope: Scope, fresh: dict[str, Span]) -> None:
        for name in statement.names:
            carrier = Declared("carrier", name.text, name.span, statement, scope)
            carrier.body = ModelNode("carrier", name.text, name.span, scope.node)
            with suppress(Failed):
                self._share(name, carrier, scope, fresh)
        shared = self.program.shared.get(statement.names[0].text)
        if statement.body and len(statement.names) > 1:
            message, hint = "only a single carrier can have a body", "declare each in a statement of its own"
            raise self.report.error(codes.MISPLACED_STATEMENT, message, statement.body[0].span, hint=hint)
        if isinstance(shared, Declared) and shared.body:
            self.instantiator.fill(shared.body, statement.body, Scope(shared.body, scope, scope.uses))

    def _broken(self, statement: tree.ErrorNode, scope: Scope, order: int) -> None:
        self.program.broken.add(statement.keyword)
        for name in statement.names:
            if statement.keyword == "unit":
                slot = self.program.units[name.text] = Slot(name.text, scope.node, False)
                slot.layers.append(Layer(name.span, None, scope, order, broken=True))
            elif statement.keyword == "scenario":
                self.program.scenarios.setdefault(
                    name.text, Declared("faulty", name.text, name.span, statement, scope)
                )

    def _assign(self, statement: tree.Assignment, scope: Scope, order: int, replace: bool) -> None:
        first = statement.target[0]
        file = scope.host_of(first.text) or scope.file
        own = file.members.get(first.text) if first.text not in file.imported else None
        if first.text == "time" and self.program.time and self.program.time.span.source is file.file.source:
            own = self.program.time
        block = self.program.settings.get(first.text)
        if block and block.statement and not file.find(first.text):
            own = block if block.span.source is file.file.source else None
        if not replace and own is not None and not isinstance(own, FileNode) and kind_of(own) != "a faulty":
            hint = "set it where it is declared, or override it in a scenario"
            related = [Label(own.span, "declared here")]
            message = f"`{first.text}` is declared in this file, so it cannot be overridden here"
            raise self.report.error(
                codes.MISPLACED_STATEMENT, message, statement.span, hint=hint, related=related
            )
        self.instantiator.assign(file, statement, scope, order, True)

    def _block(
        self,
        kind: str,
        statement: tree.MetricDeclaration | tree.Data | tree.Time | tree.Settings,
        scope: Scope,
    ) -> ModelNode:
        if isinstance(statement, tree.Time | tree.Settings):
            node = ModelNode(
                kind, kind, statement.span._replace(end=statement.span.start + len(kind)), scope.node
            )
        else:
            name = statement.name.text if kind == "metric" else scope.node.qualify(statement.name.text)
            node = ModelNode(kind, name, statement.name.span, scope.node)
        node.statement, node.scope = statement, scope
        self.instantiator.fill(node, statement.body, Scope(node, scope, scope.uses))
        return node

    def _share(self, name: tree.Name, entity: Entity, scope: Scope, fresh: dict[str, Span]) -> None:
        known = self.program.shared.get(name.text)
        if known is not None and kind_of(known) != "a faulty":
            if known.span.source is name.span.source or not _same_carrier(known, entity):
                raise self.instantiator.duplicate(f"`{name.text}`", name.span, known.span)
            entity = known
        self.instantiator.place(scope.node, name, entity, fresh)
        self.program.shared[name.text] = entity

    def _unit(self, statement: tree.UnitDeclaration, scope: Scope, order: int, replace: bool) -> None:
        name, units = statement.name, self.program.units
        if is_fixed(name.text):
            raise self.report.error(codes.DEFINED_TWICE, f"the unit `{name.text}` is built in", name.span)
        if name.text in units and not replace:
            raise self.instantiator.duplicate(f"the unit `{name.text}`", name.span, units[name.text].span)
        slot = units[name.text] = Slot(name.text, scope.node, False)
        slot.layers.append(Layer(name.span, statement.value, scope, order))

    def apply(self, scenario: Declared) -> None:
        """Apply one scenario. In an imported file it also sees the names of the files that import it."""
        assert isinstance(scenario.statement, tree.Scenario)
        file, program = scenario.scope.file, self.program
        beside = [other for other in reversed(program.files.values()) if other.name == file.name]
        hosts = () if file is program.root else (*beside, program.root)
        self.override(scenario.statement.body, scenario.scope._replace(hosts=hosts))

    def apply_case(self, name: str, scenarios: Sequence[Declared]) -> None:
        """Apply the scenarios that make one case of `uncertain`."""
        program = self.program
        program.case, shared = name, (program.uncertain, program.objective)
        for scenario in scenarios:
            self.apply(scenario)
        for before, now in zip(shared, (program.uncertain, program.objective), strict=True):
            if before and now and now is not before:
                message = f"the case `{name}` cannot change what all cases share"
                raise self.report.error(
                    codes.CASES_DISAGREE, message, now[0].span, hint="move it out of the case"
                )

    def override(self, statements: Sequence[tree.Statement], scope: Scope) -> None:
        """Apply a scenario's body, or one `--set`."""
        order = next(self.instantiator.orders)
        fresh: dict[str, Span] = {}
        for statement in sorted(statements, key=phase):
            if isinstance(statement, tree.Assignment):
                order = next(self.instantiator.orders) if "=" not in fresh else order
                fresh["="] = statement.span
            with suppress(Failed):
                self._redeclare(statement, scope, order, fresh)

    def _redeclare(self, statement: tree.Statement, scope: Scope, order: int, fresh: dict[str, Span]) -> None:
        """Declare in the place of whatever has the same name, in whichever file that is."""
        file = scope.file
        if isinstance(statement, tree.ConstraintDeclaration):
            for other in self.program.files.values():
                if other.name == file.name and f"constraint {statement.name.text}" not in fresh:
                    other.constraints.pop(statement.name.text, None)
        name = getattr(statement, "name", None)
        if isinstance(statement, tree.ComponentDeclaration) and len(statement.name) == 1:
            name = statement.name[0]
        if not isinstance(name, tree.Name) or isinstance(
            statement, tree.ConstraintDeclaration | tree.UnitDeclaration
        ):
            self._statement(statement, scope, order, fresh, True)
            return
        known = file.find(name.text)
        if isinstance(statement, tree.Param) and isinstance(known, Slot) and statement.value:
            self._assign(tree.Assignment(statement.span, (name,), statement.value), scope, order, True)
            return
        if known is not None and kind_of(known) in ("a carrier", "a metric", "a type", "a library"):
            raise self.instantiator.duplicate(f"`{name.text}`", name.span, known.span)
        home = file.imported.get(name.text)
        self._statement(statement, scope, order, fresh, True)
        if home is not None and name.text in file.members:
            home.members[name.text] = file.members.pop(name.text)
        for host in scope.hosts if name.text in file.members else ():
            if host.name == file.name and host.find(name.text) is None:
                host.imported[name.text] = file


def _host_of_component(statement: tree.ComponentDeclaration, scope: Scope) -> FileNode | None:
    """Return the importer whose component a scenario replaces, or whose hub or converter it adds to."""
    first = statement.name[0].text
    host = scope.host_of(first)
    if host is None or len(statement.name) > 1:
        return host
    found = host.find(first)
    replaces = found is not None and is_part(found)
    return host.imported.get(first, host) if replaces and host.name == scope.file.name else None


def relative_to(file: FileNode, text: str, inputs: Inputs | None = None) -> tuple[Path, str]:
    """Return the path that a file means by `text`, and how messages show it."""
    text = text.replace("\\", "/").replace("\0", "")
    shown = os.path.normpath(os.path.join(os.path.dirname(file.file.source.path), text))
    return (inputs or Inputs()).resolve(text, file.path), shown


def _same_carrier(a: Entity, b: Entity) -> bool:
    """Say whether both are carriers in the same unit, which two libraries may each declare."""
    units = [
        found.statement.unit.text if found.statement.unit else "kWh"
        for found in (a, b)
        if isinstance(found, Declared) and isinstance(found.statement, tree.Carriers)
    ]
    return len(units) == 2 and units[0] == units[1]
