"""One real server for each file that asks for it, with a new symbol and new members for each test."""

import itertools

import pytest

from tests.support.processes import Server

numbers = itertools.count()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("rest"))
    try:
        server.ready().operator.list()
        yield server
        server.stop()
    finally:
        server.kill()


@pytest.fixture
def symbol(server):
    name = f"S{next(numbers)}.A$"
    server.operator.list(name)
    return name


@pytest.fixture
def buyer(server):
    return server.operator.member(f"B{next(numbers)}")


@pytest.fixture
def seller(server):
    return server.operator.member(f"S{next(numbers)}", "floor_broker")
