import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shearwise import InputError, ShearwiseWarning, Site, joint_errors, load_parameters

SITE = Site(0.25, (60, 80))
SETS = st.sampled_from(["mazoyer2024", "kelly2019", "open2026"])


def test_the_worked_example():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        errors = joint_errors(SITE, (100, 130))
    assert errors.mean == pytest.approx([0.006875, 0.013438], abs=1e-6)
    assert errors.extrapolation.std == pytest.approx([0.004654, 0.011072], abs=1e-6)
    assert errors.std == pytest.approx([0.020534, 0.022860], abs=1e-6)
    assert errors.extrapolation.corr[0, 1] == pytest.approx(0.897, abs=5e-4)
    assert errors.corr[0, 1] == pytest.approx(0.951, abs=5e-4)
    assert errors.difference(100, 130).std() == pytest.approx(0.0072, abs=5e-5)
    assert errors.difference(100, 130).mean() == pytest.approx(0.013438 - 0.006875, abs=1e-6)


def test_the_covariance_as_printed_has_a_wider_difference_and_the_same_marginals():
    errors = joint_errors(SITE, (100, 130), shared_measurement=False)
    assert errors.difference(100, 130).std() == pytest.approx(0.0101, abs=5e-5)
    assert errors.std == pytest.approx([0.020534, 0.022860], abs=1e-6)
    assert errors.extrapolation.std == pytest.approx([0.004654, 0.011072], abs=1e-6)


@pytest.mark.parametrize(("alpha", "std"), [(0.2, 0.029816), (0, 0.039167), (-0.05, 0.044210)])
def test_kellys_set_gives_his_equation_15(alpha, std):
    errors = joint_errors(Site(alpha, (40, 60), z0_eff=0.1, u=0.01), 100, "kelly2019")
    assert (errors.mean[0], errors.std[0]) == pytest.approx((0, std), abs=5e-7)


def test_a_smaller_u_leaves_the_calibrated_noise_alone():
    errors = joint_errors(replace(SITE, u=0.01), 100)
    assert errors.std == pytest.approx([np.hypot(0.01, 0.004654)], abs=1e-6)


@pytest.mark.parametrize("kind", ["curve", "table"])
@pytest.mark.parametrize(("upper", "rho"), [(110, 0.97), (130, 0.90), (150, 0.82)])
def test_the_correlation_is_that_of_table_2(kind, upper, rho):
    errors = joint_errors(SITE, (upper, 100), correlation=kind).extrapolation
    assert errors.corr[0, 1] == pytest.approx(rho, abs=0.005)


@given(
    st.lists(st.floats(60, 250) | st.sampled_from([80.0, 100.0]), min_size=1, max_size=8),
    st.floats(-0.2, 0.6),
    SETS,
    st.sampled_from(["gaussian", "gaussian", "student"]),
    st.booleans(),
)
def test_any_hubs_have_a_valid_covariance(hubs, alpha, name, copula, shared):
    errors = joint_errors(Site(alpha, (60, 80)), hubs, name, copula, shared_measurement=shared)
    for each in (errors, errors.extrapolation):
        assert each.cov == pytest.approx(each.cov.T, abs=1e-18)
        assert np.linalg.eigvalsh(each.cov).min() > -1e-15
        assert np.abs(each.corr).max() == 1
        assert np.isfinite(each.rvs(5, rng=0)).all()


@given(st.sampled_from([80, 88]), st.floats(-0.2, 0.6), SETS)
def test_nothing_jumps_as_a_hub_rises_through_the_top_and_the_ramp(height, alpha, name):
    site = Site(alpha, (60, 80))
    below, above = (joint_errors(site, (height + step, 130), name) for step in (-1e-6, 1e-6))
    assert above.mean == pytest.approx(below.mean, abs=1e-8)
    assert above.cov == pytest.approx(below.cov, abs=1e-9)


