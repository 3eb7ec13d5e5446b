"""`PVArray` against SAM, against a row worked by hand, and for shifts in time in every format."""

import re
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

from examples.generate.weather import Site, epw, sun, weather
from tests.support import codes, errors, load, shared

pytest.importorskip("pvlib")

SITE = Site(45.0, 15.0, 1, 10.0, 10.0, 9.0)  # always clear
SKY = weather(SITE, 1)
DAYS = slice(170 * 24, 173 * 24)  # 20 to 22 June
STARTS = [datetime(2025, 1, 1) + timedelta(hours=h) for h in range(8760)]
JUNE = 'start = "2025-06-21"; steps = 24; step = 1 h; timezone = "UTC+1"'
EAST = "tilt = 40 deg; azimuth = 90 deg"
PLACE = "latitude = 45 deg; longitude = 15 deg"


def short_epw(site=SITE, days=DAYS):
    lines = epw(site, SKY if site is SITE else weather(site, 1), 1999).splitlines(keepends=True)
    return "".join(lines[:8] + lines[8:][days])


EPW = short_epw()


def text(body=EAST, time=JUNE, table='"w"', more=""):
    return (
        f"import std.pv\ncarrier elec\nmetric cost in EUR\nminimize cost\ndata w = {table}\ntime "
        f"{{ {time} }}\n"
        f"source pv: PVArray {{ weather = w; {body} }}\nsink dump: elec\n{more}"
    )


def profile(file=EPW, warns=(), scenario=None, files=None, **parts):
    model = load(text(**parts), {"w": file, **(files or {})}, scenario=scenario)
    assert codes(model.diagnostics) == list(warns)
    return model.hub.components[0].operation.available


def table(head, stamp, hours=0.0):
    """Return the three days as rows whose stamps lie `hours` after the start of each hour."""
    rows = zip(STARTS[DAYS], *(column[DAYS] for column in SKY), strict=True)
    return head + "".join(
        f"{start + timedelta(hours=hours):{stamp}},{air:.1f},{ghi:.0f},{dni:.0f},{dhi:.0f},{wind:.1f}\n"
        for start, air, ghi, dni, dhi, wind in rows
    )


PLAIN = table("time,temperature,ghi,dni,dhi,wind_speed\n", "%Y-%m-%d %H:%M")
PVGIS = "Latitude (decimal degrees):\t45.0\nLongitude (decimal degrees):\t15.0\n"


@pytest.fixture(scope="module")
def east():
    return profile()


@pytest.mark.parametrize("file", ["chicago_tmy2_jan_mar.epw", "tmy3_greensboro_jan_feb.csv"])
def test_months_and_the_time_of_day_agree_with_sam(file):
    page = shared("cases/solar.md").read_text(encoding="utf-8")
    path = shared(f"cases/files/{file}").as_posix()
    rows = page[page.index(f"| `{file}`") :].splitlines()[:3]
    for row in rows:
        tilt, azimuth = re.search(r"(\d+), (\d+) \(", row).groups()
        found = profile(
            body=f"tilt = {tilt} deg; azimuth = {azimuth} deg", time="calendar = w", table=f'"{path}"'
        )
        sam = [float(month) for month in re.findall(r"([\d.]+) / ", row)]
        assert [part.sum() for part in np.split(found, [744, 1416])[: len(sam)]] == pytest.approx(
            sam, rel=0.03
        )
        if azimuth == "90":
            town, day = ("Chicago", 84) if "chicago" in file else ("Greensboro", 56)
            ratio = float(re.search(rf"\| {town}, .*", page)[0].split("|")[6].split("/")[0])
            hours = found[24 * day :][:24]
            assert (hours.argmax(), hours[8] / hours[15]) == (11, pytest.approx(ratio, rel=0.03))


def test_a_row_worked_by_hand():
    """A flat array under 500 W/m2 of diffuse light, in still air of 20 degC.

    The cells are at 20 + 0.5 * (28.4 + 3) = 35.7 degC and give 0.5 * (1 - 0.0037 * 10.7) * 0.86 = 0.412976.
    At a load of 0.475749 the inverter gives (0.468993 - 0.003667 - 0.0059) / 0.9637 / 1.2 = 0.397276.
    So 10 kW at noon take 25.1714 kW of modules, at 900 / 25 EUR a year each.
    """
    file = "time,ghi,dni,dhi,temperature,wind_speed\n" + "".join(
        f"2025-06-21 {h}:00,500,0,500,20,0\n" for h in (11, 12)
    )
    model = text(f"tilt = 0; azimuth = 0; {PLACE}", 'calendar = w; timezone = "UTC+1"; weights = 4380')
    result = load(model + "demand load: elec = 10 kW", {"w": file}).solve()
    assert result.objective == pytest.approx(25.1714 * 36, rel=1e-5)


def test_the_inverter_limits_the_output():
    assert profile(body=f"{EAST}; dc_ac_ratio = 2.5").max() == pytest.approx(0.4)


