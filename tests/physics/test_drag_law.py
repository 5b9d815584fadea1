import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shearwise import InputError
from shearwise.physics.drag_law import (
    coriolis_parameter,
    friction_velocity,
    geostrophic_wind,
    predicted_speed,
)


def test_the_coriolis_parameter_at_30_degrees_is_the_earths_rotation_rate():
    assert coriolis_parameter([30, -30]) == pytest.approx([7.2921e-5, -7.2921e-5], rel=1e-4)


def test_the_forward_law_matches_a_hand_calculation():
    # ln(0.4 / (1e-4 * 0.04)) - 1.8 = 9.7129, and hypot(9.7129, 4.5) = 10.7047.
    assert geostrophic_wind(0.4, 0.04, 1e-4) == pytest.approx(10.7047, abs=1e-4)


def test_the_approximate_reverse_law_matches_a_hand_calculation():
    # 4.85 / (ln(10 / (1e-4 * 0.1)) - 1.8)
    assert friction_velocity(10, 0.1, 1e-4, exact=False) == pytest.approx(0.403645, abs=1e-6)


@given(st.floats(0.05, 2), st.floats(1e-5, 5), st.floats(10, 90), st.sampled_from([1, -1]))
def test_the_exact_reverse_undoes_the_forward_law_in_either_hemisphere(u_star, z0, latitude, sign):
    forward = geostrophic_wind(u_star, z0, coriolis_parameter(latitude))
    back = friction_velocity(forward, z0, coriolis_parameter(sign * latitude))
    assert back == pytest.approx(u_star, rel=1e-12)


def test_equation_5_is_within_2_percent_of_the_exact_reverse():
    wind, z0 = np.array([[8], [10], [15]]), [0.0002, 0.01, 0.1, 1]
    ratio = friction_velocity(wind, z0, 1.2e-4, exact=False) / friction_velocity(wind, z0, 1.2e-4)
    assert np.abs(ratio - 1).max() < 0.02


def test_over_one_surface_the_prediction_is_the_logarithmic_profile():
    speed = predicted_speed(7, h_mast=10, h_hub=100, z0_mast=0.1, z0_turbine=0.1, coriolis=1e-4)
    assert speed == pytest.approx(7 * 3 / 2)


@pytest.mark.parametrize("latitude", [0, 5, -9.9])
def test_the_equator_is_refused(latitude):
    with pytest.raises(InputError, match="equator"):
        geostrophic_wind(0.4, 0.03, coriolis_parameter(latitude))


def test_a_latitude_in_place_of_the_coriolis_parameter_is_refused():
    with pytest.raises(InputError, match="coriolis_parameter"):
        geostrophic_wind(0.4, 0.03, 52)
