"""Panels in the layouts of real downloads, read wide and long, with made-up values."""

import io
import itertools
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from test_reading import A, B, check, upload

import wildsvar as ws
from wildsvar.files.panels import _panel_of

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "files"
YEARS = [2001, 2002, 2003]


def read(text, **options):
    return ws.read(upload(text), **options)


def table(header, row, *factors):
    """A row for each combination of the `factors`. The k-th has k.5 in place of #."""
    combinations = enumerate(itertools.product(*factors))
    rows = [row.format(*c).replace("#", f"{k}.5") for k, c in combinations]
    return "\n".join([header, *rows])


def labels(panel):
    return [(unit, str(date)) for unit, date in panel.index]


def made_up(units=("Chile", "Peru", "Togo"), freq="Y"):
    dates = pd.period_range("2001", periods=5, freq=freq)
    index = pd.MultiIndex.from_product([units, dates], names=["country", "date"])
    values = np.random.default_rng(0).normal(size=(len(index), 2)).round(4)
    return pd.DataFrame(values, index, ["cpi", "gdp"])


def tidy(panel):
    return panel.rename_axis(columns="indicator").stack().rename("value")


def with_stubs(panel):
    wide = panel.unstack()
    return wide.set_axis([f"{name}_{date}" for name, date in wide], axis=1).to_csv()


def as_workbook(panel):
    panel.rename(str, level="date").to_excel(saved := io.BytesIO())  # merges the units
    return saved.getvalue()


LAYOUTS = {
    "stacked": lambda p: p.to_csv(),
    "by date": lambda p: p.swaplevel().sort_index().to_csv(),
    "shuffled": lambda p: p.sample(frac=1, random_state=0).to_csv(),
    "european": lambda p: p.to_csv(sep=";", decimal=","),
    "row numbers": lambda p: p.reset_index().to_csv(),
    "a row for each value": lambda p: tidy(p).to_csv(),
    "dates across": lambda p: tidy(p).unstack("date").to_csv(),
    "units across": lambda p: p.unstack("country").to_csv(),
    "stubs": with_stubs,
    "merged cells": as_workbook,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("units", "freq"), [(["Chile", "NA", "Togo"], "Y"), ([1, 2, 3, 4], "Q")]
)
def test_any_layout_gives_the_same_long_table(layout, units, freq):
    panel = made_up(units, freq)
    for unit in ["country", True]:
        assert_frame_equal(read(LAYOUTS[layout](panel), unit=unit), panel)


@pytest.mark.parametrize("layout", ["stacked", "by date", "a row for each value"])
def test_unbalanced_panels_keep_their_rows(layout):
    panel = made_up().iloc[[2, 3, 4, 5, 6, 8, 9, 11]]
    assert_frame_equal(read(LAYOUTS[layout](panel), unit=True), panel)
    wide = read(LAYOUTS[layout](panel))
    assert wide["Peru gdp"].dropna().tolist() == panel.loc["Peru", "gdp"].tolist()
    assert _panel_of(wide) == ("country", False)


@pytest.mark.parametrize(
    ("file", "unit", "units", "first", "periods", "value"),
    [
        ("panel_id_1_to_12.csv", "industry", range(1, 13), "2001", 6, 4.93),
        ("panel_numeric_id.csv", "firm_id", [101, 205, 340], "2001", 6, 5.35),
        ("panel_fiscal_ends.csv", "tic", ["AAA", "BBB"], "2001Q1", 8, 5.83),
        ("panel_fyearq_fqtr.csv", "tic", ["AAA", "BBB"], "2001Q1", 12, 3.94),
        (
            "panel_accent_forms.csv",
            "country",
            ["Caféland", "Southland"],
            "2001",
            5,
            2.5,
        ),
        (
            "panel_encoded.dta",
            "nation",
            ["Eastland", "Northland", "Southland", "Westland"],
            "2001",
            6,
            4.52,
        ),
        (
            "wide_stubs.csv",
            "country",
            ["Eastland", "Northland", "Southland"],
            "2001",
            4,
            5.2,
        ),
    ],
)
def test_files(file, unit, units, first, periods, value):
    dates = pd.period_range(pd.Period(first), periods=periods, name="date")
    panel, wide = ws.read(FILES / file, unit=unit), ws.read(FILES / file)
    assert panel.index.equals(pd.MultiIndex.from_product([units, dates]))
    assert panel.index.names == [unit, "date"] and panel.shape[1] == 1
    assert panel.iloc[0, 0] == value
    assert_frame_equal(ws.read(FILES / file, unit=True), panel)
    assert wide.index.equals(dates) and _panel_of(wide) == (unit, False)
    for name in units:
        own = wide.get(str(name), wide.get(f"{name} {panel.columns[0]}"))
        assert own.tolist() == panel.loc[name].iloc[:, 0].tolist()


