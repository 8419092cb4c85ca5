import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data."""
    if not os.environ.get("BWLP_DATA"):
        pytest.skip("BWLP_DATA is unset, so the public data is not available")
    return Path(os.environ["BWLP_DATA"]).resolve()
