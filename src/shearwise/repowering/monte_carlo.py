"""The study by sampling: draws of every error, pushed through each farm's own response."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from shearwise.arrays import FloatArray
from shearwise.energy.farms import Farm
from shearwise.model import JointErrors
from shearwise.repowering.budget import Component, Production, total
from shearwise.repowering.estimates import PROBABILITIES, YEARS, Levels, Outcome

LEAST_DRAWS, MOST_DRAWS = 2_000, 10_000_000
LEAST_EFFECTIVE_DRAWS = 500

_BATCHES = 20
_GRID_POINTS = 201
_LOWEST_ERROR = -0.9
"""A normal error can reach -100%, which no speed can. This bounds only the best AEPs."""


@dataclass(frozen=True)
class Sampled(Levels):
    """Levels from draws.

    Attributes
    ----------
    standard_error
        The sampling error of each level, from 20 independent batches.
    effective_draws
        How many equally weighted draws these are worth.
    """

    standard_error: Levels
    effective_draws: float


@dataclass(frozen=True)
class SampledEstimate(Sampled):
    """Long-term levels from draws, and in `years` those of the mean AEP over 1, 10 and 20 years."""

    years: dict[int, Sampled]


def simulate(
    farms: tuple[Farm, Farm],
    errors: JointErrors,
    others: Sequence[Component],
    production: Production | None,
    variability: float,
    draws: int,
    seed: int,
) -> Outcome[SampledEstimate]:
    """The option's AEP by Monte Carlo. `others` are the components beside the vertical error.

    `variability` is the standard deviation of a year's mean speed. Production is used by weighting
    each draw with its likelihood, in which the normal energy errors are integrated out. With too
    few effective draws there is no conditioned result.
    """
    rng = np.random.default_rng(seed)
    vertical = -np.log1p(np.maximum(errors.rvs(draws, rng=rng), _LOWEST_ERROR))
    wind_cov, energy = (total([c.cov for c in others if c.kind == k]) for k in ("wind", "energy"))
    wind = rng.multivariate_normal(np.zeros(2), wind_cov, draws, method="eigh")
    old_wind, new_wind = (
        vertical[:, [errors.hubs.index(h) for h in farm.hubs]] + wind[:, [index]]
        for index, farm in enumerate(farms)
    )
    normal = rng.standard_normal(draws)
    one_year = variability * rng.standard_normal((draws, 1))
    log_modelled = math.log(farms[1].modelled_aep_gwh)
    long_term = log_modelled + _log_ratio(farms[1], new_wind)
    periods = {n: log_modelled + _log_ratio(farms[1], new_wind + one_year / n**0.5) for n in YEARS}

    def estimate(energy_error: FloatArray, weights: FloatArray) -> SampledEstimate:
        years = {n: _summary(log_aep + energy_error, weights) for n, log_aep in periods.items()}
        return SampledEstimate(**vars(_summary(long_term + energy_error, weights)), years=years)

    prior = estimate(math.sqrt(energy[1, 1]) * normal, np.ones(draws))
    if production is None or (variance := energy[0, 0] + production.uncertainty**2) == 0:
        return Outcome(prior, None)

    unexplained = production.log_ratio - _log_ratio(farms[0], old_wind)
    log_weights = -0.5 * unexplained**2 / variance
    weights = np.exp(log_weights - log_weights.max())
    if _effective_draws(weights) < LEAST_EFFECTIVE_DRAWS:
        return Outcome(prior, None)
    slope = energy[0, 1] / variance
    rest = math.sqrt(max(energy[1, 1] - slope * energy[0, 1], 0.0))
    return Outcome(prior, estimate(slope * unexplained + rest * normal, weights))


def _log_ratio(farm: Farm, log_factors: FloatArray) -> FloatArray:
    """ln(AEP / modelled AEP), for true over modelled speeds with a column per group."""
    aep = np.zeros(len(log_factors))
    for group, response, column in zip(farm.groups, farm.responses, log_factors.T, strict=True):
        grid = np.linspace(column.min(), column.max(), _GRID_POINTS)
        relative = response(np.exp(grid)) / response(np.ones(1))
        aep += group.modelled_aep_gwh * np.interp(column, grid, relative)
    return np.log(np.maximum(aep / farm.modelled_aep_gwh, 1e-9))


def _effective_draws(weights: FloatArray) -> float:
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _summary(log_aep: FloatArray, weights: FloatArray) -> Sampled:
    batches = zip(np.array_split(log_aep, _BATCHES), np.array_split(weights, _BATCHES), strict=True)
    spread = np.std([astuple(_levels(*batch)) for batch in batches], axis=0, ddof=1)
    error = Levels(*(spread / math.sqrt(_BATCHES)).tolist())
    return Sampled(
        **vars(_levels(log_aep, weights)),
        standard_error=error,
        effective_draws=_effective_draws(weights),
    )


def _levels(log_aep: FloatArray, weights: FloatArray) -> Levels:
    quantiles = np.quantile(log_aep, PROBABILITIES, weights=weights, method="inverted_cdf")
    mean = np.average(log_aep, weights=weights)
    p50, p75, p90, p99 = np.exp(quantiles).tolist()
    return Levels(p50, p75, p90, p99, math.sqrt(np.average((log_aep - mean) ** 2, weights=weights)))
