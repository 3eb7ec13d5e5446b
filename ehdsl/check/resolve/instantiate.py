"""Instantiates types: fills each node from its type's body, then from its own and from overrides."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from ehdsl import codes, limits
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.overrides import (
    missing_target_hint,
    warn_replacement,
    warn_shadowed_param,
    wrong_target_hint,
)
from ehdsl.check.resolve.scope import (
    Declared,
    Entity,
    Family,
    FileNode,
    Layer,
    LoopVariable,
    ModelNode,
    Override,
    Program,
    Scope,
    Slot,
    kind_of,
)
from ehdsl.check.vocabulary import COMPONENT_KINDS, ONLY_PROPERTIES, SERIES, YIELDING, properties
from ehdsl.diagnostics import Label, Span, closest, did_you_mean
from ehdsl.syntax import tree

_PLAIN = ("source", "sink", "demand", "converter", "store")
_HOLDS = {"library": (*_PLAIN, "link", "hub"), "hub": _PLAIN, "converter": ("mode",)}
Declaration = (
    tree.ComponentDeclaration | tree.VariableDeclaration | tree.ConstraintDeclaration | tree.KpiDeclaration
)
_Layers = list[tuple[tree.Definition, Scope]]


class Instantiator:
    """Adds the statements of bodies to the nodes of a `Program`."""

    def __init__(self, program: Program, report: Report) -> None:
        self.program = program
        self.report = report
        self.orders = count()
        self._expanding: list[Declared] = []
        self._components = 0
        self._statements = 0

    def duplicate(self, what: str, span: Span, first: Span) -> Failed:
        """Report that `what` is defined twice."""
        related = [Label(first, "the first is here")]
        return self.report.error(
            codes.DEFINED_TWICE, f"{what} is defined twice", span, "the second", related=related
        )

    def misplaced(self, statement: tree.Statement, node: ModelNode) -> Failed:
        """Report a statement that cannot stand in this kind of body."""
        what = statement.definition.kind if isinstance(statement, tree.ComponentDeclaration) else None
        what = statement.kind if isinstance(statement, tree.Settings) else what
        what = what or type(statement).__name__.lower().removesuffix("declaration").rstrip("s")
        where = "at the top level" if isinstance(node, FileNode) else f"inside a {node.kind}"
        homes = {"mode": "inside a converter", **dict.fromkeys(_PLAIN, "at the top level or inside a hub")}
        hint = (
            ""
            if isinstance(node, FileNode) and what != "mode"
            else f"it belongs {homes.get(what, 'at the top level')}"
        )
        return self.report.error(
            codes.MISPLACED_STATEMENT, f"this {what} cannot stand {where}", statement.span, hint=hint
        )

    def place(self, node: ModelNode, name: tree.Name, entity: Entity, fresh: dict[str, Span]) -> None:
        """Bind a name in a node. `fresh` holds the names of the current body, which cannot be rebound."""
        if name.text in fresh:
            raise self.duplicate(f"`{name.text}`", name.span, fresh[name.text])
        if (name.text in properties(node.kind) and name.text not in YIELDING) or name.text in SERIES.get(
            node.kind, ()
        ):
            hint = f"to set it, write `{name.text} = ...`" if name.text in properties(node.kind) else ""
            message = f"every {node.kind} has a `{name.text}` of its own"
            raise self.report.error(codes.DEFINED_TWICE, message, name.span, "choose another name", hint)
        known = node.find(name.text)
        if known and is_part(known) and not is_part(entity):
            raise self.duplicate(f"`{name.text}`", name.span, known.span)  # else it would vanish unseen
        fresh[name.text] = name.span
        node.members[name.text] = entity

    def count(self, statements: int, span: Span) -> None:
        """Count statements against the limit."""
        self._statements += statements
        if self._statements > limits.STATEMENTS:
            raise self.report.limit_exceeded(f"the model has over {limits.STATEMENTS:,} statements", span)

    def fill(self, node: ModelNode, statements: Sequence[tree.Statement], scope: Scope) -> None:
        """Add one body to a node: declarations first, since their order does not matter."""
        self.count(len(statements), node.span)
        order = next(self.orders)
        fresh: dict[str, Span] = {}
        with self.report.within(scope.uses):
            for statement in sorted(statements, key=phase):
                try:
                    self.add(node, statement, scope, order, fresh)
                except Failed:
                    node.has_errors = True

    def add(
        self, node: ModelNode, statement: tree.Statement, scope: Scope, order: int, fresh: dict[str, Span]
    ) -> None:
        """Add one statement to a node."""
        if isinstance(statement, tree.Assignment):
            self.assign(node, statement, scope, order)
        elif isinstance(statement, tree.ErrorNode):
            self._broken(node, statement, scope, order)
        elif isinstance(statement, tree.Param):
            if variable := scope.loop_variable(statement.name.text):
                raise self.duplicate(f"`{variable.name}`", statement.name.span, variable.span)
            slot = node.slot(statement.name.text) or Slot(statement.name.text, node, True)
            self.place(node, statement.name, slot, fresh)
            slot.layers.append(Layer(statement.name.span, statement.value, scope, order))
        elif node.kind in ONLY_PROPERTIES:
            raise self.misplaced(statement, node)
        elif isinstance(statement, tree.ChargeDeclaration):
            node.charges.append((statement, scope))
        elif isinstance(statement, tree.VariableDeclaration | tree.KpiDeclaration):
            self.place(node, statement.name, self._declared(node, statement.name, statement, scope), fresh)
        elif isinstance(statement, tree.ConstraintDeclaration):
            name, key = statement.name, f"constraint {statement.name.text}"
            if key in fresh:
                raise self.duplicate(f"the constraint `{name.text}`", name.span, fresh[key])
            fresh[key] = name.span
            added = self._declared(node, name, statement, scope)
            assert isinstance(added, Declared)
            _add_constraint(node, name.text, added)
        elif isinstance(statement, tree.ComponentDeclaration):
            if not self._waits(node, Override(statement.name, statement, scope, order, False)):
                self._component(node, statement, scope, fresh)
        else:
            raise self.misplaced(statement, node)

    def _declared(self, node: ModelNode, name: tree.Name, statement: Declaration, scope: Scope) -> Entity:
        """Return what a statement declares in a node: a family, or a single thing."""
        if statement.family is None:
            return self.single(node, node.qualify(name.text), name.span, statement, scope)
        self.program.has_families = True
        return Family(name, statement, statement.family, scope, node)

    def single(
        self, parent: ModelNode, name: str, span: Span, statement: Declaration, scope: Scope
    ) -> Entity:
        """Return one component, hub, variable, constraint or KPI, which may be a member of a family."""
        if isinstance(statement, tree.ComponentDeclaration):
            node = self.instance(name, span, statement.definition, scope, parent)
        elif isinstance(statement, tree.KpiDeclaration):
            node = ModelNode("kpi", name, span, parent)
            node.scope = scope
            self.fill(node, statement.body, Scope(node, scope, scope.uses))
        else:
            kind = "variable" if isinstance(statement, tree.VariableDeclaration) else "constraint"
            return Declared(kind, name, span, statement, scope)
        node.statement = statement
        return node

    def _waits(self, node: ModelNode, override: Override) -> bool:
        """Hand a statement to the family that its path leads into, and say whether there is one."""
        for index, word in enumerate(override.path[:-1]):
            found = node.find(word.text)
            if isinstance(found, Family):
                found.overrides.append(override._replace(path=override.path[index + 1 :]))
                return True
            if not isinstance(found, ModelNode):
                break
            node = found
        return False

    def _broken(self, node: ModelNode, statement: tree.ErrorNode, scope: Scope, order: int) -> None:
        node.has_errors = True
        for name in statement.names if statement.keyword not in ("constraint", "unit", "scenario") else ():
            if name.text in properties(node.kind) or node.slot(name.text):
                slot = node.slot(name.text) or Slot(name.text, node, False)
                node.members[name.text] = slot
                slot.layers.append(Layer(name.span, None, scope, order, broken=True))
            elif statement.keyword or self.program.lookup(name.text, scope) is None:
                faulty = Declared("faulty", name.text, name.span, statement, scope)
                node.members.setdefault(name.text, faulty)
                if statement.keyword in ("carrier", "metric"):
                    self.program.shared.setdefault(name.text, faulty)

    def owner_of(self, node: ModelNode, path: tree.Path) -> ModelNode:
        """Return the node that a dotted name leads to, leaving out its last word."""
        for word in path:
            if isinstance(word, tree.Key):
                owner = tree.dotted(path[: path.index(word)])
                self.owner_of(node, (*path[: path.index(word)], path[0]))
                raise self.report.error(
                    codes.WRONG_KIND, f"`{owner}` is no family, so it has no members", word.span
                )
        for word in path[:-1]:
            found = self.program.time if word.text == "time" and isinstance(node, FileNode) else None
            found_entity = found or node.find(word.text)
            if found_entity is None and word.text in ("solver", "report") and isinstance(node, FileNode):
                # A model's own name comes first, and one without the block can still be given settings.
                block = ModelNode(word.text, word.text, word.span, node)
                found_entity = self.program.settings.setdefault(word.text, block)
            if isinstance(found_entity, Declared) and found_entity.body:
                found_entity = found_entity.body
            if not isinstance(found_entity, ModelNode):
                raise self._no_target(node, word, found_entity)
            node = found_entity
        return node

    def assign(
        self, node: ModelNode, statement: tree.Assignment, scope: Scope, order: int, replaces: bool = False
    ) -> None:
        """Apply `name = value` as a new layer of that param or property."""
        if self._waits(node, Override(statement.target, statement, scope, order, replaces)):
            return
        node, word = self.owner_of(node, statement.target), statement.target[-1]
        found = node.find(word.text)
        if found is None and word.text in properties(node.kind):
            found = node.members[word.text] = Slot(word.text, node, False)
        if isinstance(found, ModelNode) and found.kind == "table":
            found = found.members[""]
        if not isinstance(found, Slot):
            node.has_errors = True
            raise self._no_target(node, word, found)
        span = tree.span_of(statement.target)
        if found.layers and found.layers[-1].order == order:
            raise self.duplicate(f"`{tree.dotted(statement.target)}`", span, found.layers[-1].span)
        found.layers.append(Layer(span, statement.value, scope, order, replaces))

    def _no_target(self, node: ModelNode, word: tree.Name | tree.Key, found: Entity | None) -> Failed:
        if isinstance(found, Declared) and found.kind == "faulty":
            return Failed()
        if found is not None:
            message = f"`{word.text}` is {kind_of(found)}, so it cannot be set like this"
            return self.report.error(codes.WRONG_KIND, message, word.span, hint=wrong_target_hint(found))
        if isinstance(node, FileNode):
            if "import" in self.program.broken:
                return Failed()
            hint = missing_target_hint(self.program, node, word.text)
            return self.report.error(
                codes.NOTHING_TO_SET, f"there is no `{word.text}` to set", word.span, hint=hint
            )
        if node.signature is None and node.has_errors and node.kind in (*COMPONENT_KINDS, "hub"):
            return Failed()
        hint = missing_target_hint(self.program, node, word.text)
        message = f"the {node.kind} `{node.name}` has no property or param `{word.text}`"
        if node.kind in ("time", "solver", "report"):
            message = message.removeprefix(f"the {node.kind} ")
        return self.report.error(codes.NOTHING_TO_SET, message, word.span, hint=hint)

    def _component(
        self, parent: ModelNode, statement: tree.ComponentDeclaration, scope: Scope, fresh: dict[str, Span]
    ) -> None:
        name, kind = statement.name[-1], statement.definition.kind or ""
        if len(statement.name) > 1:
            full = tree.dotted(statement.name)
            if full in fresh:
                raise self.duplicate(f"`{full}`", name.span, fresh[full])
            fresh[full] = name.span
            parent, fresh = self.owner_of(parent, statement.name), {}
            scope = Scope(parent, scope, scope.uses)
        assert isinstance(name, tree.Name)
        try:
            if kind not in _HOLDS.get(parent.kind, ()):
                raise self.misplaced(statement, parent)
            if kind == "mode" and statement.family:
                hint = "make the converter a family, or write each mode out"
                raise self.report.error(
                    codes.MISPLACED_STATEMENT, "a mode cannot be a family", statement.family.span, hint=hint
                )
            known, definition = parent.members.get(name.text), statement.definition
            if (
                kind == "mode"
                and isinstance(known, ModelNode)
                and name.text not in fresh
                and not definition.inputs
            ):
                fresh[name.text] = name.span
                self.fill(known, definition.body, Scope(known, scope, scope.uses))
                return
            node = self._declared(parent, name, statement, scope)
        except Failed:
            parent.members.setdefault(name.text, Declared("faulty", name.text, name.span, statement, scope))
            raise
        replaced = parent.find(name.text)
        self.place(parent, name, node, fresh)
        if isinstance(replaced, ModelNode) and isinstance(node, ModelNode):
            warn_replacement(self.report, replaced, node)

    def instance(
        self, name: str, span: Span, definition: tree.Definition, scope: Scope, parent: ModelNode
    ) -> ModelNode:
        """Return a new component, mode or hub, filled from its types and then from its own body."""
        self._components += 1
        if self._components > limits.COMPONENTS:
            raise self.report.limit_exceeded(f"the model has over {limits.COMPONENTS:,} components", span)
        depth = len(self._expanding)
        try:
            layers = self._layers(definition, scope, (Label(span, f"as `{name}` uses it"), *scope.uses))
            node = ModelNode(layers[0][0].kind or "", name, span, parent)
            node.scope = scope
            node.signature, node.types = layers[0], self._expanding[depth:]
            for index, (layer, outer) in enumerate(layers):
                del self._expanding[depth + len(layers) - 1 - index :]
                inherited = set(node.members)
                self._layer(node, layer, Scope(node, outer, outer.uses), index == 0)
                warn_shadowed_param(self.report, node, inherited, layers[:index])
        finally:
            del self._expanding[depth:]
        return node

    def _layer(self, node: ModelNode, definition: tree.Definition, scope: Scope, first: bool) -> None:
        if first:
            node.signature = definition, scope
        if definition.ends:
            assert scope.outer is not None
            node.ends = definition.ends, scope.outer
        body = definition.body
        if definition.flow is not None:
            flow = definition.flow
            body = (tree.Assignment(flow.span, (tree.Name(flow.span, "flow"),), flow), *body)
        self.fill(node, body, scope)

    def _layers(self, definition: tree.Definition, scope: Scope, uses: tuple[Label, ...]) -> _Layers:
        """Return the definitions that make up a component, its most basic type first."""
        head = definition.head
        base = self._type(head, scope, definition) if head else None
        if head is None or base is None:
            return [(definition, scope)]
        base.used, span = True, tree.span_of(head)
        if base in self._expanding:
            related = [Label(base.span, "the type is here")]
            raise self.report.error(
                codes.RECURSIVE_TYPE, f"the type `{base.name}` contains itself", span, related=related
            )
        if len(self._expanding) >= limits.TYPE_DEPTH:
            raise self.report.limit_exceeded(
                f"types build on one another over {limits.TYPE_DEPTH} deep", span
            )
        self._expanding.append(base)
        assert isinstance(base.statement, tree.Type)
        layers = self._layers(base.statement.definition, base.scope._replace(uses=uses), uses)
        kind = layers[0][0].kind
        if definition.kind not in (None, kind):
            message = f"`{base.name}` is a type of {kind}, not of {definition.kind}"
            raise self.report.error(
                codes.WRONG_KIND, message, span, related=[Label(base.span, "the type is here")]
            )
        return [*layers, (definition, scope)]

    def _type(self, head: tree.Path, scope: Scope, definition: tree.Definition) -> Declared | None:
        """Return the type that a head names, or None if it is to be read as a carrier."""
        found = self.program.lookup(head[0].text, scope)
        if isinstance(found, LoopVariable) and definition.kind not in ("converter", "hub"):
            return None  # a cell that names a carrier
        for word in head[1:]:
            found = found.find(word.text) if isinstance(found, ModelNode) else None
        if isinstance(found, Declared) and found.kind == "type":
            return found
        params = [
            s.name.text for s in definition.body if isinstance(s, tree.Param | tree.VariableDeclaration)
        ]
        may_be_carrier = definition.kind in ("source", "sink", "demand", "store", "link")
        if may_be_carrier and (found is not None or head[0].text in params):
            return None
        if "import" in self.program.broken or (found is not None and kind_of(found) == "a faulty"):
            raise Failed
        text, span = tree.dotted(head), tree.span_of(head)
        if found is not None:
            hint = "a converter is written `gas -> heat at 92%`" if definition.kind == "converter" else ""
            raise self.report.error(
                codes.WRONG_KIND, f"`{text}` is {kind_of(found)}, not a type", span, hint=hint
            )
        if self.report.has(codes.UNKNOWN_NAME, span):
            raise Failed
        kinds = ("a type", "a carrier") if may_be_carrier else ("a type",)
        holder = self.program.lookup(head[0].text, scope) if len(head) > 1 else None
        visible = self.program.visible(Scope(holder) if isinstance(holder, ModelNode) else scope)
        known = [name for name, entity in visible.items() if kind_of(entity) in kinds]
        if len(head) == 1 and closest(text, known) in self.program.shared:
            return None  # a misspelt carrier, which is reported as such while the body is still checked
        hint = _stdlib_hint(text) or did_you_mean(head[-1].text, known)
        what = "carrier or type" if may_be_carrier else "type"
        raise self.report.error(codes.UNKNOWN_NAME, f"unknown {what} `{text}`", span, hint=hint)

    def instantiate_unused(self, type_: Declared) -> None:
        """Instantiate a type that nothing uses, so that it is checked too."""
        assert isinstance(type_.statement, tree.Type)
        definition = type_.statement.definition
        if self.program.shared or definition.kind is None:  # else its carriers are those of a model to come
            self._expanding.append(type_)
            with suppress(Failed):
                node = self.instance(type_.name, type_.span, definition, type_.scope, type_.scope.node)
                self.program.unused_types.append(node)
            self._expanding.pop()
        elif definition.kind != "hub":
            node = ModelNode(definition.kind, type_.name, type_.span, type_.scope.node)
            if definition.head is None or self.program.lookup(definition.head[0].text, type_.scope) is None:
                node.scope = type_.scope
                self._layer(node, definition, Scope(node, type_.scope), True)
                self.program.unused_types.append(node)


def is_part(entity: Entity) -> bool:
    """Say whether it is a component, a hub, or a family of them."""
    if isinstance(entity, Family):
        return isinstance(entity.statement, tree.ComponentDeclaration)
    return isinstance(entity, ModelNode) and entity.kind in (*COMPONENT_KINDS, "hub")


def _add_constraint(node: ModelNode, name: str, constraint: Declared) -> None:
    """Add a constraint. An inherited one of the same name still holds, and is renamed `NAME.type`."""
    if inherited := node.constraints.get(name):
        inherited.name += ".type"
        _add_constraint(node, f"{name}.type", inherited)
    node.constraints[name] = constraint


def phase(statement: tree.Statement) -> int:
    """Return a statement's rank in the order of processing, in which each finds the names that it needs."""
    if isinstance(statement, tree.ComponentDeclaration):
        return 2 if len(statement.name) == 1 else 3
    if isinstance(statement, tree.ErrorNode):
        return 1
    return 4 if isinstance(statement, tree.Assignment) else 0


def _stdlib_hint(name: str) -> str:
    """Return a hint to import the standard library that has this type, or '' if none has."""
    from ehdsl.files import shipped

    for path in sorted(shipped("stdlib").glob("*.hub")):
        if f"\ntype {name} " in path.read_text(encoding="utf-8"):
            return f"the standard library has it: write `import std.{path.stem}`"
    return ""
