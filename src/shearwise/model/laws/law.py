"""What `JointErrors` needs from a distribution over distinct hubs."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import special

from shearwise.arrays import FloatArray

QUADRATURE_POINTS = 2**17
"""Fixed Sobol points behind every result that has no closed form."""

_CHUNK_VALUES = 2**21


class Law(Protocol):
    """A distribution of errors, with one column per hub."""

    @property
    def inputs(self) -> int:
        """How many independent standard normals one draw takes."""

    @property
    def moments(self) -> tuple[FloatArray, FloatArray]:
        """Mean and covariance."""

    def transform(self, normals: FloatArray) -> FloatArray:
        """Draws from rows of independent standard normals."""

    def cdf(self, points: FloatArray) -> FloatArray: ...

    def logpdf(self, points: FloatArray) -> FloatArray: ...

    def combination(self, weights: FloatArray) -> Any:
        """The frozen SciPy distribution of a weighted sum of the errors."""

    def given(self, known: dict[int, float], kept: list[int]) -> "Law":
        """The law of the columns `kept`, once the errors in some columns are known."""

    def without_measurement(self) -> "Law":
        """The law of the extrapolation part alone."""


def pick(weights: FloatArray, normals: FloatArray) -> Any:
    """For each standard normal, an index drawn with the given weights."""
    return np.searchsorted(np.cumsum(weights)[:-1], special.ndtr(normals), side="right")


def sobol_normals(engine: Any, n: int) -> FloatArray:
    """The engine's next `n` points as standard normals; none lies on the cube's faces."""
    return np.asarray(special.ndtri(engine.random(n) + 0.5 / 2**engine.bits))


def quadrature_normals(inputs: int) -> FloatArray:
    """Evenly spread standard normals, the same at every call."""
    from scipy.stats import qmc

    return sobol_normals(qmc.Sobol(inputs, rng=0), QUADRATURE_POINTS)


def in_chunks(
    function: Callable[[FloatArray], FloatArray], points: FloatArray, cost: int
) -> FloatArray:
    """`function` over the rows, in pieces small enough for `cost` values a row."""
    step = max(_CHUNK_VALUES // cost, 1)
    pieces = [function(points[start : start + step]) for start in range(0, len(points), step)]
    return np.concatenate([np.empty(0), *pieces])


def sample_cdf(
    sample: FloatArray, weights: FloatArray, points: FloatArray, shared_std: float = 0.0
) -> FloatArray:
    """Distribution function of a weighted sample, plus a normal error common to all columns."""
    columns = np.ascontiguousarray(sample.T)

    def at(point: FloatArray) -> float:
        room = np.min(point[:, None] - columns, axis=0)
        return float(weights @ (special.ndtr(room / shared_std) if shared_std else room >= -1e-15))

    return np.array([at(point) for point in points])
