"""Layouts of real downloads, workbooks and programs' files, with made-up values."""

import gzip
import io
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from scipy.io import savemat
from test_reading import check, upload

import wildsvar as ws

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "files"
A, B = [1.5, 2.5, 3.5], [4.0, -5.0, 6.0]
ROWS = [("year", "a", "b"), *zip([1990, 1991, 1992], A, B, strict=True)]


def dated(dates, **options):
    lines = [f"{date},{k}.5" for k, date in enumerate(dates)]
    return ws.read(upload("\n".join(["date,a", *lines])), **options)


def test_an_unfinished_last_quarter():
    with pytest.warns(UserWarning, match="'2020-11-01'.*2020Q4"):
        frame = ws.read(FILES / "quarterly_last_incomplete.csv")
    assert len(frame) == 12 and frame.index.freqstr == "Q-DEC"
    assert frame["growth"][["2018Q1", "2020Q4"]].tolist() == [0.5, 1.6]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("freq", "odd", "period"),
    [
        ("QE", "2012-02-17", "2012Q1"),
        ("QS", "2012-03-01", "2012Q1"),
        ("YE", "2018-06-30", "2018"),
        ("QE", "2009-11-30", "2009Q4"),
    ],
)
def test_one_end_out_of_step(freq, odd, period, step):
    dates = sorted([*pd.date_range("2010", periods=8, freq=freq).astype(str), odd])
    with pytest.warns(UserWarning, match=odd):
        frame = dated(dates[::step])
    assert pd.Period(period) in frame.index and len(frame) == 9


@pytest.mark.parametrize(
    "form",
    [
        "31-{name}-2018",
        "2018-{n:02}-31",
        "31/{n}/2018",
        "2018{n:02}30",
        "31-{name}-18",
        "{n}/31/18",
    ],
)
@pytest.mark.parametrize(
    "months", [range(2, 13), [3, 6, 9, 12, 2]], ids=["all", "some"]
)
def test_days_that_do_not_exist(form, months):
    names = {n: f"{datetime(2018, n, 1):%b}" for n in sorted(months)}
    with pytest.warns(UserWarning, match="does not exist"):
        frame = dated([form.format(n=n, name=name) for n, name in names.items()])
    assert list(frame.index.month) == list(names) and frame.index.freqstr == "M"


def test_one_impossible_day_among_others_is_refused():
    with pytest.raises(ws.InputError, match="'2018-02-31' is not a date"):
        dated(["2018-01-15", "2018-02-31", "2018-03-15", "2018-04-15"])


def test_two_spellings_of_one_calendar():
    frame = ws.read(FILES / "same_month_two_spellings.csv")
    assert list(frame) == ["output", "shock"] and len(frame) == 12
    assert frame["shock"]["2018-04"] == 0.3
    text = (FILES / "same_month_two_spellings.csv").read_text()
    with pytest.raises(ws.InputError, match="second column of dates"):
        ws.read(upload(text.replace("2018m4", "2018m3")))


def test_a_frequency_can_be_picked():
    path = FILES / "annual_quarterly_monthly.csv"
    with pytest.warns(UserWarning, match="frequency='Q'"):
        assert len(ws.read(path)) == 12
    check(ws.read(path, frequency="Q"), "2018Q1", ZZ01=[5.1, 5.4, 5.7, 6.0])
    check(ws.read(path, frequency="Y"), "2018", ZZ01=[5.6])
    assert ws.read(path, frequency="M").iloc[0, 0] == 5.0
    with pytest.raises(ws.InputError, match="only monthly"):
        dated(["2018-01", "2018-02", "2018-03"], frequency="Q")
    with pytest.raises(ws.InputError, match="frequency must be"):
        ws.read(path, frequency="often")


@pytest.mark.parametrize(
    "change",
    [{}, {" ": "T"}, {" 14:15": " 2:15 PM"}, {" ": ",", "start": "date,time"}],
    ids=str,
)
def test_two_events_on_one_day(change):
    text = (FILES / "two_events_one_day.csv").read_text()
    for old, new in change.items():
        text = text.replace(old, new)
    events = ws.read(upload(text))["surprise"]
    assert len(events) == 9 and events["2001-02-07 14:15"] == 0.03
    months = ws.datasets.event_sums(events)
    assert months[["2001-02", "2001-04"]].tolist() == [0.05, 0]
    assert ws.datasets.event_sums(events, "Q").iloc[0] == pytest.approx(0.1)


def test_hours_across_a_change_of_the_clocks():
    hours = pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/London")
    assert list(dated(hours.astype(str)).index) == list(hours)


