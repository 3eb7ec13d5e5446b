"""A description as `.hub` text in which every component, variable and constraint is a member of a family.

Statements that differ only in their data share a family, over the rows of a table or over whole numbers.
"""

import re
from collections import defaultdict
from dataclasses import replace

from tests.differential.description import Q, rewritten
from tests.differential.text import Text


def with_twins(description):
    """Return a description with a cheaper copy of its first plant, which shares that one's family."""

    def twin(part):
        def change(node):
            if isinstance(node, str) and node.startswith(part.name):
                return node.replace("plant", "twin")
            if isinstance(node, Q) and node.unit.startswith("EUR") and not isinstance(node.value, list):
                return replace(node, value=0.8 * node.value)
            return node

        return rewritten(part, change)

    plants = [part for part in description.parts if "plant" in part.name]
    return replace(description, parts=[*description.parts, *map(twin, plants[:1])])


class FamilyText(Text):
    """With `tables`, families range over tables, and the hubs are one too. Else they range over numbers."""

    def __init__(self, description, tables):
        self.tables, self.cells, self.members = tables, None, {}
        super().__init__(description)
        self.model = re.sub("<<(.*?)>>", lambda found: self.reached(found[1]), self.model)

    def reached(self, name):
        """Return how a full name, such as `north.grid.flow`, is written."""
        parts = name.split(".")
        for end in range(len(parts), 0, -1):
            if member := self.members.get(".".join(parts[:end])):
                return ".".join([member, *parts[end:]])
        return name

    def cell(self, text, unit=""):
        self.cells.append((text, unit))
        return f"@{len(self.cells) - 1}{unit}@"

    def quantity(self, value, unit):
        if self.cells is None:
            return super().quantity(value, unit)
        if isinstance(value, list) or not self.tables:
            return self.cell(super().quantity(value, unit), "?")
        return self.cell(f"{value:.15g}", unit)

    def column(self, name, unit):
        if self.cells is None:
            return super().column(name, unit)
        return (
            f"site[{self.cell(name)}] {unit}" if self.tables else self.cell(super().column(name, unit), "?")
        )

    def expression(self, node, owner):
        match node:
            case ("ref" | "metric", name) if not name.startswith(f"{owner}."):
                return f"<<{name}>>"
            case ("each", function, member, names):
                # A type leaves out what is disabled, and a family does not.
                sets = ["Grid"] if function == "sum" else [f"<<{name}!>>" for name in names]
                found = [f"{function}((m.{member} as elec) for m in {each})" for each in sets]
                return f"{function}({', '.join(found)})" if len(found) > 1 else found[0]
        return super().expression(node, owner)

    def signature(self, part):
        if self.tables and part.ends:
            return f": {part.carrier} from {self.cell(part.ends[0])} to {self.cell(part.ends[1])}"
        return ": Grid" if "grid" in part.name else super().signature(part)

    def lines(self, part):
        if "grid" not in part.name:
            return super().lines(part)
        return [f"medium = {self.cell(part.carrier) if self.tables else part.carrier}", *super().lines(part)]

    def declarations(self):
        hub, families = self.description, defaultdict(list)
        statements = [(part.name, self.part, part) for part in hub.parts]
        statements += [(var.name, self.variable, var) for var in hub.variables]
        statements += [(f"rule{k}", self.constraint, (k, rule)) for k, rule in enumerate(hub.constraints)]
        for name, write, item in statements:
            self.cells = []
            kind, rest = re.fullmatch(r"(\w+) \w+(.*)", write(item), re.DOTALL).groups()
            home = name.rpartition(".")[0]
            families[home and ("site" if self.tables else home), kind, rest].append((name, self.cells))
        self.cells, homes = None, defaultdict(list)
        for k, ((home, kind, rest), rows) in enumerate(families.items()):
            homes[home].append(f"{kind} family{k}{self.family(f'family{k}', rest, rows)}")
        lines = ["type Grid = source medium { param medium }", *homes[""]]
        if not self.tables:
            return lines + [self.hub(name, homes[name]) for name in hub.hubs]
        if hub.hubs:
            rows = [[name, "yes" if props.get("enabled", True) else "no"] for name, props in hub.hubs.items()]
            body = self.body(["enabled = h.open", *homes["site"]])
            lines += [f"hub district[h in {self.listed([['name', 'open'], *rows])}] {body}"]
            self.members |= {name: f'district["{name}"]' for name in hub.hubs}
        return lines

    def family(self, family, text, rows):
        """Return all of a family's statement that follows its name."""
        keys = [
            f'"{name.replace(".", " ")}"' if self.tables else str(k) for k, (name, _) in enumerate(rows, 1)
        ]
        homes = [name.rpartition(".")[0] for name, _ in rows]
        for (name, _), key, home in zip(rows, keys, homes, strict=True):
            place = home and (f'district["{home}"].' if self.tables else f"{home}.")
            self.members |= {name: f"{place}{family}[{key}]", f"{name}!": f"{place}{family}"}
        table = [["name", "home"], *([key, home or "top"] for key, home in zip(keys, homes, strict=True))]
        for k, (_, unit) in enumerate(rows[0][1]):
            values, written = [cells[k][0] for _, cells in rows], f"r.c{k}"
            if unit == "?":  # no cell can hold it
                choices = zip(keys[:-1], values, strict=False)
                tests = "".join(
                    f"if {'r.name' if self.tables else 'n'} == {key} then {value} else "
                    for key, value in choices
                )
                written = f"({tests}{values[-1]})"
            else:
                for row, value in zip(table, [f"c{k} [{unit}]" if unit else f"c{k}", *values], strict=True):
                    row.append(value)
            text = text.replace(f"@{k}{unit}@", written)
        if not self.tables:
            return f"[n in 1 .. {len(rows)}]{text}"
        return f"[r in {self.listed(table)}{' where r.home == h.name' * any(homes)}]{text}"
