import os

import pytest
from hypothesis import settings

from curbstone.matching.core import engine
from curbstone.store.folder import own_folder
from tests.support.processes import Server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    if os.environ.get("EXPECT_COMPILED") and engine.__file__.endswith(".py"):
        raise pytest.UsageError("the matching core is not compiled")


@pytest.fixture
def start_server(tmp_path):
    """Starts `curbstone serve` on this test's data folder, as often as the test likes."""
    servers = []

    def start(*flags, **settings):
        servers.append(Server(tmp_path, *flags, **settings))
        return servers[-1].ready()

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def database(tmp_path):
    with own_folder(tmp_path / "data") as database:
        yield database
