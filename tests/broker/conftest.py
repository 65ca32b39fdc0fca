import pytest

from curbstone.testing import start_exchange
from tests.broker.desk import Desk


@pytest.fixture
def desk():
    with start_exchange(alpaca=True) as exchange:
        exchange.list("XYZ")
        yield Desk(exchange.alpaca_urls, exchange.key("BOT"), exchange.member("OTHER", "floor_broker"), exchange)
