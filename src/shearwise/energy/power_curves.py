"""Power curves are in `shearwise.energy.curves`."""

from shearwise.energy.curves import PowerCurve, read_power_curve

__all__ = ["PowerCurve", "read_power_curve"]
