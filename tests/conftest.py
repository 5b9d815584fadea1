import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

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
