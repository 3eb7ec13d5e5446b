import io
import re
import zipfile
from datetime import date, datetime, time

import pytest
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


@pytest.mark.parametrize("part", [SHEET, "xl/sharedStrings.xml", "xl/styles.xml", "xl/workbook.xml"])
def test_a_dtd_is_refused(read, part):
    dtd = b'?><!DOCTYPE a [<!ENTITY b "c">]>'
    content = altered(workbook(a=[["x"], [1]]), part, lambda xml: xml.replace(b"?>", dtd, 1))
    assert "damaged" in fault("E0501", read, content)


def test_xml_that_is_nested_too_deeply(read):
    deep = b"<a>" * 200 + b"</a>" * 200 + b"</worksheet>"
    content = altered(workbook(a=[["x"], [1]]), SHEET, lambda xml: xml.replace(b"</worksheet>", deep))
    assert "damaged" in fault("E0501", read, content)


def test_a_control_character_in_a_text(read):
    content = workbook(a=[["x", "note"], [1, "one"], [2, "two"]])
    content = altered(content, "xl/sharedStrings.xml", lambda xml: xml.replace(b">one", b">o\x02ne"))
    assert values(read(content)) == [1, 2]


def formatted(header, cells):
    """Return a workbook whose second sheet has a column of values, each with its number format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("R&D > 1")
        sheet.write(1, 1, header)
        for row, (value, code) in enumerate(cells, 2):
            sheet.write_formula(row, 1, "=A1", book.add_format({"num_format": code}), value)
    return content.getvalue()


@pytest.mark.parametrize("header", ["x", "x [%]"])
def test_percentages_are_read_as_shown(read, header):
    table = read(formatted(header, [(0.35, "0%"), (0.12345, "0.0 %"), (1, 10)]))
    assert (values(table), table.column("x").unit) == ([35, 12.345, 100], "%")


def test_percentages_in_a_long_sheet_with_namespace_prefixes(read):
    def prefixed(xml):
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")

    content = formatted("x", [(share / 100, "0%") for share in range(3000)])
    assert values(read(altered(content, "xl/worksheets/sheet2.xml", prefixed))) == list(range(3000))


def test_a_percent_sign_that_is_only_text(read):
    assert values(read(formatted("x [%]", [(35, '0"%"'), (7, r"0\%")]))) == [35, 7]


def test_an_error_is_no_empty_cell(read):
    table = read(formatted("x", [(1, "0"), (2, "0"), ("#DIV/0!", "0")]), missing="zero")
    assert "row 5, column `x`: `#DIV/0!`" in fault("E0507", values, table)


def test_true_numbers_do_not_settle_a_text_among_them(read):
    content = workbook(a=[["x"], [1.5], ["1,234"]])
    assert fault("E0509", values, read(content))
    assert values(read(content, decimal=",")) == [1.5, 1.234]
