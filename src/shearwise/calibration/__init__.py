"""From observed errors to a parameter set, and a parameter set's scores on observed errors."""

from shearwise.calibration.observed import Scope
from shearwise.calibration.published.fitting import calibrate, pymc_model
from shearwise.calibration.published.result import Calibration
from shearwise.calibration.sources import read_observed
from shearwise.calibration.validation import Validation, validate

__all__ = [
    "Calibration",
    "Scope",
    "Validation",
    "calibrate",
    "pymc_model",
    "read_observed",
    "validate",
]
