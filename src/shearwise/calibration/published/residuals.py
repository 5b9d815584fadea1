"""How well a fitted set describes the errors it was fitted to."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from shearwise.calibration.published.likelihood import Evidence

SHAPIRO_CAVEAT = (
    "Shapiro-Wilk assumes independent values. Triples share their heights, so its p-value is far "
    "too small: judge normality from the QQ plot."
)
_MOST_FOR_SHAPIRO = 5000


def residual_checks(evidence: Evidence, values: Mapping[str, float]) -> dict[str, float]:
    """R² of the bias, with the triples' weights; then moments and a test of normality, without."""
    errors, weight = evidence.error, evidence.weight
    residuals, scores = errors - evidence.terms.bias(values), evidence.scores(values)
    total = weight @ (errors - np.average(errors, weights=weight)) ** 2
    varied = len(errors) > 2 and min(np.ptp(residuals), np.ptp(scores)) > 1e-12
    thinned = scores[:: -(-len(scores) // _MOST_FOR_SHAPIRO)]
    return {
        "r_squared": float(1 - weight @ residuals**2 / total) if total > 1e-24 else np.nan,
        "std": float(np.std(residuals)),
        "skewness": float(stats.skew(residuals)) if varied else np.nan,
        "standardised_std": float(np.std(scores)),
        "standardised_skewness": float(stats.skew(scores)) if varied else np.nan,
        "shapiro_p": float(stats.shapiro(thinned).pvalue) if varied else np.nan,
    }
