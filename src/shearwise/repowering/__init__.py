"""From a study file to each repowering option's P50 and P90."""

from shearwise.repowering.lidar_uncertainty import LidarBudget, lidar_budget
from shearwise.repowering.result import StudyResult
from shearwise.repowering.roughness_estimate import RoughnessEstimate, estimate_roughness
from shearwise.repowering.study import run_study

__all__ = [
    "LidarBudget",
    "RoughnessEstimate",
    "StudyResult",
    "estimate_roughness",
    "lidar_budget",
    "run_study",
]
