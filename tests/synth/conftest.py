import pytest

import seisweep


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """A client whose direct calls are computed in this process, where a test can watch them."""
    with seisweep.connect(db=tmp_path_factory.mktemp("embedded") / "seisweep.db") as connected:
        yield connected