def test_closing_times_do_not_split_a_long_table():
    lines = [
        f"2021-03-0{day} {time},{name},{value}"
        for day, a, b in zip([1, 2, 3], A, B, strict=True)
        for time, name, value in [("16:00", "a", a), ("17:30", "b", b)]
    ]
    frame = ws.read(upload("\n".join(["date,market,close", *lines])))
    assert frame.to_dict("list") == {"a": A, "b": B}


def test_stacked_and_merged_names():
    stacked = ws.read(FILES / "stacked_header.csv").loc["2018-01"]
    assert list(stacked.index[:2]) == ["P", "D"]
    assert stacked[["Real Payout", "Real Total Price"]].tolist() == [21.5, 40.5]
    merged = ws.read(FILES / "merged_group_header.csv").loc["2018Q1"]
    kinds = ["Level", "Index", "Growth"]
    assert list(merged.index) == [
        f"{c}land {k}" for c in ["North", "South"] for k in kinds
    ]
    assert merged[["Northland Level", "Southland Index"]].tolist() == [500, 80.5]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",US,,,UK\ndate,gdp,cpi,r,gdp", "US gdp|US cpi|US r|UK gdp"),
        ("date,US,,,UK\n,gdp,cpi,r,gdp", "US gdp|US cpi|US r|UK gdp"),
        (
            ",Oil,,Gas,\ndate,Price,Sales,Stock,Use",
            "Oil Price|Oil Sales|Gas Stock|Gas Use",
        ),
        ("Date,US,,EA,\n,GDP,CPI,IP,HICP", "US GDP|US CPI|EA IP|EA HICP"),
        (",US,,EA,\nDate,GDP,CPI,IP,HICP", "US GDP|US CPI|EA IP|EA HICP"),
        ("Time,N,,,S\n\nUnit,Level,Index,Gap,Rate", "N Level|N Index|N Gap|S Rate"),
        ("Time,G7,,,\n,US,,UK,\n,y,p,y,p", "G7 US y|G7 US p|G7 UK y|G7 UK p"),
        (",,Real,Real,\nDate,GDP,Wage,GDI,P", "GDP|Real Wage|Real GDI|P"),
        (",US data,,,\n,(quarterly),,,\nDate,Oil,Gas,Tin,Tea", "Oil|Gas|Tin|Tea"),
        (",Source: A,,Source: B,\nDate,Oil,Gas,Tin,Tea", "Oil|Gas|Tin|Tea"),
        (",N,,,S\nDate,Level,Index,Gap,Rate", "N Level|N Index|N Gap|S Rate"),
        (",Prices,,Output,\ndate,cpi,ppi,gdp,ip", "cpi|ppi|gdp|ip"),
        (",,Real,,Real\nDate,Price,Price,Wage,Wage", "Price|Real Price|Wage|Real Wage"),
        (
            "Title\n,Percent,Index,Index,USD\nDate,Rate,Prices,Wages,Oil",
            "Rate|Prices|Wages|Oil",
        ),
    ],
)
def test_names_in_several_rows(header, names):
    body = "".join(f"\n{year},1.5,2.5,3.5,4.5" for year in [1990, 1991, 1992])
    assert list(ws.read(upload(header + body))) == names.split("|")


def test_what_is_left_out_is_named_but_notes_are_not():
    with pytest.warns(UserWarning, match="left out 'regime',"):
        assert ws.read(FILES / "panel_text_column.csv").shape == (6, 2)
    frame = ws.read(FILES / "dates_across_with_notes.csv")
    assert frame.loc["2018-01"].tolist() == [100.5, 110.5, 120.5]


