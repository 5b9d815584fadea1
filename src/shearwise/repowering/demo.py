"""The files of `shearwise demo`: an invented project with simulated wind."""

from importlib import resources

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

from shearwise.arrays import FloatArray

_HEIGHTS = (40, 60, 80, 100)
_RECORDS = 365 * 144


def demo_files() -> dict[str, str]:
    """The text of each file, by name. It is the same on every run."""
    study = resources.files("shearwise.repowering").joinpath("demo_study.toml")
    return {
        "campaign.csv": _campaign(),
        "existing_2mw.csv": _power_curve(rated_kw=2000, diameter=90),
        "new_5mw.csv": _power_curve(rated_kw=5000, diameter=150),
        "study.toml": study.read_text(encoding="utf-8"),
    }


def _persistent(rng: np.random.Generator, hours: float) -> FloatArray:
    """A standard normal series that forgets its past over `hours`."""
    keep = np.exp(-1 / (6 * hours))
    return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(_RECORDS)))


def _campaign() -> str:
    rng = np.random.default_rng(2024)
    times = pd.date_range("2023-01-01", periods=_RECORDS, freq="10min")
    days = np.arange(_RECORDS) / 144
    winter, night = np.cos(2 * np.pi * days / 365), np.cos(2 * np.pi * (days - 0.1))
    at_80 = 7.6 * (1 + 0.12 * winter) * (-log_ndtr(_persistent(rng, 20))) ** (1 / 2.2)
    alpha = 0.235 + 0.07 * night + 0.04 * _persistent(rng, 4)
    table = pd.DataFrame({"timestamp": times.strftime("%Y-%m-%d %H:%M")})
    for height in _HEIGHTS:
        # Shear weakens with height, as on a logarithmic profile, so the power law overestimates.
        rise = alpha * np.log(height / 80)
        noise = 1 + 0.004 * rng.standard_normal(_RECORDS)
        table[f"ws_{height}"] = (at_80 * np.exp(rise - rise**2 / 2) * noise).round(2)
    table["wd_80"] = (240 + 75 * _persistent(rng, 30)).round(1) % 360
    title = "Simulated wind from shearwise demo. These are not measurements.\n"
    return title + table.round(2).to_csv(index=False, lineterminator="\n")


def _power_curve(rated_kw: float, diameter: float) -> str:
    speeds = np.arange(3, 25.5, 0.5)
    captured = 0.5 * 1.225 * 0.45 * np.pi * (diameter / 2) ** 2 * speeds**3 / 1000
    power = (captured**-6 + rated_kw**-6) ** (-1 / 6)
    rows = "".join(f"{speed:.1f},{kw:.0f}\n" for speed, kw in zip(speeds, power, strict=True))
    title = "Simulated power curve from shearwise demo. This is not a real turbine.\n"
    return f"{title}Wind speed [m/s],Power [kW]\n{rows}"
