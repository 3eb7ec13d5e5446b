"""The parts of the benchmark that time the field cases, and that measure today's code against the release."""

import functools
import json
import math
import os

from tests.benchmarks import cases, field_cases
from tests.benchmarks.field_cases import CASES, OTHER_PRICES, SITE
from tests.benchmarks.measure import DATA, HERE, ROOT, TAKEN, cells, in_turn, install, once, ratio, table

COMPILED = {f"compile_{steps}": steps for steps in (24, 8760, 87600)}
NAMES = [*CASES, "sweep", *cases.STUDIES, *COMPILED]
FAULTS = []
"""Objectives that did not agree. They fail the benchmark at its end, so that no long run is lost."""
_AGAINST = [
    "Case",
    "Release, s",
    "Today, s",
    "Times as fast",
    "Release, MiB",
    "Today, MiB",
    "Share of memory",
]
_AGAINST += ["Target", "Met"]
_solved = {}
"""What each case took in this run, by program and name."""


@functools.cache
def _release():
    release = install("release") / "ehdsl"
    once([release, "compile", cases.district(DATA, 24), "-o", DATA / "ehdsl.lp"])  # fills the parser's cache
    return release


def _chosen(names, options):
    names = [name for name in names if not options.only or name in options.only]
    absent = [name for name in names if field_cases.needs_site(name) and not SITE.exists()]
    if absent:
        print(f"\nLeft out, since their data, {SITE}, is absent: {', '.join(absent)}")
    return [name for name in names if name not in absent]


def _title(text, options):
    return f"{text}, where {OTHER_PRICES}" if options.prices else text


def _repeats(options):
    return (options.runs, math.inf) if options.runs else (3, 30)


def _solving(name, options):
    return ["solve", *field_cases.write(name, options.prices), "--json"]


def _to_gap(name, options):
    return [*_solving(name, options), "--gap", CASES[name].gap]


def _timed(programs, arguments, options):
    commands = {program: [program, *arguments] for program in programs}
    return in_turn(commands, *_repeats(options), limit=options.limit)


def _solve(program, name, options):
    """Return what a case takes to its gap. It is run only if no earlier part has run it."""
    if (program, name) not in _solved:
        _solved[program, name] = _timed([program], _to_gap(name, options), options)[program]
    return _solved[program, name]


def _objectives(taken):
    result = json.loads(taken.output or "{}")
    return [run.get("objective", {}).get("value") for run in result.get("runs", [result])]


def _agree(name, these, those, gap):
    same = len(these) == len(those) and all(
        this is not None and that is not None and math.isclose(this, that, rel_tol=gap)
        for this, that in zip(these, those, strict=True)
    )
    if not same:
        FAULTS.append(f"{name}: the objectives {these} and {those} are not within {gap:g}")
    return same


def _verdict(met, name, slow, fast, gap):
    if fast.killed:
        return "no: did not finish"
    if slow.killed:
        return "yes, but objectives not checked" if met else "not known: the other run did not finish"
    if gap and not _agree(name, _objectives(slow), _objectives(fast), gap):
        return "no: objectives differ"
    return "yes" if met else "no"


def _against(name, then, now, gap, faster, memory=None):
    """Return a row of the release against today. Without a `gap` there are no objectives to check."""
    speed, share = then.wall / now.wall, now.mib / then.mib
    target = "no slower" if faster == 1 else f"{faster:g} times"
    target += {None: "", 0.5: ", half the memory", 1: ", no more memory"}[memory]
    met = speed >= faster and share <= (memory or math.inf)
    times = [cells(then)[0], cells(now)[0], f"{'over ' * then.killed}{speed:.2f}"]
    sizes = [f"{then.mib:.0f}", f"{now.mib:.0f}", f"{share:.2f}"]
    return [f"`{name}`", *times, *sizes, target, _verdict(met, name, then, now, gap)]


def field(ehdsl, options):
    def row(name):
        programs = [_release(), ehdsl]
        if name == "sweep":
            year = field_cases.write("year", options.prices)
            found = _timed(programs, ["sweep", *year, "--vary", "cost.interest=3%..7%:9", "--json"], options)
            return _against(name, *found.values(), CASES["year"].gap, 2.5)
        case, found = CASES[name], _timed(programs, _to_gap(name, options), options)
        _solved.update({(program, name): taken for program, taken in found.items()})
        return _against(name, *found.values(), case.gap, case.faster, case.memory)

    names = _chosen([*CASES, "sweep"], options)
    table(_title("The field cases, each to its gap", options), _AGAINST, map(row, names))


