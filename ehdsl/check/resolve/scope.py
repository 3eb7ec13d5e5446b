"""The symbol table: a model's declarations, and the scopes in which names are looked up."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ehdsl.check.outline import Outline
from ehdsl.check.vocabulary import COMPONENT_KINDS
from ehdsl.diagnostics import Label, Span
from ehdsl.syntax import tree


class Scope(NamedTuple):
    """A lexical scope: a node, and the scopes of the bodies and the file around it."""

    node: ModelNode
    outer: Scope | None = None
    uses: tuple[Label, ...] = ()
    """For the text of a type or library, the lines that brought it into the model."""
    hosts: tuple[FileNode, ...] = ()
    """For a scenario in an imported file, the importers. A name that means nothing else is sought there."""
    loop: LoopVariable | None = None

    def binding(self, variable: LoopVariable, uses: tuple[Label, ...]) -> Scope:
        """Return this scope with one more loop variable."""
        return Scope(self.node, self, uses, loop=variable)

    def loop_variable(self, name: str) -> LoopVariable | None:
        """Return the loop variable of this name. It hides every other name, also that of a type's param."""
        scope: Scope | None = self
        while scope is not None and (scope.loop is None or scope.loop.name != name):
            scope = scope.outer
        return scope.loop if scope else None

    def chain(self) -> Iterator[Scope]:
        """Yield this scope and then each outer one."""
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.outer

    @property
    def file(self) -> FileNode:
        """The file that the scope's text stands in."""
        *_, last = self.chain()
        assert isinstance(last.node, FileNode)
        return last.node

    def host_of(self, name: str) -> FileNode | None:
        """Return the importer in which a scenario finds a name that its own file lacks, or None."""
        *_, last = self.chain()
        if not last.hosts or last.node.find(name):
            return None
        return next((host for host in last.hosts if host.find(name)), None)


class Layer(NamedTuple):
    """One definition of a value. A later layer overrides an earlier one."""

    span: Span
    value: tree.Expression | None
    scope: Scope
    order: int
    """The same for all that one body or scenario states, and higher for later ones."""
    replaces: bool = False
    """In a scenario, the value's own name means the layer before."""
    broken: bool = False


class Slot:
    """A named value that can be overridden: a param, a property, a table's file or a unit."""

    def __init__(self, name: str, owner: ModelNode, is_param: bool) -> None:
        self.name = name
        self.owner = owner
        self.is_param = is_param
        self.layers: list[Layer] = []
        self.used = False

    @property
    def span(self) -> Span:
        """Where it is first defined."""
        return self.layers[0].span

    @property
    def full_name(self) -> str:
        """Its name with its owner's, such as `boiler.size`."""
        return self.owner.qualify(self.name)


class Declared:
    """A carrier, type, variable, constraint or scenario; `faulty` if its statement has an error."""

    def __init__(self, kind: str, name: str, span: Span, statement: tree.Statement, scope: Scope) -> None:
        self.kind = kind
        self.name = name
        self.span = span
        self.statement = statement
        self.scope = scope
        self.used = False
        self.body: ModelNode | None = None
        """A carrier's properties."""


class Row(NamedTuple):
    """One row of a table, counted from 0."""

    table: ModelNode
    number: int


class LoopVariable(Declared):
    """The `v` of `[v in fleet]` or `for v in fleet`, while it stands for one element."""

    def __init__(self, name: tree.Name, item: object, scope: Scope, family: Family | None = None) -> None:
        super().__init__("loop variable", name.text, name.span, tree.Param(name.span, name, None), scope)
        self.item = item
        """A row, a declaration or a value."""
        self.family = family
        """In an override of a whole family, the family's name stands for each member in turn."""


class Override(NamedTuple):
    """A statement that reaches into a family, and waits until its members are made.

    `path` follows its name.
    """

    path: tree.Path
    statement: tree.Assignment | tree.ComponentDeclaration
    scope: Scope
    order: int
    replaces: bool


class Family(Declared):
    """Components, hubs, variables, constraints or KPIs that are declared once for each element of a set.

    The set may depend on any param, so the members are made after all overrides are known. They then stand in
    `holder` like any other declaration, under names such as `van[north 3]`.
    """

    def __init__(
        self, name: tree.Name, statement: tree.Statement, loop: tree.Loop, scope: Scope, holder: ModelNode
    ) -> None:
        super().__init__("family", holder.qualify(name.text), name.span, statement, scope)
        self.word = name
        self.loop = loop
        self.holder = holder
        self.overrides: list[Override] = []
        self.members: dict[str, Entity] | None = None
        """By their keys; None until they are made."""
        self.failed = False


