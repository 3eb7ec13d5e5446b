"""The catalogue of diagnostics: each code with its name, its title and its entry in the manual.

A code never changes its meaning. After an edit, `python -m tests.diagnostics.manual` writes docs/diagnostics/
anew from the docstrings here. Each code also needs a model in tests/diagnostics/.
"""
# ruff: noqa: E501

# Reading and syntax

UNREADABLE_MODEL = "E0101"
"""The model cannot be read.

The file is missing, may not be read, is a folder, pipe or device, or holds no text. Tables and workbooks are
not models: read them with `data`.

A model may be in UTF-8, UTF-16 or a Windows code page, with any line ends. A code page has to be guessed from
the text, so save the file as UTF-8 if its accents come out wrong.
"""

MODEL_TOO_LARGE = "E0102"
"""The model is too large.

A model file may have 4 MB. Keep long series in a table, and read it with `data`.
"""

UNEXPECTED_TOKEN = "E0103"
"""Something is missing, or one too many.

The message says what had to come next.

| Written | Meant |
|---|---|
| `0.28 EUR/kWh flow`, `2 (a + b)` | `0.28 EUR/kWh * flow`, `2 * (a + b)` |
| `if hour = 8 then` | `if hour == 8 then` |
| `8 <= hour < 22` | `8 <= hour and hour < 22` |
| `500 k W`, `in EUR / kW` | `500 kW`, `in EUR/kW` |
| `load kW` | `(load) kW`: a unit follows a number, list, column or `( )` |
| `{ size = 1 MW, rated = heat }` | `{ size = 1 MW; rated = heat }` |
"""

UNMATCHED_BRACKET = "E0104"
"""A bracket or brace has no partner.

The message points at the `(`, `[` or `{` that is never closed, or at the closer that closes nothing.
Indentation has no meaning in a model, but it is used here to tell which brace lacks its partner.
"""

UNKNOWN_CHARACTER = "E0105"
r"""A character has no meaning here.

Comments start with `#`. A text stands in double quotes on one line; it has no escapes, so
`"C:\data\site.csv"` is read as written. Signs such as `×` and `≤` are written `*` and `<=`.

Tabs, no-break spaces, curly double quotes, the minus sign `−` and the en dash `–` are all accepted. A word
processor's soft line break is not, even in a comment, where it would hide the statement after it.
"""

MALFORMED_NUMBER = "E0106"
"""A number is malformed.

The decimal mark is a point, and `_` may group digits: write `0.35` and `1_200`, not `0,35` and `1,200`. A
number's size must be 0, or between about 1e-323 and 1e308.
"""

RESERVED_WORD = "E0107"
"""A reserved word is used as a name.

Choose another name. Any word may follow a dot, so a column `site.unit` is fine. Reserved are:

`import unit carrier metric param data time var constraint scenario type hub link source sink demand converter store mode minimize maximize as at in from to per integer where if then else and or not true false none`
"""

UNKNOWN_STATEMENT = "E0108"
"""No statement starts like this.

A statement starts with a keyword, or with a name and `=`, `+=` or `-=`. Often the keyword is misspelt, or the
line was meant to go on with the one before. For that, end the line before with the operator:

```hub-part
cost += 0.06 EUR/kWh * flow +
  90 EUR/month
```

A statement also goes on inside `( )` and `[ ]`, after a comma, and where the next line starts with `then`,
`else`, `where` or `{`.
"""

NESTED_TOO_DEEPLY = "E0109"
"""Nested too deeply.

Brackets and operators may stand 100 deep inside one another, and so may braces. An `if` may have 1,000
conditions with `else if`. Give the parts names with `param`, or move the values to a table. Long sums and
lists are not nested.
"""

COMMA_IN_NUMBER = "W0101"
"""A comma may be meant as part of a number.

In a list or call a comma separates values, so `[0,35, 0,4]` has four. Write `[0.35, 0.4]` for two. If four
are meant, put a space after each comma. `[0,35,0,4]` and `max(x,0,5)` get the warning too; `[30,0,90]` and
`[182,5]`, which are plain lists, do not.

`ehdsl fmt` leaves a file with this warning alone, because the spaces that it adds would hide the mistake.
"""

# Names, types, imports and scenarios

UNKNOWN_NAME = "E0201"
"""An unknown name.

No param, carrier, metric, type, function or part has this name. Names are case-sensitive, and are looked up
where they are written: in the body, then the hub, then the file. A type from the standard library needs its
`import`.

A unit holds no space, so in `0.28 EUR / kWh` the `kWh` is read as a name: write `0.28 EUR/kWh`. In
`Grid { price = price }` the second `price` means the one outside the body.
"""

DEFINED_TWICE = "E0202"
"""Something is defined twice.

Carriers, metrics, params, tables and components share one namespace, with those of files that are imported
without `as`. A body states each property once, and a param cannot take a property's name. To change an
imported param, write `name = value` without `param`. Of the built-in units, only currencies, `Sm3` and `Nm3`
can be given a rate.
"""

PARAM_WITHOUT_VALUE = "E0203"
"""A param has no value.

A `param` without a default must be given: in the body of the component that uses the type or, at the top
level, by a scenario or `--set`.
"""

NOTHING_TO_SET = "E0204"
"""There is nothing of this name to set.

The left side of `=` is no property of this kind of component and no param of its type. A new value is
declared with `param`, and a metric is added to with `+=`.
"""

WRONG_KIND = "E0205"
"""The wrong kind of thing.

A component stands where a value belongs (`grid` for `grid.flow`), a number where a condition belongs, a range
where one value belongs, or a type of one kind is used for a component of another.
"""

MISPLACED_STATEMENT = "E0206"
"""A statement in the wrong place.

| Statement | Stands |
|---|---|
| `import`, `unit`, `carrier`, `metric`, `data`, `time`, `type`, `scenario`, `hub`, `link`, the objective | At the top level |
| Any other component | At the top level or, if the model has hubs, inside one |
| `mode` | Inside a converter |
| `chp.size = ...` | In a scenario or `--set`, or at the top level if an imported file declares `chp` |
"""