def test_the_beam_on_a_wall_follows_the_sun():
    """Against the generator's own formula for the sun, which is good to about a degree."""
    beam = table("time,temperature,a,dni,b,wind_speed\n", "%Y-%m-%d %H:%M").replace("\n", ",0\n")
    beam = beam.replace("wind_speed,0", "wind_speed,dhi")
    wall = "profile = plane_irradiance(w, 90 deg, 90 deg, albedo: 0, latitude: 45 deg, longitude: 15 deg)"
    wall += " / 1000 W/m2"
    expected = (SKY.dni * np.maximum(sun(SITE)[0], 0))[DAYS][24:48] / 1000
    assert profile(beam, body=wall) == pytest.approx(expected, abs=0.01)


FORMATS = {
    "TMY3": table(
        '1,"INVENTED",XX,1.0,45.0,15.0,100\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),'
        "Dry-bulb (C),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Wspd (m/s)\n",
        "%m/%d/1988,%H:%M,0",
        1,
    ),
    "NSRDB": table(
        "Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,45.0,15.0,0,1\n"
        "Year,Month,Day,Hour,Minute,Temperature,GHI,DNI,DHI,Wind Speed\n",
        "%Y,%m,%d,%H,%M",
        -0.5,
    ),
    "PVGIS": table(
        f"{PVGIS}Irradiance Time Offset (h): 0.5\ntime(UTC),T2m,G(h),Gb(n),Gd(h),WS10m\n", "%Y%m%d:%H%M", -1
    )
    + "\nPVGIS\n",
    "PVGIS with minutes": table(f"{PVGIS}time,T2m,G(h),Gb(n),Gd(h),WS10m\n", "%Y%m%d:%H%M", -0.5)
    + "\nPVGIS\n",
    "EPW of PVGIS": EPW[: EPW.index("1999")].replace(
        "COMMENTS 2,", "COMMENTS 2,Irradiance Time Offset (h):-0.5"
    )
    + "".join(
        ",".join([*earlier.split(",")[:5], *row.split(",")[5:]])
        for earlier, row in zip(EPW.splitlines(True)[8:], EPW.splitlines(True)[9:], strict=False)
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_puts_the_sun_where_it_belongs(name, east):
    """The same weather in each. Half an hour's shift would move these hours by up to 0.08."""
    assert profile(FORMATS[name]) == pytest.approx(east, abs=0.012)


def test_a_plain_table_with_a_stated_site(east):
    assert profile(PLAIN, body=f"{EAST}; {PLACE}") == pytest.approx(east, abs=0.003)
    summer = table("time,temperature,ghi,dni,dhi,wind_speed\n", "%Y-%m-%d %H:%M", 1)
    rome = 'start = "2025-06-21 01:00"; steps = 24; step = 1 h; timezone = "Europe/Rome"'
    starts = '"w" { stamps = "start" }'
    assert profile(summer, body=f"{EAST}; {PLACE}", time=rome, table=starts) == pytest.approx(east, abs=0.003)
    typical = '"w" { typical = true }'
    assert profile(PLAIN, body=f"{EAST}; {PLACE}", time=rome, table=typical) == pytest.approx(east, abs=0.003)


def test_pvgis_on_its_own_plane_and_on_another(east):
    seen = "profile = plane_irradiance(w, 30 deg, 180 deg) / 1000 W/m2"
    light = 1000 * profile(body=seen, time=JUNE.replace("21", "20").replace("24", "72"))
    rows = zip(STARTS[DAYS], light, SKY.temperature[DAYS], SKY.wind_speed[DAYS], strict=True)
    file = f"{PVGIS}Slope: 30 deg.\nAzimuth: 0 deg.\ntime,G(i),T2m,WS10m\n" + "".join(
        f"{start - timedelta(minutes=30):%Y%m%d:%H%M},{g:.1f},{air:.1f},{wind:.1f}\n"
        for start, g, air, wind in rows
    )
    file += "\nPVGIS\n"
    assert profile(file, body=seen) == pytest.approx(light[24:48] / 1000, abs=0.004)
    assert profile(file, ["W0541"]).sum() == pytest.approx(east.sum(), rel=0.08)
    assert codes(errors(text(), {"w": file.replace("Slope: 30", "Slope: -")})) == ["E0541"]


@pytest.mark.parametrize(
    ("time", "later"),
    [
        ('start = "2031-06-21"; steps = 24; step = 1 h', 0),
        ('start = "2028-06-21"; steps = 24; step = 1 h; timezone = "UTC+1"', 0),  # a leap year
        ('start = "2025-06-21"; steps = 24; step = 1 h; timezone = "Europe/Rome"', 1),
        ('start = "2025-06-21"; steps = 24; step = 1 h; timezone = "UTC"', -1),
    ],
)
def test_other_years_and_clocks(time, later, east):
    assert profile(time=time) == pytest.approx(np.roll(east, later))


def test_other_steps_have_the_same_energy():
    body = f"{EAST}; dc_ac_ratio = 2"
    hours = profile(body=body)
    assert profile(body=body, time=JUNE.replace("24; step = 1 h", "96; step = 15 min")) == pytest.approx(
        hours.repeat(4)
    )
    long = profile(body=body, time=JUNE.replace("24; step = 1 h", "2; step = 12 h"))
    assert long == pytest.approx(hours.reshape(2, 12).mean(axis=1))


def test_typical_days_plans_and_no_calendar(east):
    whole = profile(time="calendar = w")
    assert profile(time="steps = 72; step = 1 h") == pytest.approx(whole)
    assert profile(time=f"{JUNE}; weights = 365; years = 2") == pytest.approx(np.tile(east, 2))
    model = load(text(time="calendar = w; typical_days = 1"), {"w": EPW})
    assert model.hub.components[0].operation.available @ model.hub.time.steps.hours == pytest.approx(
        whole.sum()
    )


def test_the_leap_day():
    february = short_epw(days=slice(57 * 24, 60 * 24))
    time = 'start = "2028-02-28"; steps = 72; step = 1 h'
    assert codes(errors(text(time=time), {"w": february})) == ["E0518"]
    days = profile(february, ["W0501"], time=time, table='"w" { leap_day = "repeat" }').reshape(3, 24)
    assert days[[0, 2]].ravel() == pytest.approx(profile(february, time="calendar = w")[24:])
    assert days[1] == pytest.approx(days[0])


def test_a_scenario_moves_the_array_to_the_southern_hemisphere():
    """In June the sun is low in the north there, so a steep plane that faces it beats a flat one."""
    files = {"south": short_epw(Site(-34.0, 151.0, 10, 18.0, -5.0, 9.0))}
    moved = {
        "files": files,
        "scenario": "moved",
        "more": 'scenario moved { w = "south" }',
        "time": "calendar = w",
    }
    north = profile(body="tilt = 50 deg; azimuth = 0 deg", **moved)
    flat = profile(body="tilt = 0 deg; azimuth = 180 deg", **moved)
    south = profile(warns=["W0542"], body="tilt = 50 deg; azimuth = 180 deg", **moved)
    assert north.sum() > 1.6 * flat.sum() > 1.6 * 4 * south.sum()
    assert north[:24].argmax() == 11


@pytest.mark.parametrize(
    ("body", "options"),
    [
        ("latitude = 45 deg; longitude = -15 deg", ""),
        ("latitude = -45 deg; longitude = 15 deg", ""),
        (PLACE, '{ stamps = "end" }'),
        (PLACE, '{ timezone = "Europe/Rome" }'),
    ],
)
def test_daylight_that_does_not_fit_the_sun(body, options):
    profile(PLAIN, ["W0540"], body=f"{EAST}; {body}", table=f'"w" {options}')


def test_shading_may_be_a_series(east):
    shaded = profile(body=f"{EAST}; shading = if hour < 8 then 50% else 0")
    assert shaded == pytest.approx(east * np.where(np.arange(24) < 8, 0.5, 1))


@pytest.mark.parametrize(
    ("body", "code", "says"),
    [
        ("tilt = 30; azimuth = 180 deg", "E0303", "`tilt`"),
        ("tilt = 120 deg; azimuth = 180 deg", "E0404", "between 0 and 90"),
        (f"{EAST}; losses = 14", "E0550", "`losses` must lie between 0 and 100%"),
        (f"{EAST}; inverter_efficiency = 96", "E0550", "`inverter_efficiency`"),
        (f"{EAST}; albedo = 20", "E0404", "`albedo`"),
        (f"{EAST}; losses = hour / 100", "E0403", "for each row"),
        (f"{EAST}; air_temperature = other.temperature", "E0403", "only single values and that table"),
    ],
)
def test_faulty_settings(body, code, says):
    (found,) = errors(text(body, more='data other = "other"'), {"w": EPW, "other": EPW})
    assert (found.code, says in found.message) == (code, True), found.message


@pytest.mark.parametrize(
    ("file", "time", "code"),
    [
        (PLAIN, "calendar = w", "E0540"),
        ("".join(PLAIN.splitlines(True)[::3]), JUNE, "E0541"),
        (PLAIN.replace("temperature", "t"), JUNE, "E0541"),
        (PLAIN.replace("dni", "dni [kW/m2]"), JUNE, "E0541"),
        (PLAIN.replace("dni", "dni [kW]"), JUNE, "E0541"),
    ],
    ids=["no zone", "long rows", "no temperature", "too bright", "other unit"],
)
def test_unfit_tables(file, time, code):
    assert codes(errors(text(f"{EAST}; {PLACE}", time), {"w": file})) == [code]


def test_without_pvlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    for name in ("sky", "sun"):
        monkeypatch.delitem(sys.modules, f"ehdsl.data.weather.{name}", raising=False)
        monkeypatch.delattr(f"ehdsl.data.weather.{name}", raising=False)
    (found,) = errors(text(), {"w": EPW})
    assert "pvlib" in found.message and "[pv]" in found.hint
