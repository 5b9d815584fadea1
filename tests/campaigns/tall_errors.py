"""What a season of a taller campaign is worth, on the real campaigns that span a year.

Run it with the folder of campaigns: python tests/campaigns/tall_errors.py ../shared/campaigns

The heights up to some top are the mast, on all records. Each quarter of those from the mast's
top two up to the hub is the lidar. The truth is the hub's own mean speed.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import shearwise as sw
from shearwise.campaigns.seasons import covered_days


def cases(folder):
    for row in pd.read_csv(folder / "all.csv").itertuples():
        campaign = sw.read_campaign(folder / row.file, instrument=row.instrument)
        speeds = campaign.speeds.loc[:, campaign.speeds.columns >= 30]
        speeds = speeds.loc[:, speeds.count() > 0.65 * len(speeds)].dropna()
        if covered_days(speeds.index) < 300:
            continue
        heights = speeds.columns.tolist()
        for top in heights[1:]:
            for hub in (height for height in heights if 1.4 <= height / top <= 2.6):
                yield campaign.name, row.instrument, speeds.loc[:, :hub], top


def scores(folder, days=91):
    rows = []
    for name, instrument, speeds, top in cases(folder):
        hub, truth = speeds.columns[-1], speeds.iloc[:, -1].mean()
        mast = sw.Campaign(speeds.loc[:, :top], instrument=instrument)
        window = (speeds.index - speeds.index[0]).days // days
        enough = 0.6 * days * len(speeds) / ((speeds.index[-1] - speeds.index[0]).days + 1)
        upper = speeds.iloc[:, list(speeds).index(top) - 1 :]
        lidars = [part for _, part in upper.groupby(window) if len(part) > enough][:8]
        for lidar in (None, *lidars):
            tall = None if lidar is None else sw.Campaign(lidar, instrument="lidar")
            x = sw.joint_errors(mast.site(tall=tall), hub, "profile2026").extrapolation
            error = x.speeds[0] / truth - 1
            inside = abs(x.marginal(hub).cdf(error) - 0.5) <= 0.45
            rows.append((name, tall is not None, (error - x.mean[0]) ** 2, x.std[0] ** 2, inside))
    table = pd.DataFrame(rows, columns=["campaign", "tall", "rms", "std", "inside_90"])
    return table.groupby(["tall", "campaign"]).mean()


def rooted(table):
    return table.assign(rms=np.sqrt(table["rms"]), std=np.sqrt(table["std"]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = scores(Path(sys.argv[1]))
    print(rooted(found).round(4), rooted(found.groupby("tall").mean()).round(4), sep="\n")
