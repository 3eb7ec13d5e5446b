"""Encodings, separators, titles, totals, headers and units."""

import pytest

from tests.data.tables import fault, notes, own_calendar, values

CLEAN = "time,x [kW],y\n2023-01-01 00:00,1200.5,1\n2023-01-01 01:00,-3,2\n2023-01-01 02:00,0.25,3\n"
HEAD, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
SAME = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": ("Zähler Süd\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "german": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "french": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1\u202f200"),
    "swiss": CLEAN.replace(",", ";").replace("1200", "1'200"),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "minus sign": CLEAN.replace("-3", "\u22123"),
    "exponent": CLEAN.replace("1200.5", "+1.2005E3"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Site:,Mill 3" pipe,\nLatitude,47.4,\n,,\n' + CLEAN,
    "comments": "# a, b\n" + HEAD + ROWS[0] + '# "odd\n' + ROWS[1] + ROWS[2],
    "commented header": "# " + CLEAN,
    "empty rows": HEAD + "\n" + ROWS[0] + ",,\n  \n" + ROWS[1] + ROWS[2] + "\n\n",
    "totals": CLEAN + "Total,1197.75,6\nAverage,399.25,2\n",
    "statistics beside a label": "id,"
    + HEAD
    + BODY.replace("2023", "M1,2023")
    + "Min,,-3,1\nMax,,1200.5,3\n",
    "legend": CLEAN + "\nx: the load\nExported:,2024-01-01\n",
    "header again": HEAD + ROWS[0] + HEAD + ROWS[1] + ROWS[2],
    "unit row": "time,x,y\n,kW,-\n" + BODY,
    "trailing separator": HEAD + BODY.replace("\n", ",\n"),
    "newest first": HEAD + "".join(reversed(ROWS)),
    "faulty neighbour": CLEAN.replace(",2\n", ',"two\nlines"\n').replace(",3\n", ",n/a\n"),
    "first of two tables": "lat,lon,height\n1,2,3\n\n" + CLEAN,
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_saved_equals_the_clean_one(read, name):
    table = read(SAME[name])
    assert values(table, own_calendar(table)) == [1200.5, -3, 0.25]
    assert (table.column("x").unit, table.row_count, notes(table)) == ("kW", 3, [])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x\n1,5\n2\n2,25\n", [1.5, 2, 2.25]),
        ("x\n1.234\n2.345\n", [1.234, 2.345]),
        ("A title\nx\nkW\n1\n2\nSum of both\n", [1, 2]),
        (",x\n0,5\n1,6\n", [5, 6]),
        ("x,2023,2024\n1,5,6\n2,7,8\n", [1, 2]),
        ("day,x\nwinter,1\naverage,2\n", [1, 2]),
        ("day,x\nwinter,1\nsummer,2\nTotal,3\n", [1, 2]),
        ("unit,x\n#1,1\n#2,2\n", [1, 2]),
        ("hour,x\n1,7\n2,8\n", [7, 8]),
    ],
)
def test_tables_without_stamps(read, text, expected):
    table = read(text)
    assert (values(table), table.stamped) == (expected, False)


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("x\n10\n\n30\n", "E0508", 3),
        ("x\n\n10\n30\n", "E0508", 2),
        ("x\nn/a\n10\n30\n", "E0508", 2),
        ("x\n10\n30\nn/a\n", "E0508", 4),
        ("x\n#DIV/0!\n10\n30\n", "E0507", 2),
        ("x\n10\n#N/D\n30\n", "E0507", 3),
        ("d,x\nwinter,-\nspring,2\nsummer,3\n", "E0508", 2),
        ("n,x,note\n1,950,\n2,1,200,\n3,900,\n", "E0510", 3),
        ("n,x,\n1,1,5,\n2,2,5,\n", "E0510", 2),
        ("x\n10\noops\n30\n40\n50\n", "E0507", 3),
        ("x\n10\n30\noops\n", "E0507", 4),
        ("x,y\noops,1\n2,2\n3,3\n", "E0507", 2),
        ("x,y\n1,1\n2,2\noops,3\n", "E0507", 4),
        ("d,x\nwinter,1\nsummer,\n", "E0508", 3),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "E0510", 2),
        ('n,x\n"a\nb",1\nc,\nd,3\n', "E0508", 4),
    ],
)
def test_a_faulty_row_is_never_dropped(read, text, code, line):
    assert f"t.csv, line {line}" in fault(code, values, read(text))


def test_rows_that_are_left_out_or_short_give_a_warning(read):
    assert notes(read("x,y\n1,1\n,\n2,2\n")) == ["W0503"]
    assert notes(read("x,y\n1,1\n2,2\n3,3\n\nA second table\nu,v\n4,4\n")) == ["W0503"]
    assert notes(read("x,y\n1,1\n2,2\n3\n")) == ["W0508"]


