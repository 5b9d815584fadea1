"""The measured and extrapolated profile of mean speed, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from shearwise.model import joint_errors
from shearwise.repowering.estimates import Z_90
from shearwise.repowering.inputs import Inputs

_POINTS = 16


@dataclass(frozen=True)
class Profile:
    """Mean speeds by height [m]: in m/s, or if `relative` as multiples of the upper measured one.

    Attributes
    ----------
    modelled, corrected
        The power law, and the same without its expected bias.
    low, high
        The 90% band of the true speed, from the measurement and the extrapolation alone.
    """

    relative: bool
    measured: dict[float, float]
    heights: tuple[float, ...]
    modelled: tuple[float, ...]
    corrected: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


def speed_profile(inputs: Inputs, highest_hub: float) -> Profile:
    """The profile from the lower measured height to a little above the highest hub."""
    wind, site = inputs.wind, inputs.wind.site
    heights = np.union1d(np.linspace(site.measured[0], 1.03 * highest_hub, _POINTS), site.measured)
    # Only the marginals matter here, and every copula has the same ones.
    errors = joint_errors(site, heights, inputs.parameters, "gaussian")
    scale = wind.top_mean or 1.0
    modelled = scale * np.array([wind.ratio(height) for height in heights])
    bands = (modelled / (1 + errors.mean + z * errors.std) for z in (0, Z_90, -Z_90))
    return Profile(
        wind.top_mean is None,
        {height: scale * ratio for height, ratio in wind.measured_ratios().items()},
        *(tuple(line.tolist()) for line in (heights, modelled, *bands)),
    )
