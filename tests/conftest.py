import os

# Test processes already fill the cores, and BLAS threads would only fight them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from xl_actuary.hosts.calc import Calc, missing_requirement

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def calc():
    """A running LibreOffice Calc. CI installs one, so there its absence is a failure."""
    if (reason := missing_requirement()) and not os.environ.get("XL_ACTUARY_REQUIRE_CALC"):
        pytest.skip(reason)
    with Calc() as office:
        yield office
