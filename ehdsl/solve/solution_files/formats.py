"""One reader for each format. Each reads the status first: most solvers write values without a solution too.

A malformed line raises ValueError or LookupError, which the caller reports as damage.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from xml.etree import ElementTree

from ehdsl.solve.solution_files.contents import SolutionFile, damaged, no_solution

_CPLEX_OPTIMAL = (1, 101, 102, 129, 130)
_GUROBI_ENDS = {3: "infeasible", 4: "infeasible or unbounded", 5: "unbounded", 9: "time limit"}


def _pairs(rows: Iterable[Sequence[str]], name: int, value: int) -> tuple[list[str], list[float]]:
    table = list(rows)
    return [row[name] for row in table], [float(row[value]) for row in table]


def _field(text: str, label: str) -> str:
    found = re.search(rf"^{re.escape(label)}[ \t]*(.*)$", text, re.MULTILINE)
    if found is None:
        raise damaged(f"it has no line `{label}`")
    return found[1].strip()


def _ends_with(text: str, mark: str) -> None:
    if not text.rstrip().endswith(mark):
        raise damaged(f"it does not end with `{mark}`")


def _whole_lines(text: str) -> list[str]:
    """A file without an end mark may stop within a number, which would still read as one."""
    if not text.endswith("\n"):
        raise damaged("it stops within a line")
    return [line for line in text.splitlines() if line.strip()]


def _says_no_solution(status: str) -> bool:
    return re.search("infeasible|unbounded|undefined|empty|no integer solution", status.lower()) is not None


def highs_raw(text: str) -> SolutionFile:
    """Read HiGHS's styles 0 and 4."""
    lines = _whole_lines(text)
    status = lines[1].strip()
    if _says_no_solution(status) or lines[3].strip() != "Feasible":
        raise no_solution("HiGHS", status)
    # The lines before the values differ between versions.
    head = dict(map(str.split, takewhile(lambda line: not line.startswith("#"), lines[4:])))
    size, *table = lines[4 + len(head) :]
    count = int(size.removeprefix("# Columns").split()[0])
    names, values = _pairs(map(str.split, table[: abs(count)]), 0, 1)
    if len(names) < abs(count):
        raise damaged(f"it has {len(names):,} of the {abs(count):,} values that it announces")
    objective, gap = float(head["Objective"]), float(head.get("MIP_rel_gap", 0.0))
    return SolutionFile("HiGHS", status == "Optimal", names, values, objective, 13, count <= 0, gap=gap)


def highs_pretty(text: str) -> SolutionFile:
    """Read HiGHS's style 1, a table for people."""
    lines = _whole_lines(text)
    status, objective = _field(text, "Model status:"), _field(text, "Objective value:")
    if _says_no_solution(status) or "inf" in objective:
        raise no_solution("HiGHS", status)
    end = lines[1].index("Primal") + len("Primal")  # fields may be blank, so only its place finds the value
    table = list(takewhile(lambda line: line.strip() != "Rows", lines[2:]))
    if not all(line[end - 1 : end].strip() for line in table):
        raise no_solution("HiGHS", status)
    names, values = _pairs(((line.split()[-1], line[:end].split()[-1]) for line in table), 0, 1)
    return SolutionFile("HiGHS", status == "Optimal", names, values, float(objective), 6)


def cbc(text: str) -> SolutionFile:
    """Read what CBC's `solu` writes."""
    head, *lines = _whole_lines(text)
    status, _, objective = head.rpartition(" - objective value")
    if _says_no_solution(status) or not status.startswith(("Optimal", "Stopped")):
        raise no_solution("CBC", status)
    rows = [line.removeprefix("**").split() for line in lines]
    # With `printingOptions all` the rows come first, and the index starts again at the columns.
    start = next((k for k in range(1, len(rows)) if int(rows[k][0]) <= int(rows[k - 1][0])), 0)
    names, values = _pairs(rows[start:], 1, 2)
    return SolutionFile("CBC", status.startswith("Optimal"), names, values, float(objective), 8, not start)


def _glpk_claim(status: str) -> bool:
    if _says_no_solution(status):
        raise no_solution("GLPK", status)
    return status in ("OPTIMAL", "INTEGER OPTIMAL")


def glpk_raw(text: str) -> SolutionFile:
    """Read what `glpsol -w` writes."""
    optimal = _glpk_claim(_field(text, "c Status:"))
    _ends_with(text, "e o f")
    kind, rows, count, *_, objective = _field(text, "s ").split()
    table = [line.split() for line in text.splitlines() if line.startswith("j ")]
    numbers, values = _pairs(table, 1, 3 if kind == "bas" else 2)
    if numbers != [str(k + 1) for k in range(int(count))]:
        raise damaged(f"its {len(numbers):,} values are not those of columns 1 to {count}")
    return SolutionFile("GLPK", optimal, None, values, float(objective), 13, rows=int(rows))


