"""The result of a solve."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, counted, did_you_mean, listing, once_per_family
from ehdsl.files import is_workbook
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Values, Var
from ehdsl.ir.solver import SOLVERS
from ehdsl.lower import lower
from ehdsl.lower.problem import Problem
from ehdsl.results import cases, figures, frames
from ehdsl.results.audit import audited, tidy
from ehdsl.results.estimates import add_estimates, tiers_out_of_reach
from ehdsl.results.figures import Json
from ehdsl.results.prices import Prices, duals_at, for_one_more, prices_of
from ehdsl.results.solution_warnings import solution_warnings
from ehdsl.results.tables import Table, result_tables, totals_tables
from ehdsl.solve.monitor import OUT_OF_MEMORY, Monitor, Progress
from ehdsl.solve.settings import Options
from ehdsl.solve.solution import Solution, WarmStart, relative_gap
from ehdsl.version import FORMAT

T = TypeVar("T")


class _Named(dict[str, T]):
    """A dict whose KeyError says what there is."""

    empty = "there are none, or there is no solution"

    def __missing__(self, name: str) -> T:
        there = f"there are {listing(list(self))}" if self else self.empty
        raise KeyError(f"no `{name}`; {did_you_mean(str(name), self, there)}")


class _OfCase(NamedTuple):
    """What one case's result takes from that of all cases, which has passed the audit."""

    values: dict[Var, Floats]
    figures: Json
    prices: Callable[[], Prices]


def _warnings(hub: Hub, problem: Problem, point: Floats, values: Values) -> list[Diagnostic]:
    return [*solution_warnings(hub, problem, values), *tiers_out_of_reach(hub, problem.split(point), values)]


