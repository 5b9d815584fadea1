"""Feed correlated extrapolation errors into PyWake simulations of an invented old and new farm.

Needs PyWake: pip install py_wake
"""

import numpy as np
from py_wake.literature.noj import Jensen_1983
from py_wake.site import UniformWeibullSite
from py_wake.wind_turbines.generic_wind_turbines import GenericWindTurbine

import shearwise as sw

site = sw.Site(alpha=0.25, measured=(60, 80), instrument="lidar")
WEIBULL_A_AT_80 = 7.4
FARMS = [
    # the turbine (name, rotor [m], hub [m], power [kW]), and how many stand in a row
    (GenericWindTurbine("existing", 90, 100, 2000), 8),
    (GenericWindTurbine("repowered", 150, 130, 5000), 5),
]


def aep_gwh(turbine, count, error):
    """The farm's AEP with wakes, if the power law overestimates its hub's speed by `error`."""
    true_a = WEIBULL_A_AT_80 * (turbine.hub_height() / 80) ** site.alpha / (1 + error)
    wind = UniformWeibullSite(p_wd=[1], a=[true_a], k=[2.2], ti=0.1)
    x = np.linspace(0, 2400, count)
    return Jensen_1983(wind, turbine).aep(x, np.zeros(count), wd=np.arange(0, 360, 3))


errors = sw.joint_errors(site, hubs=[turbine.hub_height() for turbine, _ in FARMS])
draws = errors.rvs(100_000, rng=1)

# AEP is smooth in the error, so a few simulations of each farm serve every draw.
energies = []
for (turbine, count), column in zip(FARMS, draws.T, strict=True):
    grid = np.linspace(column.min(), column.max(), 9)
    energies.append(np.interp(column, grid, [aep_gwh(turbine, count, error) for error in grid]))
old, new = energies

shuffled = np.random.default_rng(2).permutation(old)
print("GWh a year, with the measurement and extrapolation errors alone")
for label, values in {
    "existing": old,
    "repowered": new,
    "gain": new - old,
    "gain, if the errors were independent": new - shuffled,
}.items():
    p50, p90 = np.quantile(values, [0.5, 0.1])
    print(f"{label:38} P50 {p50:6.2f}   P90 {p90:6.2f}")
