import os

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick. HYPOTHESIS_PROFILE=random draws new examples at each run.
_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=40, **_COMMON)
settings.register_profile("random", max_examples=1000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(autouse=True)
def silent_arithmetic():
    """As the command and the API do, for tests that call the evaluator themselves."""
    with np.errstate(all="ignore"):
        yield


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder, which is also the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
