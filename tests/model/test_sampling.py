import numpy as np
import pandas as pd
import pytest

from shearwise import InputError, Site, joint_errors

SITE = Site(0.25, (60, 80))
READERS = {
    ".npy": np.load,
    ".csv": lambda path: np.loadtxt(path, delimiter=",", skiprows=1),
    ".parquet": lambda path: pd.read_parquet(path).to_numpy(),
}


@pytest.mark.parametrize("sobol", [False, True])
@pytest.mark.parametrize("copula", ["gaussian", "student", "gumbel"])
def test_a_seed_gives_the_same_draws_on_any_threads_and_leaves_global_state(copula, sobol):
    errors, before = joint_errors(SITE, (100, 130), copula=copula), np.random.get_state()  # noqa: NPY002
    one, three = (errors.rvs(40_000, rng=7, sobol=sobol, threads=n) for n in (1, 3))
    assert (one == three).all()
    assert errors.rvs(10, rng=np.random.default_rng(7), sobol=sobol) == pytest.approx(one[:10])
    assert not np.isin(errors.rvs(10, rng=8, sobol=sobol), one).any()
    assert len(np.unique(one[:, 0])) > 39_990
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_a_generator_moves_on_between_calls():
    errors, rng = joint_errors(SITE, 100), np.random.default_rng(0)
    assert errors.rvs(1, rng) != errors.rvs(1, rng)


def test_sobol_points_find_the_mean_far_sooner():
    errors = joint_errors(SITE, (100, 130))
    mean = errors.rvs(4096, rng=0, sobol=True).mean(axis=0)
    assert mean == pytest.approx([0.006875, 0.0134375], abs=0.02 / 64 / 20)


@pytest.mark.parametrize("suffix", READERS)
def test_a_streamed_file_holds_the_draws_of_rvs(tmp_path, suffix):
    errors, path = joint_errors(SITE, (100, 130, 100)), tmp_path / f"draws{suffix}"
    errors.write_draws(path, 40_000, rng=1)
    assert (READERS[suffix](path) == errors.rvs(40_000, rng=1)).all()


def test_columns_are_named_by_hub(tmp_path):
    joint_errors(SITE, (100, 112.5, 100)).write_draws(tmp_path / "a.CSV", 1)
    assert (tmp_path / "a.CSV").read_text().startswith("error_100m,error_112.5m,error_100m_2\n")


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.parquet or \.npy"):
        joint_errors(SITE, 100).write_draws(tmp_path / "draws.pkl", 10)
    assert not list(tmp_path.iterdir())