def test_real_panels(shared):
    for file, unit, time in [
        ("jst_r6", "iso", "year"),
        ("firms_simulated", "firm", "t"),
        ("romer_romer2017_distress", "country", "halfyear"),
    ]:
        path = shared / f"data/{file}.csv"
        expected = pd.read_csv(path, index_col=[unit, time]).sort_index()
        panel = ws.read(path, unit=True)
        assert labels(panel) == labels(expected) and list(panel) == list(expected)
        np.testing.assert_allclose(panel, expected, rtol=1e-11)


@pytest.mark.parametrize("name", ["industry", "Sektor", "bank_no", "plantID", "id"])
@pytest.mark.parametrize("count", [4, 12])
def test_units_are_not_months_or_quarters(name, count):
    wide = read(table(f"year,{name},y", "{},{},#", YEARS, range(1, count + 1)))
    assert wide.shape == (3, count) and wide["2"]["2002"] == count + 1.5


@pytest.mark.parametrize(
    "units", [["I", "II", "III", "IV"], ["S1", "S2"], [1901, 1902, 1903]]
)
def test_units_that_look_like_dates(units):
    wide = read(table("region,year,y", "{1},{0},#", YEARS, units))
    assert list(wide) == list(map(str, units)) and len(wide) == 3


def test_a_name_that_says_nothing_gets_a_warning():
    text = table("year,k,y", "{},{},#", YEARS, range(1, 13))
    with pytest.warns(UserWarning, match="unit='k'"):
        assert read(text).index.freqstr == "M"
    for unit in ["k", True]:
        assert read(text, unit=unit).loc[(2, "2002"), "y"] == 13.5
    with pytest.warns(UserWarning, match="'k' was taken for the units"):
        assert read(table("k,year,y", "{},{},#", [7, 9], YEARS))["9"].iloc[0] == 3.5


@pytest.mark.parametrize("name", ["period", "per", "q", "quarter"])
def test_quarters_beside_units(name):
    by_date = table(f"year,{name},id,y", "{},{},{},#", YEARS, range(1, 5), [1, 2])
    assert read(by_date, unit="id").loc[(2, "2001Q2"), "y"] == 3.5
    apart = table(f"year,id,{name},y", "{},{},{},#", YEARS, [1, 2], range(1, 5))
    assert read(apart, unit=True).loc[(2, "2001Q2"), "y"] == 5.5


def test_a_trend_beside_the_year_is_a_series():
    text = table("id,year,t,y", "{0},200{1},{1},#", "ab", range(1, 5))
    assert read(text, unit="id").loc[("b", "2002")].tolist() == [2, 5.5]


def test_stata_labels_under_any_name():
    kinds = pd.Categorical(["w", "x", "y", "z"] * 3)
    data = pd.DataFrame({"year": np.repeat(YEARS, 4), "k": kinds, "y": range(12)})
    data["peg"] = pd.Categorical(["no"] * 7 + ["yes"] * 5)
    data.to_stata(saved := io.BytesIO(), write_index=False)
    assert ws.read(saved)["x y"].tolist() == [1, 5, 9]
    assert ws.read(saved, unit=True).loc["z", "peg"].tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("name", "dates", "first"),
    [
        ("qdate", range(160, 164), "2000Q1"),
        ("year", range(81, 85), "1981"),
        ("date", range(1, 5), "1"),
        ("wave", [10, 20, 30, 40], "10"),
        ("date", ["2020-01-02", "2020-01-03", "2020-01-06"], "2020-01-02 00:00:00"),
    ],
)
def test_dates_and_counters(name, dates, first):
    panel = read(table(f"id,{name},y", "{},{},#", [1, 2], dates), unit="id")
    assert labels(panel)[len(dates)] == (2, first) and list(panel) == ["y"]


def test_two_digit_years_in_an_unbalanced_panel():
    rows = ["1,Mar-01,1", "1,Apr-01,2", "2,Feb-01,3", "2,Mar-01,4", "2,Apr-01,5"]
    panel = read("\n".join(["id,date,y", *rows]), unit=True)
    assert labels(panel)[2] == (2, "2001-02")


