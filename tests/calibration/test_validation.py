from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import shearwise as sw

# The worked example, with errors one σ above and half a σ below the bias.
EXAMPLE = pd.DataFrame(
    {"campaign": "a", "h1": 60, "h2": 80, "h": [100, 130], "alpha": 0.25}
).assign(error=[0.006875 + 0.004654, 0.0134375 - 0.011072 / 2])


def crps(distribution, observed):
    below = integrate.quad(lambda x: distribution.cdf(x) ** 2, -0.3, observed)[0]
    return below + integrate.quad(lambda x: distribution.sf(x) ** 2, observed, 0.3)[0]


@pytest.mark.parametrize("name", ["mazoyer2024", "open2026"])
def test_scores_follow_their_definitions(name):
    x = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130), name).extrapolation
    scores = sw.validate(EXAMPLE, name).scores.query("parameters == @name")
    cases = [x.marginal(100), x.marginal(130), x.difference(100, 130)]
    seen = [*EXAMPLE.error, EXAMPLE.error[1] - EXAMPLE.error[0]]
    for row, distribution, value in zip(scores.itertuples(), cases, seen, strict=True):
        assert row.pit == pytest.approx(distribution.cdf(value))
        assert row.log_score == pytest.approx(-np.log(distribution.pdf(value) / 100))
        assert row.crps == pytest.approx(crps(distribution, value), rel=0.005)


def test_a_difference_has_the_spread_of_the_sets_copula():
    frank = replace(sw.load_parameters("mazoyer2024"), copula="frank", name="frank")
    gap = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130), frank).difference(100, 130)
    row = sw.validate(EXAMPLE, frank).scores.query("kind == 'difference'").iloc[0]
    assert row.pit == pytest.approx(stats.norm(gap.mean(), gap.std()).cdf(row.observed), abs=1e-3)


def test_campaigns_count_alike_however_many_triples_they_have():
    missed = EXAMPLE[:1].assign(campaign="b", error=0.05)
    summary = sw.validate(pd.concat([EXAMPLE, missed])).summary().loc[("marginal", "mazoyer2024")]
    assert (summary.coverage_68, summary.coverage_90, summary["count"]) == (0.25, 0.5, 3)


def test_a_campaign_left_out_has_no_say_in_its_own_score(observed):
    options = {"bias": "curvature", "correlation": False}
    whole = sw.calibrate(observed, name="mine", **options).parameters
    own = observed.campaign == "simulated 3"
    apart = sw.calibrate(observed[~own], **options).parameters
    left_out = sw.validate(observed, whole, leave_one_out=True)
    expected = sw.validate(observed[own], apart).summary().crps[("marginal", "calibrated")]
    found = left_out.by_campaign().crps[("marginal", "mine, left out", "simulated 3")]
    assert found == pytest.approx(expected, rel=1e-4)
    assert not left_out.warnings
    assert "flatters" in sw.validate(observed, whole).warnings[0]


def test_one_campaign_cannot_be_left_out():
    with pytest.raises(sw.InputError, match="at least two"):
        sw.validate(EXAMPLE, leave_one_out=True)


def test_the_published_set_has_the_reference_scores(real_observed):
    scores = sw.validate(real_observed)
    row = scores.summary().loc[("marginal", "mazoyer2024")]
    assert (row["count"], row.campaigns) == (681, 14)
    assert row.crps == pytest.approx(0.00928, abs=5e-6)
    assert row.coverage_90 == pytest.approx(0.49, abs=0.005)
    assert row.log_score == pytest.approx(7.86, abs=0.01)
    coverage = scores.by_campaign().coverage_90.xs(("marginal", "mazoyer2024"))
    assert coverage[["pcwg2_lidar", "pcwg1_lidar"]].tolist() == pytest.approx(
        [0.99, 0.21], abs=0.005
    )


def test_renaming_campaigns_does_not_let_them_into_their_own_fit(observed):
    whole = sw.calibrate(observed, bias="curvature", correlation=False).parameters
    renamed = observed.assign(campaign=observed.campaign + " again")
    same, again = (sw.validate(t, whole, leave_one_out=True).summary() for t in (observed, renamed))
    pd.testing.assert_frame_equal(again, same, rtol=1e-4)
    assert "fitted on 8 of these" in sw.validate(renamed, whole).warnings[0]
