"""The modelled wind at any hub height: the extrapolated series, or a Weibull distribution."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shearwise.arrays import FloatArray
from shearwise.campaigns import Campaign, extrapolate, shear
from shearwise.exceptions import InputError
from shearwise.physics.energy import weibull_scale
from shearwise.physics.power_law import power_law
from shearwise.site import Site

_YEAR_DAYS = 365.25
_YEAR_TOLERANCE_DAYS = 7
_THIN_MONTH = 0.7
"""A calendar month with less than this part of the records that it is due."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """Speeds as multiples of their mean, and the probability of each."""

    ratios: FloatArray
    weights: FloatArray

    @classmethod
    def weibull(cls, k: float) -> "Distribution":
        """Eq. B2 of Kelly and Jørgensen, in steps of 0.05% of the mean."""
        edges = np.linspace(0, 8, 16_001)
        beyond = np.exp(-((edges / weibull_scale(1.0, k)) ** k))
        return cls((edges[:-1] + edges[1:]) / 2, -np.diff(beyond))

    @classmethod
    def of(cls, speeds: FloatArray) -> "Distribution":
        """A series, counted by the mm/s so that a long one costs no more than a short one."""
        values, counts = np.unique(speeds.round(3), return_counts=True)
        return cls(values / speeds.mean(), counts / len(speeds))


class Wind:
    """The site's wind as the power law has it, before any correction for bias."""

    def __init__(
        self,
        site: Site,
        campaign: Campaign | None = None,
        *,
        long_term_mean: float | None = None,
        weibull_k: float | None = None,
        method: str = "record",
        min_speed: float = shear.DEFAULT_MIN_SPEED,
    ) -> None:
        self.site, self.campaign, self._long_term_mean = site, campaign, long_term_mean
        self._weibull_k, self._method, self._min_speed = weibull_k, method, min_speed
        self._series: dict[float, FloatArray] = {}
        self.top_mean = long_term_mean
        """The mean speed at the upper measured height [m/s], if known."""
        if campaign is not None:
            # Every height uses the same records: those with shear. At the measured height alone,
            # the extrapolation would also keep records without it.
            self._records = self._extrapolated(1.1 * site.measured[1]).notna().to_numpy()
            self.top_mean = self.top_mean or float(self._speeds(site.measured[1]).mean())

    def ratio(self, height: float) -> float:
        """The mean speed at `height` over that at the upper measured height."""
        top, below = self.site.measured[1], self.site.displacement
        if self.campaign is None:
            return float(power_law(1.0, top - below, height - below, self.site.alpha))
        return float(self._speeds(height).mean() / self._speeds(top).mean())

    def mean(self, height: float) -> float:
        """The mean speed at `height` [m/s]."""
        if self.top_mean is None:
            raise InputError(
                "computing an AEP needs a wind speed. Give site.campaign, "
                "site.long_term_mean_speed, or the farm's own long_term_mean_speed."
            )
        return self.top_mean * self.ratio(height)

    def distribution(self, height: float) -> tuple[Distribution, str]:
        """The shape of the wind at `height`, and its description."""
        k = self._weibull_k
        if k is None and self.campaign is not None:
            return Distribution.of(self._speeds(height)), "the extrapolated series"
        return Distribution.weibull(k or 2.0), f"a Weibull distribution with k = {k or 2:g}"

    def measured_ratios(self) -> dict[float, float]:
        """Each measured height's mean speed over the upper one's, on records that both have."""
        if self.campaign is None:
            return {height: self.ratio(height) for height in self.site.measured}
        speeds = self.campaign.speeds[self._records]
        top = speeds[self.site.measured[1]]
        return {
            float(height): float(speeds[height].sum() / top[speeds[height].notna()].sum())
            for height in speeds.columns[speeds.count() > len(speeds) / 2]
        }

    def seasonal_doubts(self) -> list[str]:
        """Why the campaign's own mean speed is not that of a year, if it stands for one."""
        if self.campaign is None or self._long_term_mean is not None:
            return []
        times = pd.DatetimeIndex(self.campaign.speeds.index[self._records])
        days = (times.max() - times.min()).total_seconds() / 86_400
        due = np.array([calendar.monthrange(2001, m)[1] for m in range(1, 13)]) / 365 * len(times)
        thin = np.flatnonzero(np.bincount(times.month, minlength=13)[1:] < _THIN_MONTH * due)
        if abs(days - _YEAR_DAYS * max(round(days / _YEAR_DAYS), 1)) > _YEAR_TOLERANCE_DAYS:
            cause = f"covers {days:.0f} days, which is not a whole number of years"
        elif len(thin):
            cause = f"has few records in {', '.join(calendar.month_name[int(m) + 1] for m in thin)}"
        else:
            return []
        return [
            f"{self.campaign.name} {cause}, and there is no long-term mean. The modelled AEP "
            "carries the bias of the seasons measured. Give site.long_term_mean_speed."
        ]

    def _speeds(self, height: float) -> FloatArray:
        if height not in self._series:
            self._series[height] = np.asarray(self._extrapolated(height), float)[self._records]
        return self._series[height]

    def _extrapolated(self, height: float) -> "pd.Series[float]":
        assert self.campaign is not None
        return extrapolate(
            self.campaign,
            height,
            self.site.measured,
            self._method,
            min_speed=self._min_speed,
            displacement=self.site.displacement,
        )
