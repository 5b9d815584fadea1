"""Extrapolation, observed errors and reading, each beside its peer.

The year of wind is simulated. Reading is timed on the ten-year Cabauw campaign when that lies
beside the project, and otherwise on a simulated file of its size.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarks.timing import side_by_side
from readers.simulated import triples_by_loop, wind, write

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


def _daily_files(folder, days):
    """Daily WindCube files with twelve heights and the instrument's twelve columns for each."""
    others = ("Wind Speed Dispersion (m/s)", "Wind Speed min (m/s)", "Wind Speed max (m/s)")
    others += ("Z-wind (m/s)", "Z-wind Dispersion (m/s)", "CNR (dB)", "CNR min (dB)")
    table, columns = wind(144 * days, TWELVE), {}
    for height in TWELVE:
        columns[f"{height}m Wind Speed (m/s)"] = table[f"ws_{height}"]
        columns[f"{height}m Wind Direction (°)"] = table[f"wd_{TWELVE[-1]}"]
        for name in (*others, "Dopp Spect Broad (m/s)"):
            columns[f"{height}m {name}"] = (table[f"ws_{height}"] / 9).round(2)
        columns[f"{height}m Data Availability (%)"] = np.where(table["ws_40"] > 15, 60, 100)
    frame = pd.DataFrame(columns).rename_axis("Timestamp (end of interval)")
    names, *rows = frame.to_csv(sep="\t", date_format="%Y/%m/%d %H:%M").splitlines()
    header = ["HeaderSize=40", "ID System=SIM-1", "timezone=UTC+1"]
    header += [f"Setting {number}=0.5" for number in range(37)]
    folder.mkdir()
    for day in range(days):
        lines = [*header, "*" * 20, names, *rows[144 * day : 144 * day + 144]]
        write(folder / f"{day:04}.sta", lines, "latin-1")
    return folder


def _folders(folder):
    year, tenth = _daily_files(folder / "year", 360), _daily_files(folder / "tenth", 36)

    def loop():
        how = {"sep": "\t", "skiprows": 41, "encoding": "latin-1", "parse_dates": [0]}
        return pd.concat([pd.read_csv(path, **how) for path in sorted(year.iterdir())])

    def ours(days=year):
        return sw.read_campaign(days)

    work = "A year of daily WindCube files, with detection and cleaning"
    return [
        side_by_side(
            work, "a pandas.read_csv loop with dates parsed", "2 times faster", ours, loop, 5
        ),
        side_by_side(
            "Ten times the daily files",
            "itself on 36",
            "at most 12 times the time",
            ours,
            lambda: ours(tenth),
            rounds=5,
        ),
    ]


_MEMORY = """
import re, sys, warnings
import shearwise as sw
warnings.simplefilter("ignore")
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sw.read_campaign(sys.argv[1])
before = peak()
print(sw.read_campaign(sys.argv[2]).speeds.memory_usage().sum(), peak() - before)
"""


def reading_peak_mib(rows=2_000_000):
    """The size of a campaign of 20 heights, and the resident memory that its CSV adds, on Linux."""
    with tempfile.TemporaryDirectory() as name:
        small, large = Path(name) / "small.csv", Path(name) / "large.csv"
        wind(100).to_csv(small)
        block = wind(50_000, tuple(range(20, 220, 10))).iloc[:, :-1]
        for at in range(0, rows, len(block)):
            block.index = pd.date_range("2020", periods=len(block), freq="min").shift(at)
            block.to_csv(large, mode="a", header=not at, index_label="timestamp")
        command = [sys.executable, "-c", _MEMORY, small, large]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [int(size) / 2**20 for size in printed.split()]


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
        return [
            *rows,
            _triples(),
            _reading(Path(name)),
            *_folders(Path(name)),
            _scaling(Path(name)),
        ]