def test_half_way_up_the_ramp_bias_and_sigma_are_half():
    x = joint_errors(SITE, (84, 88)).extrapolation
    assert x.mean == pytest.approx([0.002125, 0.00425])
    assert x.std[0] == pytest.approx(x.std[1] / 2)
    assert "84 m is less than 10% above" in x.notes[0]


@pytest.mark.parametrize("copula", ["gaussian", "student", "clayton"])
def test_a_hub_at_the_top_has_only_the_measurement_error_and_says_so(copula):
    errors = joint_errors(SITE, (80, 100, 130), copula=copula)
    assert (errors.mean[0], errors.std[0]) == (0, pytest.approx(0.02))
    assert "80 m is within the measured heights" in errors.notes[0]
    assert not errors.extrapolation.rvs(10, rng=0)[:, 0].any()
    assert errors.extrapolation.marginal(80).interval(0.9) == (0, 0)
    assert errors.difference(80, 130).std() == pytest.approx(0.011072, abs=1e-6)


def test_displacement_is_subtracted_from_every_height():
    errors = joint_errors(Site(0.25, (75, 95), displacement=15), (115, 145))
    assert errors.cov == pytest.approx(joint_errors(SITE, (100, 130)).cov)
    assert errors.mean == pytest.approx([0.006875, 0.0134375])


@pytest.mark.parametrize(
    ("site", "hubs", "message"),
    [
        (Site(0.05, (60, 80)), 100, r"α of 0.050 .* \(0.15 to 0.38\)\. The set open2026"),
        (Site(0.9, (60, 80)), 100, r"α of 0.900 .* \(0.15 to 0.38\)\.$"),
        (Site(0.25, (40, 80)), 100, r"height of 40 m .* \(50 to 160 m\)"),
        (SITE, 150, r"IR .* of 1.875 .* \(1.1 to 1.77\)"),
        (SITE, (85, 140), r"EH .* of 1.647 .* \(1 to 1.6\)"),
        (Site(0.25, (60, 80), instrument="mast"), 100, r"a mast, .*lidars only.* open2026"),
    ],
)
def test_outside_the_range_it_computes_and_names_quantity_value_and_range(site, hubs, message):
    with pytest.warns(ShearwiseWarning, match=message) as caught:
        errors = joint_errors(site, hubs)
    assert errors.warnings == (str(caught[0].message),)
    assert caught[0].filename == __file__


def test_open2026_takes_an_unknown_instrument_for_a_mast_and_says_so():
    unknown, mast, lidar = (
        joint_errors(replace(SITE, instrument=kind), 120, "open2026")
        for kind in (None, "mast", "lidar")
    )
    assert lidar.std < mast.std == unknown.std
    assert "takes it for a mast" in unknown.warnings[0]
    assert not mast.warnings


def test_a_sets_own_two_hub_copula_gives_way_to_the_gaussian_with_a_warning():
    frank = replace(load_parameters("mazoyer2024"), copula="frank")
    assert joint_errors(SITE, (100, 130), frank).copula == "frank"
    errors = joint_errors(SITE, (100, 115, 130), frank)
    assert errors.copula == "gaussian"
    assert "two hubs only" in errors.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"hubs": 50}, "below the lowest measured height"),
        ({"hubs": []}, "from 1 to 200"),
        ({"hubs": np.linspace(90, 130, 201)}, "from 1 to 200"),
        ({"hubs": [100, np.nan]}, "finite"),
        ({"hubs": (100, 119, 142), "correlation": "table"}, "Table 2"),
        ({"hubs": (100, 119, 142), "copula": "joe"}, "two extrapolated hubs"),
        ({"copula": "vine"}, "copula must be"),
        ({"parameters": "mazoyer"}, "no such parameter set"),
        ({"site": Site(0.2, (60, 80), z0_eff=70)}, "z0_eff"),
        ({"site": 0.2}, "must be a Site"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        joint_errors(**{"site": SITE, "hubs": 100} | arguments)
