"""The closed form: a joint normal for the logarithms of two farms' AEP, and its conditioning.

For each farm, y = ln(true AEP / modelled AEP). Index 0 is the existing farm and 1 the option.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from shearwise.arrays import FloatArray
from shearwise.repowering.file.schema import EXTRAPOLATION, MEASUREMENT, PRODUCTION

_NO_VARIANCE = 1e-16
"""Below this a variance is rounding error."""


@dataclass(frozen=True)
class Component:
    """One independent source of error, with its size at each farm as a fraction of its kind."""

    name: str
    kind: Literal["wind", "energy"]
    existing: float
    repowered: float
    correlation: float
    source: str

    @classmethod
    def wind(cls, name: str, cov: FloatArray, source: str) -> "Component":
        """The wind component that has this covariance between the two farms."""
        existing, repowered = (math.sqrt(max(variance, 0.0)) for variance in np.diag(cov))
        product = existing * repowered
        correlation = float(np.clip(cov[0, 1] / product, -1, 1)) if product > _NO_VARIANCE else 0.0
        return cls(name, "wind", existing, repowered, correlation, source)

    @property
    def cov(self) -> FloatArray:
        """Covariance between the two farms, in the component's own kind."""
        both = self.correlation * self.existing * self.repowered
        return np.array([[self.existing**2, both], [both, self.repowered**2]])


@dataclass(frozen=True)
class Production:
    """The existing farm's measured y, and the uncertainty of that measurement."""

    log_ratio: float
    uncertainty: float


@dataclass(frozen=True, eq=False)
class Belief:
    """The mean of y, and its covariance split by where it comes from."""

    mean: FloatArray
    parts: dict[str, FloatArray]

    @property
    def cov(self) -> FloatArray:
        """The covariance of y."""
        return total(list(self.parts.values()))

    def std(self, farm: int) -> float:
        """The standard deviation of one farm's y."""
        return math.sqrt(max(self.cov[farm, farm], 0.0))

    def shares(self, farm: int) -> dict[str, float]:
        """Each part's fraction of one farm's variance."""
        variance = self.std(farm) ** 2
        return {
            name: max(float(part[farm, farm]), 0.0) / variance if variance > _NO_VARIANCE else 0.0
            for name, part in self.parts.items()
        }

    def disagreement(self, production: Production) -> float:
        """Production minus its expected value, in standard deviations of that difference."""
        variance = self.cov[0, 0] + production.uncertainty**2
        return float((production.log_ratio - self.mean[0]) / math.sqrt(max(variance, _NO_VARIANCE)))

    def given(self, production: Production) -> "Belief":
        """The belief once the existing farm's production is known.

        What remains of y is y - k (y[0] + noise). That is linear in the independent components,
        so each keeps a part of the covariance that is never negative, and the parts add up.
        """
        noise = production.uncertainty**2
        variance = self.cov[0, 0] + noise
        k = self.cov[:, 0] / variance if variance > _NO_VARIANCE else np.zeros(2)
        remains = np.eye(2) - np.outer(k, [1.0, 0.0])
        parts = {name: remains @ part @ remains.T for name, part in self.parts.items()}
        parts[PRODUCTION] = noise * np.outer(k, k)
        return Belief(self.mean + k * (production.log_ratio - self.mean[0]), parts)


def total(covariances: Sequence[FloatArray]) -> FloatArray:
    """The sum of any number of covariances between the two farms."""
    return sum(covariances, np.zeros((2, 2)))


def prior_belief(
    components: Sequence[Component], sensitivities: FloatArray, bias: FloatArray
) -> Belief:
    """y before production is used, from each farm's sensitivity and expected speed error."""
    scale = {"wind": np.outer(sensitivities, sensitivities), "energy": np.ones((2, 2))}
    return Belief(-sensitivities * bias, {c.name: c.cov * scale[c.kind] for c in components})


def with_vertical_correlation(components: Sequence[Component], rho: float) -> list[Component]:
    """The same budget, with the whole vertical error correlated by `rho` between the farms."""
    vertical = [c for c in components if c.name in (MEASUREMENT, EXTRAPOLATION)]
    whole = Component.wind(EXTRAPOLATION, total([c.cov for c in vertical]), "")
    return [replace(whole, correlation=rho), *(c for c in components if c not in vertical)]
