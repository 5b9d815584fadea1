import numpy as np
import pytest
from scipy import stats

from shearwise.physics import kelly


def test_equation_15_gives_the_check_values_at_positive_zero_and_negative_shear():
    found = kelly.extrapolation_uncertainty([0.2, 0, -0.05], 40, 60, 100, u=0.01, z0_eff=0.1)
    assert found == pytest.approx([0.029816, 0.039167, 0.044210], abs=5e-7)


def test_mazoyers_equation_11_gives_the_worked_example():
    published = {"u": 0.02, "z0_eff": 0.8, "rho_meas": 0.992, "c_r": 1.85, "B_os": 1e-5}
    found = kelly.extrapolation_uncertainty(0.25, 60, 80, [100, 130], **published)
    assert found == pytest.approx([0.020534, 0.022860], abs=5e-7)


def test_equation_16_weights_the_parts_of_equation_15():
    k_obs, k_model = kelly.sensitivity_coefficients(0.2, 40, 60, 100)
    sigma_rep = kelly.representativeness(0.2, np.sqrt(2400), 100, 0.1) / 0.2
    assert np.sqrt(1e-4 * (1 + k_obs) + k_model * sigma_rep**2) == pytest.approx(0.029816, abs=5e-7)


def test_equation_14_adds_the_uncertainty_of_the_heights():
    found = kelly.total_uncertainty(0.03, 0.04, 50, 50 * np.e, alpha=0.4, height_uncertainty=0.3)
    assert found == pytest.approx(0.13)


def test_the_observation_height_is_a_geometric_mean():
    assert kelly.observation_height([[20, 40, 80], [1, 3, 9]]) == pytest.approx([40, 3])
    assert kelly.observation_height([10, 80], weights=[1, 2]) == pytest.approx(40)


def test_hills_raise_the_roughness_and_flat_terrain_keeps_it():
    assert kelly.effective_roughness(0.1, [0, 8.9]) == pytest.approx([0.1, 8.1 ** (1 / 3)])


def test_rix_follows_equation_7b():
    expected = 0.03 * (1 + 100 * (np.exp(5 / 30) - 1) / 0.03) ** (2 / 3)
    assert kelly.effective_roughness_from_rix(0.03, 0.05) == pytest.approx(expected)


def test_correlated_errors_cancel_in_the_shear_and_more_heights_help():
    two = 0.01 * np.sqrt(2) / np.log(2)
    assert kelly.propagation(0.01, 40, 80, rho_meas=[0, 1]) == pytest.approx([two, 0])
    assert kelly.propagation(0.01, 40, 80, n=4) == pytest.approx(two / np.sqrt(2))


@pytest.mark.parametrize("heights", [[40, 80], [40, 60, 80, 100]])
@pytest.mark.parametrize("rho", [0, 0.75])
def test_monte_carlo_propagation_is_the_standard_error_of_a_slope(heights, rho):
    expected = 0.01 * np.sqrt((1 - rho) / (len(heights) * np.var(np.log(heights))))
    found = kelly.monte_carlo_propagation(0.01, heights, rho_meas=rho, rng=1)
    assert found == pytest.approx(expected, rel=0.01)


def test_the_fitting_term_is_scipys_standard_error_and_zero_for_two_heights():
    speeds, heights = [7.0, 7.9, 8.2, 8.8], [40, 60, 80, 100]
    expected = stats.linregress(np.log(heights), np.log(speeds)).stderr
    assert kelly.fitting_uncertainty(speeds, heights) == pytest.approx(expected)
    assert kelly.fitting_uncertainty(speeds[:2], heights[:2]) == pytest.approx(0, abs=1e-12)


def test_systematic_bias_has_both_printed_limits():
    lever = np.log(100 / np.sqrt(2400)) / np.log(1.5)
    found = kelly.systematic_uncertainty(0.01, 0.01, 40, 60, 100, rho=[1, 0])
    assert found == pytest.approx([0.01, 0.01 * np.sqrt(1 + 2 * lever**2)])


def test_sectors_are_weighted_in_variance():
    assert kelly.sector_weighted([0.01, 0.03], [5, 3]) == pytest.approx(0.02)
