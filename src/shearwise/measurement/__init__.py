"""The uncertainty of a lidar, and the roughness that a campaign shows."""

from shearwise.measurement.lidar_uncertainty import lidar_budget
from shearwise.measurement.roughness_estimate import estimate_roughness

__all__ = ["estimate_roughness", "lidar_budget"]
