import numpy as np
import pytest
from matplotlib.path import Path

import shearwise as sw
from shearwise.report import plot_joint_density
from shearwise.report.figures import blank_axes


@pytest.mark.parametrize("copula", ["gaussian", "clayton"])
def test_each_region_holds_its_stated_share_of_new_draws(copula):
    errors = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130), copula=copula).extrapolation
    ax = blank_axes()
    assert plot_joint_density(errors, ax=ax) is ax
    draws = errors.rvs(20_000, rng=5) * 100
    rings = [
        np.sum([Path(edge).contains_points(draws) for edge in ring.to_polygons()], axis=0) % 2
        for ring in ax.collections[0].get_paths()
    ]
    assert np.mean(rings, axis=1) == pytest.approx([0.09, 0.4, 0.5], abs=0.02)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Error at 100 m [%]", "Error at 130 m [%]")


def test_the_outer_contour_of_a_normal_is_a_smooth_ellipse():
    errors = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130))
    ax = plot_joint_density(errors, ax=blank_axes())
    outer = max(ax.collections[0].get_paths()[0].to_polygons(), key=lambda edge: np.ptp(edge))
    radii = np.hypot(
        *np.linalg.solve(np.linalg.cholesky(errors.cov), (outer / 100 - errors.mean).T)
    )
    assert radii == pytest.approx(np.sqrt(-2 * np.log(0.01)), rel=0.007)
