import gc
import os
import uuid
from contextlib import closing

import pytest
from hypothesis import settings

from curbstone.matching.core import engine
from curbstone.store.schema import migrate
from curbstone.store.sql.database import Database
from curbstone.store.sql.folder import own_folder
from deploy.local.cluster import Cluster, Service, infrastructure, scratch_folder
from tests.support.forked import fork_child
from tests.support.processes import Server, required_in_ci
from tests.support.stages import Serve

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    if os.environ.get("EXPECT_COMPILED") and engine.__file__.endswith(".py"):
        raise pytest.UsageError("the matching core is not compiled")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"start_server", "parts", "database"}.intersection(getattr(item, "fixturenames", ())):
            item.add_marker("service")


def pytest_collection_finish():
    # The libraries and the collected tests last for the whole run, so the cycle collector need not keep walking them.
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


@pytest.fixture(scope="session", autouse=True)
def services_start_quickly():
    with pytest.MonkeyPatch.context() as patch:
        for kind in (Service, Serve):
            patch.setattr(kind, "launch", fork_child)
        yield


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


@pytest.fixture(scope="session")
def parts():
    """A real broker and a real database server, shared by the tests that leave them running."""
    with required_in_ci(), scratch_folder() as folder, infrastructure(folder) as both:
        yield both


@pytest.fixture
def cluster(tmp_path, parts):
    """With its own database and topics, and no service yet."""
    with closing(Cluster(tmp_path, *parts, kafka_prefix=f"t{uuid.uuid4().hex[:8]}", partitions=3)) as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    if request.param == "sqlite":
        with own_folder(tmp_path / "data") as database:
            yield database
    else:
        with closing(Database.postgresql(request.getfixturevalue("parts")[1].new_database())) as database:
            migrate(database)
            yield database