class Result:
    """The result of a solve, in the units of `--json`. Without a solution, `objective` is None."""

    def __init__(
        self,
        hub: Hub,
        problem: Problem,
        solution: Solution,
        monitor: Monitor,
        diagnostics: Sequence[Diagnostic],
        of_case: _OfCase | None = None,
    ) -> None:
        self.hub = hub
        self.status = solution.status
        self.method = solution.method
        self.solver: Json | None = None
        """The solver's `name`, `version` and any `options`; None for a solution that was read from a file."""
        self.diagnostics = list(diagnostics)
        if solution.solver:
            self._credit(*solution.solver, monitor.settings.options)
        self.objective: float | None = None
        self.gap: float | None = None
        self.point: Floats | None = None
        """The audited value of every column."""
        self.inputs: tuple[Path, ...] = ()
        """The files that the model reads, which `write` will not replace."""
        self.extras: Json = {}
        """Further parts of the JSON, such as a verification."""
        self.cases: dict[str, Result] = _Named()
        """With `uncertain`, each case's result, which has its series and prices."""
        self._of_case = of_case
        self._problem, self._solution, self._monitor = problem, solution, monitor
        self._figures: Json = {}
        with np.errstate(all="ignore"):
            if of_case:
                self.point, self.values, self._figures = solution.values, of_case.values, of_case.figures
                self.objective = self._figures["objective"]["value"]
            elif solution.values is not None:
                self._take(solution, solution.values)
            if self.point is None:
                self._explain(solution)
        self.interrupted = monitor.interrupted
        # The solve for its prices would be the very solve that did not finish.
        self._is_unfinished_lp = self.status != "optimal" and not monitor.left and not problem.integer_count
        self.seconds = monitor.elapsed
        self.metrics: dict[str, float] = self._named("metrics")
        self.sizes: dict[str, float] = self._named("sizes")
        self.kpis: dict[str, float | list[float | None] | None] = _Named(
            {
                name: found.get("values", found.get("value"))
                for name, found in self._figures.get("kpis", {}).items()
            }
        )

    def _credit(self, name: str, version: str, options: Options) -> None:
        self.solver = {"name": name, "version": version or None}
        if options:
            from ehdsl.solve.backends.faults import option_warnings

            self.solver["options"] = dict(options)
            self.diagnostics += option_warnings(options)

    @property
    def warm_start(self) -> WarmStart | None:
        """What `solve(start=)` of a like model can begin from: the solution, and the decomposition's cuts."""
        return None if self.point is None else WarmStart(self.point, self._monitor.cuts)

    def monitor_like(self, seconds: float | None, listener: Callable[[Progress], None] | None) -> Monitor:
        """Return the monitor for a further solve with this one's solver, settings and log."""
        return Monitor(seconds, listener, self._monitor.settings, self._monitor.log)

    def _named(self, part: str) -> dict[str, float]:
        return _Named({name: found["value"] for name, found in self._figures.get(part, {}).items()})

    def _take(self, solution: Solution, raw: Floats) -> None:
        hub, problem = self.hub, self._problem
        point = audited(hub, problem, raw, solution.digits)
        if isinstance(point, Diagnostic):
            self.status = "error"
            self.diagnostics.append(point)
            return
        self.point = point
        self.values = problem.split(point.copy())
        if hub.cases:
            stages, named = self._take_cases(solution, point)
        else:
            tidy(hub, self.values)
            stages, named = figures.objectives(hub, self.values), figures.named(hub, self.values)
            found = once_per_family(_warnings(hub, problem, point, self.values))
            unproven = "; the run is not proven optimal, so more time may also end it" * (
                self.status != "optimal"
            )
            self.diagnostics += [own._replace(hint=own.hint and own.hint + unproven) for own in found]
            self.diagnostics += add_estimates(hub, [self.values], stages)
        self.objective, stage = stages[0]["value"], problem.stages[0]
        seen = stages[0]["estimate" if "estimate" in stages[0] else "value"]
        gap = relative_gap(seen * stage.scale * (-1 if stage.maximize else 1), solution.bound)
        self.gap = (0.0 if gap < 1e-12 else gap) if math.isfinite(gap) else None
        self._figures = {
            "objective": stages[0],
            **({"stages": stages} if len(stages) > 1 else {}),
            **named,
        }

    def _take_cases(self, solution: Solution, point: Floats) -> tuple[list[Json], Json]:
        """Make each case's result, and return the objective's stages and the figures of the whole."""
        hub, problems = self.hub, [part.problem for part in self._problem.cases.parts]
        points = [cases.point_of(part, self._problem, point) for part in self._problem.cases.parts]
        values = cases.settled(hub, [own.split(x.copy()) for own, x in zip(problems, points, strict=True)])
        stages, (whole, each) = cases.objectives(hub, values), cases.named(hub, values)
        self.diagnostics += add_estimates(hub, values, stages)
        warnings: dict[tuple[str, str], tuple[Diagnostic, list[str]]] = {}
        for k, (name, _, own) in enumerate(hub.cases):
            named = {"objective": figures.objectives(own, values[k])[0], **each[k]}
            part = _OfCase(values[k], named, partial(self._prices_of_case, k))
            found = solution._replace(values=points[k], solver=None)
            self.cases[name] = Result(own, problems[k], found, self._monitor, [], part)
            for warning in once_per_family(_warnings(own, problems[k], points[k], values[k])):
                place = warning.span.place if warning.span else warning.message
                warnings.setdefault((warning.code, place), (warning, []))[1].append(name)
        for warning, (first, *others) in warnings.values():
            also = f"; {counted(len(others), 'other case')} too" * bool(others)
            self.diagnostics.append(
                warning._replace(message=f"{warning.message} (in the case `{first}`{also})")
            )
        return stages, whole

    def _prices_of_case(self, index: int) -> Prices:
        return self._prices[1][index] if self._prices[1] else Prices({}, {})

    def _explain(self, solution: Solution) -> None:
        from ehdsl.results.failing_cases import why_cases_are_infeasible, why_cases_are_unbounded
        from ehdsl.results.infeasible import why_infeasible
        from ehdsl.results.unbounded import why_unbounded

        hub, monitor = self.hub, self._monitor
        if self.status == "infeasible":
            loose = lower(hub, loose=True) if self._problem.integer_count else self._problem
            why = why_cases_are_infeasible if hub.cases else why_infeasible
            self.diagnostics += once_per_family(why(hub, loose, monitor))
        elif self.status == "unbounded":
            cause = why_cases_are_unbounded if hub.cases else why_unbounded
            self.diagnostics.append(cause(hub, self._problem, solution.stage, monitor))
        elif self.status == "stopped":
            message = f"{monitor.stop_reason} stopped the solver before it had a solution"
            hint = "use `typical_days` or a longer step, or a machine with more memory"
            self.diagnostics.append(
                Diagnostic(codes.STOPPED, message, hint=hint * (monitor.stop_reason == OUT_OF_MEMORY))
            )
        elif self.status == "failed":
            self.status = "stopped"
            hint = "look for extreme numbers, or export the model and try another solver"
            message = f"{SOLVERS[monitor.settings.name]} gave up because of numerical trouble"
            self.diagnostics.append(Diagnostic(codes.STOPPED, message, hint=hint))

    @cached_property
    def _series(self) -> dict[str, tuple[Floats, str]]:
        return {} if self.point is None or self.cases else figures.series(self.hub, self.values)

    @cached_property
    def series(self) -> dict[str, Floats]:
        """Each flow, level, `on`, `starts`, `stops` and variable per step, by name."""
        return self._by_name({name: values for name, (values, _) in self._series.items()})

    def _by_name(self, found: dict[str, Floats]) -> dict[str, Floats]:
        named = _Named(found)
        if self.cases:
            named.empty = f"each case has its own, as in `result.cases[{next(iter(self.cases))!r}]`"
        return named

    @property
    def shadow(self) -> Prices:
        """The shadow prices. They are worked out when first asked for, since a MILP needs another solve."""
        return self._of_case.prices() if self._of_case else self._prices[0]

    @cached_property
    def _prices(self) -> tuple[Prices, list[Prices]]:
        """Those of the whole, and of each case."""
        duals = None if self._problem.integer_count else self._solution.duals
        if self.point is None:
            return Prices({}, {}), []
        if duals is not None:
            duals = for_one_more(self._problem, self.point, duals)
        elif not self.interrupted and not self._is_unfinished_lp:
            monitor = self._monitor.afterwards(self.seconds)
            with monitor.catching_ctrl_c():
                duals = duals_at(self.hub, self._problem, self.point, monitor)
        if duals is None:
            self.diagnostics.append(
                Diagnostic(codes.NO_PRICES, "there are no shadow prices: the solve for them did not finish")
            )
            return Prices({}, {}), []
        if self.cases:
            return cases.prices(self.hub, self._problem, duals)
        return prices_of(self.hub, self._problem, duals), []

    @property
    def prices(self) -> dict[str, Floats]:
        """Each carrier's shadow price in each step."""
        return self._by_name({name: priced.values for name, priced in self.shadow.carriers.items()})

    def to_json(self, series: bool = True) -> Json:
        """Return the object of `--json`; with `series=False`, without series and prices."""
        found: Json = {"format": FORMAT, "status": self.status}
        if self.solver:
            found["solver"] = self.solver
        if self.point is not None:
            found |= {
                "gap": self.gap,
                "method": self.method,
                "approximate": self.hub.is_approximate,
            }
            found |= self._figures | {"time": figures.timeline(self.hub)} | self.extras
        if self.point is not None and series:
            found["series"] = self.series_json()
            found["prices"] = {
                name: {"unit": p.unit, "values": p.values.tolist()}
                for name, p in self.shadow.carriers.items()
            }
            found["constraints"] = self.shadow.constraints_json()
            found["prices_with_integers_fixed"] = self._problem.integer_count > 0
        if self.cases:
            found["cases"] = {
                name: cases.entry(share, self.cases[name].to_json(series))
                for name, share, _ in self.hub.cases
            }
        return found | {"diagnostics": [diagnostic.to_json() for diagnostic in self.diagnostics]}

    def series_json(self) -> Json:
        """Return the JSON's `series`."""
        return {
            name: {"unit": unit, "values": values.tolist()} for name, (values, unit) in self._series.items()
        }

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json` and the CSV tables into a folder,
        or one workbook if the name ends in `.xlsx`.
        """
        from ehdsl.results.folder import write_folder
        from ehdsl.results.sheets import result_sheets
        from ehdsl.results.summary import title_of
        from ehdsl.results.workbook import write_workbook

        document = self.to_json()
        tables = result_tables(document, self.hub)
        if is_workbook(folder):
            title = title_of(self.hub.name, self.hub.report.title)
            write_workbook(folder, result_sheets(document, tables, title), self.inputs)
        else:
            write_folder(folder, document, tables, self.inputs)

    @property
    def tables(self) -> list[str]:
        """The names of its tables, as `to_pandas` takes them."""
        if self.point is None:
            return []
        return [*(table.name for table in totals_tables(self.to_json(series=False))), "series", "prices"]

    def to_pandas(self, table: str = "series") -> Any:
        """Return one of its `tables` as a DataFrame.

        `series` and `prices` are indexed by time stamp, or by step without a calendar.
        """
        pd = frames.pandas()
        if table not in ("series", "prices"):
            found = [] if self.point is None else totals_tables(self.to_json(series=False))
            return frames.frame_of(
                [*found, *(Table(name, (), ()) for name in self.tables[len(found) :])], table
            )
        if self.cases:
            each = {name: own.to_pandas(table) for name, own in self.cases.items()}
            whole = pd.concat(each, names=["case"])
            whole.attrs["units"] = {
                k: unit for own in each.values() for k, unit in own.attrs["units"].items()
            }
            return whole
        time = self.hub.time
        index = pd.RangeIndex(1, time.year_steps + 1, name="step")
        if time.calendar:
            starts = time.calendar.starts[time.real_step[: time.year_steps]]
            index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="time")
            if time.calendar.zone:
                index = index.tz_localize("UTC").tz_convert(time.calendar.zone)
        if time.years:
            index = pd.MultiIndex.from_product([time.stage_starts + 1, index], names=["year", index.name])
        columns = self._series
        if table == "prices":
            columns = {name: (own.values, own.unit) for name, own in self.shadow.carriers.items()}
        frame = pd.DataFrame({name: values for name, (values, _) in columns.items()}, index=index)
        frame.attrs["units"] = {name: unit for name, (_, unit) in columns.items()}
        return frame

    def _repr_html_(self) -> str:
        """Return the summary and the warnings, which a notebook shows."""
        return frames.preformatted(str(self), *(found.render() for found in self.diagnostics))

    def __repr__(self) -> str:
        return f"<ehdsl.Result {self.status}, objective {self.objective}>"

    def __str__(self) -> str:
        from ehdsl.results.summary import summary

        return summary(self.to_json(series=False), self.hub.name) if self.point is not None else self.status
