"""Joint wind-shear extrapolation errors at several hub heights, and what they do to P50 and P90."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shearwise.exceptions import InputError, ShearwiseWarning
from shearwise.site import Site
from shearwise.version import __version__

if TYPE_CHECKING:
    from shearwise.campaigns import Campaign

__all__ = ["InputError", "ShearwiseWarning", "Site", "__version__"]

# Each part loads on first use, so that a short command does not pay for pandas or pydantic.
_HOMES = {
    "campaigns": ("Campaign", "compare_methods", "extrapolate", "observed_errors", "read_campaign"),
    "model": ("JointErrors", "ParameterSet", "joint_errors", "load_parameters"),
    "calibration": ("Calibration", "Scope", "Validation", "calibrate", "validate"),
    "repowering": ("StudyResult", "run_study"),
}


def __getattr__(name: str) -> Any:
    if name in ("physics", "report"):
        return import_module(f"shearwise.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"shearwise.{home}"), name)
    raise AttributeError(f"module 'shearwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "physics", "report"]