CIRCULAR_DEFINITION = "E0207"
"""A circular definition.

The message lists the names that need one another. A charge cannot use its own metric: for a surcharge on all
costs, declare a second metric. Only in an override does a value's own name mean the value being replaced.
"""

RECURSIVE_TYPE = "E0208"
"""A type contains itself.

Following the types that it builds on leads back to it.
"""

UNKNOWN_LIBRARY = "E0209"
"""An unknown standard library.

`import std.NAME` reads a file that comes with ehdsl. A file of your own is imported as `import "name.hub"`.
"""

IMPORT_CYCLE = "E0210"
"""Imports form a cycle.

Move what the files share into a third that both import.
"""

UNKNOWN_SCENARIO = "E0211"
"""An unknown scenario.

`--scenario`, or the list of a scenario's parents, names one that the model lacks.
"""

FAULTY_KEY = "E0212"
"""A key is empty, or stands twice.

Each member of a family is named after its key: the first cell of its row, or its number. The message gives the
table's line. Put a column of unique names first, or leave rows out with `where`.
"""

UNKNOWN_MEMBER = "E0213"
"""No such member or hub.

A key must be spelt as in the first column of the family's table. In `from` and `to`, a text names a hub, or the
one member with that key. For the first of a row of members, write `if n > 1 then engine[n - 1].built else 1`.
"""

KPI_IN_MODEL = "E0214"
"""A KPI stands where the solver would need it.

A `kpi` is worked out after the solve, so only another KPI can read it. To limit a share, multiply by its divisor:
`total(pv.flow) >= 40% * total(load.flow)`. A value that both need can be a `param`.
`levelised( )` likewise stands only in a KPI.
"""

UNUSED_NAME = "W0201"
"""A name is never used.

Nothing reads this param, carrier, table, variable or type, in any scenario. Often a number was typed where
the param was meant, so that `--set` on it would change nothing.
"""

REPLACED_WHOLE = "W0202"
"""A declaration replaces a whole hub or component.

In a scenario, `hub south { ... }` or `source grid: Grid { ... }` takes the place of the one of that name, and
keeps nothing of it. To change a value write `grid.price = ...`, and to add to a hub
`store south.tank: HeatStore`. If the loss is meant, state each value that the warning names, or give the lost
parts `enabled = false` instead.
"""

METRIC_OF_ALL_HUBS = "W0203"
"""A metric inside a hub is that of all hubs.

`cost += 80 EUR/t * co2` in a hub type charges the whole model's CO2 once for each hub, and `co2 <= 100 t`
there caps all hubs together. Write both at the top level, where one hub's part is `north.co2`.
"""

MISTAKE_IN_INACTIVE_CODE = "W0204"
"""An error in inactive code: a disabled component or an unused type.

This run leaves it out, so nothing stops, but the same line is an error once it is enabled or used. A disabled
component is checked for names, units and carriers, and an unused type for names and unknown units. In a
library, a name counts only if it is close to a known one, since it may be a carrier or metric of the model
that imports it.
"""

HIDDEN_PARAM = "W0205"
"""A body's name hides a param that its type reads.

A type's body and its user's are one body, so a name that the user declares is found before a param at the top
of the type's library. Choose another name, or set the library's param in a scenario. A library that wants it
overridden declares it in the type.
"""

NEARLY_SAME_TEXT = "W0206"
"""A cell's text is compared with one that is nearly the same.

Texts are equal only if they are written alike, so `North` and `north.` are not `north`, and
`where b.street == "north"` leaves their rows out. If they mean the same, write them alike.
Numbers are compared by their value, so the rooms `1.1` and `1.10` are equal; call them `R1.1` and `R1.10`.
"""

NO_ROWS = "W0207"
"""A family or sum ranges over a table without rows.

The file has a header and nothing below it, so the family has no members and the sum is 0. If its only line is
a row, add a header above it.
"""

# Units and carriers

AMOUNT_NOT_RATE = "E0301"
"""A charge is an amount, not a rate.

A metric sums rates over time. For a purchase write `invest(900 EUR/kW * size)`, and for a yearly charge
`14 EUR/kW/yr * size`.
"""

UNKNOWN_UNIT = "E0302"
"""An unknown unit.

Units are case-sensitive: `kWh`, `MW`. A word straight after a number is read as its unit, so write `2 * flow`
and `500 kW / size`. `degC` joins no other unit: write `kW/K`. `unit ct = 0.01 EUR` adds a unit.
"""

WRONG_UNIT = "E0303"
"""A value has the wrong unit for its place.

A store's `size` is an amount (kWh) and any other size a flow (kW). `loss` and `ramp` are per time. A demand
is a flow, so divide meter readings by `interval(table)`. `exp`, `log`, `floor` and exponents take pure
numbers.
"""

UNITS_DIFFER = "E0304"
"""Two values differ in their units.

They cannot be added, compared, listed together or be the branches of one `if`. Two currencies need a rate,
such as `unit USD = 0.92 EUR`. A bare `0` fits every unit but a temperature's: write `0 K` or `0 degC`.
"""

CARRIERS_DIFFER = "E0305"
"""Two values differ in their carriers.

A kW of heat is not a kW of electricity. If the sum is meant, write `chp.elec as heat`.
"""

WRONG_RATIO_UNIT = "E0306"
"""A ratio does not join its carriers.

A ratio is the flow per unit of the first input. From gas in Sm3 to electricity it needs a heating value:
`gas -> elec at 35% * 9.96 kWh/Sm3`.
"""

WRONG_CHARGE_UNIT = "E0307"
"""A charge has the wrong unit.

It must be the metric's unit per time. The message also points at the params and sizes in it, since the fault
is often there: a price per m3 for a store that is sized in kWh.
"""

SECOND_UNIT = "E0308"
"""A value already has a unit.

A unit after a column or `( )` gives one to a pure number, and converts nothing. Leave it out: values are
converted wherever needed.
"""

