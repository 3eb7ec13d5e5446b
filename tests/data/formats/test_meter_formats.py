"""Green Button, NEM12, .xls and .ods beyond the plain case."""

from pathlib import Path
from struct import pack

import pytest

from tests.data.formats.test_xlsx import altered
from tests.data.tables import calendar, fault, own_calendar, values

EXPORTS = Path(__file__).parent.parent / "exports"
FEED, XLS, ODS = ((EXPORTS / name).read_bytes() for name in ("green_button.xml", "meter.xls", "meter.ods"))


def nem12(quality="A", below=""):
    day = ",".join(map(str, range(1, 25)))
    head = "100,NEM12,202401190415,A,B\n200,TEST000001,E1,E1,E1,N1,M1,Wh,60,\n"
    return f"{head}300,20240115,{day},{quality}\n{below}900\n"


def test_entities_are_not_expanded(read):
    feed = FEED.replace(b"<feed", b'<!DOCTYPE feed [<!ENTITY one "1">]><feed', 1)
    assert "DTD" in fault("E0501", read, feed.replace(b"<value>", b"<value>&one;"))


def test_a_feed_that_is_cut_off(read):
    assert "damaged" in fault("E0501", read, FEED[:-500])


def test_a_feed_with_too_many_readings(read, monkeypatch):
    monkeypatch.setattr("ehdsl.data.formats.green_button.MAX_ROWS", 40)
    fault("E0502", read, FEED)


@pytest.mark.parametrize("above", ["", "sep=,\n"])
def test_nem12(read, above):
    table = read(above + nem12())
    assert own_calendar(table) == calendar("2024-01-15", 24, zone="UTC+10")
    assert (values(table, name="E1"), table.column("E1").unit) == (list(range(1, 25)), "Wh")


def test_nem12_intervals_without_data(read):
    fault("E0508", values, read(nem12("V", "400,1,2,N,,\n400,3,24,A,,\n")), name="E1")


def test_percentages_and_errors_in_xls(read):
    table = read((Path(__file__).parent / "percentages.xls").read_bytes())
    assert [column.unit for column in table.columns] == ["%", "%", None, None]
    assert values(table, name="share") == values(table, name="custom") == [35, 50, 12.5]
    assert values(table, name="text") == [0.35, 0.5, 0.125]
    fault("E0507", values, table)


def test_an_xls_sheet_that_claims_too_many_cells(read):
    start = XLS.index(b"\x00\x02\x0e\x00") + 4
    fault("E0502", read, XLS[:start] + pack("<IIHH", 0, 2**31, 0, 200) + XLS[start + 12 :])


def test_an_xls_file_that_is_cut_off(read):
    fault("E0501", read, XLS[:2000])


def test_an_ods_row_that_is_repeated_too_often(read):
    def repeated(xml):
        return xml.replace(
            b"<table:table-row>", b'<table:table-row table:number-rows-repeated="99999999">', 1
        )

    fault("E0502", read, altered(ODS, "content.xml", repeated))
