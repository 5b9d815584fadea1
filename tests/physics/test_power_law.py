import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shearwise.physics import power_law as law


def test_doubling_the_height_at_a_shear_of_one_half_gives_root_two():
    assert law.power_law(5, 40, 80, 0.5) == pytest.approx(5 * 2**0.5)


@given(st.floats(1, 30), st.floats(-0.5, 0.8), st.floats(10, 90), st.floats(100, 250))
def test_the_shear_exponent_undoes_the_power_law(speed, alpha, h1, h2):
    upper = law.power_law(speed, h1, h2, alpha)
    assert law.shear_exponent(speed, upper, h1, h2) == pytest.approx(alpha, abs=1e-12)


def test_the_fitted_exponent_is_the_slope_of_a_line_in_logarithms():
    speeds, heights = np.array([[7.74, 8.2, 8.57], [5, 6, 6.5]]), [60, 80, 100]
    slopes = np.polyfit(np.log(heights), np.log(speeds).T, 1)[0]
    assert law.fitted_shear_exponent(speeds, heights) == pytest.approx(slopes)


def test_the_error_is_that_of_the_mean_and_positive_for_an_overestimate():
    assert law.mean_speed_error([4, 7], [2, 8]) == pytest.approx(0.1)


def test_equation_10_gives_the_worked_example_and_broadcasts():
    bias = law.bilinear_bias(law.inter_range_ratio([[100], [130]], 80), [0.25, 0])
    assert bias == pytest.approx(np.array([[0.006875, -0.0025], [0.0134375, -0.02125]]))


def test_the_curvature_bias_is_the_error_on_a_logarithmic_profile():
    u1, u2, true = np.log(np.array([60, 80, 100]) / 0.03)
    alpha = np.log(u2 / u1) / np.log(80 / 60)
    error = u2 * (100 / 80) ** alpha / true - 1
    assert law.curvature_bias(alpha, 60, 80, 100) == pytest.approx(error, rel=0.04)