RANGE_END_WITHOUT_UNIT = "E0309"
"""One end of a range lacks its unit.

Write `100 kW .. 500 kW`. Only `0` needs none.
"""

MISSING_PERCENT = "W0301"
"""A `%` seems to be missing.

A ratio above 10, an `available` above 1.5 or an interest of 1 or more is written as a bare number. If it is
meant, write it as a percentage, such as `1200%`.
"""

ABSOLUTE_TEMPERATURE = "W0302"
"""An absolute temperature where a difference belongs.

`35 degC + 5 degC` is 586.3 K, and `4.18 kJ/kg/K * 70 degC` multiplies by 343.15 K. Write `5 K` and `70 K`.
After `param frost = 5 degC`, `-frost` is -278.15 K: put the sign on the number, `-5 degC`.
"""

MILLIWATTS = "W0303"
"""Milliwatts.

`mW` and `mWh` are read as written, a billion times less than `MW` and `MWh`. If they are meant, write
`0.005 W` for `5 mW`.
"""

# Values, components and time

NONLINEAR = "E0401"
"""A product of two decisions.

The problem must stay linear. Fix one factor and try several values with `ehdsl sweep`, or use `piecewise( )`
for a function of one decision. `min_load` already deals with a size that is a decision.
"""

DECISION_NOT_DATA = "E0402"
"""A decision where data belongs.

Decisions may stand in charges, constraints, objectives, params, the branches of `if` and a demand's `flow`.
Other properties, conditions, divisors and the arguments of `sqrt`, `floor` and the like are data. Limit a
decision with a constraint. A `kpi` may do any arithmetic on decisions.
"""

WRONG_LENGTH = "E0403"
"""The wrong number of values.

A series has a value for each step, or for each step of one period. It is never cut or padded. A size, a
lifetime or a flag is one value. A list with a value for each year goes inside `by_year( )`.
"""

OUT_OF_RANGE = "E0404"
"""A value is out of range.

The message gives the limit and the first step that breaks it, with the file's line if it comes from a table.
For small negative readings in a profile write `max(site.pv, 0)`.
"""

NOT_COMPUTABLE = "E0405"
"""A value cannot be computed.

A division by zero, the logarithm or root of a negative number, an overflow, or a total of `prev( )` whose
first step has no value. Only steps that are used count, so `if x > 0 then 1 / x else 0` is valid.
"""

MISSING = "E0406"
"""Something is missing.

A model needs `time` and an objective. A converter with a size needs `rated`, `invest( )` a `lifetime`, a
share such as `min_load` a size, `units` a `unit_size`, `final` an `initial`, and a variable a range.
"""

MISPLACED_INVEST = "E0407"
"""A misplaced `invest( )`.

It stands in a charge inside a component, whose `lifetime` it uses. Its amount is one value, or one for each
of the `years`.
"""

CONTRADICTION = "E0408"
"""Statements contradict one another.

A carrier stands twice in a signature, `rated` names a carrier that the component lacks, `size` is given
beside `units`, both a converter and its mode have a size, or the like. `none` unsets a property that a type
states.
"""

WRONG_CALL = "E0409"
"""A function is called wrongly.

The hint shows its form. `max(a, b)` compares values; the largest value over time is `peak(x)`. The groups are
`day`, `period`, `month` and `year`.
"""

NO_PREVIOUS_VALUE = "E0410"
"""`prev( )` has no value at the start.

A constraint is left out there, but a charge or property needs a value. Give one with `prev(x, before: 0)`, or
state `weights = 1` in `time` so that the period wraps.
"""

MALFORMED_CONSTRAINT = "E0411"
"""A malformed constraint or objective.

A constraint compares two sides with `<=`, `>=` or `==`; write two constraints for two limits. An objective is
one value, so a series needs `total( )`, `mean( )` or `peak( )`.
"""

TIME_MISMATCH = "E0412"
"""This does not fit the model's time.

| What | Needs |
|---|---|
| `weekday`, `month`, `timezone`, `typical_days` | A `calendar` or a `start` |
| `weights` | Periods of equal length |
| `years` | Weighted steps that make one year |
| `by_year( )` | `years` |
| `was_on`, `was_off` | A period that does not wrap |
| A value for each month beside a finer one | The whole calendar, unless it is data and a factor |
| `seasonal` | `typical_days`, or a single period |
| A table with stamps, without a calendar | Rows as long as the steps, or `align = "rows"` |
"""

PEAK_REWARDED = "E0413"
"""A `peak( )` is pushed up.

A peak is a decision that is at least each value, so it is exact only where the model gains from a lower one.
It can be charged for, minimised or capped, but not rewarded or given a floor.
"""

NO_SUPPLY = "E0414"
"""Nothing supplies a demand.

No source leads to its carrier, directly or through converters and links. Each hub balances by itself.
"""

NO_BIG_M = "E0415"
"""A yes/no decision has no bound.

`optional`, `built`, `min_load`, `exclusive` and modes need an upper end for a flow or size, and
[none follows from the model](../components.md#proven-bounds). Give the range one, as in `size = 0 .. 10 MW`.
The closer it is, the faster the solve.
"""

NUMBER_TOO_LARGE = "E0416"
"""A number is too large for solvers.

A coefficient reaches 1e15, or a bound or cost 1e20. Check its units. For no limit, leave the limit out.
"""

NOT_A_DATE = "E0417"
"""No date, or no time of day.

A model writes a date as "2024-06-15" and a time of day as "16:30". A table's cells may also have the forms that
its time stamps may have. `hour` is a number, so compare it with `16.5`, and `clock` with "16:30".
"""

NEVER_RUNS = "W0401"
"""A component can never run.

Nothing supplies one of its inputs, nothing takes one of its outputs, or it is never available. Each carrier
balances exactly, so a surplus needs a `sink`.
"""

FIRST_STAGE_ONLY = "W0402"
"""An export has only the first stage.

A file holds one objective. `ehdsl solve` solves all the stages of `minimize a then b`; `compile` and `read`
cover the first.
"""

