import pytest

from curbstone.testing import start_exchange
from tests.support.fix import FixClient


@pytest.fixture
def exchange():
    with start_exchange() as exchange:
        exchange.list("XYZ", dmm="DMM")
        yield exchange


@pytest.fixture
def log_on(exchange):
    clients = []

    def log_on(member="ACME", extra="", **names):
        clients.append(FixClient(exchange.key(member), **names))
        assert clients[-1].log_on(exchange.fix_port, extra)[35] == "A"
        return clients[-1]

    yield log_on
    for client in clients:
        client.drop()