def test_options_say_where_the_table_is(read):
    text = "a,b\n1,1\n1,1\n1,1\nx,y\n2,3\n4,5\n6,7\n"
    assert values(read(text, header=5.0, last_line=7.0)) == [2, 4]
    assert values(read("5,6.5\n7,8\n"), name="column_2") == [6.5, 8]
    assert values(read("  n   x\n  1  2.5\n", separator="space")) == [2.5]
    assert values(read("Moc źródła\n4\n".encode("cp1250"), encoding="cp1250"), name="moc_źródła") == [4]
    assert "decimal" in fault("E0509", read, "1,5\n2,5\n")


@pytest.mark.parametrize(
    ("header", "name", "unit", "bracket"),
    [
        ("Elec Demand [kW]", "elec_demand", "kW", None),
        ("Dry-bulb (C)", "dry_bulb", "degC", None),
        ("T (°C)", "t", "degC", None),
        ("GHI (W/m^2)", "ghi", "W/m2", None),
        ("GHI [W m-2]", "ghi", "W/m2", None),
        ("Preis [€ / MWh]", "preis", "EUR/MWh", None),
        ("Use (KWH)", "use", "kWh", None),
        ("U [W/(m2*K)]", "u", "W/(m2*K)", None),
        ("P [mW]", "p", "mW", None),
        ("P [mw]", "p", None, "mw"),
        ("Oil [bbl]", "oil", None, "bbl"),
        ("Load (north) [MW]", "load", "MW", None),
        ("2m temperature", "", None, None),
    ],
)
def test_names_and_units(read, header, name, unit, bracket):
    column = read(f"n,{header}\n1,2\n").column(header, exact=True)
    assert (column.name, column.unit, column.bracket) == (name, unit, bracket)


def test_finding_columns(read):
    table = read("Heat [kW],Heat [kWh],Elec Demand,same,same\n1,2,3,4,5\n")
    assert [table.column(column.name) for column in table.columns] == list(table.columns)
    assert table.column("ElecDemand").header == "Elec Demand"
    assert "`.heat_kw` or `.heat_kwh`" in fault("E0506", table.column, "heat")
    assert "did you mean `elec_demand`" in fault("E0505", table.column, "elec_demnad")


def test_long_tables(read):
    text = "time,kind,site,x\n" + "".join(
        f"2023-01-01 0{hour}:00,{kind},{site},{hour + number}\n"
        for hour in (0, 1)
        for kind, site, number in (("in", "A", 10), ("out", "A", 20), ("in", "B", 30))
    )
    assert values(read(text, keep=("kind=in", "site=B"))) == [30, 31]
    assert values(read(text, keep="kind=in", duplicates="sum")) == [40, 42]
    assert 'keep = "kind=in"' in fault("E0514", values, read(text))
    assert "did you mean `out`" in fault("E0503", read, text, keep="kind=Out")


@pytest.mark.parametrize(
    "header", ["00:00,12:00", "12:00,24:00", "12:00,00:00", "00:00-12:00,12:00-00:00", "H1,H2"]
)
def test_matrices(read, header):
    table = read(f"date,{header},Total\n2023-01-01,1,2,3\n2023-01-02,3,4,7\n", layout="matrix")
    assert own_calendar(table).iso()[:2] == ["2023-01-01T00:00:00", "2023-01-01T12:00:00"]
    assert values(table, name="value") == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "options",
    [
        {"shet": "a"},
        {"missing": "zeros"},
        {"header": 1.5},
        {"typical": "yes"},
        {"timezone": "Rome"},
        {"keep": 1.0},
    ],
)
def test_faulty_options(read, options):
    assert fault("E0503", read, CLEAN, **options)


def test_files_that_were_joined_keep_all_rows(read):
    assert values(read("x,y\n1,1\n\nx,y\n2,2\n3,3\n")) == [1, 2, 3]


def test_a_section_or_a_total_without_a_label_gives_a_warning(read):
    assert notes(read("day,x\na,1\nb,2\nc,3\n\nThe next part\nd,4\n")) == ["W0503"]
    assert notes(read("x\n1\n2\n3\n4\n5\n6\n21\n")) == ["W0503"]


def test_a_label_makes_no_total_of_a_row_with_a_stamp(read):
    text = "kind,time,x\n" + "".join(f"{k},2023-01-01 0{h}:00,{h}\n" for h in (1, 2) for k in ("A", "Total"))
    assert values(read(text, keep="kind=Total")) == [1, 2]


def test_further_lines_of_a_header(read):
    table = read("Station 5\ntime,x,y\nTS,kW,Deg C\n,Avg,Avg\n" + BODY, header=2.0)
    assert (values(table), table.column("x").unit) == ([1200.5, -3, 0.25], "kW")
    assert read("time,x,y\n,°F,ct/kWh\n" + BODY).column("x").bracket == "°F"


def test_a_matrix_with_its_date_in_parts(read):
    table = read("year,month,day,00:00,12:00\n2023,1,2,3,4\n2023,1,1,1,2\n", layout="matrix")
    assert (own_calendar(table).label(0), values(table, name="value")) == ("2023-01-01 00:00", [1, 2, 3, 4])