AVERAGED_PEAKS = "W0403"
"""Averaging hides peaks.

A demand's table is finer than the model's steps, and a charge bills `peak( )` or a contracted power that is
chosen. If the tariff measures the table's interval, use that as `step`.
"""

NOT_IN_CALENDAR = "W0404"
"""A value that the calendar never has.

`year` counts from 1, so `year >= 2030` never holds and `1.02 ^ (year - 2025)` is nearly 0. No hour is both
after 22 and before 6: a night is `hour >= 22 or hour < 6`, and a winter `month >= 11 or month <= 3`.
A date in another year than the calendar's is never reached, since every year of a plan repeats the calendar.
"""

WHERE_ON_SUM = "W0405"
"""`where` does not narrow a sum.

`where` picks the steps or groups in which a constraint holds, and leaves nothing out of a total. For the
nights' use write `total(if hour < 6 then grid.flow else 0)`, and for one year's CO2
`total(co2, year) <= 300 t where year == 4`.
"""

PARTIAL_GROUP = "W0406"
"""An amount for each day, month or year, which the model does not have whole.

A value for each month lasts as long as the model covers of that month. Take 1 to 15 April. `total(flow, month)`
is half a month's energy, and `cost += bill / 1 month` charges half of `bill`. So a bill that is worked out from
that total is halved twice. The same holds for a tiered tariff, and for a variable that a constraint ties to the
total. Write `cost += bill / span(month)`, which charges it once.

In a constraint, `total(flow, month) <= 5 MWh` lets those 15 days use a whole month's limit. To scale it, write
`5 MWh * span(month) / 1 month`.

With `weights`, all steps stay in the month that the calendar gives them, so one January day with a weight of
365 is 11.8 Januaries. Use `typical_days`, or give each season a period and write `peak(flow, period)`.
"""

AMBIGUOUS_LIST = "W0407"
"""A list fits both the steps and the years.

A plain list or column is always read by step. For one value in each year write `by_year([...])`. If steps are
meant, a list with a value for each step of every year says so.
"""

PREV_OF_GROUP = "W0408"
"""`prev( )` is the value itself.

Each period stands alone and wraps. So the period before is the same period, and where a period is one day, as a
typical day is, the day before is the same day. A lag or a moving window that is longer than a period likewise
comes round to the same steps. To link days, model them in a row.
"""

FREE_REFILL = "W0409"
"""A store is refilled for nothing.

`initial` holds at the start of each period, and a weight counts that period many times. With a lower `final`,
or none, each of them gets the difference free. That is right only for something like a vehicle that arrives
charged.
"""

BOUGHT_EVERY_YEAR = "W0410"
"""One decision is bought in every year.

Inside `invest( )` only `size`, `power`, `units` and `built` stand for a year's additions. A `peak( )` or a
variable with one value is the same in all years, so a price for each year buys all of it in each. Give it one
price, or use a size.
"""

EXTREME_DAY_LEFT_OUT = "W0411"
"""Typical days leave out an extreme day.

Something happens on few days, such as an outage, a joint peak or a price spike, and `typical_days` has no room
for it. The design may then be too small. Use more days, name the day in `keep_days`, or solve with
`--verify --add-days`. [Studies](../studies.md#typical-days) says which days are kept.
"""

CLOCK_INSIDE_STEP = "W0412"
"""A time of day falls inside a step.

`clock` is the time at which a step starts. With hourly steps, `clock >= "16:30"` first holds at 17:00, so the half
hour before counts on the other side. Use a shorter step if that matters.
"""

NEEDS_YEARS = "W0413"
"""A property needs `years`.

`degradation`, `retire` and `existing_life` say what happens in later years, and a model without `years` has none.
`years = [25]` covers 25 years in the time that one takes to solve.
"""

LEAVES_INSIDE_STAGE = "W0414"
"""What exists leaves inside a stage.

A stage has one set of sizes, which must serve in all its years. So `existing` counts only in the stages that it
outlasts, and its successor is bought at the start of the next. End a stage with that year to make this exact.
"""

FREE_START = "W0415"
"""A carried amount may start anywhere.

Nothing lies before the first month, so `credit <= prev(credit) + paid - used` is left out there, and the solver
can begin with any credit for nothing. Write `prev(credit, before: 0)`, or state `weights = 1` in `time` so that
the first month follows the last.
"""

# Tables and calendars

UNREADABLE_TABLE = "E0501"
"""The file cannot be read.

It is missing, may not be read, is a folder, pipe or device, is damaged, or is neither text nor a workbook
(`.xlsx`, `.xls` or `.ods`). Paths are relative to the model's file. Save a password-protected workbook without
its password. XML that declares a document type is refused, since that may define entities.
"""

TABLE_TOO_LARGE = "E0502"
"""The table is too large.

It is past one of the [limits](../limits.md). A workbook that spans far more cells than it fills usually has a
stray cell far below or beside the table.
"""

FAULTY_OPTION = "E0503"
"""A faulty option.

The option does not exist, takes other values, or names a sheet, column, value, encoding or time zone that is
not there.
"""

NO_TABLE = "E0504"
"""No table was found.

The file has no rows of numbers, or a workbook has several sheets that do. Pick one with `sheet = "2023"`.
"""

UNKNOWN_COLUMN = "E0505"
"""No such column.

`ehdsl data FILE` lists the names. If the wrong line was taken for the header, say `header = N`. If accents
are garbled, give the `encoding`.
"""

AMBIGUOUS_COLUMN = "E0506"
"""A name fits several columns.

`site.load` fits both `load [kW]` and `load [MW]`. Write `site.load_kw` or `site["load [kW]"]`. Columns with
the very same header go by their place, as in `site.column_3`.
"""

NOT_A_NUMBER = "E0507"
"""A cell is not a number.

`missing` never fills such a cell, because it may hold a value with a typo in it. Correct it or, if the text
stands for no value, list it in `missing_marks`.
"""

