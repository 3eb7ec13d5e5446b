"""The records of the intermediate representation (IR). `Hub` is its root."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ehdsl.diagnostics import Span
from ehdsl.ir.auxiliaries import Auxiliary
from ehdsl.ir.axis import Axis, Floats, Mask, Profile
from ehdsl.ir.discounting import Discounting
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.solver import SolverBlock
from ehdsl.ir.time import Timeline
from ehdsl.units import Unit

TOP_LEVEL = "(top level)"
"""Owns the charges that stand in no component."""


class Bus(NamedTuple):
    """One carrier in one hub: where flows balance. `unit` is that of an amount."""

    name: str
    carrier: str
    hub: str
    unit: Unit
    span: Span


class Flow(NamedTuple):
    """What a component gives to a bus (sign 1) or takes from it (sign -1) in each step."""

    name: str
    bus: Bus
    sign: int
    value: Linear


class Vintages(NamedTuple):
    """A capacity's purchases, each kept apart by its year, where they age or retire. Arrays go by year."""

    existing: Floats
    """What is left of `existing`."""
    low: Floats
    high: Floats
    bought: Var | None
    """The decision on what to buy in each year, if there is one: a size, or a number of units."""
    purchases: Linear
    """What is paid for in each year."""
    in_service: Linear
    usable: Linear
    """What is in service, less what ageing has taken."""
    least_share: float
    """The smallest share of a purchase that is usable while it is in service."""


class Capacity(NamedTuple):
    """A size, or a store's power. `low` and `high` bound the last year's, if it is built."""

    name: str
    span: Span
    unit: Unit
    low: float
    high: float
    existing: float
    installed: Linear
    """What limits the operation: the size in service, less what ageing has taken."""
    var: Var | None
    """The decision, if it is a range: the size itself, or the number of units."""
    unit_size: float | None = None
    vintages: Vintages | None = None

    @property
    def nominal(self) -> Linear:
        """The size in service, as it was bought."""
        if self.vintages is None:
            return self.installed
        return self.var.value * (self.unit_size or 1.0) if self.var else self.vintages.in_service

    @property
    def lasting(self) -> float:
        """What is left of `existing` in the last year."""
        return float(self.vintages.existing[-1]) if self.vintages else self.existing


class Retirement(NamedTuple):
    """What `adds` leads to, where purchases leave at the end of their lifetime."""

    paid: Linear
    """For each year, whether anything is bought: anew, or to last until the end of a stage."""
    alive: Linear
    """For each year, how many purchases are in service."""


class Sizing(NamedTuple):
    """A component's size and power, and its decisions whether and when to build."""

    size: Capacity | None
    power: Capacity | None
    optional: bool
    """Stated as such. A range from 0 is also optional once `built` or `adds` is used."""
    once: bool
    built: Var
    """Whether anything beyond what exists is there."""
    adds: Var
    """With `years`: whether anything is added in that year."""
    retirement: Retirement | None = None

    @property
    def exists(self) -> bool:
        """Whether some of the size is there before anything is bought."""
        return self.size is not None and self.size.existing > 0

    @property
    def capacities(self) -> list[Capacity]:
        """The size and the power, as far as it has them."""
        return [capacity for capacity in (self.size, self.power) if capacity]


class Curve(NamedTuple):
    """Part-load behaviour: at each load, each flow per unit of rated size."""

    span: Span
    loads: tuple[float, ...]
    flows: tuple[tuple[Var, tuple[Profile, ...]], ...]


class Operation(NamedTuple):
    """The flow, on/off decisions and operating limits of a component or mode. Durations are in hours."""

    name: str
    span: Span
    flow: Linear
    """The rated flow."""
    unit: Unit
    columns: tuple[Var, ...]
    on: Var
    starts: Var
    stops: Var
    spans: Mapping[str, Span]
    """Where each stated property is."""
    sizing: Sizing | None = None
    """A mode's own size."""
    available: Profile = 1.0
    curtailable: bool = True
    min_load: Profile = 0.0
    must_run: bool = False
    min_up: float = 0.0
    min_down: float = 0.0
    was_on: float | None = None
    was_off: float | None = None
    ramp: Profile | None = None
    ramp_is_share: bool = True
    curve: Curve | None = None


class Storage(NamedTuple):
    """A store's decisions, losses and limits. `level` is its state of charge, as an amount."""

    charge: Var
    discharge: Var
    level: Var
    charge_efficiency: Profile
    discharge_efficiency: Profile
    keep: Profile
    """The share of the level that is left after one step's self-discharge."""
    drain: Profile
    min_level: Profile
    max_level: Profile
    duration: Profile | None
    max_charge: Profile
    max_discharge: Profile
    initial: Linear | None
    final: tuple[Linear, Linear | None] | None
    """The least and the most; both are the same object for one level."""
    exclusive: bool
    mean_start: Var | None
    """In a seasonal store, the mean level at which the real days of each typical day begin."""
    spans: Mapping[str, Span]

    @property
    def seasonal(self) -> bool:
        """Whether its level carries through the real order of days."""
        return self.mean_start is not None


