import io
import zipfile
from datetime import date, datetime, time

import xlsxwriter

from ehdsl import limits
from tests.data.tables import calendar, fault, own_calendar, values

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return content.getvalue()


def altered(content, name, change):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return result.getvalue()


def test_dates_and_true_numbers(read):
    rows = [["Report"], [], ["time", "x\n[kW]"], [datetime(2023, 1, 1, 23), 1.234], [datetime(2023, 1, 2), 2]]
    for options in ({}, {"decimal": ","}):
        table = read(workbook(Notes=[["Read me"], ["Some words"]], Data=[*rows, ["Total", 3.234]]), **options)
        assert own_calendar(table) == calendar("2023-01-01 23:00", 2)
        assert (values(table), table.column("x").unit) == ([1.234, 2], "kW")


def test_date_and_time_in_separate_cells(read):
    rows = [["date", "time", "x"], [date(2023, 1, 1), time(0), "1,5"], [date(2023, 1, 1), time(0, 15), "2"]]
    assert values(read(workbook(a=rows)), calendar("2023-01-01", 2, 0.25)) == [1.5, 2]


def test_errors_name_the_sheets_row(read):
    assert "row 4, column `x`" in fault(
        "E0507", values, read(workbook(a=[[], ["n", "x"], [1, 1], [2, "two"]]))
    )


def test_several_sheets(read):
    content = workbook(**{"2023": [["x"], [1], [2]], "2024": [["x"], [3], [4]]})
    assert 'sheet = "2023"' in fault("E0504", read, content)
    assert values(read(content, sheet="2024")) == [3, 4]
    assert "`2023` and `2024`" in fault("E0503", read, content, sheet="last")


def test_a_workbook_that_inflates(read, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 100_000)
    assert "unpacked" in fault(
        "E0502", read, altered(workbook(a=[[1]]), SHEET, lambda xml: xml + b" " * 10**6)
    )
    assert "unpacked" in fault("E0502", read, workbook(a=[["word " * 2000]] * 20))


def test_a_sheet_that_claims_to_be_huge(read):
    for place in (b"XFD1048576", b"T1048576"):
        content = workbook(a=[["x"], [1], [2]])
        assert fault(
            "E0502", read, altered(content, SHEET, lambda xml, place=place: xml.replace(b"A3", place))
        )


def test_a_damaged_workbook(read):
    content = workbook(a=[["x"], [1]])
    assert fault("E0501", read, content[:500])
    assert fault("E0501", read, altered(content, "xl/workbook.xml", lambda xml: b"<"))
