"""`-o FILE.xlsx`, read back with the reader that tables are read with."""

import datetime
import zipfile

from pytest import approx
from python_calamine import CalamineWorkbook

from tests.studies.support import run

MODEL = """carrier elec
metric cost in EUR { interest = 5% }
minimize cost
time { start = "2023-01-31"; steps = 2; step = 24 h }
demand load: elec = [10, 20] kW
source grid: elec { label = "=1+1"; cost += 0.1 EUR/kWh * flow as "=SUM(A1)" }
source own: elec { size = 5 kW; lifetime = 10 yr; cost += invest(100 EUR/kW * size) }
report { title = "@title" }
scenario today { own.enabled = false }
"""


def written(folder, command, *arguments):
    (folder / "plant.hub").write_text(MODEL)
    done = run(command, "plant.hub", *arguments, "-o", "out.xlsx", cwd=folder)
    assert done.returncode == 0, done.stderr
    book = CalamineWorkbook.from_path(folder / "out.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_numbers_are_numbers_and_dates_are_dates(tmp_path):
    sheets = written(tmp_path, "solve")
    assert list(sheets)[:2] == ["Summary", "Bills"]
    header, *rows = sheets["Series"]
    assert [row[header.index("grid.flow [kW]")] for row in rows] == approx([5, 15])
    assert rows[1][header.index("time")] == datetime.date(2023, 2, 1)
    assert next(row for row in sheets["Bills"] if row[0] == "Total")[1:] == approx([12, 36, 48])


def test_a_users_text_is_never_a_formula(tmp_path):
    sheets = written(tmp_path, "appraise", "--against", "today")
    assert sheets["Summary"][0][0] == "@title"
    assert any("=SUM(A1)" in str(row[0]) for row in sheets["Bills"])
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        pages = [book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
    assert not any(b"<f>" in page for page in pages)
    assert sum(b'state="frozen"' in page for page in pages) == len(pages)


def test_a_study_has_a_sheet_for_each_table(tmp_path):
    sheets = written(tmp_path, "compare", "base", "today")
    assert {"Summary", "Runs", "Sizes", "Metrics"} <= sheets.keys()
    assert len(sheets["Runs"]) == 3
