import numpy as np
import pandas as pd
import pytest

from shearwise import Campaign
from shearwise.report.figures import blank_axes
from shearwise.report.study_evidence import plot_rose, rose_heights, rose_shares


def campaign(directions):
    times = pd.date_range("2020-01-01", periods=4, freq="h")
    speeds = pd.DataFrame({40: 5.0, 80: 6.0}, times)
    return Campaign(speeds, pd.DataFrame(directions, times))


def test_the_first_sector_is_centred_on_north():
    shares = rose_shares(np.array([346, 14, 360, 15, np.nan]), np.array([1, 5, 5, 30, 5]))
    assert shares[:2].tolist() == [[25, 50, 0, 0], [0, 0, 0, 25]]


def test_an_east_wind_is_drawn_to_the_right():
    ax = plot_rose(campaign({78: 90.0}), 78, 80, blank_axes())
    petal = ax.collections[1].get_paths()[3].vertices
    assert petal[petal[:, 0].argmax()] == pytest.approx([100, 0])


def test_the_rose_takes_a_vane_that_has_data_and_the_speed_nearest_it():
    assert rose_heights(campaign({38: 90.0, 78: [1, np.nan, np.nan, np.nan]})) == (38, 40)
    assert rose_heights(campaign({})) is None
