from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from shearwise import InputError
from shearwise.physics.drag_law import predicted_speed
from shearwise.physics.roughness import Transfer, roughness_length

PAPER = {"h_mast": 60, "h_hub": 100, "coriolis": 1.2e-4}
lengths = st.floats(2e-4, 2)


def transfer(z0_mast, z0_turbine):
    return Transfer(7, z0_mast=z0_mast, z0_turbine=z0_turbine, **PAPER)


def numerical_slope(z0_mast, z0_turbine, which, exact=True):
    lengths = {"z0_mast": z0_mast, "z0_turbine": z0_turbine}
    lengths[which] = lengths[which] * np.exp([-1e-4, 1e-4])
    return np.diff(np.log(predicted_speed(7, exact=exact, **lengths, **PAPER)))[0] / 2e-4


@given(lengths)
def test_a_logarithmic_profile_gives_back_its_roughness(z0):
    assert roughness_length(np.log(10 / z0), np.log(40 / z0), 10, 40) == pytest.approx(z0)


def test_no_roughness_fits_a_speed_that_does_not_rise():
    assert np.isnan(roughness_length([5, 5], [5, 4], 10, 40)).all()


def test_a_threefold_mast_roughness_raises_the_prediction():
    assert transfer(0.01, 0.01).error(3, exact=False) == pytest.approx(0.044, abs=5e-4)
    assert transfer(0.01, 0.01).error(3) == pytest.approx(0.053, abs=5e-4)


@pytest.mark.parametrize(
    ("z0_turbine", "error"), [(0.0002, 0.019), (0.03, -0.014), (0.3, -0.056), (1, -0.101)]
)
def test_a_common_bias_of_three_gives_the_papers_errors(z0_turbine, error):
    assert transfer(0.01, z0_turbine).error(3, 3, exact=False) == pytest.approx(error, abs=5e-4)


@pytest.mark.parametrize(("z0", "width", "percent"), [(0.041, 1.17, 1), (0.85, 1.41, 4)])
def test_independent_errors_give_figure_6(z0, width, percent):
    assert round(100 * transfer(0.041, z0).uncertainty(1.17, width, exact=False)) == percent


def test_the_uncertainty_in_energy_agrees_with_random_draws():
    factors = np.random.default_rng(1).lognormal(0, np.log([[1.5], [1.8]]), (2, 100_000))
    speeds = predicted_speed(7, z0_mast=0.04 * factors[0], z0_turbine=0.5 * factors[1], **PAPER)
    true = predicted_speed(7, z0_mast=0.04, z0_turbine=0.5, **PAPER)
    assert transfer(0.04, 0.5).uncertainty(1.5, 1.8, sensitivity=1.85) == pytest.approx(
        np.std((speeds / true) ** 1.85), rel=0.01
    )


@given(lengths, lengths)
def test_exact_sensitivities_are_the_derivatives_of_the_drag_law(z0_mast, z0_turbine):
    case = transfer(z0_mast, z0_turbine)
    assert case.mast_sensitivity() == pytest.approx(numerical_slope(z0_mast, z0_turbine, "z0_mast"))
    assert case.turbine_sensitivity() == pytest.approx(
        numerical_slope(z0_mast, z0_turbine, "z0_turbine")
    )


@given(lengths, lengths)
def test_equation_7_is_the_derivative_of_the_approximate_reverse_law(z0_mast, z0_turbine):
    assert transfer(z0_mast, z0_turbine).turbine_sensitivity(exact=False) == pytest.approx(
        numerical_slope(z0_mast, z0_turbine, "z0_turbine", exact=False)
    )


@pytest.mark.parametrize(
    ("z0", "documented"),
    [(0.0002, (-51, -31, 25)), (0.01, (-32, -19, 7)), (0.1, (-21, -13, -1)), (1, (-10, -9, -7))],
)
def test_closed_forms_differ_from_the_exact_law_by_the_documented_percentages(z0, documented):
    case = transfer(z0, z0)
    mast, turbine = numerical_slope(z0, z0, "z0_mast"), numerical_slope(z0, z0, "z0_turbine")
    ratios = [
        case.mast_sensitivity(exact=False) / mast,
        case.fitted_mast_sensitivity() / mast,
        case.turbine_sensitivity(exact=False) / turbine,
    ]
    assert 100 * (np.array(ratios) - 1) == pytest.approx(documented, abs=0.51)


def test_equation_a2_integrates_equation_a1():
    case = transfer(0.05, 0.05)
    area, _ = quad(
        lambda x: replace(case, z0_mast=0.05 * np.exp(x)).fitted_mast_sensitivity(), 0, np.log(3)
    )
    assert np.log1p(case.error(3, exact=False)) == pytest.approx(area)


def test_the_hemispheres_are_alike():
    north = transfer(0.03, 0.3)
    assert replace(north, coriolis=-1.2e-4).error(2, 3) == north.error(2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: transfer(70, 0.1), "below the height"),
        (lambda: transfer(0.1, 0.1).uncertainty(0.5, 2), "factor of 1 or more"),
        (lambda: transfer(0.1, 2).uncertainty(2, 4), "narrower"),
    ],
)
def test_impossible_roughness_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
