"""A file's statements, sorted once so that checking one scenario need not go through all the others."""

from __future__ import annotations

from typing import NamedTuple

from ehdsl.syntax import tree


class Outline(NamedTuple):
    """The top level of a file, with its scenarios set apart."""

    statements: tuple[tree.Statement, ...]
    """All but the scenarios."""
    scenarios: dict[str, tree.Scenario]
    added: frozenset[str]
    """The names that the scenarios declare."""


def outline_of(file: tree.File) -> Outline:
    """Return a file's outline."""
    scenarios = [statement for statement in file.statements if isinstance(statement, tree.Scenario)]
    return Outline(
        tuple(statement for statement in file.statements if not isinstance(statement, tree.Scenario)),
        {scenario.name.text: scenario for scenario in scenarios},
        frozenset(
            part.name[-1].text if isinstance(part, tree.ComponentDeclaration) else part.name.text
            for scenario in scenarios
            for part in scenario.body
            if isinstance(
                part,
                tree.ComponentDeclaration
                | tree.Param
                | tree.VariableDeclaration
                | tree.KpiDeclaration
                | tree.Data,
            )
        ),
    )
