import os

# Test processes already fill the cores, and BLAS threads would only fight them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support import lacking
from xl_actuary.hosts.calc import Calc, missing_requirement

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "calc_is_installed" in item.fixturenames or item.path.parent.name == "templates":
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def calc_is_installed():
    if reason := missing_requirement():
        lacking(reason)


@pytest.fixture(scope="session")
def calc(calc_is_installed):
    """A running LibreOffice Calc."""
    with Calc() as office:
        yield office