EMPTY_CELL = "E0508"
"""A cell is empty.

Fill it in, or say `missing = "interpolate"`, `"previous"` or `"zero"`. Interpolation needs a value on each
side. In a file of one column, an empty line is an empty cell.
"""

AMBIGUOUS_NUMBER = "E0509"
"""A number has two readings.

`1.234` is either one and a bit or more than a thousand, and nothing else in the file says which; or the
column mixes decimal points and commas. Say `decimal = "."` or `decimal = ","`.
"""

LONG_ROW = "E0510"
"""A row has too many cells.

Its values may have slipped into the wrong columns. The usual cause is a decimal comma without quotes in a
comma-separated file.
"""

INVALID_STAMP = "E0511"
"""A time stamp is not valid.

It is empty, has another form than [those that are read](../data.md#time-stamps), or names a day that does not
exist. If the row is a total without a label, say `last_line = N`.
"""

AMBIGUOUS_DATE = "E0512"
"""A date has two readings.

`03/04/2023` is in March or in April, and both fit the table. Say `dates = "day-first"` or
`dates = "month-first"`.

Under a header such as `Week ending`, a date may be the period's last day or the next period's first.
`stamps = "end"` says that the period ends as that day begins.
"""

MISSING_ROWS = "E0513"
"""Rows are missing.

The message gives the span that no row covers. `missing` fills it. If the table holds a few chosen days, say
`align = "rows"`.
"""

DUPLICATE_STAMP = "E0514"
"""A stamp stands twice.

If the table holds several series, such as import and export, pick one with `keep`. Otherwise `duplicates`
says which value counts.
"""

CLOCK_MISMATCH = "E0515"
"""The stamps and the clock disagree.

Either the stamps skip or repeat an hour where clocks change, and no zone is named: add `timezone` to `time`
or to the table. Or a row has a value for an hour that the zone skips. If the file follows the local clock but
has 24 hours on every day, say [`clock_change`](../data.md#clock-changes). Only if it keeps standard time in
summer too, give the table a fixed offset such as `timezone = "UTC+1"`.
"""

UNEVEN_ROWS = "E0516"
"""The rows are unevenly spaced.

A stamp lies off the step of the others. Rows may differ in length if they are months or each states its end.
Otherwise say `uneven = "round"` if the stamps are only a little off, `uneven = "hold"` if each value lasts
until the next stamp, or `totals = true` for a meter's readings. A list of single dates, such as holidays, is
no series.
"""

CALENDAR_NOT_COVERED = "E0517"
"""The table does not cover the calendar.

The message gives both spans. Nothing is cut or padded, so 8,760 hours do not fill a leap year. If the table
is one step late, its stamps may mark ends: `stamps = "end"`. If it is of another year, `typical = true` lets
it stand for any.
"""

NO_LEAP_DAY = "E0518"
"""A typical year lacks 29 February.

`leap_day = "repeat"` uses 28 February twice. Or choose a calendar in a common year.
"""

NO_STAMPS = "E0519"
"""The table has no time stamps.

`calendar = site` and `interval(site)` need them. A column that counts hours or steps is no stamp, and
`align = "rows"` turns stamps off.
"""

FAULTY_CALENDAR = "E0520"
"""The calendar cannot be built.

`start` is no date or is skipped by the clock, there are too many steps, `step` is not a whole number of
seconds or does not divide the table, or the table's rows differ in length (as months do) and `step` is not
given.
"""

MIXED_INTERVALS = "E0521"
"""A step spans readings of different lengths.

`interval( )` has one value a step, so it cannot keep the energy of a week that lies partly in January and
partly in February. Choose a step that divides each row, such as 1 h.
"""

TOTAL_AS_AMOUNT = "E0522"
"""A running total is used as an amount.

The column keeps rising as a meter's register does, and is divided by a time. `totals = true` gives the amount
between each reading and the next. If the values are amounts after all, say `totals = false`.
"""

METER_BREAK = "E0523"
"""A running total breaks off.

A reading falls, but not to a new start from zero, or leaps as no rise does. The meter was probably changed, and
the amount of that one interval is unknown: `missing` fills it. A column of power, or one that falls
often and far, is no running total.
Read it with a second `data` statement that lacks `totals`.
"""

UNCLEAR_LAST_ROW = "E0524"
"""The last row may be a total.

Each row of this table becomes a member of a family, or counts in a sum. A row that sums up the others would
count them all twice. Say with `last_line` where the table ends.
"""

NO_SITE = "E0540"
"""The sun's position needs a place and a clock.

EPW, TMY3, NSRDB and PVGIS files give both in their headers. For another table, give the array its `latitude`
and `longitude`, and the table or `time` a `timezone`.
"""

UNFIT_WEATHER = "E0541"
"""A table cannot serve as weather.

It needs rows of an hour or less, and columns of irradiance and air temperature in units that fit.
[Solar power](../solar.md#weather-files) lists the headers that are known.
"""

UNREADABLE_RATE = "E0530"
"""A file holds no rate that `ehdsl tariff` can read.

It must be JSON from the API of the OpenEI Utility Rate Database, with `detail=full`: one rate, or an answer
with `items`. From several rates, `--label` picks one.
"""

FAULTY_RATE = "E0531"
"""A rate has a faulty value.

A price is no number, a schedule is not 12 months by 24 hours, or it names a period that has no prices. Mend
the file from the utility's sheet. Periods count from 0.
"""

UNSUPPORTED_RATE = "E0532"
"""A rate cannot be modelled.

Any library would give a wrong bill, so none is written. Demand must be in kW, the periods of a month must
share their tier limits, and a higher peak must never lower a charge.
"""

REQUIREMENT_NOT_MET = "E0550"
"""A type refuses the values that it was given.

The condition of a `require( )` does not hold, as for a vehicle whose trip needs more than its battery holds.
The message is the library's own.
"""

GAPS_FILLED = "W0501"
"""Missing values were filled.

`missing` or `leap_day` supplied values. The message says how many, and where the first is.
"""

