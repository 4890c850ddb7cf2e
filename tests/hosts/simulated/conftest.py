import pytest

from tests.support.vba import Excel, modules_of
from xl_actuary.hosts.excel.build import build_addin

# pytest loads this file in the main run too, so the simulation is imported only inside the fixtures.


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    """The VBA, read back from a built file."""
    path = tmp_path_factory.mktemp("addin") / "xl_actuary.xlam"
    path.write_bytes(build_addin())
    return modules_of(path)


@pytest.fixture
def excel(shipped):
    """The add-in, and a small triangle in A1:C3."""
    from tests.support.windows import PretendMachine

    excel = Excel(shipped, PretendMachine())
    excel.com.Range("A1:C3").Value = [[100.0, 150.0, 165.0], [100.0, 160.0, None], [100.0, None, None]]
    return excel