def test_a_panel_with_counted_periods():
    path = FILES / "panel_stacked_counter.csv"
    with pytest.warns(UserWarning, match="3 units.*unit='unit'"):
        stacked = ws.read(path)
    assert_frame_equal(stacked, pd.read_csv(path).astype(float))
    assert _panel_of(stacked) == ("unit", True)
    expected = pd.read_csv(path, index_col=[0, 1]).rename_axis(["unit", "date"])
    for options in [{"unit": True}, {"unit": "unit", "date": "t"}]:
        assert_frame_equal(ws.read(path, **options), expected)
    with pytest.warns(UserWarning, match="unit='i'"):
        read(table("t,i,y", "{},{},#", range(1, 9), [1, 2, 3]))


@pytest.mark.parametrize(
    "text",
    [
        table("t,state,y", "{0}{1},{0},#", [0, 1], range(10)),
        table("cycle,quarter,y", "{},{},#", range(1, 4), range(1, 5)),
        table("date,gdp2019,gdp2020", "{},#,#", YEARS),
        table("year,bank_rate,y", "200{0},{0},#", range(1, 5)),
    ],
)
def test_series_are_not_taken_for_panels(text):
    assert _panel_of(read(text)) is None
    with pytest.raises(ws.InputError, match="does not look like a panel"):
        read(text, unit=True)


def test_units_that_share_no_date_or_have_none():
    with pytest.warns(UserWarning, match="unit='firm'"):
        read("firm,year,y\n1,2001,1.5\n1,2002,2.5\n2,2003,2.5\n2,2004,3.5")
    text = table("firm,y,x", "{0},#,#", [1, 2], range(3))
    with pytest.warns(UserWarning, match="unit='firm'"):
        read(text)
    with pytest.raises(ws.InputError, match=r"no dates.*date=False"):
        read(text, unit="firm")
    assert read(text, unit="firm", date=False).loc[(2, 0), "y"] == 3.5


@pytest.mark.parametrize(
    ("ends", "first"),
    [
        ("20010531 20020531 20030531 20011231 20021231 20031231", "2001"),
        ("2001-12-29 2003-01-04 2003-12-27 2001-06-30 2002-06-29 2003-06-28", "2001"),
        (
            "2001-01-31 2001-02-28 2001-03-30 2001-01-30 2001-02-27 2001-03-29",
            "2001-01",
        ),
    ],
)
def test_each_unit_ends_its_periods_on_its_own_day(ends, first):
    rows = map("{},{},{}".format, "aaabbb", ends.split(), A + B)
    check(read("\n".join(["tic,datadate,y", *rows])), first, a=A, b=B)


def test_a_firm_that_changes_its_fiscal_year():
    text = table("firm,date,y", "{},{}-12-31,#", "abcd", range(2001, 2006))
    with pytest.warns(UserWarning, match="firm 'd' has two dates in 2005"):
        assert len(read(f"{text}\nd,2005-05-31,1.5", unit=True)) == 21


def test_downloads():
    eurostat = "freq,unit,geo\\TIME_PERIOD\t2001 \t2002 \t2003"
    text = table(eurostat, "A,{},{}\t# \t: \t#", ["CLV", "PC"], ["AT", "BE"])
    assert read(text, unit="geo").loc[("BE", "2003")].to_dict() == {
        "CLV": 1.5,
        "PC": 3.5,
    }
    bank = "Data Source,WDI\n\nCountry Name,Country Code,Indicator Name,2001,2002,2003"
    panel = read(table(bank, "{0}land,{0},GDP,#,#,#", "AB"), unit="Country Code")
    assert panel["GDP"]["B"].tolist() == [1.5] * 3
    sdmx = "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,DECIMALS"
    panel = read(table(sdmx, "A,{},{},#,1", ["FR", "IT"], YEARS), unit=True)
    assert panel.loc[("IT", "2001")].to_dict() == {"OBS_VALUE": 3.5}
    groups = ws.read(FILES / "merged_group_header.csv", unit=True)
    assert groups.loc[("Southland", "2018Q1"), "Index"] == 80.5
    grid = table("iso,year,Q1,Q2,Q3,Q4", "{},{},0,#,0,0", "ab", YEARS)
    assert read(grid, unit="iso").loc[("b", "2001Q2"), "data"] == 3.5