ROWS_MERGED = "W0502"
"""Rows with one stamp were merged.

`duplicates` made one value of them. With `missing`, a row that merely stands twice is merged too.
`clock_change` fitted 24 hours of rows to a day of 23 or 25.
"""

UNCLEAR_ROWS = "W0503"
"""It is unclear which rows are data.

Rows of empty cells were skipped in a table that is matched by row, numbers follow what was taken for the
table's end, or the last value is the sum of all others. `last_line = N` says where the data ends.
"""

NO_TIME_ZONE = "W0504"
"""The calendar has no time zone.

The table has one, so the calendar was taken to keep the table's offset at its start. Give `time` a
`timezone`. `ehdsl data` also warns so of stamps that follow clock changes and name no zone.
"""

STAMPS_MAY_BE_ENDS = "W0505"
"""The stamps may mark ends or middles.

They were read as starts, but run from one step after midnight up to a midnight, as meters' stamps often do,
or lie at `00:59` or half a step into their interval. Say `stamps = "end"`, `"middle"` or `"start"`.
Open-Meteo's radiation and precipitation are always of the interval before the stamp.
"""

MISSING_VALUE_CODE = "W0506"
"""A number may stand for no value.

`-999`, `-9999` and the like were read as numbers. `missing_marks = "-999"` makes them missing values.
"""

STAMPS_NOT_UNDERSTOOD = "W0507"
"""Time stamps were not understood.

A column seems to hold dates in a form that is not read, so the table was matched by row. Write ISO stamps, or
say `align = "rows"`.
"""

SHORT_ROW = "W0508"
"""A row is short.

It has fewer cells than the others. The file may have been cut off, or a cell lost and the rest shifted.
"""

RUNNING_TOTAL = "W0509"
"""The values look like a meter's running total.

A column keeps rising, or changes little for its size and is divided by a time. A flow needs the amount of
each interval, which `totals = true` gives. If the values are meant as they stand, say `totals = false`.
"""

OTHER_CLOCK = "W0510"
"""The file names another clock.

A header, title, stamp or `timezone` column names a clock such as `CST` or `Eastern Time`. Such a name may
stand for several offsets, so the stamps were read in the calendar's zone. A name such as `MEZ` or `CET` over
rows of summer was read as its fixed offset, though some files mean the local clock. Or zeros in the hour that
spring skips were dropped, though the clock may never change. Give the table its `timezone`.
"""

OTHER_UNIT = "W0511"
"""The file names another unit.

The column has no unit that can be read, so it takes the one that the model gives. But its header holds
another prefix (`heat_mw` given as `kW`), cents (`[ct/kWh]` given as `EUR/kWh`) or Fahrenheit, or a title line
or a column of units beside it names another. Give the file's unit. After `unit ct = 0.01 EUR` such a header
is read as it is. If the file is wrong, write `site.heat_mw * 1 kW`.
"""

MIXED_UNITS = "W0512"
"""The rows are in different units.

A column such as `Unit` beside the numbers changes from row to row, as from `Wh` to `kWh`. All numbers of a
column are read in one unit. Pick the rows of one with `keep`, or convert them in the file.
"""

METER_RESTARTS = "W0513"
"""A running total starts again or leaps.

After a reset the new reading is the amount, so whatever was counted between the last reading and the reset is
lost. A meter that runs out of digits loses nothing. A low reading that is followed by the old level is passed
over. A rise that is over 30 times as steep as all ordinary ones is counted, but may be another meter's.
The falls of a net meter, which runs backwards while the site exports, are negative amounts.
"""

# Solving

SUN_MISFIT = "W0540"
"""A table's daylight does not fit the sun's path.

The yield will be wrong, most of all on planes that face east or west. A shift of one hour mostly means that
stamps mark the ends of their rows, or keep another clock. A larger one means a wrong time zone or longitude.
"""

WEATHER_ESTIMATED = "W0541"
"""A weather table lacks a quantity, which is estimated.

Direct and diffuse irradiance come from the global by the Erbs model. Irradiance on one plane is traced back to
the sky that would give it. Single hours may then be far off. Without a wind speed, 2 m/s is taken.
"""

FACES_THE_POLE = "W0542"
"""A plane faces due away from the sun.

The azimuth runs clockwise from north in both hemispheres: east is 90 deg, and south 180 deg. PVGIS and some
other tools count from the south instead. South of the equator, the sunny side is `azimuth = 0 deg`.
"""

NOT_MODELLED = "W0530"
"""A field of a rate is not modelled.

It may change the real bill, and the library leaves it out or reads it as the message says. The library repeats
the warning in a comment. Add what matters as a charge of your own, in the body of the `Tariff`.
"""

NO_PLACE = "W0560"
"""A hub has no place on the map.

Other hubs have `x` and `y`, but this one has not. The report draws a map only if every hub has its place, and
otherwise a ring. The solution is the same either way.
"""

SHORTFALL = "E0601"
"""A carrier is short.

Demand cannot be met. The message gives the steps, the worst shortfall and the limits that bind. Raise one of
them, or add a dear source to see what is missing when. The code also stands for an infeasible model whose
cause was not found in time.
"""

SURPLUS = "E0602"
"""A carrier has nowhere to go.

Each carrier balances exactly, so a by-product, a minimum load or a source that cannot be curtailed needs a
taker. Add a `sink` if it may go to waste.
"""

RULE_CANNOT_HOLD = "E0603"
"""A rule cannot hold.

A constraint, a store's `initial` or `final`, or another rule is missed by the amount shown. For a cap, the
least feasible value is named, rounded to the feasible side. Where constraints conflict, each that could give
way alone has an error of its own: mend any one.
"""

UNBOUNDED = "E0604"
"""The model is unbounded.

The named components earn without end, as when an export pays more than an import costs. Limit one, or check
the prices.
"""

STOPPED = "E0605"
"""The solver stopped without a solution.

The time limit, Ctrl-C, a lack of memory or numerical trouble ended the solve. Allow more time, use fewer
steps, or mend what W0604 names.
"""

