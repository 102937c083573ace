import functools

import pytest

from service.processes import Lab
from service.samples import undisturbed_rows


@pytest.fixture
def lab(tmp_path):
    started = Lab(tmp_path)
    yield started
    started.close()


@pytest.fixture
def name(request):
    """A sweep's name that no other test uses."""
    return request.node.name


@pytest.fixture(scope="session")
def undisturbed(client):
    return functools.cache(lambda count: undisturbed_rows(client, count))


@pytest.fixture(scope="session")
def service(client):
    return client


@pytest.fixture
def db(tmp_path):
    return str(tmp_path / "sweeps.db")
