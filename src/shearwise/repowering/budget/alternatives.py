"""The study under other terms: one option for another, and other correlations."""

import math
from dataclasses import dataclass
from itertools import combinations

from scipy.special import ndtr

from shearwise.repowering.budget.assessment import Assessment
from shearwise.repowering.budget.belief import Belief
from shearwise.repowering.budget.components import NO_VARIANCE
from shearwise.repowering.estimates import Gain, gain


@dataclass(frozen=True)
class Advantage(Gain):
    """The gain of one option over another, and the `probability` that it yields more."""

    probability: float


@dataclass(frozen=True)
class Comparison:
    """The `second` option against the `first`. Without production, `conditioned` is None."""

    first: str
    second: str
    prior: Advantage
    conditioned: Advantage | None

    @property
    def final(self) -> Advantage:
        """The conditioned result if there is one, or else the prior."""
        return self.conditioned or self.prior


@dataclass(frozen=True)
class CorrelationEffect:
    """An option's conditioned P90 with one guessed correlation at its `low` and `high` end."""

    name: str
    correlation: float
    low: float
    high: float
    p90_low_gwh: float
    p90_high_gwh: float


def comparisons(whole: Assessment) -> tuple[Comparison, ...]:
    """Every two options of an assessment that holds them all."""
    modelled, farms = whole.modelled_gwh, whole.farms

    def advantage(belief: Belief, first: int, second: int) -> Advantage:
        found, cov = gain(belief, modelled, first, second), belief.cov
        variance = cov[first, first] + cov[second, second] - 2 * cov[first, second]
        lead = round(math.log(found.ratio), 12) / math.sqrt(max(variance, NO_VARIANCE))
        return Advantage(**vars(found), probability=float(ndtr(lead)))

    return tuple(
        Comparison(
            farms[i].name,
            farms[j].name,
            advantage(whole.prior, i, j),
            None if whole.conditioned is None else advantage(whole.conditioned, i, j),
        )
        for i, j in combinations(range(1, len(farms)), 2)
    )


def correlation_effects(
    pair: Assessment,
) -> tuple[tuple[CorrelationEffect, ...], tuple[float, float] | None]:
    """Each guess's effect, the largest first, and P90 with all at their low and their high ends."""
    guesses = [(row, row.ends) for row in pair.rows if row.ends and row.seen and row.sizes.all()]
    if pair.production is None or not guesses:
        return (), None

    def p90(correlations: dict[str, float]) -> float:
        return pair.with_correlations(correlations).levels().final.p90_gwh

    effects = [
        CorrelationEffect(
            row.name, float(row.correlations[0, 1]), *ends, *(p90({row.name: end}) for end in ends)
        )
        for row, ends in guesses
    ]
    effects.sort(key=lambda effect: -abs(effect.p90_high_gwh - effect.p90_low_gwh))
    low, high = (p90({row.name: ends[side] for row, ends in guesses}) for side in (0, 1))
    return tuple(effects), (low, high)
