import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import weibull_min

from shearwise.physics.energy import (
    capacity_factor,
    energy_sensitivity,
    generic_power_curve,
    weibull_scale,
)


def test_the_exponent_is_the_papers_at_seven_tenths_of_rated_speed():
    assert energy_sensitivity(0.7 * 12, 12) == pytest.approx(1.85, abs=0.005)


def test_the_generic_curve_gives_an_eighth_where_its_tanh_is_zero():
    assert generic_power_curve([12 / np.sqrt(3), 100], 12) == pytest.approx([1 / 8, 1])


@given(st.floats(3, 12), st.floats(1.2, 4))
def test_the_weibull_scale_gives_back_the_mean(mean, k):
    assert weibull_min(k, scale=weibull_scale(mean, k)).mean() == pytest.approx(mean)


@given(st.floats(4, 12))
def test_equation_b4_is_the_slope_of_b3(mean):
    low, high = np.log(capacity_factor(mean * np.exp([-1e-4, 1e-4]), 12))
    assert energy_sensitivity(mean, 12) == pytest.approx((high - low) / 2e-4, rel=1e-5)


@pytest.mark.parametrize("ratio", [0.5, 0.55, 0.6, 0.7, 0.8])
def test_the_closed_forms_follow_the_integral_of_b1_over_b2(ratio):
    def integral(mean):
        wind = weibull_min(2, scale=mean / 0.886227)
        return wind.expect(lambda speed: generic_power_curve(speed, 12))

    mean = 12 * ratio
    slope = np.log(integral(mean * 1.001) / integral(mean)) / np.log(1.001)
    assert capacity_factor(mean, 12) == pytest.approx(integral(mean), rel=0.025)
    assert energy_sensitivity(mean, 12) == pytest.approx(slope, rel=0.105)