STACKED = table("region,firm,year,y", "{0},{0}{1},{2},#", "NS", [1, 2], YEARS)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (STACKED, "country", "no column named 'country'.*unit='firm'"),
        (STACKED, "region", "several rows for one date.*unit='firm'"),
        (STACKED, "year", "names the dates"),
        (STACKED, 1, "unit must be"),
        (STACKED, "y", "holds a series"),
        (STACKED.replace("S2,2002", ",2002"), "firm", "row 12, column B.*missing"),
        (STACKED.replace("S2,2002", "S2,2001"), True, "row 12.*'2001'.*'S2'.*row 11"),
        ("id,2001,2002,2003\na,1,2,3\nb,1,2,3\nb,1,2,4", "id", "row 4.*id 'b'"),
        ("id,2001,2002,2003\na,1,2,3\nb,1,2,3", "iso", "no column named 'iso'"),
        ("id,t,y\n1,1,1\n1,2,1\n2,1,1\n2,,1", "id", "row 5, column B"),
        ("id,year\n1,2001\n1,2002\n2,2001\n2,2002", "id", "no column of numbers"),
    ],
)
def test_refusal_names_the_cause(text, unit, message):
    with pytest.raises(ws.InputError, match=message):
        read(text, unit=unit)


@pytest.mark.parametrize("unit", [None, "tic", True])
def test_a_duplicate_is_blamed_on_its_own_row(unit):
    with pytest.raises(ws.InputError, match=r"row 18.*'2002-12-31'.*'BBB'"):
        ws.read(FILES / "panel_one_duplicate.csv", unit=unit)


@pytest.mark.parametrize("other", ["new land", "NewLand", "New Land."])
@pytest.mark.parametrize("unit", [None, True])
def test_names_that_nearly_agree(other, unit):
    text = table("country,year,y", "{},{},#", ["New Land", "Peru"], YEARS)
    with pytest.warns(UserWarning, match=f"'New Land' and '{other}'"):
        read(text.replace("New Land,2003", f"{other},2003"), unit=unit)


def test_panels_join_by_unit_and_date():
    panel = made_up()
    prices, output = panel[["cpi"]].iloc[2:], panel[["gdp"]].iloc[:-2]
    common = "year,oil\n2000,0.5\n2001,1.5\n2002,2.5"
    files = [upload(prices.to_csv()), upload(common), upload(output.to_csv())]
    joined = ws.read(files, unit="country")
    assert_frame_equal(joined[["cpi", "gdp"]], prices.join(output, how="outer"))
    assert joined["oil"].dropna().tolist() == [1.5, 2.5] * 3
    apart = [upload(rows.to_csv()) for _, rows in panel.groupby("country")]
    assert_frame_equal(ws.read(apart, unit=True), panel)
    with pytest.warns(UserWarning, match="share no unit"):
        ws.read(files[0], upload(made_up([1, 2])[["gdp"]].to_csv()), unit=True)
    with pytest.raises(ws.InputError, match="has a column of units"):
        ws.read(upload(common), upload(common), unit=True)


def test_a_sparse_panel_is_not_spread_beyond_the_memory(monkeypatch):
    days = pd.date_range("1990", periods=1501).astype(str)
    rows = [f"f{k},{days[k + j]},1.5,2.5" for k in range(1500) for j in (0, 1)]
    text = "\n".join(["firm,date,a,b", *rows])
    monkeypatch.setenv("WILDSVAR_MEMORY_GB", "0.03")
    with pytest.raises(ws.InputError, match=r"3,000 columns.*unit='firm'"):
        read(text)
    tracemalloc.start()
    shape, peak = read(text, unit="firm").shape, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape == (3000, 2) and peak < 1e7  # the wide table has 36 MB


def test_variables_that_few_rows_have_or_that_have_codes_of_their_own():
    text = table("iso,series,year,value", "{},gdp,{},#", "abcde", YEARS)
    assert read(f"{text}\ne,cpi,2002,7", unit=True).loc[("e", "2002"), "cpi"] == 7
    sdmx = "KEY,REF_AREA,STO,TIME_PERIOD,OBS_VALUE"
    panel = read(
        table(sdmx, "{0}.{1},{0},{1},{2},#", ["FR", "IT"], "xy", YEARS), unit=True
    )
    assert panel.loc[("IT", "2001")].to_dict() == {"x": 6.5, "y": 9.5}


def test_few_or_uneven_years_across_the_top():
    panel = read("sector,2001,2010\nBanks,1,1\nIndustry,2,3", unit=True)
    assert labels(panel)[-1] == ("Industry", "2010") and panel["value"].iloc[-1] == 3
