"""From campaigns to a parameter set, and a parameter set's scores on campaigns."""

from shearwise.calibration.calibrating import calibrate
from shearwise.calibration.observed import Scope
from shearwise.calibration.published.fitting import pymc_model
from shearwise.calibration.published.result import Calibration
from shearwise.calibration.scoring import validate
from shearwise.calibration.sources import read_observed
from shearwise.calibration.validation import Validation

__all__ = [
    "Calibration",
    "Scope",
    "Validation",
    "calibrate",
    "pymc_model",
    "read_observed",
    "validate",
]