def early(ehdsl, options):
    if not SITE.exists():
        print(f"\n`early` is left out: its limits come from `hospital`, whose data, {SITE}, is absent")
        return
    yardstick = _solve(_release(), "hospital", options).wall

    def best_known(name):
        if options.prices:
            _solve(ehdsl, name, options)
        values = [_objectives(taken)[0] for (_, case), taken in _solved.items() if case == name]
        values += [] if options.prices else [CASES[name].best]
        return min((value for value in values if value is not None), default=None)

    def row(name, times, wanted_gap=None):
        limit = round(times * yardstick, 1)
        taken = once([ehdsl, *_solving(name, options), "--time-limit", limit], 2 * limit + 60)
        result, late = json.loads(taken.output or "{}"), taken.wall - limit
        value, gap = _objectives(taken)[0], result.get("gap")
        if result.get("status") == "optimal" and late <= 0 and not wanted_gap:
            in_time.append(f"`{name}`")
            return None
        best = None if value is None else best_known(name)
        above = None if best is None else value / best - 1
        reached, wanted = (gap, wanted_gap) if wanted_gap else (above, 0.02)
        met = reached is not None and reached <= wanted and late <= max(limit / 10, 2)
        return [
            f"`{name}`",
            limit,
            "none" if value is None else f"{value:,.0f}",
            "" if above is None else f"{above:+.3%}",
            "none proven" if gap is None else f"{gap:.3%}",
            f"{late:+.1f}",
            f"a gap of {wanted:.1%}" if wanted_gap else f"within {wanted:.0%}",
            "yes" if met else "no",
        ]

    names, in_time = _chosen(CASES, options), []
    runs = [(name, 4) for name in names] + [("engine", 20, 0.002)] * ("engine" in names)
    header = ["Case", "Limit, s", "Design", "Above the best known", "Gap", "Ended after the limit, s"]
    title = _title(f"At 4 and 20 times the release's {yardstick:.1f} s for `hospital`", options)
    table(title, [*header, "Target", "Met"], filter(None, (row(*run) for run in runs)))
    if in_time:
        print(f"\nSolved within the limit: {', '.join(in_time)}.")


def cores(ehdsl, options):
    if not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2:
        print("\n`cores` is left out: it needs Linux and two cores")
        return

    def row(name):
        command = {name: [ehdsl, *_to_gap(name, options)]}
        one, two = (in_turn(command, *_repeats(options), limit=options.limit, cores=n)[name] for n in (1, 2))
        speed = one.wall / two.wall
        verdict = _verdict(speed >= 1.5, name, one, two, CASES[name].gap)
        return [f"`{name}`", cells(one)[0], cells(two)[0], f"{speed:.2f}", "1.5 times", verdict]

    header = ["Case", "One core, s", "Two cores, s", "Times as fast", "Target", "Met"]
    table(_title("Both cores", options), header, map(row, _chosen(["network", "plan"], options)))


def unchanged(ehdsl, options):
    def row(name):
        if name in COMPILED:
            arguments, gap = ["compile", cases.district(DATA, COMPILED[name]), "-o", DATA / "ehdsl.lp"], None
        else:
            arguments, gap = ["compare", ROOT / "examples" / name / "model.hub", "--json"], 1e-4
        return _against(name, *_timed([_release(), ehdsl], arguments, options).values(), gap, 1)

    names = _chosen([*cases.STUDIES, *COMPILED], options)
    table("All scenarios of the studies, and compiling", _AGAINST, map(row, names))


def field_peers(ehdsl, options):
    if options.prices:
        print("\n`field_peers` is left out: the peer's models have only the usual prices")
        return

    def rows(name):
        ours = _solve(ehdsl, name, options)
        value, gap = _objectives(ours)[0], json.loads(ours.output or "{}").get("gap")
        yield [f"`{name}`", "ehdsl", *design(value, gap), "", *cells(ours), "1.0"]
        script = [install("gboml") / "python", HERE / "peers" / "field_gboml.py"]
        taken = once([*script, name, SITE, "--time-limit", options.limit], options.limit + 60)
        state = json.loads(["{}", *(line for line in taken.output.splitlines() if line.startswith("{"))][-1])
        found, bound, first = (state.get(key) for key in ("objective", "bound", "first_design"))
        taken = taken._replace(killed=state.get("status") != "optimal")
        if not taken.killed and not ours.killed:
            _agree(f"{name} in GBOML", [found], [value], CASES[name].gap)
        reached = design(found, 1 - bound / found if found and bound else None)
        yield [
            f"`{name}`",
            "gboml",
            *reached,
            first["wall"] if first else "",
            *cells(taken),
            ratio(taken, ours),
        ]

    def design(value, gap):
        return ["none" if value is None else f"{value:,.0f}", "none proven" if gap is None else f"{gap:.3%}"]

    names = _chosen(["network", "engine"], options)
    header = ["Case", "Tool", "Design", "Gap", "First design, s", *TAKEN, "Times ours"]
    table("The fastest peer on the field cases", header, (row for name in names for row in rows(name)))


PARTS = {part.__name__: part for part in (field, early, cores, unchanged, field_peers)}