def workbook(sheets, cells=(), epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        tab = book.create_sheet(name)
        for row in rows:
            tab.append(row)
    for name, address in cells:
        book[name][address] = "x"
    book.save(saved := upload(b"", "book.xlsx"))
    return saved


def old_workbook(rows, stray=None, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, tab = from_1904, book.add_sheet("data")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            tab.write(r, c, value)
    if stray:
        tab.write(*stray, "x")
    book.save(saved := upload(b"", "book.xls"))
    return saved


@pytest.mark.parametrize("address", ["Z1048576", "XFD1048576", "XFD2", "A90000"])
def test_a_stray_cell_is_named_and_left_out(address):
    with pytest.warns(UserWarning, match=f"stray cell {address}"):
        check(ws.read(workbook({"data": ROWS}, [("data", address)])), "1990", a=A, b=B)
    unused = workbook({"notes": [["Made up"]], "data": ROWS}, [("notes", address)])
    check(ws.read(unused), "1990", a=A, b=B)


def test_a_stray_cell_in_a_libreoffice_workbook():
    def row(values, before=""):
        kind = '<table:table-cell office:value-type="float" office:value="{}"/>'
        cells = before + "".join(map(kind.format, values))
        return f"<table:table-row>{cells}</table:table-row>"

    gap = '<table:table-row table:number-rows-repeated="1048572"/>'
    far = row([1], '<table:table-cell table:number-columns-repeated="1023"/>')
    body = "".join(map(row, ROWS[1:])) + gap + far
    with zipfile.ZipFile(saved := upload(b"", "a.ods"), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="a">{body}</table:table>'
        )
    with pytest.warns(UserWarning, match="stray cell AMJ1048576"):
        check(ws.read(saved), "1990", y0=A, y1=B)


def test_a_stray_cell_in_an_old_workbook():
    with pytest.warns(UserWarning, match="stray cell Z65536"):
        check(ws.read(old_workbook(ROWS, (65535, 25))), "1990", a=A, b=B)


def test_a_sheet_too_large_to_load_is_refused_and_blocks_no_other():
    cells = [("far", f"XFD{1048576 - k}") for k in range(200)]
    book = workbook({"far": ROWS, "data": ROWS}, cells)
    with pytest.raises(ws.InputError, match="cell XFD1048576"):
        ws.read(book, sheet="far")
    check(ws.read(book, sheet="data"), "1990", a=A, b=B)
    with pytest.warns(UserWarning, match="passed over"):
        check(ws.read(book), "1990", a=A, b=B)


@pytest.mark.parametrize("options", [{}, {"date_format": "excel"}])
@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_days_counted_from_1904(kind, options):
    counts = [(datetime(1990, m, 1) - datetime(1904, 1, 1)).days for m in [1, 2, 3]]
    rows = [("date", "a"), *zip(counts, A, strict=True)]
    if kind == "xls":
        book = old_workbook(rows, from_1904=True)
    else:
        book = workbook({"data": rows}, epoch=CALENDAR_MAC_1904)
    check(ws.read(book, **options), "1990-01", a=A)


def test_the_sheet_may_differ_by_file():
    sheets = {"A": [row[:2] for row in ROWS], "B": [row[::2] for row in ROWS]}
    first, second = workbook(sheets), workbook(sheets)
    second.name = "other.xlsx"
    for sheet in [["A", 1], {"book.xlsx": "A", "other.xlsx": "B"}]:
        check(ws.read(first, second, sheet=sheet), "1990", a=A, b=B)
    with pytest.raises(ws.InputError, match="3 entries for 2 files"):
        ws.read(first, second, sheet=[0, 1, 0])
    with pytest.raises(ws.InputError, match="'third', which is not among"):
        ws.read(first, second, sheet={"third": 0})


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("style", [b"%tq\0", b"%-tq", b"%q\0\0"])
def test_stata_quarters_and_floats(style, version):
    table = pd.DataFrame({"when": pd.date_range("1990", periods=3, freq="QS")})
    table["a"] = np.array([0.1, -999.9, 123456.7], dtype="float32")
    options = {
        "write_index": False,
        "convert_dates": {"when": "tq"},
        "version": version,
    }
    table.to_stata(saved := io.BytesIO(), **options)
    file = upload(saved.getvalue().replace(b"%tq\0", style), "a.dta")
    check(ws.read(file, missing=-999.9), "1990Q1", a=[0.1, np.nan, 123456.7])


def matlab(contents, **options):
    savemat(saved := upload(b"", "a.mat"), contents, **options)
    return saved


TIME, NAMES = [1990, 1990.25, 1990.5], np.array(["a", "b"], dtype=object)
QUARTERS = np.array(["1990Q1", "1990Q2", "1990Q3"], dtype=object)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "contents",
    [
        {"a": A, "b": B, "time": TIME, "lags": 4},
        {"data": np.c_[A, B], "names": NAMES, "dates": QUARTERS},
        {"data": np.array([A, B]), "names": ["a", "b"], "t": TIME},
        {
            "S": {
                "Y": np.c_[A, B],
                "labels": NAMES,
                "dates": np.c_[[1990] * 3, [1, 2, 3]],
            }
        },
        {"S": {"a": np.float32(A), "b": B}, "dates": [726834, 726924, 727015]},
    ],
)
def test_matlab_layouts(contents, compressed):
    check(ws.read(matlab(contents, do_compression=compressed)), "1990Q1", a=A, b=B)


def test_matlab_files_that_leave_doubt():
    assert ws.read(FILES / "matlab_file.mat")["output"]["2018Q1"] == 100.5
    with pytest.warns(UserWarning, match="left out 'z'"):
        frame = ws.read(matlab({"Y": np.c_[A, B], "time": TIME, "z": [1, 2]}))
    check(frame, "1990Q1", Y_1=A, Y_2=B)
    contents = {"Y": np.c_[A, B], "sample": TIME, "draws": np.ones((50, 2))}
    with pytest.warns(UserWarning, match="left out 'draws', 'transform'"):
        frame = ws.read(matlab(contents | {"transform": NAMES}))
    check(frame, "1990Q1", Y_1=A, Y_2=B)
    with pytest.raises(ws.InputError, match="dates in t, later differ"):
        ws.read(matlab({"t": TIME, "a": A, "later": np.add(TIME, 2), "b": B}))
    with pytest.raises(ws.InputError, match=r"MATLAB file.*unclear.*writetable"):
        ws.read(matlab({"lags": 4, "note": "text"}))


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R file.*write.csv"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R file.*write.csv"),
        (b"MATLAB 7.3 MAT-file\0", "7.3.*-v7"),
        (b"PAR1\x15\0", "read_parquet"),
    ],
    ids=["RData", "rds", "mat", "parquet"],
)
def test_other_formats_are_named(start, message):
    with pytest.raises(ws.InputError, match=message):
        ws.read(upload(start))


