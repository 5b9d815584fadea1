"""Update open2026 with a new lidar campaign, here a simulated one. Needs the bayes extra.

Writes updated.json and recalibration.html in the current folder.
"""

import numpy as np
import pandas as pd

import shearwise as sw
from shearwise.report import calibration_report

# Half a year of simulated speeds at eight heights. With a real lidar, read its files in place
# of this table: sw.read_campaign("folder of .sta files").
rng = np.random.default_rng(1)
heights = np.array([40, 60, 80, 100, 120, 140, 160, 180])
times = pd.date_range("2026-01-01", periods=26_000, freq="10min")
at_100 = 8 * rng.weibull(2.2, (len(times), 1))
z0 = rng.lognormal(np.log(0.4), 0.7, (len(times), 1))
gate_offsets = rng.normal(1, 0.002, len(heights))
speeds = at_100 * np.log(heights / z0) / np.log(100 / z0) * gate_offsets
table = pd.DataFrame(speeds, times, [f"ws_{height}" for height in heights])
campaign = sw.read_campaign(table, instrument="lidar", name="simulated lidar")

fit = sw.calibrate(sw.observed_errors(campaign), "bayes", prior="open2026", name="updated", rng=1)
print(fit.summary().round(4))
fit.parameters.save("updated.json")
calibration_report(fit, "recalibration.html")

site = campaign.site(heights=(60, 80))
for parameters in ("open2026", "updated.json"):
    x = sw.joint_errors(site, hubs=(100, 120), parameters=parameters).extrapolation
    print(f"{parameters}: at 120 m, bias {x.mean[1]:+.2%} and std {x.std[1]:.2%}")
