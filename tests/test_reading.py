"""Files laid out as offices and programs write them, with made-up values."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from wildsvar.base.errors import InputError
from wildsvar.files.reading import read

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan


def upload(content, name="data.csv"):
    buffer = io.BytesIO(content.encode() if isinstance(content, str) else content)
    buffer.name = name
    return buffer


def check(frame, start, **columns):
    """Assert that `frame` is exactly `columns`, from the period or row `start` on."""
    count = len(next(iter(columns.values())))
    if isinstance(start, int):
        index = pd.RangeIndex(start, start + count)
    else:
        index = pd.period_range(pd.Period(start), periods=count, name="date")
    expected = pd.DataFrame(columns, index=index, dtype=float)
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)


A, B = [1.5, 2.5, 3.5], [4.0, -5.0, 6.0]

# Each of these is the series a and b, over three periods from the given one.
LAYOUTS = {
    "newest first": ("1990Q3", "date,a,b\n1991Q1,3.5,6\n1990Q4,2.5,-5\n1990Q3,1.5,4"),
    "dates last": ("1990Q3", "a,b,when\n1.5,4,1990Q3\n2.5,-5,1990Q4\n3.5,6,1991Q1"),
    "years last": ("1990", "a,b,year\n1.5,4,1990\n2.5,-5,1991\n3.5,6,1992"),
    "titles and notes": (
        "1990",
        "Table 1\n2024-05-01\nUnit:,bn\n\nYear,a,b\n,(bn),(%)\n1990,1.5,4\n\n"
        "1991,2.5,-5\n1992,3.5,6\n,,\n1,Provisional.\nSource: office, 2024\n2024-05-01",
    ),
    "comments": ("1990", "# x, y\n# year a b\n1990 1.5 4\n1991 2.5 -5\n1992 3.5 6"),
    "header repeated": (
        "1990",
        "year,a,b\n1990,1.5,4\nyear,a,b\n1991,2.5,-5\n1992,3.5,6",
    ),
    "Excel's sep line": (
        "1990",
        "sep=|\nyear|a|b\n1990|1,5|4\n1991|2,5|-5\n1992|3,5|6",
    ),
    "lines in quotes": (
        "1990",
        '"year,a,b"\n"1990,1.5,4"\n"1991,2.5,-5"\n"1992,3.5,6"',
    ),
    "R write.csv": (
        "1990-01",
        '"","date","a","b"\n"1",1990-01-01,1.5,4\n"2",1990-02-01,2.5,-5\n'
        '"3",1990-03-01,3.5,6',
    ),
    "R write.csv2": (1, '"";"a";"b"\n"1";1,5;4\n"2";2,5;-5\n"3";3,5;6'),
    "R write.table": (
        "1990Q3",
        '"a" "b"\n"1990 Q3" 1.5 4\n"1990 Q4" 2.5 -5\n"1991 Q1" 3.5 6',
    ),
    "R write.table, undated": (1, '"a" "b"\n"1" 1.5 4\n"2" 2.5 -5\n"3" 3.5 6'),
    "pandas, undated": (0, ",a,b\n0,1.5,4\n1,2.5,-5\n2,3.5,6"),
    "pandas, with years": (
        "1990",
        ",year,a,b\n0,1990,1.5,4\n1,1991,2.5,-5\n2,1992,3.5,6",
    ),
    "undated": (0, "Simulated\n\na,b\n1.5,4\n2.5,-5\n3.5,6\n\nSeed 1"),
    "counted": (1, "t,a,b\n1,1.5,4\n2,2.5,-5\n3,3.5,6"),
    "EViews": (
        "1990Q3",
        "obs\ta\tb\n\n1990:3\t1.5\t4\n1990:4\t2.5\t-5\n1991:1\t3.5\t6",
    ),
    "year, month": (
        "1990-11",
        "Year,Month,a,b\n1990,11,1.5,4\n1990,12,2.5,-5\n1991,1,3.5,6",
    ),
    "month, year": (
        "1990-11",
        "m,y,a,b\nNov,1990,1.5,4\nDec,1990,2.5,-5\nJan,1991,3.5,6",
    ),
    "year, month, day": (
        "1990-11",
        "day,month,year,a,b\n1,11,1990,1.5,4\n1,12,1990,2.5,-5\n1,1,1991,3.5,6",
    ),
    "year and quarter by odd names": (
        "1990Q3",
        "vuosi,nelj,a,b\n1990,3,1.5,4\n1990,4,2.5,-5\n1991,1,3.5,6",
    ),
    "two-digit years": ("1999", "year,a,b\n99,1.5,4\n00,2.5,-5\n01,3.5,6"),
    "a note among the rows": (
        "1990",
        "year,a,b\n1990,1.5,4\n1991,2.5,-5\nBreak,see,below\n1992,3.5,6",
    ),
    "a line of spaces": (0, "a,b\n1.5,4\n   \n2.5,-5\n3.5,6\n-----"),
    "full-width digits, trailing minus": (
        0,
        "a,b\n\uff11\uff0e\uff15,4\n2.5,5-\n3.5,6",
    ),
    "year once": ("1990Q3", ",,a,b\n1990,III,1.5,4\n,IV,2.5,-5\n1991,I,3.5,6"),
    "year once, one column": (
        "1990Q3",
        ",a,b\n1990 Q3,1.5,4\nQ4,2.5,-5\n1991 Q1,3.5,6",
    ),
    "year as a heading": (
        "1990-11",
        ",a,b\n1990\nNov,1.5,4\nDec,2.5,-5\n1991\nJan,3.5,6",
    ),
    "date and its parts": (
        "1990Q3",
        "year,quarter,date,a,b\n1990,3,1990q3,1.5,4\n1990,4,1990q4,2.5,-5\n"
        "1991,1,1991q1,3.5,6",
    ),
    "ECB": (
        "1990Q3",
        '"DATE","TIME PERIOD","a","b"\n"1990-09-30","1990Q3","1.5","4"\n'
        '"1990-12-31","1990Q4","2.5","-5"\n"1991-03-31","1991Q1","3.5","6"',
    ),
    "Bank of England": (
        "1990-01",
        "DATE,a,b\n31 Mar 90,3.5,6\n28 Feb 90,2.5,-5\n31 Jan 90,1.5,4",
    ),
    "Federal Reserve": (
        "1990-01",
        "Series Description,Long rate,Short rate\nUnit:,Percent,Percent\n"
        "Multiplier:,1,1\nTime Period,a,b\n"
        "1990-01,1.5,4\n1990-02,2.5,-5\n1990-03,3.5,6",
    ),
    "Australia": (
        "1990Q1",
        ",Output ;,Prices ;\nUnit,$,Index\nSeries Start,Mar-1990,Mar-1990\n"
        "No. Obs,3,3\nSeries ID,a,b\nMar-1990,1.5,4\nJun-1990,2.5,-5\nSep-1990,3.5,6",
    ),
    "Eurostat, wide": (
        "1990Q3",
        "geo\\TIME_PERIOD\t1990-Q3 \t1990-Q4 \t1991-Q1 \n"
        "a\t1.5 \t2.5 \t3.5 \nb\t4 \t-5 \t6 ",
    ),
    "World Bank": (
        "1990",
        '"Data Source","Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
        '"Country Name","Country Code","Indicator Name","1990","1991","1992",\n'
        '"a","AAA","GDP (current US$)","1.5","2.5","3.5",\n'
        '"b","BBB","GDP (current US$)","4","-5","6",',
    ),
    "World Bank DataBank": (
        "1990",
        "Country Name,Series Name,1990 [YR1990],1991 [YR1991],1992 [YR1992]\n"
        "Chile,a,1.5,2.5,3.5\nChile,b,4,-5,6\n,,,,\nLast Updated: 06/28/2024,,,,",
    ),
    "BEA": (
        "1990Q3",
        "Table 1.1.6\nLine,,1990,,1991\nLine,,Q3,Q4,Q1\n1,a,1.5,2.5,3.5\n2,b,4,-5,6",
    ),
    "SDMX": (
        "1990",
        "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT\n"
        "A,a,1990,1.5,A,6\nA,a,1991,2.5,A,6\nA,a,1992,3.5,P,6\n"
        "A,b,1992,6,A,6\nA,b,1990,4,E,6\nA,b,1991,-5,A,6",
    ),
    "Statistics Canada": (
        "1990-01",
        "REF_DATE,GEO,Estimates,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS\n"
        + "".join(
            f"1990-0{i + 1},Canada,a,81,v1,1.1,{A[i]},,1\n"
            f"1990-0{i + 1},Canada,b,81,v2,1.2,{B[i]},,1\n"
            for i in range(3)
        ),
    ),
    "tidy": (
        "1990",
        "series,year,value\na,1990,1.5\na,1991,2.5\na,1992,3.5\n"
        "b,1990,4\nb,1991,-5\nb,1992,6",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    start, text = LAYOUTS[layout]
    check(read(upload(text)), start, a=A, b=B)


REPORTED = {
    "ONS": (
        "lower frequency",
        '"Title","Output: SA","Prices: SA"\n"CDID","a","b"\n"PreUnit","£",""\n'
        '"Release date","13-02-25","13-02-25"\n"Important notes",,\n"1990","9","9"\n'
        '"1990 Q1","8","8"\n"1990 JAN","1.5","4"\n"1990 FEB","2.5","-5"\n'
        '"1990 MAR","3.5","6"',
    ),
    "Kenneth French": (
        "row 11.*left out",
        "Made from the 202412 database.\nReturns, in percent.\n\n"
        ",a,b\n199001,  1.5,  4\n199002,  2.5, -5\n199003,  3.5,  6\n\n"
        " Annual Factors: January-December \n,a,b\n  1990, 9.0, 9.0\n\nCopyright 2024",
    ),
    "a row of totals": (
        "row 5.*left out",
        "date,a,b\n1990-01,1.5,4\n1990-02,2.5,-5\n1990-03,3.5,6\nTotal,7.5,5",
    ),
    "a text column": (
        "left out 'note'",
        "date,a,note,b\n1990-01,1.5,,4\n1990-02,2.5,strike,-5\n1990-03,3.5,,6",
    ),
    "BLS": (
        "lower frequency",
        "year\tperiod\ta\tb\n1989\tM13\t9\t9\n1990\tM01\t1.5\t4\n"
        "1990\tM02\t2.5\t-5\n1990\tM03\t3.5\t6",
    ),
    "dates by an odd name": (
        "'kk' was read as dates.*date=False",
        "kk,a,b\n199001,1.5,4\n199002,2.5,-5\n199003,3.5,6",
    ),
    "numbers under the names": (
        "row 2.*no date",
        "date,a,b\n,5,5\n1990-01,1.5,4\n1990-02,2.5,-5\n1990-03,3.5,6",
    ),
    "flags": (
        "'2.5 p'.*flag",
        "date,a,b\n1990-01,1.5,4\n1990-02,2.5 p,-5\n1990-03,3.5,6*",
    ),
    "shuffled": (
        "out of order",
        "date,a,b\n1990-02,2.5,-5\n1990-01,1.5,4\n1990-03,3.5,6",
    ),
}


@pytest.mark.parametrize("layout", REPORTED)
def test_what_is_left_out_or_changed_is_reported(layout):
    message, text = REPORTED[layout]
    with pytest.warns(UserWarning, match=message):
        check(read(upload(text)), "1990-01", a=A, b=B)


GOOD = "date,a,b\n1990Q1,1.5,4\n1990Q2,2.5,-5\n1990Q3,3.5,6\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD.replace("2.5", "tbc"), "row 3, column B: 'tbc' in 'a'.*missing='tbc'"),
        (GOOD.replace("1.5", "tbc"), "row 2, column B: 'tbc'"),
        (GOOD.replace("3.5,6", "tbc,tbc"), "row 4, column B: 'tbc'"),
        (GOOD.replace("2.5,-5", "tbc,tbc"), "row 3, column B: 'tbc'"),
        (GOOD.replace("2.5", "inf"), "'inf'"),
        (GOOD.replace("2.5", "2.5%"), "percent sign"),
        (GOOD.replace("2.5", '"2,5"'), "row 3, column B.*decimal='.'"),
        (GOOD.replace("2.5", '"2,500"'), "mixes the two styles"),
        (GOOD.replace("2.5", "2,500"), "row 3 has 4 cells"),
        (GOOD.replace("1990Q1", "199OQ1"), "row 2, column A"),
        (GOOD.replace("1990Q2", "199OQ2"), "row 3, column A"),
        (GOOD.replace("1990Q3", "199OQ3"), "row 4, column A"),
        (GOOD.replace("1990Q2", ""), "row 3, column A: the date is missing"),
        (GOOD.replace("1990Q3", "1990Q2"), "row 4.*second time"),
        (GOOD.replace("Q", " term "), "date_format="),
        (GOOD.replace("2.5", '"2.5'), "quotation mark"),
        (GOOD.replace(",", " ").replace("2.5", ""), "row 3 has 2 cells"),
        ("a,b\ntbc,1\n2,3\n4,5", "row 2, column A: 'tbc'"),
        (",a,b\n0,tbc,1\n1,2,3\n2,4,5", "row 2, column B: 'tbc'"),
        (GOOD.encode("utf-8-sig").replace(b"-5", b"\xff"), "row 3 is not utf-8"),
        ("a\n1\ntbc\n2\n3", "row 3, column A: 'tbc'"),
        ("a\n1\n2\n3\ntbc", "row 5, column A: 'tbc'"),
        ("year;a\n1990;1.234\n1991;1.250", "row 2, column B.*decimal=','"),
        ("year\ta\n1990\t987\n1991\t1.012", "row 3, column B.*decimal=','"),
        (
            "date,a,date,b\n1990Q1,1,1991Q1,2\n1990Q2,3,1991Q2,4",
            "second column of dates",
        ),
        ("year,a\n1990,1\n1991,2\n1990,3\n1991,4", "second time.*unit="),
        ("date,a\n2020-01-02 09:00,1\n2020-01-02 09:00,2", "second time"),
        ("", "no rows of numbers"),
        ("date,a,b\n", "no rows of numbers"),
        ("<!DOCTYPE html><html>Error 404</html>", "not a CSV"),
        ('{"a": [1, 2]}', "not a CSV"),
        (b"MATLAB 5.0 MAT-file\0\0\1\2", "not a CSV"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "workbook"),
        (b"<stata_dta><header>", "Stata"),
        (gzip.compress(GOOD.encode(), mtime=0)[:30], "damaged"),
    ],
)
def test_refusal_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(upload(content))


@pytest.mark.parametrize(
    "option",
    [
        {"decimal": ";"},
        {"dayfirst": "yes"},
        {"date": True},
        {"date": "when"},
        {"date_format": "dd/mm"},
        {"encoding": "klingon"},
        {"sheet": 1.5},
        {"missing": [None]},
    ],
    ids=str,
)
def test_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        read(upload(GOOD), **option)


def test_bad_paths(tmp_path):
    for path in [tmp_path / "absent.csv", tmp_path, [], 3, pd.DataFrame()]:
        with pytest.raises(InputError, match="path"):
            read(path)


def test_options_settle_what_was_refused():
    gap = read(upload(GOOD.replace("2.5", "TBC")), missing="tbc")
    check(gap, "1990Q1", a=[1.5, NAN, 3.5], b=B)
    for code in [-5, "-5", ["x", -5.0]]:
        check(read(upload(GOOD), missing=code), "1990Q1", a=A, b=[4, NAN, 6])
    total = GOOD.replace("1990Q3", "Mean,2,0\n1990Q3")
    check(read(upload(total), missing="Mean"), "1990Q1", a=A, b=B)
    doubtful = "year;a\n1990;1.234\n1991;1.250"
    check(read(upload(doubtful), decimal=","), "1990", a=[1234, 1250])
    check(read(upload(doubtful), decimal="."), "1990", a=[1.234, 1.25])
    years = read(upload("a,b\n1990,1\n1991,2\n1992,3"), date=False)
    check(years, 0, a=[1990, 1991, 1992], b=[1, 2, 3])
    counts = upload("a,k\n1.5,120\n2.5,121\n3.5,122")
    check(read(counts, date="k", date_format="%tq"), "1990Q1", a=A)
    odd = upload("when,a\n1990 no 1,1.5\n1990 no 2,2.5\n1990 no 3,3.5")
    check(read(odd, date_format="%Y no %m"), "1990-01", a=A)


@pytest.mark.parametrize(
    "written",
    [
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1\u202f234,5",
        "1'234.5",
        "$1,234.50",
        "1,2345E+03",
    ],
)
def test_number_styles(written):
    text = f"year\ta\n1990\t{written}\n1991\t\u2212{written}\n1992\t({written})"
    check(read(upload(text)), "1990", a=[1234.5, -1234.5, -1234.5])


def test_tables_without_names_or_dates():
    check(read(upload("1.5 4\n2.5 -5\n3.5 6")), 0, y0=A, y1=B)
    check(read(upload("0,1\n1.5,4\n2.5,-5\n3.5,6")), 0, **{"0": A, "1": B})
    check(read(upload("1990.0,1.5\n1990.25,2.5\n1990.5,3.5")), "1990Q1", y0=A)
    check(read(upload("rate\n1,5\n2,5\n3,5")), 0, rate=A)
    check(read(upload("a\nNA\n1\n\n2\nNA")), 0, a=[NAN, 1, NAN, 2, NAN])
    check(
        read(upload("a,b\n,\n1,2\n,\n3,4")), 0, a=[NAN, 1, NAN, 3], b=[NAN, 2, NAN, 4]
    )


def test_names_that_are_numbers():
    frame = read(upload("date,0.25,10\n1990Q1,1.5,4\n1990Q2,2.5,-5\n1990Q3,3.5,6"))
    check(frame, "1990Q1", **{"0.25": A, "10": B})


def test_series_that_resemble_dates_or_row_numbers_are_kept():
    dummies = read(upload("a,d2008,d2009\n1.5,0,0\n2.5,1,0\n3.5,0,1"))
    check(dummies, 0, a=A, d2008=[0, 1, 0], d2009=[0, 0, 1])
    check(read(upload("AR,YM\n1.5,4.5\n2.5,5.5")), 0, AR=[1.5, 2.5], YM=[4.5, 5.5])
    check(
        read(upload("year,index,a\n1990,100,1\n1991,101,2")),
        "1990",
        index=[100, 101],
        a=[1, 2],
    )
    check(read(upload("year,t,a\n1990,1,1\n1991,2,2")), "1990", t=[1, 2], a=[1, 2])


def test_money_aggregates_are_not_months():
    money = {"M1": [1, 3], "M2": [2, 4]}
    long = "year,series,value\n1990,M1,1\n1990,M2,2\n1991,M1,3\n1991,M2,4"
    check(read(upload(long)), "1990", **money)
    check(read(upload("May 2020\nM1,M2\n1,2\n3,4")), 0, **money)
    check(read(upload("May 2020\n,1990Q1,1990Q2\nM1,1,3\nM2,2,4")), "1990Q1", **money)


def test_repeated_names_lose_nothing():
    with pytest.warns(UserWarning, match="renamed 'a_2'"):
        check(read(upload(GOOD.replace("b", "a"))), "1990Q1", a=A, a_2=B)


@pytest.mark.parametrize("turn", [False, True])
def test_a_grid_of_years_and_quarters_is_one_series(turn):
    grid = pd.DataFrame(
        [[1, 2, 3, 4], [5, 6, NAN, NAN]], [1990, 1991], ["Q1", "Q2", "Q3", "Q4"]
    )
    grid = grid.rename_axis("Year")
    text = grid.T.to_csv(index_label="Year") if turn else grid.to_csv()
    check(read(upload(text, "cpi.csv")), "1990Q1", cpi=[1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(encoding):
    text = GOOD.replace(",a", ",Löhne").replace("\n", "\r\n")
    check(read(upload(text.encode(encoding))), "1990Q1", Löhne=A, b=B)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Löhne", "cp1252"), ("Цены", "cp1251")]
)
def test_a_guessed_code_page_is_reported(name, encoding):
    content = GOOD.replace(",a", f",{name}").encode(encoding)
    with pytest.warns(UserWarning, match="encoding="):
        assert read(upload(content)).columns[0] == name
    assert read(upload(content), encoding=encoding).columns[0] == name


def test_archives():
    check(read(upload(gzip.compress(GOOD.encode(), mtime=0))), "1990Q1", a=A, b=B)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("notes.txt", "Made up in 2020")
        archive.writestr("data.csv", GOOD)
    check(read(buffer), "1990Q1", a=A, b=B)


def test_choice_of_sheet(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Version", 2]}).to_excel(
            book, sheet_name="Notes", index=False
        )
        for name, values in {"US": A, "UK": B}.items():
            frame = pd.DataFrame(
                {"a": values}, pd.Index([1990, 1991, 1992], name="year")
            )
            frame.to_excel(book, sheet_name=name, startrow=2, startcol=1)
    with pytest.warns(UserWarning, match="'US' was read.*'UK'"):
        check(read(path), "1990", a=A)
    for sheet in ["UK", 2, "2"]:
        check(read(path, sheet=sheet), "1990", a=B)
    with pytest.raises(InputError, match="'Notes', 'US', 'UK'"):
        read(path, sheet="FR")


INDEXES = {
    "annual": pd.period_range("1950", periods=40, freq="Y", name="date"),
    "quarterly": pd.period_range("1950Q2", periods=40, freq="Q", name="date"),
    "monthly": pd.period_range("1950-03", periods=40, freq="M", name="date"),
    "daily": pd.bdate_range("1999-12-01", periods=40, name="date"),
    "undated": pd.RangeIndex(40),
}


@pytest.mark.parametrize("pace", INDEXES)
@pytest.mark.parametrize("form", ["csv", "european", "across", "xlsx", "dta"])
def test_what_pandas_writes_comes_back(pace, form, tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40, 3)) * [1e-7, 1, 1e9]
    values[rng.random(values.shape) < 0.1] = NAN
    frame = pd.DataFrame(values, INDEXES[pace], ["a", "b", "c"])
    path = tmp_path / f"data.{form}"
    periods = isinstance(frame.index, pd.PeriodIndex)
    stamped = frame.to_timestamp() if periods else frame
    if form == "xlsx":
        stamped.to_excel(path)
    elif form == "dta":
        code = {"annual": "ty", "quarterly": "tq", "monthly": "tm", "daily": "td"}
        stamped.to_stata(
            path, convert_dates={"date": code[pace]} if pace in code else None
        )
    elif form == "european":
        stamped.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
    else:
        (frame.T if form == "across" and pace != "undated" else frame).to_csv(path)
    pd.testing.assert_frame_equal(
        read(path), frame, check_freq=False, rtol=1e-14, atol=0
    )


def test_files_join_by_date():
    later = "quarter;c\nQ3 1990;7,5\nQ4 1990;8,5"
    expected = {"a": [*A, NAN], "b": [*B, NAN], "c": [NAN, NAN, 7.5, 8.5]}
    check(read(upload(GOOD), upload(later)), "1990Q1", **expected)
    check(read([upload(GOOD), upload(later)]), "1990Q1", **expected)


def test_a_shared_name_is_spliced_only_if_the_values_agree():
    old = upload("year,a\n1990,1.5\n1991,2.5", "old.csv")
    check(read(old, upload("year,a\n1991,2.5\n1992,3.5")), "1990", a=A)
    with pytest.warns(UserWarning, match="differ on 'a'"):
        both = read(old, upload("year,a\n1990,1\n1991,2", "new.csv"))
    check(both, "1990", **{"old a": [1.5, 2.5], "new a": [1, 2]})


def test_files_of_different_frequencies_are_not_joined():
    with pytest.raises(InputError, match=r"quarterly but y\.csv is annual"):
        read(upload(GOOD), upload("year,c\n1990,1\n1991,2", "y.csv"))