SOLVER_MISSING = "E0606"
"""The solver is not installed.

The hint says how to install it. HiGHS, the default, always is.
"""

SOLVER_LICENCE = "E0607"
"""The solver's licence does not allow this solve.

There is none, it has expired, or the model is larger than a free licence allows.
"""

SOLVER_OPTION = "E0608"
"""A solver option cannot be used.

The solver does not have it, its value is not allowed, or ehdsl sets it itself, as it does the gap and the
time limit. `--method decompose` takes no solver options, and no solver but HiGHS.
"""

SOLVER_FAILED = "E0609"
"""The solver failed.

The message is the solver's own, and `--log` has more. Try another solver.
"""

BOTH_WAYS = "W0601"
"""A store or link runs both ways at once.

That burns energy in its losses, which pays at negative prices or with a surplus. `exclusive = true` forbids
it.
"""

BUYING_AND_SELLING = "W0602"
"""Buying and selling at once.

A carrier is bought and sold in the same step. If one meter serves both, add the constraint in the hint.
"""

ENERGY_FROM_NOTHING = "W0603"
"""Energy from nothing.

A cycle of converters gives out more of a carrier than it takes, and takes nothing else. Check the ratios.
Heat at two temperatures needs two carriers.
"""

EXTREME_NUMBERS = "W0604"
"""Numbers that solvers treat differently.

Coefficients are tiny or very far apart. Round tiny data to 0, give sizes realistic upper ends, or declare the
carrier in another unit. To rank goals, write `minimize a then b` instead of a huge weight.
"""

NO_PRICES = "W0605"
"""There are no shadow prices.

The further solve that they need did not finish. The solution stands; allow more time for prices.
"""

LOOSE_OPTION = "W0606"
"""A solver option bears on the proof.

With another tolerance or a cutoff, `optimal`, `infeasible` and the gap hold only within that setting. The
solution itself is audited as always.
"""

# Solution files

ROUGH_ESTIMATE = "W0607"
"""The optimiser's estimate is over 0.1% off.

With `after_solve( )`, the optimiser sees a linear estimate, and the result has the exact value for the solution
that it found. The further the two lie apart, the more likely it is that another solution is better. A tariff's
library says in a comment what its estimate is.
"""

TIERS_OUT_OF_REACH = "W0608"
"""Falling tiers save more than the optimiser could see.

No bound on the amount in `tiered( )` can be proven, so `most` stood in for one, and was too small. The result's
bill is exact, but a better solution may exist. Raise `most`, which a tariff's library calls `tier_effect`, or
give the source a `size`.
"""

UNREADABLE_SOLUTION = "E0701"
"""The solution file cannot be read.

It is missing, empty, cut short, damaged or of an unknown format.
"""

NO_SOLUTION_IN_FILE = "E0702"
"""The file holds no solution.

The solver found the model infeasible or unbounded, or stopped too early. Any values in the file mean nothing.
`ehdsl solve` says why a model has no solution.
"""

OTHER_MODEL = "E0703"
"""The solution is of another model.

Its columns or its objective differ, or it claims an optimum that this model beats. Give `read` the model,
data, `--scenario` and `--set` that `compile` had, and the solver's `--gap`. A cut file that omits zeros looks
like this too.
"""

AUDIT_FAILED = "E0704"
"""The solution breaks the model.

A value is outside its bounds or not whole, or a rule is broken once whole numbers are rounded. From `read`,
the file is usually of another scenario. From `solve` it is numerical trouble: see W0604.
"""

EXPORT_NOT_READ = "E0705"
"""HiGHS did not read the export.

The file in the temporary folder was refused, or came back with another size. Check that the folder has room;
otherwise this is a fault in ehdsl.
"""

OPTIMUM_NOT_CONFIRMED = "W0701"
"""A claimed optimum was not confirmed.

The file says `optimal` and passed the audit, but HiGHS had too little time to show that the claim is about
this very model. Allow more with `--time-limit`, or make sure that the file is of this scenario.
"""

# Limits, output files and extras

PAST_LIMIT = "E0801"
"""The model is past a limit.

[Limits](../limits.md) lists them. Checking stops here, so other mistakes may remain.
"""

CANNOT_WRITE = "E0802"
"""A file cannot be written.

The folder is missing or read-only, or the disk is full. An earlier file of that name is left whole.
"""

MISSING_PACKAGE = "E0803"
"""An optional package is missing.

The hint names the extra that installs it.
"""

# Studies

NO_SCENARIOS = "E0901"
"""No scenarios to compare.

`compare` solves the model's scenarios, and it has none. Add one, or vary a value with `sweep`.
"""

UNKNOWN_METRIC = "E0902"
"""No such metric.

`pareto` takes the names of two of the model's metrics. To trade off anything else, declare a metric that sums
it.
"""

TOO_MANY_RUNS = "E0903"
"""Too many runs.

A study has at most 10,000 runs. A sweep has the product of the counts of all its `--vary` options.
"""

RUN_LOST = "E0904"
"""A run was lost.

Its process ended, memory ran out, or the cluster could not run it. The other runs go on. Each job holds a
whole model, so fewer `--jobs` need less memory. A cluster's workers need the same version of ehdsl as this
machine.
"""

NO_SCHEDULER = "E0905"
"""The scheduler cannot be reached.

The address is faulty, or no Dask scheduler answered there within 10 seconds.
"""

UNREADABLE_DESIGN = "E0906"
"""A design cannot be read.

`--design` takes the `result.json` of a solve that has a solution, or its folder. That of `appraise`, `outage`
or `alternatives` will do too.
"""

DESIGN_MISFIT = "E0907"
"""A design does not fit the model.

It is of another model, a size is in another kind of unit or is no whole number of units, or a plan's sizes
change in a way that this model cannot follow.
"""

CANNOT_APPRAISE = "E0908"
"""The two runs cannot be set against each other.

An appraisal needs a metric in money, and the same years, interest and conventions in the model and in the
scenario after `--against`. A plan has its own years, so it takes no `--years`.
"""

