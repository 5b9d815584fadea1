"""Joint wind-shear extrapolation errors at several hub heights, and what they do to P50 and P90."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shearwise.exceptions import InputError, ShearwiseWarning
from shearwise.site import Site
from shearwise.version import __version__

if TYPE_CHECKING:
    from shearwise.calibration import (
        Calibration,
        Scope,
        Validation,
        calibrate,
        pymc_model,
        read_observed,
        validate,
    )
    from shearwise.campaigns import Campaign, compare_methods, extrapolate, observed_errors
    from shearwise.energy.longterm.correction import long_term
    from shearwise.energy.production.operational import operational_aep
    from shearwise.measurement import estimate_roughness, lidar_budget
    from shearwise.model import JointErrors, ParameterSet, joint_errors, load_parameters
    from shearwise.readers import read_campaign
    from shearwise.repowering import StudyResult, run_study

__all__ = [
    "Calibration",
    "Campaign",
    "InputError",
    "JointErrors",
    "ParameterSet",
    "Scope",
    "ShearwiseWarning",
    "Site",
    "StudyResult",
    "Validation",
    "__version__",
    "calibrate",
    "compare_methods",
    "estimate_roughness",
    "extrapolate",
    "joint_errors",
    "lidar_budget",
    "load_parameters",
    "long_term",
    "observed_errors",
    "operational_aep",
    "pymc_model",
    "read_campaign",
    "read_observed",
    "run_study",
    "validate",
]

# Each part loads on first use, so that a short command does not pay for pandas.
_PARTS = ("model", "campaigns", "readers", "measurement", "calibration", "repowering")
_MODULES = {
    "long_term": "energy.longterm.correction",
    "operational_aep": "energy.production.operational",
}


def __getattr__(name: str) -> Any:
    if name in ("physics", "report"):
        return import_module(f"shearwise.{name}")
    if name in _MODULES:
        return getattr(import_module(f"shearwise.{_MODULES[name]}"), name)
    if name in __all__:
        parts = (import_module(f"shearwise.{part}") for part in _PARTS)
        return next(getattr(part, name) for part in parts if name in part.__all__)
    raise AttributeError(f"module 'shearwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "physics", "report"]
