"""From a parameter set and a site to the joint distribution of errors."""

from shearwise.model.build import joint_errors
from shearwise.model.joint import JointErrors
from shearwise.model.loading import AnySet, load_parameters
from shearwise.model.parameters import ParameterSet
from shearwise.model.profile_set import ProfileSet

__all__ = ["AnySet", "JointErrors", "ParameterSet", "ProfileSet", "joint_errors", "load_parameters"]