WRONG_WINDOW = "E0920"
"""The windows of a rolling run are not valid.

`--window` and `--keep` are lengths of time, such as `'48 h'`, and whole numbers of steps. A window is at least
as long as what it keeps. `--keep` and `--foresight` need `--window`.
"""

FREE_SIZES = "E0921"
"""A rolling run needs fixed sizes.

No window sees enough to choose a size, a number of units, or whether to build. Solve the model once with
`-o DIR` and run that design with `--design DIR`, or state the sizes.
"""

CANNOT_SPLIT = "E0922"
"""The model cannot be split into windows.

A constraint on a total over a year or over all the time does not say how much of it each window may use.
Totals for a day, a week or a month are carried from window to window. Typical days and weighted periods have no
order in which windows could follow one another, and neither have the cases of `uncertain`.
"""

WINDOW_FAILS = "E0923"
"""A window of a rolling run has no solution.

The errors after this one say why. The whole model may still have one: earlier windows may have emptied a store,
used up a month's cap or stopped a unit that is now needed. A longer `--window` sees more of what is coming.
"""

NO_OUTAGE_STUDY = "E0930"
"""The outage cannot be studied.

The scenario after `--during` must keep the model's steps, and leave no size open that the model's own solve
does not decide. Typical days have no order, so give their design to the whole calendar with `--design`.
`--longest` is a time of at most a year, such as `14 day`.
"""

NO_CONFLICT = "W0901"
"""The metrics do not conflict.

One solution is the best in both metrics, so the front is that one point.
"""

FEWER_POINTS = "W0902"
"""The front has fewer points than were asked for.

Several caps gave the same point, or one that another beats in both metrics. Yes/no decisions leave gaps in a
front. More `--points` show whether anything lies in a gap.
"""

NO_WORKERS = "W0903"
"""The cluster has no workers.

The study waits until one joins. Ctrl-C ends it.
"""

DESIGN_FAILS = "W0904"
"""The design cannot serve everything.

With the sizes that typical days, stages or `--design` gave, some demand is unmet, some carrier has nowhere to
go, or a constraint is broken. The result's verification has the amounts. Where typical days gave the sizes,
use more of them, or solve without them.
"""

NOT_VERIFIED = "W0905"
"""The design was not verified.

The time limit ended the run over the whole calendar, that run has no solution, or the model is not valid
without typical days. For example, `prev( )` in a charge needs periods that wrap. The typical days' own result
is unaffected.
"""

DESIGN_DIFFERS = "W0906"
"""The design and the model differ.

The design wins over a size or range that the model states, but not over `--set`. A size that the design lacks
stays a decision. A component that the model lacks is left out.
"""

DOUBTFUL_APPRAISAL = "W0907"
"""An appraisal may not mean what it seems to.

`--scenario` is the project's alone. If it changes a price or the weather, that change counts as a saving.
`--set` and `--vary` reach both runs, so they can give the baseline the plant that it should lack. Switch that
plant off with `enabled = false`, not with a size of 0. A model that stands for less than a year is scaled up
to one, which is only right if that time is typical of the year.
"""

WINDOWS_HURRIED = "W0920"
"""Some windows were not solved to the gap.

Each window of a MILP has a share of `--time-limit`, and a run that is late settles for a gap of 5%. The joined
schedule is valid, but part of its cost may come from the lack of time and not from the lack of foresight.
"""

NO_FORESIGHT = "W0921"
"""There is no comparison with perfect foresight.

The time limit or Ctrl-C ended the solve of the whole time, or the design leaves something unserved in the
rolling run, whose cost then leaves that out. The rolling run's own result is unaffected.
"""

LEFT_OUT_IN_OUTAGE = "W0930"
"""A rule is left out during an outage.

An outage keeps the rules for each step. It has no share of a total or a peak over a day, a month or a year,
and no `final` level, and it forgets minimum times that began before it. So it may last longer than that rule
would allow. Write a limited stock as a store.
"""

DOUBTFUL_OUTAGE = "W0931"
"""An outage may not be what it seems.

A store that normal operation never uses, such as a fuel tank, has no level worth starting from: give it
`initial` in the outage's scenario. `--set` wins over that scenario. With `weights`, an outage goes round in its
own period, and never meets another.
"""

OUTAGE_NOT_PROVEN = "W0932"
"""Some outages may last longer than is shown.

With on/off decisions, each length shown is that of a dispatch which keeps every rule. For some starts it is not
proven that no dispatch lasts longer. `at_most` in the JSON has the proven limit for each. `--prove SECONDS`
narrows the gap.
"""

WRONG_PROBABILITIES = "E0940"
"""The probabilities of `uncertain` are not those of a whole future.

Each case is named once, with a probability above 0, and all of them add up to 100%. Three equal cases are
`uncertain a at 1 / 3, b at 1 / 3, c at 1 / 3`.
"""

CASES_DISAGREE = "E0941"
"""The cases of `uncertain` disagree on what they share.

One design serves all cases, so each size that is a decision, and each variable with one value or one a year,
has the same range in all of them. They also share the objective, the `years`, and each `expected( )`,
`cvar( )` and `worst( )`. Any data may differ, a fixed size too.
"""

NO_COMMON_DESIGN = "E0942"
"""Each case of `uncertain` has a solution, but no one design serves them all.

One case may need a plant that another cannot run, or a constraint over all cases may not hold. The message
has the least that would have to give way.
"""

DOUBTFUL_CASES = "W0940"
"""The cases of `uncertain` may not mean what they seem to.

A component that a case disables has no charges in that case, so its purchase counts only in the others. The
command line is applied after each case, so it can undo what sets them apart. Cases of different lengths are
weighted by their probabilities alone.
"""

NO_ALTERNATIVES = "E0945"
"""There are no alternatives to look for.

`ehdsl alternatives` varies the sizes and yes/no choices that are decisions. Here all are fixed or held by
`--design`, or `--only` names none of them.
"""
