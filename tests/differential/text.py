"""A description as `.hub` text, in any units and any order."""

import json
import random
from datetime import UTC, datetime, timedelta
from itertools import cycle
from zoneinfo import ZoneInfo

from tests.differential.description import Curve, Q, Range

UNITS = {
    "kW": {"W": 1e-3, "MW": 1e3},
    "kWh": {"Wh": 1e-3, "MWh": 1e3, "GJ": 1e3 / 3.6},
    "h": {"min": 1 / 60, "s": 1 / 3600, "day": 24},
    "yr": {"month": 1 / 12},
    "EUR": {"kEUR": 1e3, "MEUR": 1e6},
    "kg": {"g": 1e-3, "t": 1e3, "Mt": 1e9},
    "m2": {"ha": 1e4},
    "": {"%": 0.01},
}
"""Other units for those of a description, each with its worth."""
METRICS = {"cost": "EUR", "co2": "kg"}
CARRIERS = ("elec", "heat", "gas")
NAMES = {"weekday": "Mon Tue Wed Thu Fri Sat Sun", "month": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"}


class Text:
    """The files of a description. `units` and `order` are seeds; without them both stay as described."""

    def __init__(self, description, units=None, order=None):
        self.description, self.columns, self.files = description, [], {}
        self.units, self.order = (None if seed is None else random.Random(seed) for seed in (units, order))
        self.metrics = {name: self.unit(unit) for name, unit in METRICS.items()}
        """The declared unit of each metric, and its worth."""
        statements = self.statements()
        self.files |= {"site.csv": self.table()} if description.time.calendar else {}
        statements += [f'data {file.removesuffix(".csv")} = "{file}"' for file in self.files]
        self.model = "\n".join(self.ordered(statements)) + "\n"

    def ordered(self, statements):
        return self.order.sample(statements, len(statements)) if self.order else statements

    def body(self, statements):
        return (
            "{\n" + "".join(f"  {line}\n" for line in "\n".join(self.ordered(statements)).splitlines()) + "}"
        )

    def unit(self, unit):
        names, worth = [], 1
        for atom in unit.split("/"):
            known = {atom: 1} | (UNITS.get(atom, {}) if self.units else {})
            name = self.units.choice(list(known)) if self.units else atom
            worth *= known[name] ** (-1 if names else 1)
            names.append(name)
        return "/".join(names), worth

    def quantity(self, value, unit):
        name, worth = self.unit(unit)
        if not isinstance(value, list):
            return f"{value / worth:.15g} {name}".strip()
        values = [f"{each / worth:.15g}" for each in value]
        return f"[{', '.join(values)}] {name}".strip()

    def column(self, name, unit):
        return f"site.{name} {unit}".strip()

    def value(self, value, owner=""):
        match value:
            case bool():
                return str(value).lower()
            case str() | int():
                return str(value)
            case Q(number, unit, float(trend)):
                return self.expression(("times", Q(number, unit), ("growth", trend)), owner)
            case Q(list(values), unit) if (
                self.description.time.calendar and not self.description.time.typical_days
            ):
                # With typical days a column would be scaled, and a list is not.
                name, worth = self.unit(unit)
                self.columns.append([each / worth for each in values])
                return self.column(f"c{len(self.columns)}", name)
            case Q(number, unit):
                return self.quantity(number, unit)
            case Range(low, high, unit):
                ends = [
                    self.quantity(end, unit) if unit else str(end) for end in (low, high) if end is not None
                ]
                return " .. ".join(ends) + " .." * (high is None)
            case Curve(points):
                pairs = [f"{self.quantity(load, '')}: {self.quantity(ratio, '')}" for load, ratio in points]
                return f"curve({', '.join(pairs)})"
        return self.expression(value, owner)

    def expression(self, node, owner):
        def inner(child):
            return self.value(child, owner)

        match node:
            case ("ref" | "metric", name):
                return name.removeprefix(f"{owner}.")
            case ("sum", *terms):
                return f"({' + '.join(self.ordered([inner(term) for term in terms]))})"
            case ("times", a, b):
                return f"({' * '.join(self.ordered([inner(a), inner(b)]))})"
            case ("as", x, carrier):
                return f"({inner(x)} as {carrier})"
            case ("per", x, duration):
                return f"({inner(x)} / {inner(duration)})"
            case ("by_year", Q(values, unit)):
                return f"by_year({self.quantity(values, unit)})"
            case ("growth", factor):
                return f"({factor} ^ (year - 1))"
            case ("if", condition, a, b):
                return f"(if {self.condition(condition)} then {inner(a)} else {inner(b)})"
            case ("total" | "mean" | "peak" as function, x, group):
                return f"{function}({inner(x)}{f', {group}' if group else ''})"
            case ("prev" | "invest" | "abs" | "max" | "min" as function, *arguments):
                return f"{function}({', '.join(self.ordered([inner(x) for x in arguments]))})"
            case ("once", x, shares):
                return f"once({inner(x)}{f', paid: {shares}' if shares else ''})"
            case ("lag", x, _, length, before):
                lag, start = (
                    f", {inner(length)}" if length else "",
                    f", before: {inner(before)}" if before else "",
                )
                return f"prev({inner(x)}{lag}{start})"
            case ("last", function, x, _, length):
                return f"{function}({inner(x)}, last: {inner(length)})"
            case ("block", function, x, length):
                return f"{function}({inner(x)}, {inner(length)})"
            case ("each", function, member, names):
                flows = [("as", ("ref", f"{name}.{member}"), "elec") for name in names]
                return inner((function, *flows) if len(flows) > 1 else flows[0])
            case ("span", group):
                return f"span({group})"
            case ("piecewise" | "tiered" as function, x, points):
                return f"{function}({inner(x)}, {', '.join(f'{inner(a)}: {inner(b)}' for a, b in points)})"
            case ("rollover" | "expired" as function, x, last):
                return f"{function}({inner(x)}{f', until: month == {last}' if last else ''})"
        raise NotImplementedError(node)

    def condition(self, node):
        match node:
            case ("not", a):
                return f"(not {self.condition(a)})"
            case ("and" | "or" as word, a, b):
                return f"({self.condition(a)} {word} {self.condition(b)})"
            case ("holiday",):
                return "holiday"
            case ("date" | "clock" as word, shift, sense, text):
                moved = (
                    f" {'-+'[shift > 0]} {abs(shift)} {'day' if word == 'date' else 'min'}" if shift else ""
                )
                return f'{word}{moved} {sense} "{text}"'
            case ("in", word, values, "range"):
                return f"{word} in ({values[0]} .. {values[-1]})"
            case ("in", word, values, "text"):
                first, last = (NAMES[word].split()[value - 1] for value in (values[0], values[-1]))
                return f'{word} in "{first}-{last}"' if first != last else f'{word} in "{first}"'
            case ("in", word, values, "column"):
                return f"{word} in {self.listed([['day'], *([value] for value in values)])}.day"
            case ("in", word, values, "list"):
                return f"{word} in {json.dumps(values)}"
            case (word, most):
                return f"{word} <= {most}"
        raise NotImplementedError(node)

    def listed(self, rows):
        """Add a table of things, and return its name."""
        name = f"table{len(self.files)}"
        self.files[f"{name}.csv"] = "".join(",".join(row) + "\n" for row in rows)
        return name

    def charges(self, charges, owner=""):
        """Return the lines of some charges, of which every other one has a name."""
        names = cycle(("", ' as "First"', "", ' as "Second"'))
        return [f"{metric} += {self.value(rate, owner)}{next(names)}" for metric, rate in charges]

    def signature(self, part):
        sides = [
            ", ".join(name + (f" at {self.value(ratio)}" if ratio else "") for name, ratio in side.items())
            for side in (part.inputs, part.outputs)
        ]
        if part.ends:
            return f": {part.carrier} from {part.ends[0]} to {part.ends[1]}"
        return "" if part.modes else f": {part.carrier or ' -> '.join(sides)}"

    def lines(self, part):
        lines = [f"{name} = {self.value(value, part.name)}" for name, value in part.props.items()]
        lines += self.charges(part.charges, part.name)
        return [*lines, *map(self.part, part.modes)]

    def part(self, part):
        return f"{part.kind} {part.name.split('.')[-1]}{self.signature(part)} {self.body(self.lines(part))}"

    def hub(self, name, parts):
        props = [f"{key} = {self.value(value)}" for key, value in self.description.hubs[name].items()]
        return f"hub {name} {self.body([*parts, *props])}"

    def variable(self, var):
        unit = var.range.unit and f" in {var.range.unit if var.integer else self.unit(var.range.unit)[0]}"
        tail = " integer" * var.integer + (f" per {var.per}" if var.per else "")
        return f"var {var.name}{unit} = {self.value(var.range)}{tail}"

    def constraint(self, numbered):
        k, rule = numbered
        where = f" where {self.condition(rule.where)}" if rule.where else ""
        return f"constraint rule{k}: {self.value(rule.left)} {rule.sense} {self.value(rule.right)}{where}"

    def declarations(self):
        hub, lines = self.description, []
        for name in hub.hubs:
            lines += [
                self.hub(name, [self.part(part) for part in hub.parts if part.name.startswith(f"{name}.")])
            ]
        lines += [self.part(part) for part in hub.parts if "." not in part.name]
        return [*lines, *map(self.variable, hub.variables), *map(self.constraint, enumerate(hub.constraints))]

    def setting(self, value):
        return self.value(value) if isinstance(value, Q) else json.dumps(value)

    def time(self):
        time = self.description.time
        stated = {"calendar": "site"} if time.calendar else {"steps": time.steps}
        if not time.calendar:
            stated |= {"step": self.quantity(time.step, "h"), "start": time.start and f'"{time.start}"'}
        stated |= {"timezone": time.timezone and f'"{time.timezone}"', "weights": time.weights}
        stated |= {"years": time.years, "typical_days": time.typical_days}
        stated["keep_days"] = time.keep_days and json.dumps(time.keep_days)
        stated["holidays"] = time.holidays and json.dumps(time.holidays)
        if time.calendar and isinstance(time.holidays, list):
            stated["holidays"] = f"{self.listed([['day'], *([day] for day in time.holidays)])}.day"
        return "time " + self.body([f"{name} = {value}" for name, value in stated.items() if value])

    def statements(self):
        hub = self.description
        lines = [f"carrier {name} in {self.unit('kWh')[0]}" for name in CARRIERS]
        for name, (unit, _) in self.metrics.items():
            props = [f"{key} = {self.setting(value)}" for key, value in hub.metrics[name].items()]
            lines += [f"metric {name} in {unit} {self.body(props)}"]
        lines += [self.time(), *self.declarations(), *self.charges(hub.charges)]
        lines += [f"kpi figure{k} in kW = {self.value(figure)}" for k, figure in enumerate(hub.kpis)]
        return [*lines, f"{'maximize' if hub.maximize else 'minimize'} {self.value(hub.objective)}"]

    def table(self):
        time = self.description.time
        first = datetime.fromisoformat(time.start)
        if time.timezone:
            first = first.replace(tzinfo=ZoneInfo(time.timezone)).astimezone(UTC)
        columns = [range(time.steps), *self.columns]
        rows = [["time", *(f"c{k}" for k in range(len(columns)))]]
        for t in range(time.steps):
            stamp = (first + timedelta(hours=t * time.step)).isoformat()
            rows += [[stamp, *(f"{column[t]:.15g}" for column in columns)]]
        return "".join(",".join(row) + "\n" for row in rows)
