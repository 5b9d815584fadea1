"""Power curves from tables, WAsP, FLORIS and windIO files, at the site's air density."""

from shearwise.energy.curves.curve import PowerCurve
from shearwise.energy.curves.reading import read_power_curve

__all__ = ["PowerCurve", "read_power_curve"]
