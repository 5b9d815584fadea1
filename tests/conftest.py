import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import shearwise
from shearwise.cli import app

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"the real {name} are not beside the project")
    return SHARED / name


@pytest.fixture(scope="session")
def real_campaigns():
    return _shared("campaigns")


@pytest.fixture(scope="session")
def real_samples():
    return _shared("samples")


@pytest.fixture
def cli():
    """Run the command line; the result has exit_code, stdout and stderr."""
    return lambda *args: CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)


@pytest.fixture(scope="session")
def real_observed(real_campaigns):
    return shearwise.read_observed(real_campaigns / "index.csv")


def pytest_runtest_setup(item):
    if item.get_closest_marker("bayes") and not find_spec("pymc"):
        pytest.skip("the bayes extra is not installed")
