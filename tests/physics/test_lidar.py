import numpy as np
import pytest

from shearwise.physics import lidar

# Gribben et al.'s four variables: wave period, speed, veer and turbulence intensity.
SLOPES = np.array([1.0871, -0.1853, 6.9255, 39.4403]) / 100
RANGES = [7.0135, 19.49, 0.7228, 0.21]
CHANGES = [-0.3838, 0.1595, -0.0151, 0.0045]


def test_the_four_variables_give_the_printed_class_number_and_uncertainty():
    number = lidar.class_number(SLOPES, RANGES)
    assert number * np.sqrt(2) == pytest.approx(12.84, abs=0.005)
    assert number == pytest.approx(9.08, abs=0.005)
    assert lidar.class_number_uncertainty(number) == pytest.approx(0.0524, abs=5e-5)


def test_the_change_in_all_four_variables_gives_more_than_the_printed_figure():
    assert lidar.conditions_uncertainty(SLOPES, CHANGES) == pytest.approx(0.0047, abs=5e-5)


def test_the_one_percent_rule_gives_the_footnotes_five_percent():
    assert lidar.separation_uncertainty(500, 100) == pytest.approx(0.05)


def test_flow_gradients_over_350_m_give_the_printed_values():
    gradients = [lidar.FLOW_GRADIENTS[name] for name in ("onshore", "coastal", "offshore")]
    assert lidar.gradient_uncertainty(350, gradients) == pytest.approx([0.014, 0.00175, 0.000175])


def test_both_calibration_expressions_match_a_hand_calculation():
    assert lidar.standard_calibration(0.02, 0.04, 0.02, 0.01, 4) == pytest.approx(13e-4**0.5)
    assert lidar.revised_calibration(0.02, 0.02, 0.01, 4) == pytest.approx(5e-4**0.5)


def test_the_revised_expression_has_no_value_once_the_deviation_reaches_the_reference():
    assert np.isnan(lidar.revised_calibration(0.02, 0.02, [0.02, -0.03], 100)).all()
