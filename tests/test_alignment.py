"""Data, controls, instruments, states and `exclude` line up, or the user is told."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import wildsvar as ws

pytestmark = pytest.mark.filterwarnings("error", "ignore::wildsvar.InferenceWarning")
E = np.random.default_rng(0).standard_normal((600, 4))
MONTHS = pd.period_range("1970-01", periods=600, freq="M")
DAYS = pd.bdate_range("2019-01-01", periods=600)
ROLES = {
    "exog": lambda data, z: fit(data, exog=z).irf(ws.Cholesky()),
    "proxy": lambda data, z: (f := fit(data)).irf(ws.ProxyIV(z, f.sigma.index[0])),
    "shock": lambda data, z: fit(data).irf(ws.ObservedShock(z, lags=3)),
    "state": lambda data, z: fit(data).irf(ws.ObservedShock(E[:, 3], when=z)),
}
roles = pytest.mark.parametrize("role", ROLES.values(), ids=ROLES)


def fit(data, **options):
    return ws.fit(data, 2, 4, draws=2, **options)


def table(index=None):
    return pd.DataFrame({"x": E[:, 0], "y": 0.5 * E[:, 0] + E[:, 1]}, index)


def series(index=None):
    return pd.Series(1 / (1 + np.exp(-E[:, 0] - 0.5 * E[:, 2])), index)


def assert_aligned(role, data, z):
    right = role(table().to_numpy(), series().to_numpy())
    assert_allclose(role(data, z).estimate, right.estimate, atol=1e-10)


HOURS = pd.date_range("2021-10-20", periods=600, freq="h", tz="Europe/London")
STARTS, YEARS = MONTHS.to_timestamp().tz_localize("UTC"), 1970 + np.arange(600) / 12
FISCAL = pd.period_range("1871Q1", periods=600, freq="Q-MAR")
TOKYO = DAYS.tz_localize("Asia/Tokyo")
PAIRS = {
    "a change of the clocks": (HOURS, HOURS.tz_convert("Asia/Tokyo")),
    "months in two zones": (STARTS, STARTS.tz_convert("America/New_York")),
    "local days": (DAYS.tz_localize("Asia/Tokyo"), DAYS.tz_localize("America/Lima")),
    "closing times": (DAYS + pd.Timedelta(hours=16), DAYS),
    "rounded years": (YEARS, YEARS.round(2)),
    "fiscal and calendar": (FISCAL, FISCAL.asfreq("Q-DEC")),
    "fiscal and stamps": (FISCAL, FISCAL.to_timestamp()),
    "fiscal and text": (FISCAL, FISCAL.astype(str)),
    "text and fiscal": (FISCAL.astype(str), FISCAL),
    "fiscal and days": (FISCAL, FISCAL.strftime("%Y-%m-%d")),
    "odd fiscal": (FISCAL.asfreq("Q-NOV"), FISCAL.asfreq("Q-NOV").to_timestamp()),
    "mornings": (TOKYO, (TOKYO + pd.Timedelta(hours=8)).tz_convert("UTC")),
    "short text": ([f"{m.strftime('%y-%b')}" for m in MONTHS], MONTHS),
}


@roles
@pytest.mark.parametrize(("ours", "theirs"), PAIRS.values(), ids=PAIRS)
def test_the_same_times_match_however_they_are_labelled(role, ours, theirs):
    assert_aligned(role, table(ours), series(theirs)[::-1])


@roles
@pytest.mark.parametrize("index", [range(1, 601), MONTHS], ids=["numbers", "dates"])
def test_an_array_and_a_series_match_by_position(role, index):
    assert_aligned(role, table().to_numpy(), series(index))
    assert_aligned(role, table(index), series().to_numpy())


@roles
def test_row_numbers_are_never_shifted(role):
    late = range(1, 601)
    for data, z in [(table(late), series()), (table(), series(late))]:
        with pytest.raises(ws.InputError, match="would shift it"):
            role(data, z)
    assert_aligned(role, table(), series()[::-1])
    with pytest.warns(UserWarning, match="data have no labels"):
        ROLES["proxy"](table().to_numpy(), series(late)[5:-5])


@roles
@pytest.mark.parametrize("dates", ["date", "text", "number"])
def test_polars_tables_keep_their_names_and_dates(role, dates):
    labels = {
        "date": list(MONTHS.to_timestamp().date),
        "text": list(MONTHS.astype(str)),
        "number": list(100 * MONTHS.year + MONTHS.month),
    }[dates]
    data = pl.DataFrame({"month": labels, **table().to_dict("list")})
    z = pl.DataFrame({"month": labels, "z": series().to_numpy()})
    assert_aligned(role, data, z.reverse())
    assert_aligned(role, data.lazy(), z["z"])
    assert list(fit(data).sigma) == ["x", "y"] and "600 months" in fit(data).summary()


@pytest.mark.parametrize("kind", ["date32", "string", "timestamp"])
def test_arrow_tables_and_dates(kind):
    pa = pytest.importorskip("pyarrow")
    days = pa.array(MONTHS.to_timestamp().date)
    days = days.cast(pa.timestamp("s") if kind == "timestamp" else getattr(pa, kind)())
    index = pd.Index(pd.arrays.ArrowExtensionArray(days))
    assert_aligned(ROLES["proxy"], table(index)[::-1], series(MONTHS))
    data = pa.table({"date": days, **table().to_dict("list")})
    assert_aligned(ROLES["proxy"], data, series(MONTHS))


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("date", 100 * MONTHS.year + MONTHS.month),
        ("t", YEARS),
        ("year", MONTHS.year),
        ("when", DAYS.strftime("%Y%m%d").astype(int)),
        ("qdate", range(600)),
        ("day", DAYS),
    ],
)
def test_a_column_of_dates_is_no_variable(name, dates):
    with pytest.raises(ws.InputError, match=f"'{name}' of data holds dates"):
        fit(table().assign(**{name: dates}))


def test_a_rising_series_is_a_variable():
    rising = np.cumsum(1 + np.abs(E[:, 2])).round()
    for start in [1700, 30000, 190000]:
        assert len(fit(table().assign(people=start + rising)).sigma) == 3


def test_a_panel_without_its_index_is_refused_in_a_short_message():
    long = table().assign(unit=np.repeat([f"u{k}" for k in range(30)], 20))
    long["year"] = np.tile(np.arange(1990, 2010), 30)
    for data in [
        long,
        long.assign(unit=np.arange(600) // 20),
        long.set_index("year"),
    ]:
        with pytest.raises(ws.InputError, match="looks like a panel") as problem:
            fit(data)
        assert len(str(problem.value)) < 200


def test_no_message_lists_hundreds_of_names():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 120)))
    fitted = ws.fit(wide.add_prefix("v"), 1, 1, draws=2, scores="all")
    with pytest.raises(ws.InputError, match="'v19' and 100 more"):
        fitted.irf(ws.Cholesky("gdp"))
    assert "v25" not in fitted.summary()


def test_text_labels_that_are_no_dates_warn():
    with pytest.warns(UserWarning, match="not read as dates"):
        assert fit(table([f"wave {k}" for k in range(600)])).warnings


@pytest.mark.parametrize("form", ["%qQ%y", "%yQ%q"])
def test_short_quarters_are_put_in_order(form):
    quarters = pd.period_range("1975Q1", periods=120, freq="Q")
    data = table()[:120].set_axis(quarters.strftime(form))
    assert "1975Q1 to 2004Q4" in fit(data[::-1]).summary()
    assert_allclose(fit(data[::-1]).sigma, fit(data.to_numpy()).sigma)


@pytest.mark.parametrize(
    ("index", "exclude", "rows"),
    [
        (FISCAL, ("1900Q1", "1900Q1"), [116]),
        (FISCAL, (FISCAL[116], FISCAL[117]), [116, 117]),
        (YEARS, (1970.42, 1970.58), [5, 6, 7]),
        (HOURS, (HOURS[9].tz_convert("UTC"), HOURS[10].tz_convert("UTC")), [9, 10]),
        (HOURS, ("2021-10-21", "2021-10-21"), range(24, 48)),
        (TOKYO, tuple(TOKYO[9:11].tz_convert("UTC")), [9, 10]),
        (DAYS + pd.Timedelta(hours=16), tuple(DAYS[9:11].date), [9, 10]),
        (MONTHS, ("01.03.1971", "30/04/1971"), [14, 15]),
    ],
)
def test_exclude_drops_the_rows_named(index, exclude, rows):
    kept = fit(table(index), exclude=exclude).residuals.index
    dropped = np.flatnonzero(~pd.Index(index).isin(kept))
    assert list(dropped) == [0, 1, *range(rows[0], rows[-1] + 3)]


def test_an_ambiguous_day_in_exclude_warns():
    with pytest.warns(UserWarning, match="read as 03 January 1971"):
        fit(table(MONTHS), exclude=("01/03/1971", "1971-06"))


def test_a_short_control_warns():
    with pytest.warns(UserWarning, match="Only 240 of the data's 600 rows.*'w'"):
        fit(table(MONTHS), exog=series(MONTHS).rename("w")["2000":])
    assert not fit(table(MONTHS), exog=series(MONTHS)["1971":]).warnings


def test_the_summary_says_what_each_instrument_covers():
    z = pd.DataFrame({"early": series(MONTHS)[:"1999"], "late": E[:, 1]}, MONTHS)
    summary = fit(table(MONTHS)).irf(ws.ProxyIV(z, ["x", "y"])).summary()
    assert "early covers 358 of 598 rows, 1970-03 to 1999-12" in summary
    assert "late covers 598 of 598 rows, 1970-03 to 2019-12" in summary


@pytest.mark.parametrize("scheme", [ws.ProxyIV, ws.VolatilityIV, ws.LPIV])
def test_an_instrument_that_matches_in_part_warns(scheme):
    everyday = series(pd.date_range("2019-01-01", periods=600))
    with pytest.warns(UserWarning, match="171 values of the instrument were left out"):
        irf = fit(table(DAYS)).irf(scheme(everyday, "x"))
    assert "171 of its values match no row" in " ".join(irf.summary().split())
    assert any("left out" in text for text in irf.warnings)


def test_daily_data_take_sparse_series_but_no_monthly_one():
    fitted, z = fit(table(DAYS)), series(DAYS)
    fridays = DAYS.day_of_week == 4
    for chosen in [fridays, fridays & (DAYS.day <= 7)]:
        sparse, padded = (
            fitted.irf(ws.ProxyIV(given, "x")) for given in [z[chosen], z.where(chosen)]
        )
        assert_allclose(sparse.estimate, padded.estimate)
    text, saved = z[chosen].rename(str), io.StringIO(z[chosen].rename("z").to_csv())
    for given in [text, z[chosen].to_period("D"), ws.read(saved, frequency="D")]:
        assert_allclose(fitted.irf(ws.ProxyIV(given, "x")).estimate, padded.estimate)
    with pytest.raises(ws.InputError, match="by days and the instrument by months"):
        fitted.irf(ws.ProxyIV(z.resample("MS").mean(), "x"))
    with pytest.raises(ws.InputError, match="event_sums"):
        fit(table(MONTHS)).irf(ws.ProxyIV(z[::33], "x"))


def test_a_long_holiday_warns_and_a_longer_break_is_a_gap():
    data = table(DAYS)
    with pytest.warns(UserWarning, match="between 2020-01-23 and 2020-02-03"):
        assert fit(data.drop(data["2020-01-24":"2020-02-02"].index)).warnings
    with pytest.raises(ws.InputError, match="gap"):
        fit(data.drop(data["2020-01-24":"2020-03-02"].index))


def test_a_tuple_names_its_column():
    data = table().set_axis(pd.MultiIndex.from_product([["US"], ["x", "y"]]), axis=1)
    for shock in [ws.Cholesky(("US", "y")), ws.ProxyIV(E[:, 1], ("US", "y"))]:
        assert fit(data).irf(shock).estimate[0, 1, 0] == 1


def test_hourly_data_take_one_value_a_day():
    chosen, fitted, z = HOURS.hour == 14, fit(table(HOURS)), series(HOURS)
    sparse, padded = (
        fitted.irf(ws.ProxyIV(given, "x")) for given in [z[chosen], z.where(chosen)]
    )
    assert_allclose(sparse.estimate, padded.estimate)


def test_polars_years_and_months_date_the_rows_and_series_keep_their_names():
    parts = {"year": list(MONTHS.year), "month": list(MONTHS.month)}
    fitted = fit(pl.DataFrame(parts | table().to_dict("list")))
    assert "1970-01 to 2019-12" in fitted.summary() and len(fitted.sigma) == 2
    news = pl.Series("news", E[:, 3])
    assert fitted.irf(ws.ObservedShock(news)).labels.shocks == ("news",)


def test_dates_among_the_controls_warn():
    controls = pd.DataFrame({"date": 100 * MONTHS.year + MONTHS.month, "w": E[:, 3]})
    with pytest.warns(UserWarning, match="'date' of exog holds dates"):
        fit(table(), exog=controls)
