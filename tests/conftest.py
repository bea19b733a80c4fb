import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests run side by side.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each command that a test starts compiles the package anew.
pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
