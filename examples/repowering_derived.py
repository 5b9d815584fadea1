"""A study that derives its lidar and roughness uncertainties, on simulated data.

It fills the folder repowering_derived here, with the report in report.html.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import shearwise as sw
from shearwise.report import study_report

folder = Path("repowering_derived")
folder.mkdir(exist_ok=True)
rng = np.random.default_rng(1)

# A year of hourly logarithmic profiles over a roughness of about 0.15 m, and a lidar that reads
# 0.5% high beside a cup.
times = pd.date_range("2023-01-01", periods=8760, freq="h", name="timestamp")
at_100, z0 = 8.2 * rng.weibull(2.2, len(times)), rng.lognormal(np.log(0.15), 0.8, len(times))
columns = {f"ws_{h}": at_100 * np.log(h / z0) / np.log(100 / z0) for h in (20, 40, 80, 100)}
columns["wd_100"] = rng.normal(240, 80, len(times)) % 360
pd.DataFrame(columns, times).round(2).to_csv(folder / "simulated_lidar.csv")
cup = 8.2 * rng.weibull(2.2, 6000)
lidar = cup * rng.normal(1.005, 0.015, len(cup))
comparison = pd.DataFrame({"cup": cup, "lidar": lidar})
comparison.round(2).to_csv(folder / "simulated_calibration.csv", index=False)

result = sw.run_study(shutil.copy(Path(__file__).with_suffix(".toml"), folder / "study.toml"))
print(f"u: {result.lidar.standard:.2%} by the standard, {result.lidar.revised:.2%} revised")
print(f"z0: {result.roughness.z0:.3f} m, effective {result.roughness.z0_eff:.2f} m")
for option in result.repowered:
    roughness = next(part for part in option.budget if part.name == "roughness")
    print(
        f"{option.name}: roughness {roughness.repowered:.2%} of the speed, correlated "
        f"{roughness.correlation:.2f} with the existing farm; P90 {option.final.p90_gwh:.2f} GWh"
    )
study_report(result, folder / "report.html")
print(f"Wrote {folder / 'report.html'}")
