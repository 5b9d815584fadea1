"""Draws and start-up, each beside its peer."""

import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import copulae
from benchmarks.timing import side_by_side
from scipy import stats

import shearwise as sw

DRAWS = 5_000_000
ERRORS = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130))


def _draws():
    copula = copulae.GaussianCopula(2)
    copula.params = ERRORS.corr[0, 1]
    normal = stats.multivariate_normal(ERRORS.mean, ERRORS.cov, seed=1)

    def ours(threads=None):
        return ERRORS.rvs(DRAWS, rng=1, threads=threads)

    def through_copulae():
        return stats.norm.ppf(copula.random(DRAWS), ERRORS.mean, ERRORS.std)

    assert (ours(1) == ours(3)).all()
    work, scipy = "5 million draws at two hubs", "SciPy multivariate_normal.rvs"
    faster = "1.3 times faster"
    yield side_by_side(work, scipy, faster, ours, lambda: normal.rvs(DRAWS), 7)
    yield side_by_side(
        f"{work}, one thread", scipy, faster, lambda: ours(1), lambda: normal.rvs(DRAWS), 7
    )
    yield side_by_side(work, "copulae with norm.ppf", "5 times faster", ours, through_copulae, 3)
    yield side_by_side(
        "Ten times the draws",
        "itself on 5 million",
        "at most 12 times the time",
        lambda: ERRORS.rvs(10 * DRAWS, rng=1),
        ours,
        5,
    )


def _start_up():
    def process(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    flags = ["--alpha", "0.25", "--measured", "60", "80", "--hub", "100", "--hub", "130"]
    return side_by_side(
        "shearwise errors --alpha, whole process",
        "importing numpy, pandas and scipy.special",
        "at most 1.5 times the time",
        process("-m", "shearwise", "errors", *flags),
        process("-c", "import numpy, pandas, scipy.special"),
        9,
    )


def streamed_peak_mib(draws, suffix):
    """The most memory that Python and NumPy hold while streaming this many draws."""
    with tempfile.TemporaryDirectory() as folder:
        ERRORS.write_draws(Path(folder) / f"imports{suffix}", 1)
        tracemalloc.start()
        ERRORS.write_draws(Path(folder) / f"draws{suffix}", draws, rng=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak / 2**20


def run():
    return [*_draws(), _start_up()]