class Component(NamedTuple):
    """A source, sink, demand, converter, store or link."""

    name: str
    kind: str
    span: Span
    enabled: bool
    flows: tuple[Flow, ...]
    series: Mapping[str, tuple[Linear, Unit]]
    """What results show of it, by full name."""
    sizing: Sizing | None = None
    operation: Operation | None = None
    """With modes, the converter as a whole; it then has no flow of its own."""
    modes: tuple[Operation, ...] = ()
    sharing: str = "exclusive"
    """Modes run one at a time (exclusive), share the size (shared), or each have all of it (independent)."""
    storage: Storage | None = None

    @property
    def standing_losses(self) -> tuple[Flow, ...]:
        """What a link takes at each end whatever it carries. They are the last of its flows."""
        return self.flows[4 if self.modes else 2 :] if self.kind == "link" else ()

    @property
    def sizings(self) -> list[tuple[str, Sizing]]:
        """Its own sizing and those of its modes, each with its owner's name."""
        owners = [(self.name, self.sizing), *((mode.name, mode.sizing) for mode in self.modes)]
        return [(name, sizing) for name, sizing in owners if sizing]


class Variable(NamedTuple):
    """A decision that the model declares itself, with its bounds."""

    var: Var
    low: Profile
    high: Profile
    integer: bool


class Constraint(NamedTuple):
    """A model's own constraint: `value SENSE 0` in each element of `axis` that `where` keeps."""

    name: str
    span: Span
    value: Linear
    sense: str
    axis: Axis
    where: Mask | None
    unit: Unit
    owner: str
    limit: Profile | None
    """The right side, if it is data. An inequality is turned round so that its data stands there."""


class Charge(NamedTuple):
    """One `+=` or `-=` statement's part of a metric."""

    owner: str
    span: Span
    amount: Linear
    """What it adds to its metric in all."""
    name: str | None
    """The text after `as`."""
    rate: Linear
    """What it adds per hour, not discounted."""
    monthly: bool = False
    """Whether its price is one per month or year, so that short and long months are billed alike."""


class Metric(NamedTuple):
    """A total such as cost or emissions, with the charges that make it up."""

    name: str
    span: Span
    unit: Unit
    discounting: Discounting
    charges: tuple[Charge, ...]


class Kpi(NamedTuple):
    """A figure that is worked out from the solution, with one value for each element of `axis`."""

    name: str
    span: Span
    value: Linear
    axis: Axis
    unit: Unit
    missing: Mask
    """The elements that have no value, whatever is decided."""


class Appearance(NamedTuple):
    """How a component, hub, carrier, metric or KPI is shown to people."""

    label: str | None
    color: str | None


class Place(NamedTuple):
    """Where a hub is on a map, in metres to the east and to the north."""

    x: float
    y: float


class ReportBlock(NamedTuple):
    """What a model's `report` block asks for."""

    title: str | None = None
    headline: tuple[str, ...] = ()
    """The names of metrics and KPIs."""
    source: bool = True


class Stage(NamedTuple):
    """One goal of a lexicographic objective, as in `minimize co2 then cost`."""

    span: Span
    value: Linear
    maximize: bool
    unit: Unit
    worth: Floats
    """What a running charge counts in each year that is modelled. Shadow prices are divided by it."""


class RealYears(NamedTuple):
    """The plan year by year, from which one in stages was made."""

    hub: Hub
    decisions: Mapping[Var, Linear]
    """Each of its decisions, in terms of those of the stages."""


class Case(NamedTuple):
    """One future of a model with `uncertain`: the whole model as one scenario makes it."""

    name: str
    probability: float
    hub: Hub


class Hub(NamedTuple):
    """A whole checked model, which may have several `hub` blocks."""

    name: str
    time: Timeline
    buses: tuple[Bus, ...]
    components: tuple[Component, ...]
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    auxiliaries: tuple[Auxiliary, ...]
    """Those in use, each after those that it builds on."""
    metrics: tuple[Metric, ...]
    objective: tuple[Stage, ...]
    used: frozenset[Var]
    """The decisions that the user's expressions depend on."""
    solver: SolverBlock = SolverBlock()
    kpis: tuple[Kpi, ...] = ()
    kpi_auxiliaries: tuple[Auxiliary, ...] = ()
    """Those that only KPIs need, each after those that it builds on."""
    appearance: Mapping[str, Appearance] = MappingProxyType({})
    report: ReportBlock = ReportBlock()
    averaged: bool = False
    """Whether any data that varies with the year was replaced by its mean over a stage."""
    real_years: RealYears | None = None
    design: str | None = None
    """The result file whose design is held, if any."""
    held: Mapping[Var, Floats] = MappingProxyType({})
    """The decisions that are given, with their values in base units."""
    cases: tuple[Case, ...] = ()
    """With `uncertain`, all the cases. The other fields are then those of the first."""
    places: Mapping[str, Place] = MappingProxyType({})
    """Where the hubs are that state it."""

    def of_case(self, name: str) -> Hub:
        """Return the hub of a case; this one for the name ''."""
        return next((case.hub for case in self.cases if case.name == name), self)

    @property
    def is_approximate(self) -> bool:
        """Whether typical days or a stage's mean stand for the real data."""
        own = self.averaged or self.time.typical is not None
        return own or any(case.hub.is_approximate for case in self.cases)