def glpk_printed(text: str) -> SolutionFile:
    """Read what `glpsol -o` writes."""
    optimal = _glpk_claim(_field(text, "Status:"))
    _ends_with(text, "End of output")
    table = text.split("Column name", 1)[1].split("\n\n", 1)[0].split("\n", 2)[2]
    # A long name has its values on the next line. A basis status, or `*` for an integer, may precede them.
    entry = re.compile(r"^ {0,5}\d+ (\S+)\s+(?:(?:\*|B|N[LUFS])\s+)?(\S+)", re.MULTILINE)
    names, values = _pairs(entry.findall(table), 0, 1)
    return SolutionFile("GLPK", optimal, names, values, float(_field(text, "Objective:").split()[-2]), 6)


def scip(text: str) -> SolutionFile:
    """Read SCIP's file. Its program writes a status line; `writeBestSol` does not."""
    lines = _whole_lines(text)
    status = lines.pop(0).partition(":")[2].strip() if text.startswith("solution status:") else ""
    if _says_no_solution(status) or lines[0].startswith("no solution available"):
        raise no_solution("SCIP", status or lines[0])
    names, values = _pairs((line.split() for line in lines[1:]), 0, 1)
    objective = float(lines[0].partition(":")[2])
    return SolutionFile("SCIP", status.startswith("optimal"), names, values, objective, sparse=True)


def gurobi_sol(text: str) -> SolutionFile:
    """Read Gurobi's `.sol`, which has no status."""
    names, values = _pairs((line.split() for line in _whole_lines(text) if line[0] != "#"), 0, 1)
    return SolutionFile("Gurobi", False, names, values, float(_field(text, "# Objective value =")))


def gurobi_json(text: str) -> SolutionFile:
    """Read Gurobi's `.json`."""
    document = json.loads(text)
    info = document["SolutionInfo"]
    status, objective = int(info["Status"]), float(info.get("ObjVal", "inf"))
    if status in (3, 4, 5) or abs(objective) >= 1e100:
        raise no_solution("Gurobi", _GUROBI_ENDS.get(status, f"status {status}"))
    names, values = _pairs(((str(var["VarName"]), var["X"]) for var in document.get("Vars", ())), 0, 1)
    gap = float(info.get("MIPGap", 0.0))
    return SolutionFile("Gurobi", status == 2, names, values, objective, sparse=True, gap=gap)


def cplex(text: str) -> SolutionFile:
    """Read CPLEX's XML. Of a file with several solutions, the first is the best."""
    if "</CPLEXSolution>" not in text:
        raise damaged("it does not end with `</CPLEXSolution>`")
    if "<!DOCTYPE" in text:  # its entities could expand without end
        raise ValueError
    try:
        solution = next(ElementTree.fromstring(text).iter("CPLEXSolution"))
    except (ElementTree.ParseError, StopIteration):
        raise ValueError from None
    header = solution.findall("header")[0].attrib
    status = header.get("solutionStatusString", "")
    if header.get("primalFeasible") == "0" or _says_no_solution(status):
        raise no_solution("CPLEX", status)
    names, values = _pairs(((v.attrib["name"], v.attrib["value"]) for v in solution.iter("variable")), 0, 1)
    optimal = int(header.get("solutionStatusValue", 0)) in _CPLEX_OPTIMAL
    return SolutionFile("CPLEX", optimal, names, values, float(header["objectiveValue"]))


def xpress(text: str) -> SolutionFile:
    """Read Xpress's `.slx`, which has no status."""
    _ends_with(text, "ENDATA")
    names, values = _pairs((row for row in map(str.split, text.splitlines()) if row[:1] == ["C"]), 1, 2)
    if not names:
        raise no_solution("Xpress", "no values")
    return SolutionFile("Xpress", False, names, values)


READERS: tuple[tuple[str, Callable[[str], SolutionFile]], ...] = (
    (r"Model status\s", highs_raw),
    (r"Columns\s+Index ", highs_pretty),
    (r".* - objective value", cbc),
    (r"c Problem:", glpk_raw),
    (r"Problem:", glpk_printed),
    (r"objective value:|solution status:|no solution available", scip),
    (r"# (Solution for model|Objective value)", gurobi_sol),
    (r'\s*\{\s*"SolutionInfo"', gurobi_json),
    (r"(<\?xml.*\s*)?<CPLEXSolution", cplex),
    (r"NAME.*\n\s*([CSDR] |ENDATA|$)|ENDATA", xpress),
)
"""How each format starts."""
