"""Extrapolation, observed errors and reading, each beside its peer.

The year of wind is simulated. Reading is timed on the ten-year Cabauw campaign when that lies
beside the project, and otherwise on a simulated file of its size.
"""

import contextlib
import io
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarks.timing import side_by_side
from readers.simulated import triples_by_loop, wind

import shearwise as sw

CABAUW = Path(__file__).resolve().parents[3] / "shared" / "campaigns" / "cabauw_2008_2018.csv.gz"
YEAR = 52_560
TWELVE = tuple(range(40, 160, 10))
SIX = (10, 20, 40, 80, 140, 200)


def _per_record():
    import brightwind

    campaign = sw.read_campaign(wind(YEAR, (60, 80)))
    frame, results = campaign.speeds.rename(columns=str), {}

    def ours():
        results["ours"] = sw.extrapolate(campaign, 120, (60, 80))

    def theirs():
        with contextlib.redirect_stdout(io.StringIO()):
            shear = brightwind.Shear.TimeSeries(frame, [60, 80])
            results["theirs"] = shear.apply(frame["80.0"], 80, 120)

    work = "Per-record shear and extrapolation, one year"
    row = side_by_side(
        work, "brightwind Shear.TimeSeries", "1000 times faster", ours, theirs, 2, 20
    )
    np.testing.assert_allclose(results["ours"][results["theirs"].index], results["theirs"])
    return row


def _triples():
    table = wind(YEAR, TWELVE)
    campaign = sw.read_campaign(table.mask(np.random.default_rng(1).random(table.shape) < 0.02))
    ours = sw.observed_errors(campaign)["error"]
    np.testing.assert_allclose(ours, triples_by_loop(campaign.speeds)[:, 4], atol=1e-12)
    return side_by_side(
        "All 220 triples of a 12-height year",
        "a plain NumPy loop over triples",
        "3 times faster",
        lambda: sw.observed_errors(campaign),
        lambda: triples_by_loop(campaign.speeds),
        rounds=9,
    )


def _reading(folder):
    path, name = CABAUW, "cabauw_2008_2018"
    if not path.exists():
        path, name = folder / "simulated.csv.gz", "ten simulated years"
        wind(10 * YEAR, SIX).to_csv(path)
    return side_by_side(
        f"Reading {name} with detection and cleaning",
        "pandas.read_csv with dates parsed",
        "at most twice the time",
        lambda: sw.read_campaign(path),
        lambda: pd.read_csv(path, parse_dates=["timestamp"]),
        rounds=5,
    )


def _scaling(folder):
    table = wind(10 * YEAR, SIX)
    table.to_csv(folder / "ten.csv")
    table.iloc[:YEAR].to_csv(folder / "one.csv")

    def whole_job(name):
        campaign = sw.read_campaign(folder / name)
        return sw.extrapolate(campaign, 250), sw.observed_errors(campaign)

    return side_by_side(
        "Ten times the rows: reading, extrapolation and observed errors",
        "itself on one year",
        "at most 12 times the time",
        lambda: whole_job("ten.csv"),
        lambda: whole_job("one.csv"),
        rounds=7,
    )


def run():
    """A row per target. The row for brightwind needs that package."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows = [_per_record()] if find_spec("brightwind") else []
        return [*rows, _triples(), _reading(Path(name)), _scaling(Path(name))]
