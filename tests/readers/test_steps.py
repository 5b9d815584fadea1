"""Records of different steps, and of a clock that changes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.simulated import wind

from shearwise import InputError, read_campaign

FINE = wind(576)
SPEEDS = FINE.iloc[:, :3]
HOURLY = SPEEDS.resample("h").mean()


@pytest.fixture
def read(tmp_path):
    def read(*tables, **options):
        paths = [tmp_path / f"{at}.csv" for at in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path)
        return read_campaign(paths, **options)

    return read


@pytest.mark.parametrize("clean", [True, False])
@pytest.mark.parametrize(
    "tables",
    [
        [pd.concat([HOURLY[:48], SPEEDS[288:]])],
        [pd.concat([SPEEDS[:144], HOURLY[24:48], SPEEDS[288:]])[::-1]],
        [SPEEDS[:288], HOURLY[48:]],
        [HOURLY[:60], SPEEDS[288:432], SPEEDS[400:]],
    ],
    ids=["one file", "there and back", "two files", "overlapping"],
)
def test_shorter_records_are_averaged_to_the_longer_step(read, tables, clean):
    campaign = read(*tables, clean=clean)
    assert campaign.speeds.index.equals(HOURLY.index)
    np.testing.assert_allclose(campaign.speeds, HOURLY)
    assert "step is 60 min" in campaign.warnings[0]
    assert len(campaign.warnings) == 1


def test_sensors_with_steps_of_their_own_meet_on_the_longer(read):
    campaign = read(SPEEDS[["ws_40"]], HOURLY[["ws_80"]])
    np.testing.assert_allclose(campaign.speeds, HOURLY[["ws_40", "ws_80"]])


def test_stamps_that_mark_the_end_close_their_hour(read):
    name = "Timestamp (end of interval)"
    hourly, fine = HOURLY.shift(1, "h"), SPEEDS.shift(10, "min")
    campaign = read(pd.concat([hourly[:48], fine[288:]]).rename_axis(name))
    assert campaign.speeds.index.equals(hourly.index)
    np.testing.assert_allclose(campaign.speeds, hourly)


def test_an_average_takes_sound_values_only_and_needs_half_of_them(read):
    fine = FINE[288:300].copy()
    fine.iloc[0, 0], fine.iloc[6:10, 1] = 80, np.nan
    fine["wd_80"] = [350, 10, 355, 5, 340, 20, *[80, 100] * 3]
    campaign = read(HOURLY[:48], fine)
    assert campaign.speeds.iloc[48, 0] == pytest.approx(FINE.iloc[289:294, 0].mean())
    assert np.isnan(campaign.speeds.iloc[49, 1])
    assert np.cos(np.radians(campaign.directions[80][-2:])).tolist() == pytest.approx([1, 0])


def test_a_few_long_records_and_raw_samples_are_left_out(read):
    raw = SPEEDS.set_axis(pd.date_range("2021-03-15", periods=576, freq="s", name="timestamp")) * 2
    campaign = read(HOURLY[:6], SPEEDS[36:], raw)
    np.testing.assert_array_equal(campaign.speeds, SPEEDS[36:])
    assert "582 of 1 s or 60 min" in campaign.warnings[0]


@given(st.integers(0, 2**32), st.floats(0.05, 0.6), st.integers(2, 576))
def test_lost_records_are_no_change_of_step(seed, lost, records):
    kept = np.random.default_rng(seed).random(records) > lost
    kept[0] = True
    campaign = read_campaign(SPEEDS[:records][kept], clean=False)
    np.testing.assert_array_equal(campaign.speeds, SPEEDS[:records][kept])


@pytest.mark.parametrize("records", [24, 576])
@pytest.mark.parametrize("order", [1, -1])
def test_a_repeated_hour_is_named_as_a_clock_change_and_the_advice_keeps_it(read, records, order):
    index = pd.date_range("2021-10-31 01:00", periods=records, freq="10min", tz="Europe/Paris")
    local = SPEEDS[:records].set_axis(index.tz_localize(None).rename("time"))[::order]
    try:
        message = read(local).warnings[0]
    except InputError as error:
        message = str(error)
    assert "clock change" in message
    assert "Europe/Paris, in the option timezone" in message
    campaign = read(local, timezone="Europe/Paris")
    assert (campaign.speeds.index == index).all()
    np.testing.assert_array_equal(campaign.speeds, SPEEDS[:records])


def test_monthly_records_settle_the_order_of_day_and_month(read):
    months = pd.date_range("2014-01", periods=30, freq="MS").shift(4, "D")
    campaign = read(SPEEDS[:30].set_axis(months.strftime("%d/%m/%Y").rename("date")))
    assert campaign.speeds.index.equals(months)
    assert "keep one step" in campaign.warnings[0]


def test_the_shared_cases_give_their_values(real_cases):
    folder = real_cases / "reading"
    beside = read_campaign(folder / "windcube-rtd-beside-sta")
    assert beside.site().alpha == pytest.approx(0.2, abs=5e-4)
    local = read_campaign(folder / "dst-repeat-message", timezone="Europe/Paris")
    assert local.speeds.mean().tolist() == pytest.approx([7.984, 8.458], abs=5e-4)