def test_a_faulty_member_of_an_archive_blocks_no_other():
    with zipfile.ZipFile(saved := upload(b"", "a.zip"), "w") as archive:
        archive.writestr("broken.xlsx", b"PK\x03\x04 and no more")
        archive.writestr("data.csv", "year,a\n1990,1.5\n1991,2.5\n1992,3.5")
    check(ws.read(saved, sheet="data.csv"), "1990", a=A)


@pytest.mark.parametrize("spelling", ["{}m{}", "{}{:02}", "{}.{:02}"])
def test_a_second_calendar_must_agree(spelling):
    def table(shift):
        rows = [
            f"2018-0{m}-01,1.5,,{spelling.format(2018, m + shift)},2.5"
            for m in range(1, 7)
        ]
        return upload("\n".join(["DATE,a,,month,b", *rows]))

    assert list(ws.read(table(0))) == ["a", "b"]
    with pytest.raises(ws.InputError, match="second column of dates"):
        ws.read(table(3))


def test_events_keep_their_times_and_local_days_beside_a_description():
    times = ["01-31T20:00", "02-07T09:00", "02-07T14:15", "03-21T14:15"]
    rows = [f"2001-{t}-05:00,{kind},1.5" for t, kind in zip(times, "SUSS", strict=True)]
    with pytest.warns(UserWarning, match="left out 'kind'"):
        events = ws.read(upload("\n".join(["start,kind,surprise", *rows])))
    assert ws.datasets.event_sums(events)["surprise"].tolist() == [1.5, 3, 1.5]


def test_a_panel_is_split_by_its_units():
    rows = [
        f"{year},{regimes[year > 1990]},{country},{value}"
        for country, regimes, values in [("a", "PF", A), ("b", "FP", B)]
        for year, value in zip([1990, 1991, 1992], values, strict=True)
    ]
    with pytest.warns(UserWarning, match="left out 'regime'"):
        frame = ws.read(upload("\n".join(["year,regime,place,gdp", *rows])))
    check(frame, "1990", a=A, b=B)


def test_suffixes_are_amounts_and_not_months():
    with pytest.warns(UserWarning, match="'1.01M' in 'pop' was read as 1,010,000"):
        frame = ws.read(FILES / "suffix_millions.csv")
    assert frame.loc["2002"].tolist() == [2_030_000, 1.1]
    with pytest.warns(UserWarning, match="suffixes"):
        frame = ws.read(FILES / "wide_suffixes.csv")
    assert frame.loc["2001"].tolist() == [3_110_000, 1_100_000_000, 910]
    with pytest.warns(UserWarning, match="suffixes"):
        frame = ws.read(upload("year;a;b\n1990;1,2k;12M\n1991;900;15M\n1992;2 bn;1T"))
    check(frame, "1990", a=[1200, 900, 2e9], b=[12e6, 15e6, 1e12])


def test_maturities_are_not_amounts():
    long = "date,term,y\n1990Q1,3M,1\n1990Q1,6M,2\n1990Q2,3M,3\n1990Q2,6M,4"
    for text in [long, "date,3M,6M\n1990Q1,1,2\n1990Q2,3,4"]:
        check(ws.read(upload(text)), "1990Q1", **{"3M": [1, 3], "6M": [2, 4]})


def test_rows_of_codes_and_columns_of_notes():
    frame = ws.read(FILES / "code_rows.csv")
    assert len(frame) == 8 and frame.loc["2001-01"].to_dict() == {
        "aa": 5.62,
        "bb": 4.65,
    }
    with pytest.warns(UserWarning, match="'Weight 2015' is not a date"):
        frame = ws.read(upload("year,a\nWeight 2015,0.4\n1990,1.5\n1991,2.5\n1992,3.5"))
    check(frame, "1990", a=A)
    with pytest.warns(UserWarning, match="'Last actual'"):
        frame = ws.read(FILES / "wide_trailing_note.csv")
    assert frame.loc["2004"].tolist() == [1.4, 2.4]
