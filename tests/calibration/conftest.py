import numpy as np
import pytest
from calibration import profiles


@pytest.fixture
def observed():
    return profiles.kelly_campaigns(8, np.random.default_rng(1))