class ModelNode:
    """A declaration with a body, such as a file, hub, component, mode, metric, table, KPI or `time`."""

    def __init__(self, kind: str, name: str, span: Span, parent: ModelNode | None = None) -> None:
        self.kind = kind
        self.name = name
        self.span = span
        self.parent = parent
        self.members: dict[str, Entity] = {}
        self.constraints: dict[str, Declared] = {}
        self.charges: list[tuple[tree.ChargeDeclaration, Scope]] = []
        self.signature: tuple[tree.Definition, Scope] | None = None
        """The definition that names its carriers."""
        self.ends: tuple[tuple[tree.Path, tree.Path], Scope] | None = None
        self.statement: tree.Statement | None = None
        self.scope: Scope | None = None
        """Where it is declared."""
        self.types: list[Declared] = []
        """The types that it is made from."""
        self.key: str | None = None
        """Its key, if it is a member of a family."""
        self.has_rows = False
        """For a table, whether the model goes through its rows one by one."""
        self.has_errors = False
        """A statement in it has an error, so nothing that it lacks is reported."""
        self.used = False

    def qualify(self, name: str) -> str:
        """Return a member's full name, such as `boiler.size`."""
        return f"{self.name}.{name}" if self.name else name

    def find(self, name: str) -> Entity | None:
        """Return the member with this name, or None."""
        return self.members.get(name)

    def names(self) -> list[str]:
        """Return the names that a model can write for its members."""
        return [name for name in self.members if not name.endswith("]")]

    def slot(self, name: str) -> Slot | None:
        """Return the param or stated property with this name, or None."""
        found = self.members.get(name)
        return found if isinstance(found, Slot) else None

    def children(self, *kinds: str) -> list[ModelNode]:
        """Return the nodes of these kinds that stand directly in it."""
        return [node for node in self.members.values() if isinstance(node, ModelNode) and node.kind in kinds]

    def walk(self) -> Iterator[ModelNode]:
        """Yield it and all that is in it, each before its parts."""
        yield self
        for member in self.members.values():
            if isinstance(member, ModelNode) and not isinstance(member, FileNode):
                yield from member.walk()

    @property
    def whole(self) -> ModelNode:
        """The converter that a mode belongs to; for any other node, the node itself."""
        return self.parent if self.kind == "mode" and self.parent else self

    @property
    def hub(self) -> ModelNode | None:
        """The hub that it stands in, or None."""
        if self.parent is None:
            return None
        return self.parent if self.parent.kind == "hub" else self.parent.hub


class FileNode(ModelNode):
    """The top level of a file, whose names include those that it imports."""

    def __init__(self, name: str, path: Path, file: tree.File, outline: Outline, standard: bool) -> None:
        super().__init__("library", name, Span(file.source, 0, 0))
        self.path = path
        self.file = file
        self.outline = outline
        self.standard = standard
        self.imported: dict[str, FileNode] = {}
        """For each name that an import brings in, the file that declares it."""
        self.sources: list[tuple[FileNode, Span]] = []
        """The files imported without `as`, each with its statement."""

    def find(self, name: str) -> Entity | None:
        return self.imported.get(name, self).members.get(name)

    def names(self) -> list[str]:
        return [*super().names(), *self.imported]


Entity = Slot | Declared | ModelNode


def kind_of(entity: Entity) -> str:
    """Return an entity's kind with its article, such as `a param`."""
    kind = ("param" if entity.is_param else "property") if isinstance(entity, Slot) else entity.kind
    return f"a {kind}"


class Program:
    """A model's declarations, with types instantiated and overrides applied."""

    root: FileNode

    def __init__(self, alone: bool = False) -> None:
        self.alone = alone
        """Whether only the applied scenario and its ancestors are declared."""
        self.files: dict[Path, FileNode] = {}
        self.shared: dict[str, Entity] = {}
        """Carriers and metrics, which every file sees."""
        self.units: dict[str, Slot] = {}
        self.scenarios: dict[str, Declared] = {}
        self.time: ModelNode | None = None
        self.settings: dict[str, ModelNode] = {}
        """The blocks `solver` and `report`."""
        self.has_families = False
        self.in_outage = False
        """Whether an outage's scenario is applied, in which stores may be all that supplies a demand."""
        self.objective: tuple[tree.ObjectiveDeclaration, Scope] | None = None
        self.uncertain: tuple[tree.Uncertain, Scope] | None = None
        self.case: str | None = None
        """The case of `uncertain` that is applied."""
        self.unused_types: list[ModelNode] = []
        """The types that nothing uses, each instantiated with its defaults."""
        self.broken: set[str] = set()
        """The keywords of top-level statements with errors; `import` if a file is missing."""

    def lookup(self, name: str, scope: Scope, skip: Entity | None = None) -> Entity | None:
        """Return the declaration that a name refers to in a scope. It does not find series, such as flows."""
        if variable := scope.loop_variable(name):
            return variable
        for level in scope.chain():
            found = level.node.find(name)
            if found is not None and found is not skip:
                return found
        host = None if name in self.shared else scope.host_of(name)
        return host.find(name) if host else self.shared.get(name)

    def visible(self, scope: Scope) -> dict[str, Entity]:
        """Return every declaration that a scope can see, by name."""
        names = [*self.shared, *(name for level in scope.chain() for name in level.node.names())]
        names += [level.loop.name for level in scope.chain() if level.loop]
        return {name: found for name in names if (found := self.lookup(name, scope))}

    def nodes(self) -> Iterator[ModelNode]:
        """Yield every node of every file."""
        return (node for file in self.files.values() for node in file.walk())


def owner_of(scope: Scope) -> ModelNode | None:
    """Return the innermost component or mode around a scope, or None."""
    return next((level.node for level in scope.chain() if level.node.kind in COMPONENT_KINDS), None)
