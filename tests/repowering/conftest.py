import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def study_file():
    return Path(__file__).parents[1] / "stored" / "study_v1.toml"


@pytest.fixture
def study(study_file):
    """The smallest study, as a dictionary to alter."""
    return tomllib.loads(study_file.read_text())


@pytest.fixture
def ramp_curve(tmp_path):
    """Power in proportion to speed, 100 kW per m/s: its AEP follows from the mean speed."""
    path = tmp_path / "ramp.csv"
    path.write_text("Wind speed [m/s],Power [kW]\n0,0\n30,3000\n60,6000\n")
    return str(path)


@pytest.fixture
def write_campaign(tmp_path):
    """Write simulated hourly speeds at 60 and 80 m, with a shear of 0.25 and a mean of 8 m/s."""

    def write(days=365, keep=lambda times: slice(None)):
        times = pd.date_range("2021-03-01", periods=24 * days, freq="h", name="timestamp")
        top = 8 + 4 * np.sin(2 * np.pi * np.arange(len(times)) / 24)
        table = pd.DataFrame({"ws_60": top * 0.75**0.25, "ws_80": top}, times)
        table[keep(times)].to_csv(tmp_path / "mast.csv")
        return str(tmp_path / "mast.csv")

    return write
