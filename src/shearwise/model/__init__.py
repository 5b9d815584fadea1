"""From a parameter set and a site to the joint distribution of errors."""

from shearwise.model.build import joint_errors
from shearwise.model.joint import JointErrors
from shearwise.model.parameters import ParameterSet, load_parameters

__all__ = ["JointErrors", "ParameterSet", "joint_errors", "load_parameters"]
