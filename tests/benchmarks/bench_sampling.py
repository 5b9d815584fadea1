"""Draws and start-up, each beside its peer."""

import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks.timing import side_by_side
from scipy import stats

import shearwise as sw

DRAWS = 5_000_000
WORK = "5 million draws at two hubs"
ERRORS = sw.joint_errors(sw.Site(0.25, (60, 80)), (100, 130))


def _beside_scipy(name, errors, target):
    normal = stats.multivariate_normal(errors.mean, errors.cov, seed=1)
    assert (errors.rvs(DRAWS, rng=1, threads=1) == errors.rvs(DRAWS, rng=1, threads=3)).all()
    for threads, label in ((None, ""), (1, ", one thread")):
        yield side_by_side(
            f"{WORK}{name}{label}",
            "SciPy multivariate_normal.rvs",
            target,
            partial(errors.rvs, DRAWS, rng=1, threads=threads),
            partial(normal.rvs, DRAWS),
            7,
        )


def _through_copulae():
    import copulae

    copula = copulae.GaussianCopula(2)
    copula.params = ERRORS.corr[0, 1]
    return stats.norm.ppf(copula.random(DRAWS), ERRORS.mean, ERRORS.std)


def _draws():
    ours = partial(ERRORS.rvs, DRAWS, rng=1)
    yield from _beside_scipy("", ERRORS, "1.3 times faster")
    site = sw.Site.from_profile({40: 5.9, 60: 6.6, 80: 7.0}, instrument="lidar")
    for name, target in (("profile2026", "as fast"), ("open2026", "as near as its draws allow")):
        yield from _beside_scipy(f", {name}", sw.joint_errors(site, (100, 130), name), target)
    if find_spec("copulae"):
        peer = "copulae with norm.ppf"
        yield side_by_side(WORK, peer, "5 times faster", ours, _through_copulae, 3)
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
