import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shearwise.campaigns import seasons

YEAR = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h")
CURVES = ("alpha", "curvature", "mean_speed", "distribution")


def by_month(index):
    return pd.Series(seasons.season_weights(index), index).groupby(index.month).sum()


@pytest.mark.parametrize(
    ("start", "periods", "step", "days"),
    [
        ("2021-11-20", 91 * 144, "10min", 91),
        ("2021-05-01", 6, "h", 0.25),
        ("2021-03-01", 91, "D", 91),
        ("2021-03-01", 12, "MS", 365),
        ("2020-01-01", 8784, "h", 365),
        ("2021-06-01", 540 * 24, "h", 365),
    ],
)
def test_an_unbroken_campaign_covers_its_length_up_to_a_year(start, periods, step, days):
    index = pd.date_range(start, periods=periods, freq=step)
    assert seasons.covered_days(index) == pytest.approx(days)


def test_two_winters_cover_one_winter():
    index = pd.date_range("2021-01-01", "2022-12-31", freq="h")
    assert seasons.covered_days(index[index.month <= 2]) == pytest.approx(59)


def test_scattered_gaps_are_not_missing_seasons():
    kept = np.random.default_rng(0).random(len(YEAR)) < 0.8
    assert seasons.covered_days(YEAR[kept & (YEAR.day > 2)]) == pytest.approx(365, abs=0.1)


def test_a_few_records_spread_over_the_year_do_not_cover_it():
    assert seasons.covered_days(YEAR[(YEAR.day_of_year % 2 == 0) & (YEAR.hour < 6)]) < 100


@pytest.mark.parametrize("start", ["2021-01-01", "2020-01-01", "2021-07-17 06:00", "2019-07-01"])
@pytest.mark.parametrize("years", [1, 3])
def test_whole_years_have_equal_weights(start, years):
    end = pd.Timestamp(start) + pd.DateOffset(years=years)
    weights = seasons.season_weights(pd.date_range(start, end, freq="h", inclusive="left"))
    assert weights == pytest.approx(1, abs=1e-9)


def test_each_month_counts_by_its_length_however_often_it_was_measured():
    index = pd.date_range("2021-01-01", "2022-06-30 23:00", freq="h")
    months = by_month(index[(index.month != 11) | (index.day > 15)])
    assert (months / months.sum()).tolist() == pytest.approx(
        YEAR.month.value_counts().sort_index() / 8760
    )


def test_a_month_of_three_days_counts_as_nine_and_its_neighbours_share_the_rest():
    months = by_month(YEAR[(YEAR.month != 6) | (YEAR.day <= 3)])
    days = 31 * months / months[1]
    assert days[[5, 6, 7, 8]].tolist() == pytest.approx([31 * 1.35, 9, 31 * 1.35, 31])


def test_absent_records_do_not_count_towards_their_month():
    weights = seasons.season_weights(YEAR, np.asarray((YEAR.month != 6) | (YEAR.day <= 15)))
    assert weights[YEAR.month == 6] == pytest.approx(2 * weights[0])


@given(st.lists(st.integers(0, 30_000), min_size=1, max_size=300, unique=True))
def test_any_stamps_give_valid_answers_whatever_their_order_unit_and_zone(hours):
    index = pd.Timestamp("2019-05-05") + pd.to_timedelta(hours, unit="h")
    weights, days = seasons.season_weights(index), seasons.covered_days(index)
    assert weights.min() > 0
    assert weights.mean() == pytest.approx(1)
    assert 0 < days <= 365
    other = index[::-1].as_unit("s").tz_localize("UTC")
    assert seasons.covered_days(other) == pytest.approx(days)
    assert seasons.season_weights(other)[::-1] == pytest.approx(weights)


@pytest.mark.parametrize("name", CURVES)
def test_errors_fall_from_a_single_record_to_zero_at_a_year(name):
    errors = [getattr(seasons, f"{name}_error")(days) for days in np.r_[0, np.geomspace(0.01, 365)]]
    assert np.isfinite(errors[0])
    assert (np.diff(errors) < 0).all()
    assert errors[-1] == pytest.approx(0, abs=1e-6)


def test_the_curves_agree_with_an_earlier_separate_measurement():
    alpha = {30: 0.042, 61: 0.034, 91: 0.031, 182: 0.020, 274: 0.010}
    curvature = {30: 0.096, 61: 0.074, 91: 0.064, 182: 0.044}
    assert {d: seasons.alpha_error(d) for d in alpha} == pytest.approx(alpha, rel=0.2)
    assert {d: seasons.curvature_error(d) for d in curvature} == pytest.approx(curvature, rel=0.2)
